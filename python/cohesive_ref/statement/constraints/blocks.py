"""The constraints as the searches take them. Rows that must stay together form one block."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from .demands import DEMAND_BITS, Demand
from .quotas import Quotas, quotas_of

if TYPE_CHECKING:
    from .specification import Specification

FREE = -1


@dataclass(frozen=True)
class Resource:
    """A whole number for each block, and bounds on each cluster's sum of them: its load."""

    amounts: list[int]
    lower: list[int]
    upper: list[int]

    @cached_property
    def rate(self) -> float:
        """One over the mean amount, so that the excesses of different resources compare."""
        return len(self.amounts) / float(max(sum(map(abs, self.amounts)), 1))

    def among(self, blocks: Sequence[int], clusters: Sequence[int]) -> Resource:
        lower, upper = ([bounds[s] for s in clusters] for bounds in (self.lower, self.upper))
        return Resource([self.amounts[u] for u in blocks], lower, upper)


@dataclass(frozen=True)
class Blocks:
    """Blocks are numbered as their rows first appear. The binding reads these fields by name."""

    block_of: list[int]  # by row
    resources: list[Resource]  # the size, and then each demand that has a bound
    pinned: list[int]  # by block: its given cluster, or FREE
    cannot_link: list[list[int]]  # groups of blocks, no two of which may share a cluster
    n_outliers: int
    max_radius: float | None
    max_diameter: float | None
    # By row, if clusters must be connected. No pair joins two strata.
    neighbours: list[list[int]] | None = None
    quotas: Quotas | None = None
    # One for each bound on a share. Its amounts have either sign, and no load may be negative.
    shares: Sequence[Resource] = ()

    @classmethod
    def of_sizes(cls, n: int, lower: list[int], upper: list[int]) -> Blocks:
        """Each of n rows as a block of its own, under these bounds on size."""
        return cls(list(range(n)), [Resource([1] * n, lower, upper)], [FREE] * n, [], 0, None, None)

    @cached_property
    def rows(self) -> list[list[int]]:
        rows: list[list[int]] = [[] for _ in self.pinned]
        for t, u in enumerate(self.block_of):
            rows[u].append(t)
        return rows

    @cached_property
    def groups_of(self) -> list[list[int]]:
        groups: list[list[int]] = [[] for _ in self.pinned]
        for g, group in enumerate(self.cannot_link):
            for u in group:
                groups[u].append(g)
        return groups

    @property
    def sums(self) -> list[Resource]:
        """All that is bounded as a sum over a cluster."""
        return [*self.resources, *self.shares]

    @property
    def bound_only_sizes(self) -> bool:
        """Is there nothing to keep but the bounds on size?"""
        return (
            (len(self.resources), len(self.rows), self.n_outliers) == (1, len(self.block_of), 0)
            and all(s == FREE for s in self.pinned)
            and not (self.cannot_link or self.quotas or self.shares)
            and (self.max_radius, self.max_diameter, self.neighbours) == (None, None, None)
        )

    def mates(self, t: int) -> list[int]:
        """The rows of the block of row t."""
        return self.rows[self.block_of[t]]

    def is_free(self, t: int) -> bool:
        """Is the block of row t free to move?"""
        return self.pinned[self.block_of[t]] == FREE

    def loads(self, rows: Sequence[int]) -> list[int]:
        """How much of each resource `rows` take, which are whole blocks."""
        blocks = {self.block_of[t] for t in rows}
        return [sum(resource.amounts[u] for u in blocks) for resource in self.resources]

    def among(self, rows: list[int], clusters: list[int], n_outliers: int) -> Blocks:
        """The constraints on `rows`, which are whole blocks, in `clusters`."""
        numbers: dict[int, int] = {}
        block_of = [numbers.setdefault(self.block_of[t], len(numbers)) for t in rows]
        groups = defaultdict(list)
        for u, number in numbers.items():
            for g in self.groups_of[u]:
                groups[g].append(number)
        pins = (self.pinned[u] for u in numbers)
        neighbours = None
        if self.neighbours is not None:
            places = {t: i for i, t in enumerate(rows)}
            neighbours = [[places[u] for u in self.neighbours[t] if u in places] for t in rows]
        return replace(
            self,
            block_of=block_of,
            resources=[resource.among(list(numbers), clusters) for resource in self.resources],
            pinned=[FREE if s == FREE else clusters.index(s) for s in pins],
            cannot_link=[groups[g] for g in sorted(groups) if len(groups[g]) > 1],
            n_outliers=n_outliers,
            neighbours=neighbours,
            quotas=self.quotas and self.quotas.among(list(numbers), len(rows)),
            shares=[share.among(list(numbers), clusters) for share in self.shares],
        )


def number_blocks(n: int, must_link: list[list[int]]) -> list[int]:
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


def _by_block(values: list[int], block_of: list[int]) -> list[int]:
    amounts = [0] * (max(block_of) + 1)
    for u, value in zip(block_of, values, strict=True):
        amounts[u] += value
    return amounts


def _share(surpluses: list[int], block_of: list[int], k: int) -> Resource:
    return Resource(_by_block(surpluses, block_of), [0] * k, [sum(map(abs, surpluses))] * k)


def _resource(demand: Demand, block_of: list[int]) -> Resource:
    amounts = _by_block(demand.values, block_of)
    lower, upper = [min(bound, demand.total + 1) for bound in demand.lower], demand.upper
    if (shift := demand.total.bit_length() - DEMAND_BITS) > 0:
        # Too many digits. Round conservatively, so that what fits here fits exactly.
        inexact = sum(amount % (1 << shift) > 0 for amount in amounts)
        amounts = [-(-amount >> shift) for amount in amounts]
        lower = [-(-bound >> shift) + inexact if bound else 0 for bound in lower]
        upper = [x >> shift if x < demand.total else sum(amounts) for x in upper]
    return Resource(amounts, lower, upper)


def blocks_of(spec: Specification) -> Blocks:
    block_of = number_blocks(spec.n_rows, spec.must_link)
    sizes = Resource(list(Counter(block_of).values()), spec.size_min, spec.largest_sizes)
    demands = [_resource(demand, block_of) for demand in spec.demands if demand.is_bounded]
    pinned = [FREE] * len(sizes.amounts)
    for t, s in spec.pinned.items():
        pinned[block_of[t]] = s
    groups = dict.fromkeys(tuple(sorted({block_of[t] for t in rows})) for rows in spec.cannot_link)
    return Blocks(
        block_of=block_of,
        resources=[sizes, *demands],
        pinned=pinned,
        cannot_link=[list(group) for group in groups],
        n_outliers=spec.n_outliers,
        max_radius=spec.max_radius,
        max_diameter=spec.max_diameter,
        neighbours=spec.connectivity.neighbours if spec.connectivity else None,
        quotas=quotas_of(spec, block_of),
        shares=[_share(x, block_of, spec.n_clusters) for s in spec.shares for x in s.surpluses()],
    )
