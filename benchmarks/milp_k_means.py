"""The usual way to bound summed demand: k-means whose assignment step is an integer program."""

import time

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from sklearn.cluster import kmeans_plusplus

from common import Rows, sum_of_squares

STARTS = 10
CANDIDATES = 20  # the nearest centres that a row may go to; with all, large cases never start
STEPS_IN_LIMIT = 4  # one assignment may take this part of the time limit


def assignment(
    rows: Rows, centres: Rows, demands: Rows, capacity: float, seconds: float
) -> NDArray[np.int64] | None:
    n, k = len(rows), len(centres)
    count = min(k, CANDIDATES)
    gaps, near = KDTree(centres).query(rows, list(range(1, count + 1)))
    owner, every = np.repeat(np.arange(n), count), np.arange(n * count)
    once = csr_array((np.ones(n * count), (owner, every)))
    loads = csr_array((demands[owner], (near.ravel(), every)), shape=(k, n * count))
    found = milp(
        (gaps**2).ravel() / (gaps[:, 0] ** 2).mean(),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(once, 1, 1), LinearConstraint(loads, 0, capacity)],
        options={"time_limit": seconds},
    )
    return None if found.x is None else near[np.arange(n), found.x.reshape(n, count).argmax(axis=1)]


def least_sse(rows: Rows, k: int, demands: Rows, capacity: float, time_limit: float) -> float:
    """The best of ten starts, or of as many as the time allows; infinite if none is feasible."""
    deadline, best = time.perf_counter() + time_limit, np.inf
    for seed in range(STARTS):
        centres, last = kmeans_plusplus(rows, k, random_state=seed)[0], np.inf
        while (left := deadline - time.perf_counter()) > 0:
            seconds = min(left, time_limit / STEPS_IN_LIMIT)
            labels = assignment(rows, centres, demands, capacity, seconds)
            if labels is None or (sse := sum_of_squares(rows, labels)) >= last:
                break
            best, last = min(best, sse), sse
            for s in np.unique(labels):
                centres[s] = rows[labels == s].mean(axis=0)
    return best
