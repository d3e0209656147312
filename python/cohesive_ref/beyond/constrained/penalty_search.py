"""Rounds of kick and descent through infeasible partitions, which keep the best feasible one."""

import math
import sys
from itertools import combinations

from ...objective import improves
from ...rng import Rng
from ...statement.problem import Problem
from ..bounded.rounds import THRESHOLD, accepts
from ..objectives import Priced
from ..record import Record, is_better
from . import multipliers
from .constraint import MAX_WEIGHT
from .kick import kick
from .local_search import LocalSearch

SWEEPS = 2  # make one try, after which the penalty tightens
STRICT_TRIES = 3
FIRST_WEIGHT = 4
REPAIR_WEIGHT = 2**10  # where rows are tied, a start is nearly feasible, and is repaired with this


def base_price(solution: Priced) -> float:
    """A sixteenth of an element's part in the value. Times a weight, it outweighs any move."""
    problem = solution.problem
    largest, (alpha1, alpha2) = problem.scores.largest, problem.alpha
    least = max(largest * (alpha1 + alpha2 * largest) / 2**44, sys.float_info.min)
    return min(max(solution.ObjVal() / (16 * problem.n_elements), least), 1e270)


def has_tied_rows(problem: Problem) -> bool:
    """Do quotas, shares or several demands make a row's move depend on those of others?"""
    blocks = problem.blocks
    return bool(blocks and (blocks.quotas or blocks.shares)) or multipliers.applies(problem)


def stays_feasible(problem: Problem) -> bool:
    """Around large clusters single moves cannot follow tied rows, so a detour only loses time."""
    is_large = problem.n_elements >= 8 * problem.thresholds.priced_cluster * problem.n_clusters
    return has_tied_rows(problem) and is_large


class Search:
    def __init__(self, solution: Priced) -> None:
        """Descend from `solution`: within the constraints if it keeps them, then through them."""
        self.local = LocalSearch(solution, base_price(solution))
        self.penalty, self.thresholds = self.local.penalty, solution.problem.thresholds
        self.best = self.record()
        if self.best.infeasibility == 0:
            self.penalty.reset(MAX_WEIGHT)
            self.descend(set(self.local.clusters), STRICT_TRIES, math.inf)
        elif has_tied_rows(solution.problem):
            self.penalty.reset(REPAIR_WEIGHT)
            self.descend(set(self.local.clusters), 4 * STRICT_TRIES, math.inf)
        if stays_feasible(solution.problem) and self.best.infeasibility == 0:
            self.penalty.reset(REPAIR_WEIGHT)
            self.go_on_from(self.best)
            return
        self.penalty.reset(FIRST_WEIGHT)
        trial = self.descend(set(self.local.clusters), self.thresholds.first_tries, math.inf)
        self.go_on_from(trial if self.best.infeasibility > 0 else self.best)

    def record(self) -> Record:
        """Its labels are by block."""
        return Record.of(self.local.solution, self.penalty.labels, self.penalty.infeasibilities())

    def note(self) -> Record:
        """The partition as it stands, which becomes the best if it is."""
        now = self.record()
        # A region must hand back as many left-out elements as it was given.
        fits = self.penalty.cost(self.penalty.unassigned) == 0
        if fits and is_better(now.totals, self.best.totals):
            self.best = now
        return now

    def descend(self, changed: set[int], tries: int, limit: float) -> Record:
        """Descend and tighten the penalty, until feasible or no longer below `limit` with it."""
        while True:
            for _ in range(SWEEPS):
                changed = changed and self.local.sweep(changed)
            now, tries = self.note(), tries - 1
            is_hopeless = now.value + self.penalty.total() >= limit
            if tries == 0 or (not changed and (now.infeasibility == 0 or is_hopeless)):
                return now
            if now.infeasibility > 0 and not is_hopeless:
                self.penalty.tighten()
                changed |= {
                    s
                    for s, infeasibility in enumerate(self.penalty.infeasibilities())
                    if infeasibility > 0
                }

    def go_on_from(self, record: Record) -> None:
        self.current = record
        for u, s in enumerate(record.labels):
            if self.penalty.labels[u] != s:
                self.local.transfer(u, s)

    def round(self, seed: int) -> None:
        """Kick, descend, and go on from there or go back."""
        rng, current, best, k = Rng(seed), self.current, self.best, self.penalty.unassigned
        is_infeasible = current.infeasibility > 0
        limit = math.inf if is_infeasible else current.value + current.value * THRESHOLD / k
        trial = self.descend(kick(self.local, rng), self.thresholds.tries, limit)
        frozen, self.local.frozen = self.local.frozen, None
        if frozen is not None and trial.infeasibility == 0 and trial.value < limit:
            trial = self.descend({self.penalty.labels[frozen]}, self.thresholds.tries, limit)
        if self.best is not best and self.best.infeasibility == 0:
            self.go_on_from(self.best)
        elif is_infeasible or (
            trial.infeasibility == 0 and accepts(trial.value, current.value, best.value, k, rng)
        ):
            self.go_on_from(trial)
        else:
            self.go_on_from(current)

    def swap_clusters(self) -> bool:
        """Let two clusters exchange all their free blocks, for as long as that gains. True if so.

        No series of single moves brings a cluster's members to another cluster's pinned rows.
        """
        solution, first = self.local.solution, self.best
        if first.infeasibility > 0 or solution.problem.centres:
            return False
        blocks, k = self.local.blocks, self.penalty.unassigned
        pins = [
            [t for t, u in enumerate(blocks.block_of) if blocks.pinned[u] == s] for s in range(k)
        ]
        self.go_on_from(first)
        previous = None
        while previous is not self.best:
            previous = self.best
            for a, b in combinations(range(k), 2):
                # Exchanging the free blocks gives the clusters that exchanging the pins would.
                after = solution.value_with(a, pins[b], pins[a])
                after += solution.value_with(b, pins[a], pins[b])
                if improves(after, solution.value(a) + solution.value(b)):
                    for u in self.local.free:
                        if (s := self.penalty.labels[u]) in (a, b):
                            self.local.transfer(u, a + b - s)
                    self.note()
                    self.descend({a, b}, self.thresholds.tries, self.best.value)
                    self.go_on_from(self.best)
        return self.best is not first

    def follow_neighbours(self) -> bool:
        """The last step: see `LocalSearch.follow_neighbours`. True if the best has changed."""
        before = self.best
        self.go_on_from(before)
        if before.infeasibility == 0:
            self.local.follow_neighbours()
            self.best = self.current = self.record()
        return self.best.labels != before.labels

    def best_labels(self) -> list[int]:
        return self.penalty.by_element(self.best.labels)

    def finish(self) -> tuple[Priced, list[float]]:
        """The best partition, and how far each cluster is from feasible there."""
        self.follow_neighbours()
        return self.local.solution, self.penalty.infeasibilities()
