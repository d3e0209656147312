"""Which cluster a new row joins: the one whose objective it raises least, DelA of (2.19)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from .arrays import Floats, Ints, Numbers, groups
from .matching import Matcher
from .settings import Settings
from .space import Space

# Up to this many searched rows, the model keeps them all and its mean scores are exact.
ALL_MEMBERS = 10_000
# Beyond that it keeps about this many, so that a row costs the same to classify at any size.
REPRESENTATIVES = 2_000
REPRESENTATIVES_PER_CLUSTER = 32

# A mean score and a mean squared score.
Moments = Sequence[Floats]


@dataclass(frozen=True)
class Classifier:
    """The searched clusters, each as its size, its members, and the moments of its scores."""

    space: Space
    alpha: tuple[float, float]
    objective: str
    members: Numbers
    member_labels: Ints
    sizes: Ints
    mean: Floats
    mean_square: Floats

    def moments(self, rows: Floats, threads: int) -> tuple[Floats, Floats]:
        return self.space.moments(rows, self.members, self.member_labels, len(self.sizes), threads)

    def costs(self, rows: Floats, threads: int) -> Floats:
        """DelA for each row and cluster."""
        mean, mean_square = self.moments(rows, threads)
        costs = self._del_a(self.sizes, (self.mean, self.mean_square), (mean, mean_square))
        known, members = self._matcher.matches(rows)
        cells = known, self.member_labels[members]
        costs[cells] = self._rejoining(cells[1], (mean[cells], mean_square[cells]))
        return costs

    def _del_a(self, sizes: Ints, cluster: Moments, row: Moments) -> Floats:
        new_links = 2 / (sizes + 1)  # the row's share of the enlarged cluster's pairs
        before = self._value(*cluster)
        after = self._value(
            *(old + new_links * (new - old) for old, new in zip(cluster, row, strict=True))
        )
        if self.objective == "paper":
            return after - before
        k = len(self.sizes)
        pooled: Floats = (sizes * (after - before) + before) * (k / (self.sizes.sum() + 1 - k))
        return pooled

    def _rejoining(self, homes: Ints, row: Moments) -> Floats:
        """DelA into the row's own cluster with the row taken out first, which is −DelD.

        That is how the search weighed the row. Counted twice, its score of 0 to itself would
        raise its cluster's variance, and could send a training row elsewhere.
        """
        sizes, kept = self.sizes[homes], np.bincount(self.member_labels)[homes]
        to_others = [moment * (kept / np.maximum(kept - 1, 1)) * (sizes > 1) for moment in row]
        without = [
            (sizes * whole[homes] - 2 * part) / np.maximum(sizes - 2, 1) * (sizes > 2)
            for whole, part in zip((self.mean, self.mean_square), to_others, strict=True)
        ]
        return self._del_a(sizes - 1, without, to_others)

    @cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self.members, precomputed=self.space.precomputed)

    def _value(self, mean: Floats, mean_square: Floats) -> Floats:
        """α1·FV + α2·VAR, one cluster's term of (2.10)."""
        compactness, similarity = self.space.embedded_alpha(self.alpha)
        return compactness * mean + similarity * (mean_square - mean * mean)


def fit_classifier(
    space: Space, rows: Floats, searched: Ints, labels: Ints, settings: Settings
) -> Classifier:
    """From the labels of `rows[searched]`, in which no cluster is empty."""
    sizes, threads = np.bincount(labels), settings.threads
    kept = [searched[group] for group in groups(labels, len(sizes))]
    if len(searched) > ALL_MEMBERS and not space.precomputed:
        kept = [_representatives(rows, group, len(group) / len(searched)) for group in kept]
    # The kept members' own moments, not the whole cluster's: their errors then cancel in DelA.
    within = np.array([np.mean(space.moments_within(rows, g, threads), axis=1) for g in kept])
    mean, mean_square = within.T * (sizes / np.maximum(sizes - 1, 1))
    return Classifier(
        space,
        settings.alphas,
        settings.objective,
        members=space.members(rows, np.concatenate(kept)),
        member_labels=np.repeat(np.arange(len(sizes)), [len(group) for group in kept]),
        sizes=sizes,
        mean=mean,
        mean_square=mean_square,
    )


def _representatives(rows: Floats, group: Ints, share: float) -> Ints:
    """Evenly spaced along a k-d tree's leaves, which covers a cluster better than chance does."""
    count = min(len(group), max(REPRESENTATIVES_PER_CLUSTER, round(REPRESENTATIVES * share)))
    order = KDTree(rows[group], leafsize=1).indices
    chosen: Ints = group[order[(2 * np.arange(count) + 1) * len(group) // (2 * count)]]
    return chosen
