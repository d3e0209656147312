"""Which cluster a new row joins: the one whose objective it raises least, DelA of (2.19)."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Numbers, chunks, tiles
from ..space.space import Space, as_points
from .matching import Matcher

# Up to this many clusters, weighing them all is quicker than ruling some out.
FEW_CLUSTERS = 48
# Neighbouring rows are weighed together: against a few clusters first, then against more at a time.
TILE_ROWS = 512
FIRST_CLUSTERS = 12
MOST_CLUSTERS = 256
# Far more than a cost's rounding error, relative to its terms.
ROUNDING = 1e-7

# A mean score and a mean squared score.
Moments = Sequence[Floats]


class Centres:
    """Every score is convex, so a row's mean score to a cluster is at least that to its centre."""

    def __init__(self, members: Floats, labels: Ints, metric: str) -> None:
        self._metric = metric
        counts = np.bincount(labels)
        self._axes = np.array([np.bincount(labels, column) / counts for column in members.T])
        # Covers the rounding of the means.
        self._margin = 1e-10 * np.abs(members).max(axis=0)

    @property
    def points(self) -> Floats:
        return self._axes.T

    def least_scores(self, points: Floats) -> Floats:
        """For each cluster, a mean score that none of `points` falls below."""
        low, high = points.min(axis=0) - self._margin, points.max(axis=0) + self._margin
        gaps = self._axes - np.clip(self._axes, low[:, None], high[:, None])
        if self._metric == "manhattan":
            return np.asarray(np.abs(gaps).sum(axis=0))
        squares: Floats = np.einsum("ij,ij->j", gaps, gaps)
        if self._metric == "euclidean":
            return np.sqrt(squares)
        return squares / 2 if self._metric == "cosine" else squares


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

    def moments(
        self, rows: Floats, threads: int, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """To all clusters, or to these, which are ascending."""
        if clusters is None:
            labels, count = self.member_labels, len(self.sizes)
            return self.space.moments(rows, self.members, labels, count, threads)
        order, starts = self._by_cluster
        kept = self._kept[clusters]
        labels = np.repeat(np.arange(len(clusters)), kept)
        places = (starts[clusters] - np.cumsum(kept) + kept)[labels] + np.arange(len(labels))
        return self.space.moments(rows, self.members[order[places]], labels, len(kept), threads)

    def costs(self, rows: Floats, threads: int, clusters: Ints | None = None) -> Floats:
        """DelA for each row and each cluster, or each of these, which are ascending."""
        homes = self._homes(rows)
        out = np.empty((len(rows), len(self.sizes if clusters is None else clusters)))
        for part in chunks(len(rows), max(out.shape[1], rows.shape[1])):
            out[part] = self._weigh(rows[part], homes[part], threads, clusters)[0]
        return out

    def nearest(self, rows: Floats, threads: int) -> tuple[Ints, Floats]:
        """Each row's cluster of the lowest cost, the first if several tie, and its mean score.

        Among many clusters, only those are weighed that might be the cheapest. The answer is the
        same to the bit.
        """
        labels, means = np.empty(len(rows), dtype=np.int64), np.empty(len(rows))
        homes = self._homes(rows)
        if len(self.sizes) <= FEW_CLUSTERS or self.space.precomputed:
            for part in chunks(len(rows), max(len(self.sizes), rows.shape[1])):
                labels[part], _, means[part] = self._cheapest(rows[part], homes[part], threads)
            return labels, means
        points = self.points(rows)
        centres = self._centres

        def settle(tile: Ints, threads: int = 1) -> None:
            gaps = centres.least_scores(points[tile])
            labels[tile], means[tile] = self._sift(rows[tile], homes[tile], gaps, threads)

        if len(rows) > TILE_ROWS:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(settle, tiles(points, TILE_ROWS)))
        elif len(rows):
            settle(np.arange(len(rows)), threads)
        return labels, means

    def points(self, rows: Floats) -> Floats:
        """Embedded rows in the terms of `centres`."""
        return as_points(rows, self.space.metric)

    @property
    def centres(self) -> Floats:
        """The mean of each cluster's members."""
        return self._centres.points

    def _sift(self, rows: Floats, homes: Ints, gaps: Floats, threads: int) -> tuple[Ints, Floats]:
        """`nearest` for rows whose mean score to each cluster is at least its entry in `gaps`."""
        floors = self._least_costs(gaps)
        # A member's cost for its own cluster has no floor, so that cluster is always weighed.
        first = _lowest(gaps, np.arange(len(gaps)), FIRST_CLUSTERS)
        clusters = np.union1d(first, homes[homes >= 0])
        labels, costs, means = self._cheapest(rows, homes, threads, clusters)
        while True:
            floors[clusters] = np.nan
            pending = np.flatnonzero(floors <= costs.max())
            if not len(pending):
                return labels, means
            clusters = _lowest(floors, pending, min(2 * len(clusters), MOST_CLUSTERS))
            rivals, offers, their_means = self._cheapest(rows, homes, threads, clusters)
            won = (offers < costs) | ((offers == costs) & (rivals < labels))
            labels[won], costs[won], means[won] = rivals[won], offers[won], their_means[won]

    def _least_costs(self, gaps: Floats) -> Floats:
        """A floor under DelA for a row whose mean score to each cluster is at least its gap.

        A mean square is at least the square of the mean. With that put in, DelA is a parabola
        in the mean score, which is least at the gap or at its vertex.
        """
        scores = np.maximum(gaps, self._vertices)
        cluster, row = (self.mean, self.mean_square), (scores, scores * scores)
        compactness, similarity = self.space.embedded_alpha(self.alpha)
        magnitude: Floats = compactness * (self.mean + scores) + similarity * (
            self.mean_square + row[1]
        )
        return self._del_a(self.sizes, cluster, row) - ROUNDING * magnitude

    def _cheapest(
        self, rows: Floats, homes: Ints, threads: int, clusters: Ints | None = None
    ) -> tuple[Ints, Floats, Floats]:
        costs, mean = self._weigh(rows, homes, threads, clusters)
        best = costs.argmin(axis=1)
        cells = np.arange(len(rows)), best
        return best if clusters is None else clusters[best], costs[cells], mean[cells]

    def _weigh(
        self, rows: Floats, homes: Ints, threads: int, clusters: Ints | None
    ) -> tuple[Floats, Floats]:
        """The costs and the mean scores."""
        mean, mean_square = self.moments(rows, threads, clusters)
        chosen = np.arange(len(self.sizes)) if clusters is None else clusters
        own = self.mean[chosen], self.mean_square[chosen]
        costs = self._del_a(self.sizes[chosen], own, (mean, mean_square))
        columns = np.searchsorted(chosen[:-1], homes)
        known = np.flatnonzero(chosen[columns] == homes)
        cells = known, columns[known]
        costs[cells] = self._rejoining(homes[known], (mean[cells], mean_square[cells]))
        return costs, mean

    def _homes(self, rows: Floats) -> Ints:
        """The cluster of each row that equals a member, and −1 for the others."""
        homes = np.full(len(rows), -1)
        for part in chunks(*rows.shape):
            known, members = self._recogniser.matches(rows[part])
            homes[part][known] = self.member_labels[members]
        return homes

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
        sizes, kept = self.sizes[homes], self._kept[homes]
        to_others = [moment * (kept / np.maximum(kept - 1, 1)) * (sizes > 1) for moment in row]
        without = [
            (sizes * whole[homes] - 2 * part) / np.maximum(sizes - 2, 1) * (sizes > 2)
            for whole, part in zip((self.mean, self.mean_square), to_others, strict=True)
        ]
        return self._del_a(sizes - 1, without, to_others)

    @cached_property
    def _recogniser(self) -> Matcher:
        inexact = bool(self.space.scaling.pivot.any() or self.space.coordinates)
        return Matcher(self.members, precomputed=self.space.precomputed, inexact=inexact)

    @cached_property
    def _kept(self) -> Ints:
        return np.bincount(self.member_labels)

    @cached_property
    def _by_cluster(self) -> tuple[Ints, Ints]:
        """The members in the order of their clusters, and where each cluster starts."""
        return np.argsort(self.member_labels, kind="stable"), np.cumsum(self._kept) - self._kept

    @cached_property
    def _centres(self) -> Centres:
        return Centres(self.points(self.members), self.member_labels, self.space.metric)

    @cached_property
    def _vertices(self) -> Floats:
        compactness, similarity = self.space.embedded_alpha(self.alpha)
        bend = 2 * similarity * (1 - 2 / (self.sizes + 1))
        with np.errstate(over="ignore"):
            below = np.divide(compactness, bend, out=np.full(len(bend), np.inf), where=bend > 0)
        vertices: Floats = self.mean - below
        return vertices

    def _value(self, mean: Floats, mean_square: Floats) -> Floats:
        """α1·FV + α2·VAR, one cluster's term of (2.10)."""
        compactness, similarity = self.space.embedded_alpha(self.alpha)
        return compactness * mean + similarity * (mean_square - mean * mean)


def _lowest(values: Floats, among: Ints, count: int) -> Ints:
    """The `count` of `among` with the lowest values, ascending."""
    if len(among) <= count:
        return among
    return np.sort(among[np.argpartition(values[among], count)[:count]])
