"""How far each cluster is from feasible, and the price of that. Nothing else judges constraints.

Cluster k is the pool: the blocks that are left out. Each cluster's size and load, and each group
that stays apart, has a weight of its own. It rises while that constraint is broken.
"""

import math
from collections.abc import Iterable

from ...constraints import Blocks
from ...objective import total
from ...partition import DUMMY
from ...problem import Problem

HEAVIEST = 2**60  # a weight is a whole number of base prices, from 1 to this
TOLL = 0.0625  # any excess counts as this much more, so that a tiny one needs no vast weight


class Penalty:
    def __init__(self, problem: Problem, blocks: Blocks, labels: list[int], base: float) -> None:
        self.blocks, self.base, self.pool = blocks, base, problem.n_clusters
        self.labels = [labels[rows[0]] % (self.pool + 1) for rows in blocks.rows]  # by block
        sizes = zip(problem.size_min, problem.size_max, strict=True)
        self.limits: list[tuple[tuple[int, float], ...]] = [
            *zip(sizes, zip(*blocks.loads, strict=True), strict=True),
            ((blocks.n_outliers, blocks.n_outliers), (0, math.inf)),
        ]
        self.tallies = [(0, 0)] * (self.pool + 1)  # each cluster's size and load
        for u, s in enumerate(self.labels):
            self.tallies[s] = self.after(s, u, None)
        self.reset(0)

    def reset(self, weight: int) -> None:
        """Give everything the same weight."""
        self.weights = [[weight, weight] for _ in self.tallies]
        self.group_weights = [weight] * len(self.blocks.apart)

    def by_element(self, labels: list[int]) -> list[int]:
        return [DUMMY if labels[u] == self.pool else labels[u] for u in self.blocks.block_of]

    def after(self, s: int, joining: int | None, leaving: int | None) -> tuple[int, int]:
        size, load = self.tallies[s]
        for u, sign in ((joining, +1), (leaving, -1)):
            if u is not None:
                size += sign * len(self.blocks.rows[u])
                load += sign * self.blocks.demands[u]
        return size, load

    def transfer(self, u: int, target: int) -> None:
        source, self.labels[u] = self.labels[u], target
        self.tallies[source] = self.after(source, None, u)
        self.tallies[target] = self.after(target, u, None)

    def excesses(
        self, s: int, joining: int | None = None, leaving: int | None = None
    ) -> list[float]:
        """How far the size and the load are outside their bounds, in mean blocks."""
        both = zip(self.after(s, joining, leaving), self.limits[s], self.blocks.rates, strict=True)
        return [max(least - held, held - most, 0) * rate for held, (least, most), rate in both]

    def cost(self, s: int, joining: int | None = None, leaving: int | None = None) -> float:
        """The price of the excesses of s, once one block has joined it and another has left."""
        both = zip(self.weights[s], self.excesses(s, joining, leaving), strict=True)
        return total(weight * (TOLL + excess) for weight, excess in both if excess > 0) * self.base

    def company(self, g: int, u: int, s: int, absent: int | None = None) -> int:
        """How many blocks of group g are in s, but for u and `absent`. The pool parts nobody."""
        others = (v for v in self.blocks.apart[g] if v not in (u, absent))
        return 0 if s == self.pool else sum(self.labels[v] == s for v in others)

    def clash(self, u: int, s: int, absent: int | None = None) -> float:
        """The price of the clashes of u with the blocks in s, but for `absent`."""
        groups = self.blocks.groups_of[u]
        return (
            sum(self.group_weights[g] * self.company(g, u, s, absent) for g in groups) * self.base
        )

    def crowding(self, g: int) -> int:
        """How many pairs of group g share a cluster."""
        return sum(self.company(g, u, self.labels[u]) for u in self.blocks.apart[g]) // 2

    def total(self) -> float:
        """The price of all excesses and clashes."""
        clashes = sum(weight * self.crowding(g) for g, weight in enumerate(self.group_weights))
        return total(map(self.cost, range(self.pool + 1))) + clashes * self.base

    def faults(self) -> list[float]:
        """By cluster, free of weights: its excesses, and 1 for each clash of a block and group."""
        faults = [total(self.excesses(s)) for s in range(self.pool + 1)]
        for g, group in enumerate(self.blocks.apart):
            for u in group:
                faults[self.labels[u]] += self.company(g, u, self.labels[u]) > 0
        return faults

    def tighten(self) -> None:
        """Raise the weight of all that is broken."""
        for g, weight in enumerate(self.group_weights):
            if self.crowding(g):
                self.group_weights[g] = heavier(weight)
        for s, weights in enumerate(self.weights):
            for i, excess in enumerate(self.excesses(s)):
                if excess > 0:
                    weights[i] = heavier(weights[i])

    def ease(self, clusters: Iterable[int], movers: Iterable[int]) -> None:
        """Lower the weights of `clusters`, and of the groups of the `movers`."""
        for u in movers:
            for g in self.blocks.groups_of[u]:
                self.group_weights[g] = lighter(self.group_weights[g])
        for s in clusters:
            self.weights[s] = list(map(lighter, self.weights[s]))


def heavier(weight: int) -> int:
    return min(weight + 1 + weight // 2, HEAVIEST)


def lighter(weight: int) -> int:
    return max(weight // 4, 1)
