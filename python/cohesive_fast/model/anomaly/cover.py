"""Members for the kinds of row that are too rare for a sample, yet common enough to be normal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, chunks, flag_lowest
from ..prediction.spread import quick_sample
from ..prediction.thinning import deviations
from .neighbours import NEIGHBOURS, TREE_COLUMNS, Neighbours, isolation

# At most so many rows are screened, each by its distance to the 4th nearest of so many members.
SCREENED_ROWS, SCREENING_MEMBERS, SCREENING_RANK = 250_000, 400, 4
# The candidates are this share of the rows, those that the sample leaves most isolated.
CANDIDATE_SHARE, MOST_CANDIDATES, MOST_WIDE_CANDIDATES = 0.1, 10_000, 2_000
# A candidate gets a member if the sample makes it this many times as isolated as it is.
OVERSTATED = 3.0
# Once this share of the rows is left more isolated than the next candidate, it would pass anyway.
SETTLED_SHARE = 0.02
MOST_MEMBERS = 500
# The members serve the rows that are at least this share as isolated as the last of them.
LEVEL_SHARE = 0.9


@dataclass(frozen=True)
class Cover:
    """Embedded `members`, each with the count of training rows that it stands for.

    They are consulted only for rows that the sample leaves more isolated than `level`.
    """

    members: Floats
    counts: Ints
    level: float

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

    def cover(self, embedded: Floats, counted: Ints | slice = slice(None)) -> Cover | None:
        """Of those at the positions `counted`; None if they are too few to be neighbours."""
        members, counts = np.unique(self.leaders[counted], return_counts=True)
        return Cover(embedded[members], counts, self.level) if counts.sum() > NEIGHBOURS else None


def find_covered(neighbours: Neighbours, embedded: Floats, rows: Ints, threads: int) -> Covered:
    """Leader clustering of the `rows` that `neighbours` overlook, the most isolated first."""
    rows = rows[quick_sample(len(rows), SCREENED_ROWS)]
    candidates = _candidates(neighbours, embedded, rows, threads)
    seeming = isolation(neighbours, embedded[candidates], threads, NEIGHBOURS)
    among = Neighbours(embedded[candidates], neighbours.metric, neighbours.stretch)
    overstated = OVERSTATED * isolation(among, embedded[candidates], threads, NEIGHBOURS) < seeming
    near = _within(among, float(seeming.min()) / 2)
    leaders, level, n_members, n_left = np.full(len(candidates), -1), np.inf, 0, 0
    for leader in np.argsort(-seeming, kind="stable").tolist():
        if n_members == MOST_MEMBERS or n_left > SETTLED_SHARE * len(rows):
            break
        if leaders[leader] >= 0:
            continue
        if not overstated[leader]:
            n_left += 1
            continue
        followers = near(leader)
        leaders[followers[leaders[followers] < 0]] = candidates[leader]
        level, n_members = LEVEL_SHARE * float(seeming[leader]), n_members + 1
    return Covered(candidates[leaders >= 0], leaders[leaders >= 0], level)


def _candidates(neighbours: Neighbours, embedded: Floats, rows: Ints, threads: int) -> Ints:
    screen, width = neighbours.thinned(SCREENING_MEMBERS), embedded.shape[1]
    rank, screened = min(SCREENING_RANK, len(screen.members)), np.empty(len(rows))
    for part in chunks(len(rows), width):
        screened[part] = screen.distances(embedded[rows[part]], rank, threads)[:, -1]
    most = MOST_CANDIDATES if width <= TREE_COLUMNS else MOST_WIDE_CANDIDATES
    return rows[flag_lowest(-screened, max(1, int(min(CANDIDATE_SHARE * len(rows), most))))]


def _within(among: Neighbours, radius: float) -> Callable[[int], Ints]:
    """A function from a member to those within `radius` of it. It looks in one column first."""
    points = among.members
    axis = points[:, np.ptp(points, axis=0).argmax()]
    order = np.argsort(axis, kind="stable")
    line, ordered = axis[order], points[order]
    reach = radius if among.metric == "manhattan" else radius * radius

    def near(member: int) -> Ints:
        slab = slice(
            line.searchsorted(axis[member] - radius),
            line.searchsorted(axis[member] + radius, "right"),
        )
        return order[slab][deviations(ordered[slab], points[member], among.metric) <= reach]

    return near
