"""DelA of (2.19): how much the objective rises if a row joins a cluster."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..weights import SMALLEST

# Far more than a cost's rounding error, relative to its terms.
ROUNDING = 1e-7
# A difference below this share of its terms is rounding error.
CANCELLED = 1e-13

# A mean score and a mean squared score.
Moments = Sequence[Floats]


@dataclass(frozen=True)
class Weighting:
    """Row weights with a mean of 1, which is also the weight of a new row.

    `totals` and `pairs` are by cluster. `own` is each member's weight, and `represented` that of
    the rows for which it stands: the same, unless the model keeps only some rows.
    """

    totals: Floats
    pairs: Floats
    own: Floats
    represented: Floats


@dataclass(frozen=True)
class DelA:
    """`alpha` is for embedded rows. `kept` counts the members kept of each cluster."""

    alpha: tuple[float, float]
    objective: str
    sizes: Ints
    mean: Floats
    mean_square: Floats
    member_labels: Ints
    kept: Ints
    weighting: Weighting | None

    def joining(self, clusters: Ints | slice, row: Moments, weight: Floats | float = 1.0) -> Floats:
        own = self.mean[clusters], self.mean_square[clusters]
        if self.weighting is None:
            return self._unweighted(self.sizes[clusters], own, row)
        totals, pairs = self.weighting.totals[clusters], self.weighting.pairs[clusters]
        return self._weighted(totals, pairs, weight, own, row)

    def _unweighted(self, sizes: Ints, cluster: Moments, row: Moments) -> Floats:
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

    def _weighted(
        self, totals: Floats, pairs: Floats, weight: Floats | float, cluster: Moments, row: Moments
    ) -> Floats:
        """DelA per unit of the row's weight, in a form that does not cancel for a light row."""
        compactness, similarity = self.alpha
        rate = totals / (pairs + weight * totals)
        gap, square_gap = (new - old for old, new in zip(cluster, row, strict=True))
        spread = square_gap - gap * (2 * cluster[0] + weight * rate * gap)
        change: Floats = compactness * gap + similarity * spread
        if self.objective == "paper":
            return rate * change
        pooled = totals * change + (totals - pairs / totals) * self._value(*cluster)
        k = len(self.sizes)
        cost: Floats = pooled * (2 / (totals + weight) * k / (self.sizes.sum() + 1 - k))
        return cost

    def rejoining(self, members: Ints, row: Moments) -> Floats:
        """DelA into the row's own cluster with the row taken out first, which is −DelD.

        That is how the search priced the row. Counted twice, its score of 0 to itself would
        raise its cluster's variance, and could send a training row elsewhere.
        """
        owners = self.member_labels[members]
        sizes, kept = self.sizes[owners], self.kept[owners]
        if self.weighting is not None:
            return self._weighted_rejoining(self.weighting, members, row)
        to_others = [moment * (kept / np.maximum(kept - 1, 1)) * (sizes > 1) for moment in row]
        without = [
            (sizes * whole[owners] - 2 * part) / np.maximum(sizes - 2, 1) * (sizes > 2)
            for whole, part in zip((self.mean, self.mean_square), to_others, strict=True)
        ]
        return self._unweighted(sizes - 1, without, to_others)

    def _weighted_rejoining(self, weighting: Weighting, members: Ints, row: Moments) -> Floats:
        owners, weight = self.member_labels[members], weighting.own[members]
        sizes, totals, pairs = self.sizes[owners], weighting.totals[owners], weighting.pairs[owners]
        # The rest of the cluster weighs at least this, whatever is lost in the subtractions.
        least = np.maximum(pairs / totals, SMALLEST)
        rest = np.maximum(totals - weight, least)
        unrepresented = np.maximum(totals - weighting.represented[members], least)
        to_others = [moment * (totals / unrepresented) * (sizes > 1) for moment in row]
        left = pairs - weight * rest
        left *= (sizes > 2) & (left > CANCELLED * pairs)
        without = [
            np.divide(pairs * whole[owners] - weight * rest * part, left, 0 * left, where=left > 0)
            for whole, part in zip((self.mean, self.mean_square), to_others, strict=True)
        ]
        return self._weighted(rest, left, weight, without, to_others)

    def lower_bounds(self, gaps: Floats, weight: float) -> Floats:
        """A lower bound on DelA for a row whose mean score to each cluster is at least its gap.

        A mean square is at least the square of the mean. With that put in, DelA is a parabola
        in the mean score, which is least at the gap or at its vertex.
        """
        scores = np.maximum(gaps, self._vertex(weight))
        row = scores, scores * scores
        compactness, similarity = self.alpha
        magnitude: Floats = compactness * (self.mean + scores) + similarity * (
            self.mean_square + row[1]
        )
        return self.joining(slice(None), row, weight) - ROUNDING * magnitude

    def _vertex(self, weight: float) -> Floats:
        compactness, similarity = self.alpha
        new_links = 2 / (self.sizes + 1)
        if self.weighting is not None:
            links = weight * self.weighting.totals
            new_links = links / (self.weighting.pairs + links)
        bend = 2 * similarity * (1 - new_links)
        with np.errstate(over="ignore"):
            below = np.divide(compactness, bend, out=np.full(bend.shape, np.inf), where=bend > 0)
        vertices: Floats = self.mean - below
        return vertices

    def _value(self, mean: Floats, mean_square: Floats) -> Floats:
        """α1·FV + α2·VAR, one cluster's term of (2.10)."""
        compactness, similarity = self.alpha
        return compactness * mean + similarity * (mean_square - mean * mean)
