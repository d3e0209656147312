"""Descent under a penalty: transfers and swaps of blocks, between two clusters at a time.

Moves are priced once per sweep, so a price is only an estimate. It decides which moves to look
at. A move is made only if its exact value, with the penalty, is a gain.

With row weights and demands, the cheapest moves are those of light rows, however far they lie from
the border. So there we rank moves by their value for each unit of demand, and stop after a few that
fail. That keeps borders straight. If several demands stay out of bounds for long, the rows that
can correct them are few, and every move is looked at again.
"""

import math
from collections import Counter
from itertools import combinations

from ...objective import improves, total
from ...partition import DUMMY
from ..objectives import Priced
from .penalty import Penalty

BORDER_FAILURES = 4
STUCK_SWAPS = 8  # where shares or several demands stay out of bounds, this many times try swaps
NO_DEMAND = 2.0**-40  # stands for the demand of a block that has none

Candidate = tuple[float, int]  # an estimated move value, and the block that has it


class LocalSearch:
    """A partition of blocks, with its value and its penalty."""

    def __init__(self, solution: Priced, base: float) -> None:
        problem = solution.problem
        assert problem.blocks
        self.solution, self.blocks = solution, problem.blocks
        self.penalty = Penalty(problem, self.blocks, solution.C_ID, base)
        self.labels, self.unassigned = self.penalty.labels, self.penalty.unassigned
        self.clusters = range(self.unassigned + bool(self.blocks.n_outliers))
        self.free = [u for u, given in enumerate(self.blocks.pinned) if given == DUMMY]
        self.frozen: int | None = None  # a block that may not move for now
        demands = [] if self.blocks.quotas or self.blocks.shares else self.blocks.resources[1:]
        self.demands = [  # by block, in mean blocks; empty unless moves are ranked by them
            max(total(float(demand.amounts[u]) * demand.rate for demand in demands), NO_DEMAND)
            for u in range(len(self.labels) if demands and problem.row_weights else 0)
        ]

    def value(self, s: int, joining: int | None = None, leaving: int | None = None) -> float:
        """The value of s, once one block has joined it and another has left."""
        rows = ([] if u is None else self.blocks.rows[u] for u in (joining, leaving))
        return 0.0 if s == self.unassigned else self.solution.value_with(s, *rows)

    def join(self, u: int, s: int) -> float:
        """The change in the value of s as block u joins it."""
        first, *more = self.blocks.rows[u]
        if more or s == self.unassigned:
            return self.value(s, u) - self.value(s)
        return self.solution.DelA(first, s)

    def leave(self, u: int) -> float:
        """The change in the value of its cluster as block u leaves."""
        (first, *more), s = self.blocks.rows[u], self.labels[u]
        return self.value(s, None, u) - self.value(s) if more else self.solution.DelD(first)

    def transfer(self, u: int, target: int) -> None:
        self.penalty.transfer(u, target)
        for t in self.blocks.rows[u]:
            self.solution.move(t, DUMMY if target == self.unassigned else target)

    def sweep(self, around: set[int]) -> set[int]:
        """Improve each pair with one of these clusters. Returns those that changed."""
        cost, block_cost = self.penalty.cost, self.penalty.block_cost
        self.candidates: dict[tuple[int, int], list[Candidate]] = {
            (a, b): [] for a in self.clusters for b in self.clusters
        }
        for u in self.free:
            a = self.labels[u]
            leave = self.leave(u) - block_cost(u, a)
            for b in self.clusters:
                if b != a and (a in around or b in around):
                    self.candidates[a, b].append((self.join(u, b) + block_cost(u, b) + leave, u))
        pairs = [
            (min(self.cheapest(a, b), self.cheapest(b, a)), a, b)
            for a, b in combinations(self.clusters, 2)
        ]
        changed: set[int] = set()
        pairs = [(x, a, b) for x, a, b in pairs if x < cost(a) + cost(b) and self.is_near(a, b)]
        for _, a, b in sorted(pairs):
            if self.improve_pair(a, b):
                changed |= {a, b}
        return changed

    def cheapest(self, a: int, b: int) -> float:
        return min(self.candidates[a, b], default=(math.inf, 0))[0]

    def is_near(self, a: int, b: int) -> bool:
        """False if every move between them costs more for each unit of demand than the penalty."""
        moves, slope = self.candidates[a, b] + self.candidates[b, a], self.penalty.slope
        return not self.demands or min(x / self.demands[u] for x, u in moves) < slope(a) + slope(b)

    def improve_pair(self, a: int, b: int) -> bool:
        """Make the transfers between a and b that gain, cheapest first, and then the swaps."""
        penalty = self.penalty.cost(a) + self.penalty.cost(b)  # no penalty can fall by more
        is_stuck = self.penalty.is_stuck(a) or self.penalty.is_stuck(b)
        is_ranked = self.demands and not is_stuck
        candidates: list[tuple[float, int, int, int]] = []
        for source, target in ((a, b), (b, a)):
            back, least = min(self.cheapest(target, source), 0.0), self.cheapest(source, target)
            for cost, u in self.candidates[source, target]:
                # Where moves are ranked by demand, a block that cannot gain still keeps its rank.
                may_gain = (least if is_ranked else cost) + back < penalty
                if may_gain and self.labels[u] == source and u != self.frozen:
                    candidates.append((cost, u, source, target))
        candidates.sort()
        if is_ranked:
            candidates.sort(key=lambda move: (move[0] / self.demands[move[1]], move[1]))
            moved = self.shift_border(candidates)
        else:
            promising = [move for move in candidates if self.seems_to_gain(*move)]
            moved = {u for cost, u, *way in promising if self.attempt(cost, u, *way)}
        from_a, from_b = (
            [(cost, u) for cost, u, source, _ in candidates if source == s and u not in moved]
            for s in (a, b)
        )
        count = self.solution.problem.thresholds.swap_candidates
        if is_stuck and (self.demands or self.blocks.shares):
            count *= STUCK_SWAPS
        elif self.demands and len(self.labels) > 4 * count * self.unassigned:
            count = -(-count // 3)  # large clusters find swaps near their border
        classes = self.penalty.classes
        from_a, from_b = (
            classes.shortlist(side, count) if classes else side[:count] for side in (from_a, from_b)
        )
        for cost, u in from_a:
            for other, v in from_b:
                if v not in moved and self.attempt(cost + other, u, a, b, v):
                    moved |= {u, v}
                    break
        return bool(moved)

    def shift_border(self, candidates: list[tuple[float, int, int, int]]) -> set[int]:
        """Try the transfers in order, each way until a few blocks with a demand have failed."""
        moved, failures = set(), Counter[int]()
        for cost, u, source, target in candidates:
            if failures[source] < BORDER_FAILURES:
                if self.attempt(cost, u, source, target):
                    moved.add(u)
                elif self.demands[u] > NO_DEMAND:
                    failures[source] += 1
        return moved

    def follow_neighbours(self) -> None:
        """Give each free row of no weight to the cluster of its nearest neighbour, if it fits.

        Bounds on demand shift the borders, but such a row would ignore that and go to the nearest
        centre. Under the paper's objective it may matter too much to a small cluster.
        """
        problem, C_ID, penalty = self.solution.problem, self.solution.C_ID, self.penalty
        if not (self.demands and problem.row_weights):
            return
        if problem.objective == "paper" and not problem.centres:
            return
        steps, measure = problem.row_weights.steps, problem.scores.measure
        anchors = [t for t, w in enumerate(steps) if w > 1 and C_ID[t] != DUMMY]
        for u in self.free if anchors else ():
            (t, *more), a = self.blocks.rows[u], self.labels[u]
            if not more and steps[t] == 1 and a != self.unassigned:
                b = C_ID[min((measure(t, other), other) for other in anchors)[1]]
                price = penalty.cost(a, None, u) + penalty.cost(b, u) + penalty.block_cost(u, b)
                if a != b and price == 0:
                    self.transfer(u, b)

    def seems_to_gain(self, estimate: float, u: int, a: int, b: int, v: int | None = None) -> bool:
        cost = self.penalty.cost
        return estimate + (cost(a, v, u) + cost(b, u, v)) < cost(a) + cost(b)

    def attempt(self, estimate: float, u: int, a: int, b: int, v: int | None = None) -> bool:
        """Move u from a to b, and v back, if the estimate and then the exact values gain."""
        if not self.seems_to_gain(estimate, u, a, b, v):
            return False
        cost, block_cost = self.penalty.cost, self.penalty.block_cost
        before = (cost(a) + cost(b)) + (self.value(a) + self.value(b)) + block_cost(u, a)
        after = (cost(a, v, u) + cost(b, u, v)) + (self.value(a, v, u) + self.value(b, u, v))
        after += block_cost(u, b, v)
        if v is not None:
            before, after = before + block_cost(v, b), after + block_cost(v, a, u)
        if not improves(after, before):
            return False
        self.transfer(u, b)
        if v is not None:
            self.transfer(v, a)
        return True
