"""Members for the kinds of row that are too rare for a sample, yet common enough to be normal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints, chunks, flag_lowest
from ..prediction.spread import quick_sample
from ..prediction.thinning import deviations
from .neighbours import NEIGHBOURS, TREE_COLUMNS, Neighbours, isolation

# So many rows are screened at most, and against fewer members where that keeps down the products.
SCREENED_ROWS, SCREENED_CELLS, FEWEST_MEMBERS = 250_000, 10**11, 250
# The candidates are this share of the rows, those that the sample leaves most isolated.
CANDIDATE_SHARE, MOST_CANDIDATES, MOST_WIDE_CANDIDATES = 0.1, 10_000, 2_000
# A sample makes every row seem more isolated. A candidate gets a member if it is so much worse hit.
OVERSTATED = 2.0
# Once this share of the rows is left more isolated than the next candidate, it would pass anyway.
SETTLED_SHARE = 0.02
MOST_MEMBERS = 500
# A member also serves the rows that seem a little less isolated than it does.
LEVEL_SHARE = 0.9


@dataclass(frozen=True)
class Cover:
    """Embedded `members`, each with the count of training rows that it stands for.

    Every tight group that the sample leaves more isolated than `level` has one.
    """

    members: Floats
    counts: Ints
    level: float

    def concerns(self, isolated: Floats) -> Ints:
        """Which of the rows with this isolation in the sample may be near a member."""
        return np.flatnonzero(isolated > LEVEL_SHARE * self.level)

    def neighbours(self, like: Neighbours) -> Neighbours:
        """Each member as often as an isolation can count it."""
        copies = self.members.repeat(np.minimum(self.counts, NEIGHBOURS + 1), axis=0)
        return Neighbours(copies, like.metric, like.stretch)


@dataclass(frozen=True)
class Covered:
    """For each of the training `rows` that are covered, the row that stands for it."""

    rows: Ints
    leaders: Ints
    level: float

    def cover(self, embedded: Floats, counted: Flags | slice = slice(None)) -> Cover | None:
        """Of the rows `counted`; None if they are too few to be neighbours."""
        members, counts = np.unique(self.leaders[counted], return_counts=True)
        return Cover(embedded[members], counts, self.level) if counts.sum() > NEIGHBOURS else None


def find_covered(neighbours: Neighbours, embedded: Floats, rows: Ints, threads: int) -> Covered:
    """Leader clustering of the `rows` that `neighbours` overlook, the most isolated first."""
    rows = rows[quick_sample(len(rows), SCREENED_ROWS)]
    candidates, seeming = _candidates(neighbours, embedded, rows, threads)
    sparser = (len(rows) / len(neighbours.members)) ** (1 / embedded.shape[1])
    among = Neighbours(embedded[candidates], neighbours.metric, neighbours.stretch)
    isolated = isolation(among, embedded[candidates], threads, NEIGHBOURS)
    overstated = OVERSTATED * sparser * isolated < seeming
    near, radius = _within(among), float(seeming.min()) / 2
    leaders, level, n_members, n_left = np.full(len(candidates), -1), np.inf, 0, 0
    for leader in np.argsort(-seeming, kind="stable").tolist():
        level = float(seeming[leader])
        if n_members == MOST_MEMBERS or n_left > SETTLED_SHARE * len(rows):
            break
        if leaders[leader] >= 0:
            continue
        if not overstated[leader]:
            n_left += 1
            continue
        followers = near(leader, max(radius, 2 * isolated[leader]))
        leaders[followers[leaders[followers] < 0]] = candidates[leader]
        n_members += 1
    return Covered(candidates[leaders >= 0], leaders[leaders >= 0], level)


def _candidates(
    neighbours: Neighbours, embedded: Floats, rows: Ints, threads: int
) -> tuple[Ints, Floats]:
    """Those of `rows` that seem most isolated, and how isolated."""
    width, seeming = embedded.shape[1], np.empty(len(rows))
    screen = neighbours.thinned(max(FEWEST_MEMBERS, SCREENED_CELLS // (len(rows) * width)))
    for part in chunks(len(rows), max(width, NEIGHBOURS)):
        seeming[part] = isolation(screen, embedded[rows[part]], threads, NEIGHBOURS)
    most = MOST_CANDIDATES if width <= TREE_COLUMNS else MOST_WIDE_CANDIDATES
    chosen = flag_lowest(-seeming, max(1, int(min(CANDIDATE_SHARE * len(rows), most))))
    if len(screen.members) == len(neighbours.members):
        return rows[chosen], seeming[chosen]
    return rows[chosen], isolation(neighbours, embedded[rows[chosen]], threads, NEIGHBOURS)


def _within(among: Neighbours) -> Callable[[int, float], Ints]:
    """A function from a member to those within a radius of it. It looks in one column first."""
    points = among.members
    axis = points[:, np.ptp(points, axis=0).argmax()]
    order = np.argsort(axis, kind="stable")
    line, ordered = axis[order], points[order]

    def near(member: int, radius: float) -> Ints:
        reach = radius if among.metric == "manhattan" else radius * radius
        slab = slice(
            line.searchsorted(axis[member] - radius),
            line.searchsorted(axis[member] + radius, "right"),
        )
        return order[slab][deviations(ordered[slab], points[member], among.metric) <= reach]

    return near
