"""Assign rows to clusters that exist, at a low total cost under constraints.

Under size bounds alone this is a transportation problem, which is solved exactly, or region by
region if it is large. Under other constraints it goes to the twins as a fixed-centre problem.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cohesive_fast import twin
from cohesive_fast.assignment import assign
from cohesive_ref.errors import NoPartitionError
from cohesive_ref.statement.constraints import Specification, violations

from ..arrays import Floats, Ints, flag_lowest, for_each, groups, tiles
from ..constraints.bounds import Bounds
from .relaxation import relaxed_start

# A table of up to this many costs is solved whole.
WHOLE_CELLS = 1 << 23
# A region has at most this many clusters, and so many are always solved whole.
REGION = 48
# Each later pass cuts the clusters at another share, so that rows can cross the earlier cuts.
CUTS = (0.37, 0.61, 0.45, 0.7)
# From a relaxed start, rounds gain little. They are at most so many, and visit so many rows in all.
MOST_ROUNDS, VISITED_ROWS = 30, 20_000

# The costs of these rows for these clusters, both ascending, on so many threads.
Costs = Callable[[Ints, Ints, int], Floats]
# Some rows, and the clusters that they share out. Both are ascending.
Region = tuple[Ints, Ints]


@dataclass(frozen=True)
class Batch:
    """Rows to assign. Each is cheapest in its `preferred` cluster, and `weights` scale its costs.

    `positions` gives the rows and the clusters as points, along which a large batch is cut into
    regions. A precomputed matrix has none, and is larger than its table of costs anyway.
    """

    costs: Costs
    preferred: Ints
    positions: Callable[[], tuple[Floats, Floats]] | None
    metric: str
    weights: Floats | None = None

    def weighted_costs(self, rows: Ints, clusters: Ints, threads: int) -> Floats:
        costs = self.costs(rows, clusters, threads)
        return costs if self.weights is None else costs * self.weights[rows, None]


def assign_batch(batch: Batch, specification: Specification, threads: int) -> Ints:
    """With `max_radius`, the batch's costs must be the scores from the rows to the centres."""
    labels, k = batch.preferred, specification.n_clusters
    if specification.max_radius is None and not any(violations(specification, labels.tolist())):
        return labels
    rows, clusters = np.arange(len(labels)), np.arange(k)
    small = k <= REGION or len(labels) * k <= WHOLE_CELLS
    positions = None if small or batch.positions is None else batch.positions()
    if not specification.bounds_only_sizes:
        if positions is not None:
            problem = {"data": positions[0], "centers": positions[1], "metric": batch.metric}
            return _search(twin.regional_search, problem, batch, specification, threads)
        costs = batch.costs(rows, clusters, threads)
        # Scores cannot be negative. A row can be shifted by itself, unless it may be left out.
        lowest = costs.min(axis=None if specification.n_outliers else 1, keepdims=True)
        costs = costs - np.minimum(lowest, 0)
        problem = {"data": costs, "centers": "columns", "metric": "precomputed"}
        search = _iterated(costs, batch, specification) if k <= REGION else twin.regional_search
        return _search(search, problem, batch, specification, threads)
    bounds = Bounds.of(specification).clamped(len(labels))
    if positions is None:
        return assign(batch.weighted_costs(rows, clusters, threads), *_part(bounds, clusters))
    regions = _Regions(batch, *positions, bounds, labels.copy())
    for_each(regions.divide(rows, clusters), regions.solve, threads)
    for share in CUTS:
        for_each(regions.recut(share), regions.improve, threads)
    return regions.labels


def _iterated(costs: Floats, batch: Batch, specification: Specification) -> Callable[..., Any]:
    """The iterated search: a short one if the relaxation gives it a feasible start."""
    weighted = costs if batch.weights is None else costs * batch.weights[:, None]
    if (start := relaxed_start(weighted, specification)) is None:
        return twin.iterated_search
    rounds = min(MOST_ROUNDS, VISITED_ROWS // len(costs))
    return partial(twin.iterated_search, start=start.tolist(), rounds=rounds)


def _search(
    search: Callable[..., Any],
    problem: dict[str, Any],
    batch: Batch,
    specification: Specification,
    threads: int,
) -> Ints:
    arguments: dict[str, Any] = (
        problem | specification.keywords() | {"sample_weight": batch.weights}
    )
    try:
        result = search(
            twin.Problem(n_clusters=specification.n_clusters, **arguments), n_jobs=threads
        )
    except NoPartitionError as miss:
        error = NoPartitionError.of(
            "no assignment of these rows was found that keeps the bounds, though there may be "
            "one. In the nearest miss, {0}; loosen the bounds",
            miss.violations[0].message,
        )
        error.labels, error.violations = miss.labels, miss.violations
        raise error from None
    return np.array(result.labels, dtype=np.int64)


def _part(bounds: Bounds, clusters: Ints) -> tuple[list[int], list[int]]:
    return bounds.lower[clusters].tolist(), bounds.upper[clusters].tolist()


@dataclass(frozen=True)
class _Regions:
    """Recursive bisection under size bounds, which fills in `labels`.

    The regions of one pass share no row, so they can be solved at the same time.
    """

    batch: Batch
    points: Floats
    centres: Floats
    bounds: Bounds
    labels: Ints

    def divide(self, rows: Ints, clusters: Ints) -> Iterator[Region]:
        """Halve the clusters, and give each half rows that it has room for."""
        if len(clusters) > REGION:
            for half in self._halves(rows, clusters):
                yield from self.divide(*half)
        elif len(rows):
            yield rows, clusters

    def recut(self, share: float) -> Iterator[Region]:
        members = groups(self.labels, len(self.centres))
        for clusters in tiles(self.centres, REGION, share):
            yield np.sort(np.concatenate([members[s] for s in clusters])), clusters

    def solve(self, region: Region, threads: int) -> None:
        rows, clusters = region
        costs = self.batch.weighted_costs(rows, clusters, threads)
        self.labels[rows] = clusters[assign(costs, *_part(self.bounds, clusters))]

    def improve(self, region: Region, threads: int) -> None:
        rows, clusters = region
        if np.array_equal(self.labels[rows], self.batch.preferred[rows]):
            return
        costs, everyone = self.batch.weighted_costs(rows, clusters, threads), np.arange(len(rows))
        found = assign(costs, *_part(self.bounds, clusters))
        held = np.searchsorted(clusters, self.labels[rows])
        if costs[everyone, found].sum() < costs[everyone, held].sum():
            self.labels[rows] = clusters[found]

    def _halves(self, rows: Ints, clusters: Ints) -> list[Region]:
        axis = np.ptp(self.centres[clusters], axis=0).argmax()
        along = clusters[np.argsort(self.centres[clusters, axis], kind="stable")]
        low, high = np.split(along, [len(along) // 2])
        preferred, position = self.batch.preferred[rows], self.points[rows, axis]
        beyond = position > self.centres[[low[-1], high[0]], axis].mean()
        sides = np.zeros(len(self.centres), dtype=np.int8)
        sides[low], sides[high] = -1, 1
        side = sides[preferred]
        upward = (side > 0) | (beyond & (side == 0))
        lower, upper = self.bounds.lower, self.bounds.upper
        least = max(lower[low].sum(), len(rows) - upper[high].sum())
        most = min(upper[low].sum(), len(rows) - lower[high].sum())
        # If one half has no room for all of its rows, those nearest to the other half cross over.
        n_down = np.count_nonzero(~upward)
        if n_down < least:
            upward[upward.copy()] = ~flag_lowest(position[upward], least - n_down)
        elif n_down > most:
            upward[~upward] = ~flag_lowest(position[~upward], most)
        return [(rows[~upward], np.sort(low)), (rows[upward], np.sort(high))]
