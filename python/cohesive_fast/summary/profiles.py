"""How each cluster compares with the other rows, column by column.

A column of measurements is judged by its ranks, so that neither its units nor its outliers matter.
A category, or a column with only two values, is judged by the share of the rows with each value.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cohesive_fast.model.arrays import Flags, Floats, Ints

from . import formats
from .partition import Partition

# Ranks are taken in a sample of at most this many rows and cells. Shares count every row.
_RANKED_ROWS, _RANKED_CELLS = 100_000, 4_000_000
_MOST_VALUES = 50
# Up to this many clusters are compared pair by pair.
COMPARED_CLUSTERS = 60


@dataclass(frozen=True)
class Attribute:
    """A measurement, or one value of a category. Each array has an entry per cluster."""

    column: int
    name: str
    value: str | None
    """None for a measurement."""
    typical: Floats
    """The median, or the share of rows with the value."""
    shown: Callable[[float], str]
    mean: Floats
    """The mean rank, from 0 to 1, or again the share."""
    variance: Floats
    contrast: Floats
    """Cliff's delta: 1 if the cluster's rows all exceed all other rows, and -1 for the reverse."""
    central: Flags
    """Whether the cluster keeps to a narrow band between the column's ends."""
    complement: bool = False
    """The second of two values, whose shares follow from those of the first."""

    def tells_apart(self, first: int, second: int) -> bool:
        """Whether two clusters differ by more than half their pooled standard deviation."""
        pooled = math.sqrt((self.variance[first] + self.variance[second]) / 2)
        gap = abs(self.mean[first] - self.mean[second])
        return bool(self.typical[first] != self.typical[second] and gap > pooled / 2)


class Profiles:
    def __init__(self, partition: Partition) -> None:
        self.partition = partition

    @cached_property
    def attributes(self) -> list[Attribute]:
        partition = self.partition
        found: list[Attribute] = []
        columns = partition.other_columns
        sampled = partition.sample(min(_RANKED_ROWS, _RANKED_CELLS // max(1, len(columns))))
        labels = partition.labels[partition.clustered]
        for column in columns:
            values = partition.values[sampled, column].astype(np.float64)
            ordered = np.sort(values[~np.isnan(values)])
            if partition.is_category(column) or np.count_nonzero(np.diff(ordered)) == 1:
                every = partition.values[partition.clustered, column].astype(np.float64)
                found += _shares(partition, column, every, labels)
            else:
                found.append(_ranks(partition, column, values, ordered, partition.labels[sampled]))
        return found

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The means and the variances, with a row per cluster and a column per attribute."""
        means, variances = zip(*((a.mean, a.variance) for a in self.attributes), strict=True)
        return np.column_stack(means), np.column_stack(variances)

    def separation(self, cluster: int, others: Ints) -> Floats:
        """From 0 to 1, how well each attribute tells this cluster from each of the others."""
        means, variances = self._moments
        gaps = np.abs(means[others] - means[cluster])
        separation: Floats = gaps / (gaps + np.sqrt(variances[others] + variances[cluster]) + 0.05)
        return separation

    def distinguishing(self, most: int) -> list[Attribute]:
        """At most so many attributes, chosen so that every two clusters differ in one of them.

        Each in turn is the one that adds most to the separation of the pairs. So a column that
        alone parts two clusters comes before one that repeats what another has said.
        """
        every, n_clusters = self.attributes, self.partition.n_clusters
        free = np.array([not attribute.complement for attribute in every], dtype=bool)
        if free.sum() <= most or n_clusters < 2:
            return [attribute for attribute in every if not attribute.complement][:most]
        count = min(n_clusters, COMPARED_CLUSTERS if len(every) <= 1_000 else 15)
        some = np.linspace(0, n_clusters - 1, count).round().astype(np.int64)
        pairs = np.vstack([self.separation(s, some[:i]) for i, s in enumerate(some)])
        best, chosen = np.zeros((len(pairs), 1)), []
        for _ in range(most):
            gains = np.maximum(pairs - best, 0).sum(axis=0) + 1e-3 * pairs.mean(axis=0)
            chosen.append(int(np.where(free, gains, -1).argmax()))
            free[chosen[-1]] = False
            best = np.maximum(best, pairs[:, chosen[-1:]])
        return [every[place] for place in sorted(chosen)]


def _ranks(
    partition: Partition, column: int, values: Floats, ordered: Floats, labels: Ints
) -> Attribute:
    known = ~np.isnan(values)
    values, labels, n_clusters = values[known], labels[known], partition.n_clusters
    # Midway through ties, so that a constant column is neutral.
    order = np.argsort(values, kind="stable")
    ranks = np.empty(len(values))
    ranks[order] = ordered.searchsorted(ordered) + ordered.searchsorted(ordered, "right")
    ranks = ranks / (2 * max(1, len(values))) - 0.5
    counts = np.bincount(labels, minlength=n_clusters)
    mean, square = (
        np.bincount(labels, power, n_clusters) / np.maximum(counts, 1)
        for power in (ranks, ranks * ranks)
    )
    variance = np.maximum(square - mean * mean, 0)
    typical = partition.model.cluster_medians_[:, column].astype(np.float64)
    # A cluster whose cells are all empty has only imputed values.
    present = (
        partition.labels[~np.isnan(partition.values[:, column])] if not known.all() else labels
    )
    typical[np.bincount(present[present >= 0], minlength=n_clusters) == 0] = np.nan
    low, high = (ordered[0], ordered[-1]) if len(ordered) else (0, 0)
    narrow = variance < 0.4 * (ranks * ranks).sum() / max(1, len(ranks))
    return Attribute(
        column,
        partition.column_name(column),
        None,
        typical,
        partial(partition.shown, column),
        mean + 0.5,
        variance,
        2 * mean * len(values) / np.maximum(len(values) - counts, 1),
        narrow & (counts > 0) & (low < typical) & (typical < high),
    )


def _shares(partition: Partition, column: int, values: Floats, labels: Ints) -> Iterator[Attribute]:
    known = ~np.isnan(values)
    values, labels, n_clusters = values[known], labels[known], partition.n_clusters
    distinct, totals = np.unique(values, return_counts=True)
    counts = np.bincount(labels, minlength=n_clusters)
    if partition.is_category(column):
        order = np.argsort(-totals, kind="stable")[:_MOST_VALUES].tolist()
    else:
        # A flag is told by its ones.
        order = [1] if distinct.tolist() == [0, 1] else list(range(len(distinct)))[:-3:-1]
    for place in order:
        hits = np.bincount(labels[values == distinct[place]], minlength=n_clusters)
        inside = hits / np.maximum(counts, 1)
        outside = (totals[place] - hits) / np.maximum(len(values) - counts, 1)
        value = partition.shown(column, distinct[place])
        yield Attribute(
            column,
            f"{partition.column_name(column)} = {value}",
            value,
            inside,
            formats.percent,
            inside,
            inside * (1 - inside),
            np.where((counts > 0) & (counts < len(values)), inside - outside, 0),
            np.zeros(n_clusters, dtype=bool),
            complement=len(distinct) == 2 and place != order[0],
        )
