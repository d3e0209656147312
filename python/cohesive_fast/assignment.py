"""Compiled help for classifying new rows: their scores to clusters, and bounded assignment."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cohesive_ref.errors import InputError

from . import _native
from .running import chosen_path, thread_count

FEW_PAIRS = 1_000_000  # up to here, a second thread costs more than it saves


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
    rows, members = _table("rows", rows), _table("members", members)
    threads = thread_count(n_jobs) if len(rows) * len(members) > FEW_PAIRS else 1
    labels = np.asarray(member_labels).tolist()
    weighted = members, None if weights is None else np.asarray(weights).tolist()
    means, mean_squares = _native.score_moments(
        rows, weighted, labels, n_clusters, metric, chosen_path(), (threads, None, None)
    )
    return means.reshape(-1, n_clusters), mean_squares.reshape(-1, n_clusters)
