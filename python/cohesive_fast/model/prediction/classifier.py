"""Which cluster a new row joins: the one whose objective it raises least, DelA of (2.19)."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Numbers, chunks, tiles
from ..space.space import Space, as_points
from ..weights import take
from .costs import DelA, Weighting
from .matching import Matcher

# Up to this many clusters, scoring them all is quicker than ruling some out.
FEW_CLUSTERS = 48
# Neighbouring rows are scored together: against a few clusters first, then against more at a time.
TILE_ROWS = 512
FIRST_CLUSTERS = 12
MOST_CLUSTERS = 256


class Centres:
    """Every score is convex, so a row's mean score to a cluster is at least that to its centre."""

    def __init__(self, members: Floats, labels: Ints, metric: str, weights: Floats | None) -> None:
        self._metric = metric
        totals = np.bincount(labels, weights)
        columns = members.T if weights is None else members.T * weights
        self._axes = np.array([np.bincount(labels, column) / totals for column in columns])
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
    """The searched clusters, each as its size, its members, and the moments of its scores.

    With `fixed` centres, which are embedded, a row's cost is its score to the centre.
    """

    space: Space
    alpha: tuple[float, float]
    objective: str
    members: Numbers
    member_labels: Ints
    sizes: Ints
    mean: Floats
    mean_square: Floats
    weighting: Weighting | None = None
    fixed: Numbers | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The cached properties in a pickle may be those of another release."""
        vars(self).update({f.name: state[f.name] for f in fields(self) if f.name in state})

    def moments(
        self, rows: Floats, threads: int, clusters: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """To all clusters, or to these, which are ascending."""
        if clusters is None:
            labels, count = self.member_labels, len(self.sizes)
            return self.space.moments(rows, self.members, labels, count, threads, self._weights)
        order, starts = self._by_cluster
        kept = self._kept[clusters]
        labels = np.repeat(np.arange(len(clusters)), kept)
        places = (starts[clusters] - np.cumsum(kept) + kept)[labels] + np.arange(len(labels))
        members, weights = self.members[order[places]], take(self._weights, order[places])
        return self.space.moments(rows, members, labels, len(kept), threads, weights)

    def costs(self, rows: Floats, threads: int, clusters: Ints | None = None) -> Floats:
        """DelA for each row and each cluster, or each of these, which are ascending."""
        if self.fixed is not None:
            centres = self.fixed if clusters is None else self.fixed[clusters]
            return self.space.scores(rows, centres, threads)
        matches = self._matches(rows)
        out = np.empty((len(rows), len(self.sizes if clusters is None else clusters)))
        for part in chunks(len(rows), max(out.shape[1], rows.shape[1])):
            out[part] = self._costs_and_means(rows[part], matches[part], threads, clusters)[0]
        return out

    def nearest(self, rows: Floats, threads: int) -> tuple[Ints, Floats]:
        """Each row's cluster of the lowest cost, the first if several tie, and its mean score.

        Among many clusters, only those are scored that might be the cheapest. The answer is the
        same to the bit.
        """
        labels, means = np.empty(len(rows), dtype=np.int64), np.empty(len(rows))
        if self.fixed is not None:
            for part in chunks(len(rows), max(len(self.sizes), rows.shape[1])):
                costs = self.costs(rows[part], threads)
                labels[part], means[part] = costs.argmin(axis=1), costs.min(axis=1)
            return labels, means
        matches = self._matches(rows)
        if len(self.sizes) <= FEW_CLUSTERS or self.space.precomputed:
            for part in chunks(len(rows), max(len(self.sizes), rows.shape[1])):
                labels[part], _, means[part] = self._cheapest(rows[part], matches[part], threads)
            return labels, means
        points = self.points(rows)
        centres = self._centres

        def settle(tile: Ints, threads: int = 1) -> None:
            gaps = centres.least_scores(points[tile])
            labels[tile], means[tile] = self._nearest_by_bounds(
                rows[tile], matches[tile], gaps, threads
            )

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
        """Each cluster's fixed centre, or the mean of its members."""
        return self._centres.points if self.fixed is None else self.points(self.fixed)

    def _nearest_by_bounds(
        self, rows: Floats, matches: Ints, gaps: Floats, threads: int
    ) -> tuple[Ints, Floats]:
        """`nearest` for rows whose mean score to each cluster is at least its entry in `gaps`."""
        if self.weighting is None:
            bounds = self._del_a.lower_bounds(gaps, 1.0)
        else:
            # Per unit of weight, a positive cost is least for the heaviest row.
            heaviest = self.weighting.own[matches[matches >= 0]].max(initial=1.0)
            bounds = self._del_a.lower_bounds(gaps, heaviest)
            bounds[bounds < 0] = -np.inf
        # A member's cost for its own cluster has no lower bound, so that cluster is always scored.
        first = _lowest(gaps, np.arange(len(gaps)), FIRST_CLUSTERS)
        clusters = np.union1d(first, self.member_labels[matches[matches >= 0]])
        labels, costs, means = self._cheapest(rows, matches, threads, clusters)
        while True:
            bounds[clusters] = np.nan
            pending = np.flatnonzero(bounds <= costs.max())
            if not len(pending):
                return labels, means
            clusters = _lowest(bounds, pending, min(2 * len(clusters), MOST_CLUSTERS))
            others, their_costs, their_means = self._cheapest(rows, matches, threads, clusters)
            won = (their_costs < costs) | ((their_costs == costs) & (others < labels))
            labels[won], costs[won], means[won] = others[won], their_costs[won], their_means[won]

    def _cheapest(
        self, rows: Floats, matches: Ints, threads: int, clusters: Ints | None = None
    ) -> tuple[Ints, Floats, Floats]:
        costs, mean = self._costs_and_means(rows, matches, threads, clusters)
        best = costs.argmin(axis=1)
        cells = np.arange(len(rows)), best
        return best if clusters is None else clusters[best], costs[cells], mean[cells]

    def _costs_and_means(
        self, rows: Floats, matches: Ints, threads: int, clusters: Ints | None
    ) -> tuple[Floats, Floats]:
        """The costs and the mean scores."""
        mean, mean_square = self.moments(rows, threads, clusters)
        chosen = np.arange(len(self.sizes)) if clusters is None else clusters
        costs = self._del_a.joining(chosen, (mean, mean_square))
        owners = np.where(matches < 0, -1, self.member_labels[matches])
        columns = np.searchsorted(chosen[:-1], owners)
        known = np.flatnonzero(chosen[columns] == owners)
        if self.weighting is not None and (members := np.flatnonzero(matches >= 0)).size:
            weights = self.weighting.own[matches[members], None]
            costs[members] = self._del_a.joining(
                chosen, (mean[members], mean_square[members]), weights
            )
        cells = known, columns[known]
        costs[cells] = self._del_a.rejoining(matches[known], (mean[cells], mean_square[cells]))
        return costs, mean

    def _matches(self, rows: Floats) -> Ints:
        """The member that each row equals, or −1."""
        matches = np.full(len(rows), -1)
        for part in chunks(*rows.shape):
            known, members = self._matcher.matches(rows[part])
            matches[part][known] = members
        return matches

    @property
    def _weights(self) -> Floats | None:
        return None if self.weighting is None else self.weighting.represented

    @cached_property
    def _matcher(self) -> Matcher:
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
        return Centres(
            self.points(self.members), self.member_labels, self.space.metric, self._weights
        )

    @cached_property
    def _del_a(self) -> DelA:
        alpha = self.space.embedded_alpha(self.alpha)
        moments = self.mean, self.mean_square
        return DelA(
            alpha,
            self.objective,
            self.sizes,
            *moments,
            self.member_labels,
            self._kept,
            self.weighting,
        )


def _lowest(values: Floats, among: Ints, count: int) -> Ints:
    """The `count` of `among` with the lowest values, ascending."""
    if len(among) <= count:
        return among
    return np.sort(among[np.argpartition(values[among], count)[:count]])
