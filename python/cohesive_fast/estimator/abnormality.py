"""How abnormal a row is: how its isolation ranks among that of the training rows."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .neighbours import Neighbours

DEFAULT_THRESHOLD = 0.99
NEIGHBOURS = 10
# At most this many training rows set the scale; the top 1% of them is then a hundred rows.
CALIBRATION_ROWS = 10_000
# A member this near, relative to the farthest of the neighbours, is the row itself.
SAME_ROW = 1e-6


@dataclass(frozen=True)
class Detector:
    """`calibration` is the isolation of the training rows, ascending."""

    neighbours: Neighbours
    calibration: Floats

    def abnormality(self, rows: Floats, threads: int) -> Floats:
        return self.rank(isolation(self.neighbours, rows, threads))

    def rank(self, isolated: Floats) -> Floats:
        """The i-th of n training rows gets i/(n + 1): the chance that a new one falls below it.

        Tied rows share their lowest rank, so that many repeats cannot all be flagged. Beyond
        the last, the number still rises towards 1: extreme rows stay in order, and a model of
        fewer than 100 rows can still flag one.
        """
        knots = np.concatenate([[0.0], self.calibration])
        below = np.searchsorted(self.calibration, isolated)
        start, end = knots[below], knots[np.minimum(below + 1, len(knots) - 1)]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            between = np.where(isolated > start, (isolated - start) / (end - start), 0.0)
            beyond = 1 - np.square(start / isolated)
        return (below + np.where(isolated > end, beyond, between)) / len(knots)


def isolation(neighbours: Neighbours, rows: Floats, threads: int) -> Floats:
    """Each row's mean distance to its nearest members.

    A row that is itself a member does not count as its own neighbour. So training rows rank as
    new ones do, and can calibrate the model that holds them.
    """
    count = min(NEIGHBOURS + 1, len(neighbours.members))
    with np.errstate(over="ignore", invalid="ignore"):
        found = neighbours.distances(rows, count, threads)
    if count > 1:
        is_member = found[:, :1] <= SAME_ROW * found[:, -1:]
        found = np.where(is_member, found[:, 1:], found[:, :-1])
    mean: Floats = found.mean(axis=1)
    return np.maximum(mean, 0.0)
