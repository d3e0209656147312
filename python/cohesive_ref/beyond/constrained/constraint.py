"""The constraints that are no resource, behind one interface.

Each reads its data from the problem's `Blocks`, which restrict themselves to a region, and sees the
search's labels, which are by block. Cluster k holds the unassigned blocks, and breaks none of
these. A price is a whole number: a count of violations times a weight.
"""

from collections.abc import Iterable
from typing import Protocol

from ...statement.constraints import Blocks
from ...statement.problem import Problem

MAX_WEIGHT = 2**60


def raised(weight: int) -> int:
    return min(weight + 1 + weight // 2, MAX_WEIGHT)


def lowered(weight: int) -> int:
    return max(weight // 4, 1)


class Constraint(Protocol):
    weights: list[int]

    def price(self, u: int, s: int, absent: int | None) -> int:
        """What block u pays in cluster s, if the block `absent` has left that."""

    def total(self) -> int:
        """The price of the whole partition."""

    def violators(self) -> Iterable[int]:
        """Each block that is part of a violation, once for each rule that it breaks."""

    def tighten(self) -> None:
        """Raise the weight of all that is broken."""

    def relax(self, clusters: Iterable[int], movers: list[int]) -> None:
        """Lower the weights around a kick, which takes `movers` among `clusters`."""


def constraints_of(problem: Problem, blocks: Blocks, labels: list[int]) -> list[Constraint]:
    found: list[Constraint] = [CannotLink(blocks, labels, problem.n_clusters)]
    if blocks.max_radius is not None:
        found.append(Radius(problem, blocks, labels))
    if blocks.max_diameter is not None:
        found.append(Diameter(problem, blocks, labels))
    return found


class CannotLink:
    """Each group has a weight, which every pair of it pays that shares a cluster."""

    def __init__(self, blocks: Blocks, labels: list[int], k: int) -> None:
        self.groups, self.groups_of = blocks.cannot_link, blocks.groups_of
        self.labels, self.k = labels, k
        self.weights = [0] * len(self.groups)

    def conflicts(self, g: int, u: int, s: int, absent: int | None = None) -> int:
        """How many blocks of group g are in s, but for u and `absent`."""
        others = (v for v in self.groups[g] if v not in (u, absent))
        return 0 if s == self.k else sum(self.labels[v] == s for v in others)

    def pairs(self, g: int) -> int:
        """How many pairs of group g share a cluster."""
        return sum(self.conflicts(g, u, self.labels[u]) for u in self.groups[g]) // 2

    def price(self, u: int, s: int, absent: int | None) -> int:
        return sum(self.weights[g] * self.conflicts(g, u, s, absent) for g in self.groups_of[u])

    def total(self) -> int:
        return sum(weight * self.pairs(g) for g, weight in enumerate(self.weights))

    def violators(self) -> Iterable[int]:
        every = ((g, u) for g, group in enumerate(self.groups) for u in group)
        return (u for g, u in every if self.conflicts(g, u, self.labels[u]))

    def tighten(self) -> None:
        self.weights = [raised(x) if self.pairs(g) else x for g, x in enumerate(self.weights)]

    def relax(self, clusters: Iterable[int], movers: list[int]) -> None:
        for g in (g for u in movers for g in self.groups_of[u]):
            self.weights[g] = lowered(self.weights[g])


def out_of_reach(problem: Problem, blocks: Blocks) -> list[list[bool]]:
    """By block, then by cluster: whether a row of the block is too far from the centre."""
    limit, clusters = problem.measure_limit(blocks.max_radius), range(problem.n_clusters)
    return [
        [any(problem.to_centres[t][s] > limit for t in rows) for s in clusters]
        for rows in blocks.rows
    ]


class Radius:
    """No detour leads through a centre that is out of reach, so that has the greatest weight."""

    def __init__(self, problem: Problem, blocks: Blocks, labels: list[int]) -> None:
        self.is_far = [[*row, False] for row in out_of_reach(problem, blocks)]
        self.labels, self.weights = labels, list[int]()

    def price(self, u: int, s: int, absent: int | None) -> int:
        return MAX_WEIGHT * self.is_far[u][s]

    def total(self) -> int:
        return MAX_WEIGHT * len(self.violators())

    def violators(self) -> list[int]:
        return [u for u, s in enumerate(self.labels) if self.is_far[u][s]]

    def tighten(self) -> None:
        """Its weight is fixed."""

    def relax(self, clusters: Iterable[int], movers: list[int]) -> None:
        """Its weight is fixed."""


class Diameter:
    """Each cluster has a weight, which every pair of its rows pays that is too far apart.

    We list those pairs. The Rust twin only counts them, by row and cluster.
    """

    def __init__(self, problem: Problem, blocks: Blocks, labels: list[int]) -> None:
        limit, measure = problem.measure_limit(blocks.max_diameter), problem.scores.measure
        self.far = [
            [
                v
                for t in rows
                for other, v in enumerate(blocks.block_of)
                if measure(t, other) > limit
            ]
            for rows in blocks.rows
        ]
        self.labels, self.k = labels, problem.n_clusters
        self.weights = [0] * self.k

    def conflicts(self, u: int, s: int, absent: int | None = None) -> int:
        """How many far pairs block u has in s, those within itself included."""
        others = sum(self.labels[v] == s for v in self.far[u] if v not in (u, absent))
        return 0 if s == self.k else others + self.far[u].count(u) // 2

    def price(self, u: int, s: int, absent: int | None) -> int:
        return 0 if s == self.k else self.weights[s] * self.conflicts(u, s, absent)

    def total(self) -> int:
        ends = ((s, self.labels[v]) for u, s in enumerate(self.labels) for v in self.far[u])
        return sum(self.weights[s] for s, other in ends if s == other != self.k) // 2

    def violators(self) -> list[int]:
        return [u for u, s in enumerate(self.labels) if self.conflicts(u, s)]

    def tighten(self) -> None:
        for s in {self.labels[u] for u in self.violators()}:
            self.weights[s] = raised(self.weights[s])

    def relax(self, clusters: Iterable[int], movers: list[int]) -> None:
        for s in set(clusters) - {self.k}:
            self.weights[s] = lowered(self.weights[s])
