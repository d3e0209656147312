"""The nearest centre of a few rows, for which a call of the compiled code would take longer."""

import numpy as np

from ..arrays import Floats, Ints
from .space import as_points

FEW_ROWS = 4
# Far above the rounding of a sum in any order, for each of its terms.
ROUNDING = 2.0**-48


class NearestCentres:
    """Under "sqeuclidean" or "cosine". The product may vary with the machine, so it decides only
    where its error cannot matter."""

    def __init__(self, centres: Floats, metric: str) -> None:
        self._metric, self._centres = metric, as_points(centres, metric)
        self._halves = np.square(self._centres).sum(axis=1) / 2
        self._largest = float(self._halves.max())

    def of(self, rows: Floats) -> Ints | None:
        """None if there are many rows, or if two centres are nearly as near to one."""
        if len(rows) > FEW_ROWS or self._metric not in ("sqeuclidean", "cosine"):
            return None
        labels = np.empty(len(rows), dtype=np.int64)
        for t, point in enumerate(as_points(rows, self._metric)):
            costs = self._halves - self._centres @ point
            labels[t] = costs.argmin()
            error = ROUNDING * (len(point) + 8) * (self._largest + point @ point)
            if np.count_nonzero(costs <= costs[labels[t]] + error) != 1:
                return None
        return labels
