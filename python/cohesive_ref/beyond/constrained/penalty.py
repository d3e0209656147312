"""How far each cluster is from feasible, and the price of that. Nothing else judges constraints.

Each cluster has a weight for each resource, share and class, and the other constraints have their
own. A weight is a whole number of base prices, and rises while its constraint is broken.
Cluster k holds the unassigned blocks, which are left out.
"""

import math
from collections.abc import Sequence

from ...objective import total
from ...partition import DUMMY
from ...statement.constraints import Blocks
from ...statement.problem import Problem
from .constraint import constraints_of, lowered, raised
from .quotas.counts import ClassCounts

# This is added to any excess, so that a tiny one needs no vast weight. With row weights it must be
# less, or it would outweigh all that a light row can gain.
FIXED_EXCESS = 2.0**-4
WEIGHTED_FIXED_EXCESS = 2.0**-10
STUCK_WEIGHT = 2**12
UNBOUNDED = (-math.inf, math.inf)


class Penalty:
    def __init__(self, problem: Problem, blocks: Blocks, labels: list[int], base: float) -> None:
        self.blocks, self.resources, self.base = blocks, blocks.sums, base
        self.fixed = WEIGHTED_FIXED_EXCESS if problem.row_weights else FIXED_EXCESS
        self.unassigned = k = problem.n_clusters
        self.labels = [labels[rows[0]] % (k + 1) for rows in blocks.rows]  # by block
        self.constraints = constraints_of(problem, blocks, self.labels)
        self.classes = ClassCounts(blocks, blocks.quotas, k) if blocks.quotas else None
        # These three are by cluster, and then by resource.
        self.bounds: list[Sequence[tuple[float, float]]] = [
            *(
                [(resource.lower[s], resource.upper[s]) for resource in self.resources]
                for s in range(k)
            ),
            [(blocks.n_outliers, blocks.n_outliers)] + [UNBOUNDED] * (len(self.resources) - 1),
        ]
        self.loads = [[0] * len(self.resources)] * (k + 1)
        self.weights: list[list[int]] = []
        for u, s in enumerate(self.labels):
            self.change(s, u, None)
        self.reset(0)

    def reset(self, weight: int) -> None:
        """Give everything the same weight."""
        self.weights = [[weight] * len(self.resources) for _ in self.loads]
        if self.classes:
            self.classes.reset(weight)
        for constraint in self.constraints:
            constraint.weights = [weight] * len(constraint.weights)

    def by_element(self, labels: list[int]) -> list[int]:
        return [DUMMY if labels[u] == self.unassigned else labels[u] for u in self.blocks.block_of]

    def loads_after(self, s: int, joining: int | None, leaving: int | None) -> list[int]:
        loads = self.loads[s]
        for u, sign in ((joining, +1), (leaving, -1)):
            if u is not None:
                loads = [
                    x + sign * r.amounts[u] for x, r in zip(loads, self.resources, strict=True)
                ]
        return loads

    def change(self, s: int, joining: int | None, leaving: int | None) -> None:
        self.loads[s] = self.loads_after(s, joining, leaving)
        if self.classes:
            self.classes.change(s, joining, leaving)

    def transfer(self, u: int, target: int) -> None:
        source, self.labels[u] = self.labels[u], target
        self.change(source, None, u)
        self.change(target, u, None)

    def excesses(
        self, s: int, joining: int | None = None, leaving: int | None = None
    ) -> list[float]:
        """How far each load of s is outside its bounds, in mean blocks."""
        each = zip(
            self.loads_after(s, joining, leaving), self.bounds[s], self.resources, strict=True
        )
        return [
            max(least - load, load - most, 0) * resource.rate
            for load, (least, most), resource in each
        ]

    def cost(self, s: int, joining: int | None = None, leaving: int | None = None) -> float:
        """The price of the excesses of s, once one block has joined it and another has left."""
        both = zip(self.weights[s], self.excesses(s, joining, leaving), strict=True)
        price = total(weight * (self.fixed + x) for weight, x in both if x > 0)
        return (
            price + (self.classes.price(s, joining, leaving) if self.classes else 0)
        ) * self.base

    def slope(self, s: int) -> float:
        """The most that the price of s falls for each unit of demand.

        It has no limit while the size is out of bounds, which a row without demand can correct.
        """
        excesses = self.excesses(s)
        weights = [weight for weight, x in zip(self.weights[s], excesses, strict=True) if x > 0]
        return math.inf if excesses[0] > 0 else max(weights, default=0) * self.base

    def is_stuck(self, s: int) -> bool:
        """Has a share or one of several demands stayed broken while its weight grew this high?"""
        both = zip(self.weights[s], self.excesses(s), strict=True)
        can_stick = len(self.blocks.resources) > 2 or bool(self.blocks.shares)
        return can_stick and any(w >= STUCK_WEIGHT and x > 0 for w, x in both)

    def block_cost(self, u: int, s: int, absent: int | None = None) -> float:
        """What the other constraints charge block u in s, if the block `absent` has left that."""
        return sum(constraint.price(u, s, absent) for constraint in self.constraints) * self.base

    def total(self) -> float:
        """The price of all that is broken."""
        others = sum(constraint.total() for constraint in self.constraints)
        return total(map(self.cost, range(self.unassigned + 1))) + others * self.base

    def infeasibilities(self) -> list[float]:
        """By cluster, free of weights: its excesses, and 1 for each rule that a block breaks."""
        found = [total(self.excesses(s)) for s in range(self.unassigned + 1)]
        if self.classes:
            found = [x + sum(self.classes.excesses(s)) for s, x in enumerate(found)]
        for constraint in self.constraints:
            for u in constraint.violators():
                found[self.labels[u]] += 1
        return found

    def tighten(self) -> None:
        """Raise the weight of all that is broken."""
        for constraint in self.constraints:
            constraint.tighten()
        for s, weights in enumerate(self.weights):
            if self.classes:
                self.classes.tighten(s)
            for r, excess in enumerate(self.excesses(s)):
                if excess > 0:
                    weights[r] = raised(weights[r])

    def relax(self, clusters: set[int], movers: list[int]) -> None:
        """Lower the weights around a kick, which takes `movers` among `clusters`."""
        for constraint in self.constraints:
            constraint.relax(clusters, movers)
        for s in clusters:
            if self.classes:
                self.classes.relax(s)
            self.weights[s] = list(map(lowered, self.weights[s]))
