"""Descent under a penalty: two clusters at a time trade blocks, by transfers and swaps.

Moves are priced once per sweep, so a price is only an estimate. It decides which trades to look
at. A trade is made only if its exact value, with the penalty, is a gain.
"""

import math
from itertools import combinations

from ...objective import improves
from ...partition import DUMMY
from ..priced import Priced
from .penalty import Penalty

SHORTLIST = 12  # how many blocks on each side are tried in swaps

Offer = tuple[float, int]  # an estimated move value, and the block that has it


class Market:
    """A partition of blocks, with its value and its penalty."""

    def __init__(self, solution: Priced, base: float) -> None:
        problem = solution.problem
        assert problem.blocks
        self.solution, self.blocks = solution, problem.blocks
        self.penalty = Penalty(problem, self.blocks, solution.C_ID, base)
        self.labels, self.pool = self.penalty.labels, self.penalty.pool
        self.clusters = range(self.pool + bool(self.blocks.n_outliers))
        self.free = [u for u, given in enumerate(self.blocks.pinned) if given == DUMMY]
        self.held: int | None = None  # a block that may not move for now

    def value(self, s: int, joining: int | None = None, leaving: int | None = None) -> float:
        """The value of s, once one block has joined it and another has left."""
        rows = ([] if u is None else self.blocks.rows[u] for u in (joining, leaving))
        return 0.0 if s == self.pool else self.solution.value_with(s, *rows)

    def join(self, u: int, s: int) -> float:
        """The change in the value of s as block u joins it."""
        first, *more = self.blocks.rows[u]
        if more or s == self.pool:
            return self.value(s, u) - self.value(s)
        return self.solution.DelA(first, s)

    def leave(self, u: int) -> float:
        """The change in the value of its cluster as block u leaves."""
        (first, *more), s = self.blocks.rows[u], self.labels[u]
        return self.value(s, None, u) - self.value(s) if more else self.solution.DelD(first)

    def transfer(self, u: int, target: int) -> None:
        self.penalty.transfer(u, target)
        for t in self.blocks.rows[u]:
            self.solution.move(t, DUMMY if target == self.pool else target)

    def sweep(self, around: set[int]) -> set[int]:
        """Trade between each of these clusters and all others. Returns those that changed."""
        cost, clash = self.penalty.cost, self.penalty.clash
        self.offers: dict[tuple[int, int], list[Offer]] = {
            (a, b): [] for a in self.clusters for b in self.clusters
        }
        for u in self.free:
            a = self.labels[u]
            leave = self.leave(u) - clash(u, a)
            for b in self.clusters:
                if b != a and (a in around or b in around):
                    self.offers[a, b].append((self.join(u, b) + clash(u, b) + leave, u))
        pairs = [
            (min(self.floor(a, b), self.floor(b, a)), a, b)
            for a, b in combinations(self.clusters, 2)
        ]
        changed: set[int] = set()
        for _, a, b in sorted([(x, a, b) for x, a, b in pairs if x < cost(a) + cost(b)]):
            if self.trade(a, b):
                changed |= {a, b}
        return changed

    def floor(self, a: int, b: int) -> float:
        return min(self.offers[a, b], default=(math.inf, 0))[0]

    def trade(self, a: int, b: int) -> bool:
        """Make the transfers between a and b that gain, cheapest first, and then the swaps."""
        relief = self.penalty.cost(a) + self.penalty.cost(b)  # no penalty can fall by more
        offers = sorted(
            (cost, u, source, target)
            for source, target in ((a, b), (b, a))
            for back in [min(self.floor(target, source), 0.0)]
            for cost, u in self.offers[source, target]
            if cost + back < relief and self.labels[u] == source and u != self.held
        )
        hopeful = [offer for offer in offers if self.looks_good(*offer)]
        moved = {u for cost, u, *way in hopeful if self.attempt(cost, u, *way)}
        from_a, from_b = (
            [(cost, u) for cost, u, source, _ in offers if source == s and u not in moved]
            for s in (a, b)
        )
        for cost, u in from_a[:SHORTLIST]:
            for other, v in from_b[:SHORTLIST]:
                if v not in moved and self.attempt(cost + other, u, a, b, v):
                    moved |= {u, v}
                    break
        return bool(moved)

    def looks_good(self, estimate: float, u: int, a: int, b: int, v: int | None = None) -> bool:
        cost = self.penalty.cost
        return estimate + (cost(a, v, u) + cost(b, u, v)) < cost(a) + cost(b)

    def attempt(self, estimate: float, u: int, a: int, b: int, v: int | None = None) -> bool:
        """Move u from a to b, and v back, if the estimate and then the exact values gain."""
        if not self.looks_good(estimate, u, a, b, v):
            return False
        cost, clash = self.penalty.cost, self.penalty.clash
        before = (cost(a) + cost(b)) + (self.value(a) + self.value(b)) + clash(u, a)
        after = (cost(a, v, u) + cost(b, u, v)) + (self.value(a, v, u) + self.value(b, u, v))
        after += clash(u, b, v)
        if v is not None:
            before, after = before + clash(v, b), after + clash(v, a, u)
        if not improves(after, before):
            return False
        self.transfer(u, b)
        if v is not None:
            self.transfer(v, a)
        return True
