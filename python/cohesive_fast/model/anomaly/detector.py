"""How abnormal a row is: the rank of its k-nearest-neighbour outlier score, its isolation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Numbers
from ..space.imputation import gapped_rows
from ..space.outliers import most_outliers
from .cover import Cover
from .limits import Limits
from .neighbours import NEIGHBOURS, Neighbours, isolation

DEFAULT_THRESHOLD = 0.99
# The typical distance between rows is taken from so many rows to so many members.
RADIUS_ROWS, RADIUS_MEMBERS = 200, 64
# A row stands apart if it is this many times as isolated as the next.
JUMP = 4.0


@dataclass(frozen=True)
class Detector:
    """`calibration` is the isolation of the training rows but the gross outliers, ascending.

    The neighbours are the model's members, or those of them that `kept` names, unless the detector
    has embedded rows of its `own`. `nearest` says how many of them an isolation counts. It is 0
    where the members are centres and not rows: a row's isolation is then its cost for the cheapest.
    """

    neighbours: Neighbours
    calibration: Floats
    limits: Limits | None = None
    kept: Ints | None = None
    nearest: int = NEIGHBOURS
    own: Floats | None = None
    cover: Cover | None = None

    def abnormality(self, X: Numbers, rows: Floats, threads: int) -> Floats:
        """Of rows given both in the user's units and embedded. NaN marks a gap in either."""
        ranks = self.rank(self.isolation(rows, threads))
        return ranks if self.limits is None else np.maximum(ranks, self.limits.abnormality(X))

    def isolation(self, rows: Floats, threads: int, sides: Ints | None = None) -> Floats:
        """Of embedded rows. `sides` are those of `Neighbours.partial_distances`."""
        isolated = self._among(self.neighbours, rows, threads, sides)
        if self.cover is not None and len(far := self.cover.concerns(isolated)):
            covered = self._among(self._covering, rows[far], threads, sides)
            isolated[far] = np.minimum(isolated[far], covered)
        return isolated

    @cached_property
    def _covering(self) -> Neighbours:
        assert self.cover is not None
        return self.cover.neighbours(self.neighbours)

    def _among(self, members: Neighbours, rows: Floats, threads: int, sides: Ints | None) -> Floats:
        partial = gapped_rows(rows) if sides is None else np.arange(len(rows))
        whole = np.delete(np.arange(len(rows)), partial) if len(partial) else slice(None)
        isolated = np.empty(len(rows))
        if len(partial) < len(rows):
            isolated[whole] = isolation(members, rows[whole], threads, self.nearest)
        if len(partial):
            count = max(1, min(self.nearest, len(members.members) - 1))
            isolated[partial] = members.partial_distances(rows[partial], count, sides).mean(axis=1)
        return isolated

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


def gross_isolation(neighbours: Neighbours, rows: Floats, isolated: Floats) -> float:
    """The isolation above which a training row is a gross outlier, given that of these rows.

    Such a row is further from its neighbours than ordinary rows are from each other. It also lies
    beyond the tail that the ordinary rows' isolation promises: a tail that falls as a power, from
    the median through the 85th percentile, reaches this fence once in about a thousand rows.
    Few rows, or a long tail, put that fence too far out, so a jump in isolation serves as one too.
    """
    apart = np.sort(isolated[isolated > 0])
    if len(apart) < 4:
        return np.inf
    top = min(int(0.85 * len(apart)), len(apart) - 1 - most_outliers(len(apart)))
    median, high = apart[min(top, len(apart) // 2)], apart[top]
    with np.errstate(over="ignore", invalid="ignore"):
        tail = high * max(3.0, (high / median) ** 4)
        few = neighbours.thinned(RADIUS_MEMBERS)
        distances = few.distances(rows[:: -(-len(rows) // RADIUS_ROWS)], len(few.members), 1)
    radius = np.median(distances[:, 7 * (len(few.members) - 1) // 10])
    above = np.arange(most_outliers(len(apart)), 0, -1)
    # A group of up to ten rows makes a jump by lying apart; a jump below more rows is rarer.
    jumps = np.where(above > NEIGHBOURS, JUMP / 2, JUMP) * np.maximum(apart[-1 - above], radius / 2)
    tail = jumps[apart[-above] > jumps].min(initial=tail)
    return float(max(tail, radius))
