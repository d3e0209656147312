"""Each cluster's rows of each class, and the price of those that are outside their quotas.

Each cluster has a weight for each class. The cluster of the unassigned blocks has no quotas. Where
the blocks are of several strata, a cluster answers only for the classes of its own.
"""

from collections import Counter
from functools import cache

from ....statement.constraints import Blocks
from ....statement.constraints.quotas import Quotas
from ..constraint import lowered, raised


def excess(count: int, bounds: tuple[int, int]) -> int:
    return max(bounds[0] - count, count - bounds[1], 0)


class ClassCounts:
    def __init__(self, blocks: Blocks, quotas: Quotas, k: int) -> None:
        self.blocks, self.quotas, self.k, self.bounds = blocks, quotas, k, cache(quotas.bounds)
        self.sizes = [0] * (k + 1)
        self.strata_sums = [0] * (k + 1)  # of its rows' strata, which is its size times its own
        self.counts = [[0] * len(quotas.rule_of) for _ in range(k + 1)]
        self.reset(0)

    def after(self, s: int, joining: int | None, leaving: int | None) -> tuple[list[int], int]:
        """The counts and the size of s, once one block has joined it and another has left."""
        counts, size = list(self.counts[s]), self.sizes[s]
        for u, sign in ((joining, +1), (leaving, -1)):
            if u is not None:
                size += sign * len(self.blocks.rows[u])
                for c, count in self.quotas.of_block(u):
                    counts[c] += sign * count
        return counts, size

    def change(self, s: int, joining: int | None, leaving: int | None) -> None:
        self.counts[s], self.sizes[s] = self.after(s, joining, leaving)
        self.strata_sums[s] += self.strata_sum(joining) - self.strata_sum(leaving)

    def strata_sum(self, u: int | None) -> int:
        if u is None:
            return 0
        return self.quotas.profile_strata[self.quotas.profile_of[u]] * len(self.blocks.rows[u])

    def excesses(self, s: int, joining: int | None = None, leaving: int | None = None) -> list[int]:
        """By class, in rows."""
        counts, size = self.after(s, joining, leaving)
        if s == self.k:
            return [0] * len(counts)
        # A move never changes a cluster's stratum. An empty one counts as of the first block's.
        empty = self.quotas.profile_strata[self.quotas.profile_of[0]]
        own = self.strata_sums[s] // self.sizes[s] if self.sizes[s] else empty
        every = zip(counts, self.bounds(size), self.quotas.class_strata, strict=True)
        return [excess(count, bounds) if stratum == own else 0 for count, bounds, stratum in every]

    def price(self, s: int, joining: int | None, leaving: int | None) -> int:
        both = zip(self.weights[s], self.excesses(s, joining, leaving), strict=True)
        return sum(weight * rows for weight, rows in both)

    def reset(self, weight: int) -> None:
        self.weights = [[weight] * len(counts) for counts in self.counts]

    def tighten(self, s: int) -> None:
        both = zip(self.weights[s], self.excesses(s), strict=True)
        self.weights[s] = [raised(weight) if rows else weight for weight, rows in both]

    def relax(self, s: int) -> None:
        self.weights[s] = list(map(lowered, self.weights[s]))

    def shortlist(self, candidates: list[tuple[float, int]], count: int) -> list[tuple[float, int]]:
        """The blocks to try in swaps: the cheapest few of each profile, so that like meets like."""
        kept, taken = [], Counter[int]()
        for cost, u in candidates:
            taken[profile := self.quotas.profile_of[u]] += 1
            if taken[profile] <= -(-count // 2):
                kept.append((cost, u))
        return kept[: 4 * count]
