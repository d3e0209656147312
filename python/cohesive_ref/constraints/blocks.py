"""The constraints as the searches take them. Rows that must stay together form one block."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .reading import Given

FREE = -1
DEMAND_BITS = 88  # the Rust twin sums demands in 128 bits


@dataclass(frozen=True)
class Blocks:
    """Blocks are numbered as their rows first appear. A cluster's load is its summed demand."""

    block_of: list[int]  # by row
    demands: list[int]  # by block
    loads: tuple[list[int], list[int]]  # the least and the most, by cluster
    pinned: list[int]  # by block: its given cluster, or FREE
    apart: list[list[int]]  # groups of blocks, no two of which may share a cluster
    n_outliers: int

    @cached_property
    def rows(self) -> list[list[int]]:
        rows: list[list[int]] = [[] for _ in self.demands]
        for t, u in enumerate(self.block_of):
            rows[u].append(t)
        return rows

    @cached_property
    def groups_of(self) -> list[list[int]]:
        groups: list[list[int]] = [[] for _ in self.demands]
        for g, group in enumerate(self.apart):
            for u in group:
                groups[u].append(g)
        return groups

    @cached_property
    def rates(self) -> tuple[float, float]:
        """One over the mean size of a block, and over its mean demand: the units of an excess."""
        m = len(self.demands)
        return m / len(self.block_of), m / float(max(sum(self.demands), 1))

    def load(self, rows: Sequence[int]) -> int:
        """The summed demand of `rows`, which are whole blocks."""
        return sum(self.demands[u] for u in {self.block_of[t] for t in rows})

    def among(self, rows: list[int], clusters: list[int], n_outliers: int) -> "Blocks":
        """The constraints on `rows`, which are whole blocks, in `clusters`."""
        numbers: dict[int, int] = {}
        block_of = [numbers.setdefault(self.block_of[t], len(numbers)) for t in rows]
        groups = defaultdict(list)
        for u, number in numbers.items():
            for g in self.groups_of[u]:
                groups[g].append(number)
        lower, upper = ([bounds[s] for s in clusters] for bounds in self.loads)
        return Blocks(
            block_of,
            [self.demands[u] for u in numbers],
            (lower, upper),
            [FREE if self.pinned[u] == FREE else clusters.index(self.pinned[u]) for u in numbers],
            [groups[g] for g in sorted(groups) if len(groups[g]) > 1],
            n_outliers,
        )


def _number_blocks(n: int, must_link: list[list[int]]) -> list[int]:
    """Each row's connected component, by union and find."""
    parent = list(range(n))
    if not must_link:
        return parent

    def root(t: int) -> int:
        while parent[t] != t:
            parent[t] = parent[parent[t]]
            t = parent[t]
        return t

    for first, *others in must_link:
        for t in others:
            parent[root(t)] = root(first)
    numbers: dict[int, int] = {}
    return [numbers.setdefault(root(t), len(numbers)) for t in range(n)]


def blocks_of(given: Given) -> Blocks:
    block_of = _number_blocks(given.n_rows, given.must_link)
    m, k = max(block_of) + 1, given.n_clusters
    demands, lower, upper = [0] * m, [0] * k, [0] * k
    if given.demands is not None and given.demands.are_bound:
        for u, demand in zip(block_of, given.demands.values, strict=True):
            demands[u] += demand
        lower = [min(bound, given.demands.total + 1) for bound in given.demands.lower]
        upper = given.demands.upper
        if (shift := given.demands.total.bit_length() - DEMAND_BITS) > 0:
            # Too many digits. Round against ourselves, so that what fits here fits exactly.
            inexact = sum(demand % (1 << shift) > 0 for demand in demands)
            demands = [-(-demand >> shift) for demand in demands]
            lower = [-(-bound >> shift) + inexact if bound else 0 for bound in lower]
            upper = [x >> shift if x < given.demands.total else sum(demands) for x in upper]
    pinned = [FREE] * m
    for t, s in given.pinned.items():
        pinned[block_of[t]] = s
    groups = dict.fromkeys(tuple(sorted({block_of[t] for t in rows})) for rows in given.cannot_link)
    apart = [list(group) for group in groups]
    return Blocks(block_of, demands, (lower, upper), pinned, apart, given.n_outliers)
