"""Compiled help for classifying new rows: their costs, their neighbours, and bounded assignment.

The classes do for a table of rows what `cohesive_ref.beyond.prediction` does for one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cohesive_ref.errors import InputError
from cohesive_ref.statement.fitted import Statistics

from . import _native
from .running import chosen_path, thread_count

FEW_PAIRS = 1_000_000  # up to here, a second thread costs more than it saves
FEW_ROWS = 1_000  # the same, where an index spares most pairs

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def _table(name: str, values: ArrayLike) -> NDArray[np.float64]:
    table: NDArray[np.float64] = np.require(np.asarray(values), np.float64, ["C", "A"])
    if table.ndim != 2:
        raise InputError(f"{name} must have two dimensions, not {table.ndim}")
    return table


def assign(costs: ArrayLike, size_min: Sequence[int], size_max: Sequence[int]) -> NDArray[np.int64]:
    """A cluster for each row of the m × k `costs`, at the least total within the bounds."""
    table = _table("costs", costs)
    lower, upper = [int(bound) for bound in size_min], [int(bound) for bound in size_max]
    if len(lower) != table.shape[1] or min(lower + upper, default=0) < 0:
        raise InputError("the bounds must hold one count for each column of costs")
    return _native.assign(table, lower, upper)


def score_moments(
    rows: ArrayLike,
    members: ArrayLike,
    member_labels: ArrayLike,
    n_clusters: int,
    *,
    metric: str,
    weights: ArrayLike | None = None,
    n_jobs: int | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each row's mean score, and mean squared score, to the members of each cluster.

    `weights` are those of the members, and must be positive.
    """
    clusters = Clusters(members, member_labels, n_clusters, metric=metric, weights=weights)
    return clusters.moments(rows, n_jobs=n_jobs)


class DelA:
    """How much the objective rises if a new row joins a cluster, (2.19)."""

    def __init__(self, statistics: Statistics) -> None:
        self.compiled = _native.DelA(statistics)

    def table(self, moments: tuple[Floats, Floats], clusters: Ints, matches: Ints) -> Floats:
        """From the rows' moments to `clusters`, and the member that each row equals, or −1."""
        tables = _table("mean", moments[0]), _table("mean_square", moments[1])
        costs = self.compiled.table(tables, clusters.tolist(), _indices(matches))
        return costs.reshape(-1, len(clusters))


class Clusters:
    """The members that a model keeps. Without `del_a`, a row's cost is its mean score."""

    def __init__(
        self,
        members: ArrayLike,
        member_labels: ArrayLike,
        n_clusters: int,
        *,
        metric: str,
        weights: ArrayLike | None = None,
        del_a: DelA | None = None,
    ) -> None:
        labels = np.asarray(member_labels).tolist()
        each = None if weights is None else np.asarray(weights).tolist()
        self._compiled = _native.Clusters(
            (_table("members", members), each),
            labels,
            n_clusters,
            metric,
            None if del_a is None else del_a.compiled,
        )
        self._n_clusters, self._mean_size = n_clusters, len(labels) / n_clusters

    def moments(
        self, rows: ArrayLike, clusters: Ints | None = None, n_jobs: int | None = None
    ) -> tuple[Floats, Floats]:
        """Each row's mean score, and mean squared score, to all clusters or to these."""
        rows = _table("rows", rows)
        chosen = list(range(self._n_clusters)) if clusters is None else clusters.tolist()
        run = _run(n_jobs, is_large=len(rows) * len(chosen) * self._mean_size > FEW_PAIRS)
        means, mean_squares = self._compiled.moments(rows, chosen, chosen_path(), run)
        return means.reshape(-1, len(chosen)), mean_squares.reshape(-1, len(chosen))

    def cheapest(
        self, rows: ArrayLike, matches: Ints, n_jobs: int | None = None, *, with_means: bool = False
    ) -> tuple[Ints, Floats]:
        """Each row's cluster of the lowest cost, the first if several tie, and its mean score.

        Unless `with_means` asks for them all, a mean is NaN where bounds alone chose the cluster.
        """
        rows = _table("rows", rows)
        run = _run(n_jobs, is_large=len(rows) > FEW_ROWS)
        return self._compiled.cheapest(rows, _indices(matches), with_means, chosen_path(), run)


class NeighbourIndex:
    """Finds the nearest members: by L1 distance under "manhattan", and otherwise by L2."""

    def __init__(self, members: ArrayLike, metric: str) -> None:
        self._compiled = _native.Neighbours(_table("members", members), metric)

    def distances(self, rows: ArrayLike, count: int, n_jobs: int | None = None) -> Floats:
        """To each row's `count` nearest members, ascending."""
        rows = _table("rows", rows)
        run = _run(n_jobs, is_large=len(rows) > FEW_ROWS)
        return self._compiled.distances(rows, count, chosen_path(), run).reshape(-1, count)


def _indices(values: Ints) -> Ints:
    indices: Ints = np.require(values, np.int64, ["C", "A"])
    return indices


def _run(n_jobs: int | None, *, is_large: bool) -> tuple[int, None, None]:
    return thread_count(n_jobs) if is_large else 1, None, None
