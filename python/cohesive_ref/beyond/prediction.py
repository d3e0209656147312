"""New rows against a fitted model: their costs, their cheapest clusters and their nearest members.

Every cluster and every member is tried here. The fast twin rules most of them out first.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add

from ..scores import Vector, l1_norm, l2_norm, squared_l2_norm, unit_vector
from ..statement.fitted import Statistics, Weighting

# A difference below this share of its terms is rounding error.
CANCELLED = 1e-13
# Up to this many columns, squares are added in a k-d tree's order.
TREE_COLUMNS = 12

NORMS: dict[str, Callable[[Vector, Vector], float]] = {
    "euclidean": l2_norm,
    "manhattan": l1_norm,
    "sqeuclidean": squared_l2_norm,
    "cosine": squared_l2_norm,  # between unit vectors, twice the score
}

# A mean score and a mean squared score.
Moments = Sequence[float]


class DelA:
    """How much the objective rises if a new row joins a cluster, (2.19)."""

    def __init__(self, statistics: Statistics) -> None:
        self.given = statistics
        self.k = len(statistics.sizes)
        self.freedom = sum(statistics.sizes) + 1 - self.k

    def cost(self, s: int, row: Moments, match: int = -1) -> float:
        """For a row with these moments to cluster `s`. `match` is the member that it equals.

        A member is taken out of its own cluster first, which is how the search priced it. Counted
        twice, its score of 0 to itself would raise the variance, and could send it elsewhere.
        """
        given, weighting = self.given, self.given.weighting
        cluster = given.mean[s], given.mean_square[s]
        is_own = match >= 0 and given.member_labels[match] == s
        if weighting is None:
            if is_own:
                return self._rejoining(s, cluster, row)
            return self._joining(given.sizes[s], cluster, row)
        if is_own:
            return self._weighted_rejoining(weighting, match, cluster, row)
        weight = weighting.own[match] if match >= 0 else 1.0
        return self._weighted(weighting.totals[s], weighting.pairs[s], weight, cluster, row)

    def _joining(self, size: int, cluster: Moments, row: Moments) -> float:
        share = 2 / (size + 1)  # the row's share of the enlarged cluster's pairs
        before = self._value(cluster)
        after = self._value([a + share * (b - a) for a, b in zip(cluster, row, strict=True)])
        if not self.given.pooled:
            return after - before
        return (size * (after - before) + before) * (self.k / self.freedom)

    def _rejoining(self, s: int, cluster: Moments, row: Moments) -> float:
        size, kept = self.given.sizes[s], self.given.member_labels.count(s)
        others = [x * (kept / max(kept - 1, 1)) if size > 1 else 0.0 for x in row]
        without = [
            (size * whole - 2 * part) / (size - 2) if size > 2 else 0.0
            for whole, part in zip(cluster, others, strict=True)
        ]
        return self._joining(size - 1, without, others)

    def _weighted(
        self, total: float, pairs: float, weight: float, cluster: Moments, row: Moments
    ) -> float:
        """DelA per unit of the row's weight, in a form that does not cancel for a light row."""
        compactness, similarity = self.given.alpha
        rate = total / (pairs + weight * total)
        gap, square_gap = row[0] - cluster[0], row[1] - cluster[1]
        spread = square_gap - gap * (2 * cluster[0] + weight * rate * gap)
        change = compactness * gap + similarity * spread
        if not self.given.pooled:
            return rate * change
        pooled = total * change + (total - pairs / total) * self._value(cluster)
        return pooled * (2 / (total + weight) * self.k / self.freedom)

    def _weighted_rejoining(
        self, weighting: Weighting, member: int, cluster: Moments, row: Moments
    ) -> float:
        s, weight = self.given.member_labels[member], weighting.own[member]
        size, total, pairs = self.given.sizes[s], weighting.totals[s], weighting.pairs[s]
        # The rest of the cluster weighs at least this, whatever is lost in the subtractions.
        least = max(pairs / total, weighting.smallest)
        rest = max(total - weight, least)
        unrepresented = max(total - weighting.represented[member], least)
        others = [x * (total / unrepresented) if size > 1 else 0.0 for x in row]
        left = pairs - weight * rest
        if size <= 2 or left <= CANCELLED * pairs:
            return self._weighted(rest, 0.0, weight, (0.0, 0.0), others)
        without = [
            (pairs * whole - weight * rest * part) / left
            for whole, part in zip(cluster, others, strict=True)
        ]
        return self._weighted(rest, left, weight, without, others)

    def _value(self, moments: Moments) -> float:
        """α1·FV + α2·VAR, one cluster's term of (2.10)."""
        (compactness, similarity), (mean, mean_square) = self.given.alpha, moments
        return compactness * mean + similarity * (mean_square - mean * mean)


class Clusters:
    """The members that a model keeps. Without `del_a`, a row's cost is its mean score."""

    def __init__(
        self,
        members: Sequence[Vector],
        member_labels: Sequence[int],
        n_clusters: int,
        *,
        metric: str,
        weights: Sequence[float] | None = None,
        del_a: DelA | None = None,
    ) -> None:
        self.metric, self.del_a = metric, del_a
        self.groups: list[list[tuple[Vector, float]]] = [[] for _ in range(n_clusters)]
        for t, (member, s) in enumerate(zip(members, member_labels, strict=True)):
            self.groups[s].append((self._point(member), 1.0 if weights is None else weights[t]))

    def moments(self, row: Vector, s: int) -> Moments:
        """The row's mean score, and mean squared score, to the members of cluster `s`."""
        point, factor = self._point(row), 0.5 if self.metric == "cosine" else 1.0
        values = squares = total = 0.0
        for member, weight in self.groups[s]:
            score = NORMS[self.metric](point, member)
            values += score * weight
            squares += score * weight * score
            total += weight
        return values * factor / total, squares * factor * factor / total

    def costs(self, row: Vector, match: int = -1) -> list[float]:
        moments = [self.moments(row, s) for s in range(len(self.groups))]
        if self.del_a is None:
            return [mean for mean, _ in moments]
        return [self.del_a.cost(s, each, match) for s, each in enumerate(moments)]

    def cheapest(self, row: Vector, match: int = -1) -> int:
        """The cluster of the lowest cost, the first if several tie."""
        costs = self.costs(row, match)
        return costs.index(min(costs))

    def _point(self, row: Vector) -> Vector:
        return unit_vector(row, 0) if self.metric == "cosine" else row


def nearest_distances(
    row: Vector, members: Sequence[Vector], count: int, metric: str
) -> list[float]:
    """To the row's `count` nearest members, ascending."""
    return sorted(neighbour_distance(row, member, metric) for member in members)[:count]


def neighbour_distance(x: Vector, y: Vector, metric: str) -> float:
    """The L1 distance under "manhattan", and otherwise the L2 distance.

    Stored models rank a distance among those of their training rows, where the last bit decides a
    tie. So squares are added in the order with which those were calibrated: that of SciPy's k-d
    tree for few columns, and NumPy's pairwise summation for many.
    """
    if metric == "manhattan":
        return l1_norm(x, y)
    squares = [(x_p - y_p) * (x_p - y_p) for x_p, y_p in zip(x, y, strict=True)]
    if len(squares) > TREE_COLUMNS:
        return math.sqrt(_pairwise_sum(squares))
    sums, rest = _running_sums(squares, 4)
    return math.sqrt(reduce(add, sums + rest))


def _pairwise_sum(terms: list[float]) -> float:
    if len(terms) > 128:
        half = len(terms) // 16 * 8
        return _pairwise_sum(terms[:half]) + _pairwise_sum(terms[half:])
    s, rest = _running_sums(terms, 8)
    return reduce(add, rest, ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7])))


def _running_sums(terms: list[float], count: int) -> tuple[list[float], list[float]]:
    """The terms dealt in turn to `count` sums, and those that are left over."""
    dealt = len(terms) // count * count
    return [reduce(add, terms[i:dealt:count], 0.0) for i in range(count)], terms[dealt:]
