"""The one record of a partition, with each cluster's value and its distance from feasible."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ..objective import improves, total
from ..partition import DUMMY
from .objectives import Priced

Totals = tuple[float, float]  # how far some clusters are from feasible, and their value


def is_better(after: Totals, before: Totals) -> bool:
    """Are these totals nearer to feasible, or as near and of less value?"""
    return after[0] < before[0] or (after[0] == before[0] and improves(after[1], before[1]))


def grouped(labels: list[int], count: int) -> list[list[int]]:
    """The places of each label from 0 to `count` − 1."""
    groups: list[list[int]] = [[] for _ in range(count + 1)]
    for i, label in enumerate(labels):
        groups[label].append(i)
    return groups[:DUMMY]


def relabel(labels: list[int], elements: list[int], clusters: list[int], found: list[int]) -> None:
    """Write the labels `found` for a part of a problem into those of the whole."""
    for t, i in zip(elements, found, strict=True):
        labels[t] = DUMMY if i == DUMMY else clusters[i]


@dataclass
class Record:
    labels: list[int]
    # These are by cluster. A further infeasibility may follow, for the elements that are left out.
    values: list[float]
    infeasibilities: list[float]

    @classmethod
    def unsearched(cls, labels: list[int], k: int) -> Self:
        """A partition whose figures its regions have yet to give."""
        return cls(labels, [0.0] * k, [0.0] * k)

    @classmethod
    def of(cls, solution: Priced, labels: list[int], infeasibilities: list[float]) -> Self:
        """The values of `solution`, with a copy of `labels`, which may be by block."""
        values = [solution.value(s) for s in range(solution.problem.n_clusters)]
        return cls(list(labels), values, infeasibilities)

    @property
    def value(self) -> float:
        return total(self.values)

    @property
    def infeasibility(self) -> float:
        return total(self.infeasibilities)

    @property
    def totals(self) -> Totals:
        return self.infeasibility, self.value

    def value_of(self, clusters: Iterable[int]) -> float:
        return total(self.values[s] for s in clusters)

    def is_infeasible(self, clusters: Iterable[int]) -> bool:
        return any(self.infeasibilities[s] > 0 for s in clusters)

    def members(self) -> list[list[int]]:
        return grouped(self.labels, len(self.values))

    def adopt(self, elements: list[int], clusters: list[int], found: "Record") -> None:
        """Take over what a region of these `elements` and `clusters` found."""
        relabel(self.labels, elements, clusters, found.labels)
        for i, s in enumerate(clusters):
            self.values[s], self.infeasibilities[s] = found.values[i], found.infeasibilities[i]
