"""How alike the groups are: each column's mean and standard deviation, in each and in all."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from cohesive_fast.model.arrays import Floats, Ints

from . import formats
from .partition import Partition

# Of a category, so many of the commonest values are compared.
_MOST_VALUES = 6


@dataclass(frozen=True)
class Balance:
    """A measurement, or the share of the rows with one value of a category."""

    name: str
    is_share: bool
    shown: Callable[[float], str]
    mean: float
    deviation: float
    means: Floats
    deviations: Floats
    """NaN for a group with fewer than two values."""
    between: float
    """The share of the variance that lies between the groups."""

    def in_group(self, group: int) -> str:
        mean, deviation = float(self.means[group]), float(self.deviations[group])
        alone = self.is_share or np.isnan(deviation)
        return self.shown(mean) + ("" if alone else f" ({self.shown(deviation)})")


def balances(partition: Partition) -> list[Balance]:
    """In the order of the columns. A matrix of distances has none."""
    columns = range(len(partition.model.columns_) if partition.has_attributes else 0)
    return [found for column in columns for found in _of_column(partition, column)]


def least_alike(every: list[Balance], most: int) -> list[Balance]:
    """At most so many, in their order."""
    ranked = np.argsort([-found.between for found in every], kind="stable")
    return [every[place] for place in sorted(ranked[:most].tolist())]


def _of_column(partition: Partition, column: int) -> Iterator[Balance]:
    values = partition.values[:, column].astype(np.float64)
    weights = partition.model.sample_weight_
    weights = np.ones(len(values)) if weights is None else weights / weights.max()
    known = ~np.isnan(values) & (partition.labels >= 0) & (weights > 0)
    if not known.any():
        return
    rows = partition.labels[known], weights[known], partition.n_clusters
    name = partition.column_name(column)
    if not partition.is_category(column):
        yield _balance(name, partial(partition.shown, column), values[known], *rows)
        return
    # Codes are in descending order of frequency. The second of two values adds nothing.
    count = int(values[known].max()) + 1
    for code in range(1 if count == 2 else min(count, _MOST_VALUES)):
        title = f"{name} = {partition.shown(column, code)}"
        yield _balance(title, formats.percent, (values[known] == code) * 1.0, *rows)


def _balance(
    name: str, shown: Callable[[float], str], values: Floats, labels: Ints, weights: Floats, k: int
) -> Balance:
    mean = float(np.average(values, weights=weights)) if np.ptp(values) else float(values[0])
    unit = float(np.abs(values - mean).max()) or 1.0  # keeps the squares in range
    gaps = (values - mean) / unit
    totals, counts = np.bincount(labels, weights, k), np.bincount(labels, minlength=k)
    with np.errstate(divide="ignore", invalid="ignore"):
        offsets = np.bincount(labels, weights * gaps, k) / totals
        within = np.bincount(labels, weights * (gaps - offsets[labels]) ** 2, k)
        deviations = unit * np.sqrt(within / totals * counts / (counts - 1))
    total = float(weights @ gaps**2)
    return Balance(
        name,
        shown is formats.percent,
        shown,
        mean,
        unit * float(np.sqrt(total / totals.sum() * len(values) / max(1, len(values) - 1))),
        # A share of 0 must not come out as 1e-17.
        np.bincount(labels, weights * values, k) / np.where(totals > 0, totals, np.nan),
        np.where(counts > 1, deviations, np.nan),
        float(np.nansum(totals * offsets**2)) / (total or 1),
    )
