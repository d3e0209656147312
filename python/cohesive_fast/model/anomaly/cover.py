"""Members for the kinds of row that are too rare for a sample, yet common enough to be normal."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..prediction.thinning import deviations
from ..sampling import sample
from .neighbours import NEIGHBOURS, Neighbours, isolation

# So many rows are screened at most, and against fewer members where that keeps down the products.
SCREENED_ROWS, SCREENED_CELLS, FEWEST_MEMBERS = 250_000, 2 * 10**10, 250
# The candidates are this share of the rows, those that the sample leaves most isolated.
CANDIDATE_SHARE, MOST_CANDIDATE_CELLS = 0.1, 1 << 20
# A candidate gets a member if the sample makes it this many times as isolated as it is.
OVERSTATED = 3.0
# Once this share of the rows is left more isolated than the next candidate, it would pass anyway.
SETTLED_SHARE = 0.02
MOST_MEMBERS = 500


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
    rows = rows[sample(len(rows), SCREENED_ROWS)]
    width = embedded.shape[1]
    screen = neighbours.thinned(max(FEWEST_MEMBERS, SCREENED_CELLS // (len(rows) * width)))
    screened = isolation(screen, embedded[rows], threads, NEIGHBOURS)
    count = int(min(CANDIDATE_SHARE * len(rows), max(MOST_CANDIDATE_CELLS // width, 2_000)))
    candidates = rows[np.argsort(-screened, kind="stable")[: max(count, 1)]]
    seeming = isolation(neighbours, embedded[candidates], threads, NEIGHBOURS)
    among = Neighbours(embedded[candidates], neighbours.metric, neighbours.stretch)
    overstated = OVERSTATED * isolation(among, embedded[candidates], threads, NEIGHBOURS) < seeming
    level, leaders = float(seeming.min()), np.full(len(candidates), -1)
    reach = level / 2 if neighbours.metric == "manhattan" else level * level / 4
    waiting, n_members = np.argsort(-seeming, kind="stable"), 0
    while n_members < MOST_MEMBERS and overstated[waiting].any():
        place = int(overstated[waiting].argmax())
        if place > SETTLED_SHARE * len(rows):
            break
        leader = waiting[place]
        near = deviations(among.members[waiting], among.members[leader], among.metric) <= reach
        leaders[waiting[near]] = candidates[leader]
        waiting, n_members = waiting[~near], n_members + 1
    return Covered(candidates[leaders >= 0], leaders[leaders >= 0], level)
