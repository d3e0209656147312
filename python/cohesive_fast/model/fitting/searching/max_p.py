"""The count of the max-p-regions problem: as many connected regions as can each reach a floor.

Regions are grown one at a time and closed with the row that overshoots the floor least. Rows that
are left over are enclaves (Duque, Anselin and Rey 2012). A ruin-and-recreate search then regrows a
few adjacent regions at a time, so that enclaves grow and merge until they make another region.
All arithmetic is in integers, and the attributes play no part; the search proper sees to them.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from time import monotonic

import numpy as np

from cohesive_ref.rng import Rng
from cohesive_ref.statement.constraints import Specification

from ...arrays import Ints
from ..training import Training
from ..tuning import FEWEST_REGROWN, MOST_REGROWN, REGROWN_PER_ROW, RUINED_REGIONS

ENCLAVE, FREE = -1, -2


def is_max_p(training: Training, counts: range) -> bool:
    """Whether the most clusters are wanted, and regions that are grown freely can be a start."""
    specification = training.specification
    fixed = specification.pinned or specification.n_outliers or training.settings.init is not None
    return counts.step < 0 and specification.connectivity is not None and not fixed


def most_regions(specification: Specification, most: int, seed: int, seconds: float) -> Ints | None:
    """Connected regions that reach the lower bounds, up to `most`. None if an island cannot.

    The first regions are always grown, and the search for more ends after so many `seconds`.
    """
    deadline = monotonic() + seconds
    regions = _Regions(specification, seed)
    n_rows = specification.n_rows
    regions.grow(list(range(n_rows)))
    budget = min(max(REGROWN_PER_ROW * n_rows, FEWEST_REGROWN), MOST_REGROWN)
    while budget > 0 and 0 < len(regions.members) < most and monotonic() < deadline:
        budget -= regions.ruin_and_recreate()
    return regions.with_enclaves_assigned(most)


class _Regions:
    """`weights` and `floor` are those of the bound that allows the fewest regions."""

    def __init__(self, specification: Specification, seed: int) -> None:
        assert specification.connectivity is not None
        self.neighbours, n_rows = specification.connectivity.neighbours, specification.n_rows
        bounds = [([1] * n_rows, max(1, specification.size_min[0]))]
        bounds += [(d.values, d.lower[0]) for d in specification.demands if d.lower[0]]
        bounds.sort(key=lambda bound: sum(bound[0]) // bound[1])
        (self.weights, self.floor), *others = bounds
        self.others = [bound for bound in others if min(bound[0]) < bound[1]]
        self.heaviest = max((x for x in self.weights if x < self.floor), default=0)
        self.labels = [ENCLAVE] * n_rows
        self.members: dict[int, list[int]] = {}
        """By each region's first row, which is also its label."""
        self.ranks: dict[int, int] = {}
        """The order in which the free rows are taken."""
        self.rng = Rng(seed)

    def grow(self, rows: list[int]) -> list[int]:
        """Make regions of these rows, from one side to the other, and return their labels."""
        for t in rows:
            self.labels[t] = FREE
        heavy = [t for t in rows if self.weights[t] >= self.floor]
        made = []
        for first in (*heavy, *self._sweep(rows)):
            if self.labels[first] == FREE and self._grow_one(first):
                made.append(first)
        return made

    def ruin_and_recreate(self) -> int:
        """Regrow some regions with the enclaves beside them. Returns how many rows that took."""
        ruined = self._adjacent_regions(self._random_row())
        old = {label: self.members.pop(label) for label in ruined}
        if not old:  # an island that holds no region
            return 1
        rows = [t for members in old.values() for t in members]
        enclaves = list(self._enclaves(u for t in rows for u in self.neighbours[t]))
        left_over = [t for enclave in enclaves for t in enclave]
        made = self.grow(rows + left_over)
        new = self._enclaves(rows + left_over)
        if (len(made), self._concentration(new)) < (len(old), self._concentration(enclaves)):
            for label in made:
                del self.members[label]
            self.members |= old
            for label, members in (*old.items(), (ENCLAVE, left_over)):
                for t in members:
                    self.labels[t] = label
        return len(rows) + len(left_over) + 1

    def with_enclaves_assigned(self, most: int) -> Ints | None:
        """Each row left over joins the region that a breadth-first search brings to it first."""
        numbers = {label: number for number, label in enumerate(sorted(self.members)[:most])}
        labels = [numbers.get(label, ENCLAVE) for label in self.labels]
        reached = [t for t, label in enumerate(labels) if label != ENCLAVE]
        for t in reached:
            for u in self.neighbours[t]:
                if labels[u] == ENCLAVE:
                    labels[u] = labels[t]
                    reached.append(u)
        return np.array(labels, dtype=np.int64) if len(reached) == len(labels) else None

    def _sweep(self, rows: list[int]) -> list[int]:
        """The rows from the farthest to the nearest of a random one, which keeps enclaves whole."""
        order = [rows[self.rng.below(len(rows))]]
        unseen = set(rows) - set(order)
        for t in order:
            new = [u for u in self.neighbours[t] if u in unseen]
            unseen.difference_update(new)
            order += new
        self.ranks = {t: rank for rank, t in enumerate([*sorted(unseen), *reversed(order)])}
        return list(self.ranks)

    def _grow_one(self, first: int) -> bool:
        """Whether a region grew from this row. If not, its rows are an enclave."""
        members: list[int] = []
        queued, frontier, lacking = {first}, deque([first]), self.floor
        while frontier and (lacking > 0 or not self._meets_others(members)):
            t = self._next_row(frontier, lacking)
            self.labels[t] = first
            members.append(t)
            lacking -= self.weights[t]
            new = [u for u in self.neighbours[t] if self.labels[u] == FREE and u not in queued]
            queued.update(new)
            frontier.extend(new)
        if lacking <= 0 and self._meets_others(members):
            self.members[first] = members
            return True
        for t in members:
            self.labels[t] = ENCLAVE
        return False

    def _next_row(self, frontier: deque[int], lacking: int) -> int:
        """The best fit among the rows that would close the region, or else the first in turn."""
        closing = []
        if lacking <= self.heaviest:
            closing = [t for t in frontier if self.weights[t] >= lacking]
        if closing:
            t = min(closing, key=self.weights.__getitem__)
        else:
            t = min(islice(frontier, 16), key=self.ranks.__getitem__)
        frontier.remove(t)
        return t

    def _meets_others(self, members: list[int]) -> bool:
        return all(sum(values[t] for t in members) >= floor for values, floor in self.others)

    def _random_row(self) -> int:
        """Of a few random rows, one in an enclave if there is any."""
        drawn = [self.rng.below(len(self.labels)) for _ in range(16)]
        return next((t for t in drawn if self.labels[t] == ENCLAVE), drawn[0])

    def _adjacent_regions(self, start: int) -> list[int]:
        found: dict[int, None] = {}
        wanted, reached, seen = 2 + self.rng.below(RUINED_REGIONS - 1), [start], {start}
        for t in reached:
            if self.labels[t] != ENCLAVE:
                found[self.labels[t]] = None
            if len(found) == wanted:
                break
            reached += (new := [u for u in self.neighbours[t] if u not in seen])
            seen.update(new)
        return list(found)

    def _enclaves(self, rows: Iterable[int]) -> Iterator[list[int]]:
        """The connected enclaves that hold any of these rows."""
        seen: set[int] = set()
        for first in rows:
            if self.labels[first] == ENCLAVE and first not in seen:
                seen.add(first)
                enclave = [first]
                for t in enclave:
                    beside = self.neighbours[t]
                    enclave += (
                        new := [u for u in beside if self.labels[u] == ENCLAVE and u not in seen]
                    )
                    seen.update(new)
                yield enclave

    def _concentration(self, enclaves: Iterable[list[int]]) -> int:
        """It rises as regions shed their excess, and as enclaves merge."""
        return sum(sum(self.weights[t] for t in enclave) ** 2 for enclave in enclaves)
