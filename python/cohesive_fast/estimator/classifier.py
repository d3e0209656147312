"""Which cluster a new row joins: the one whose objective it raises least, DelA of (2.19)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, Numbers
from .matching import Matcher
from .space import Space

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
