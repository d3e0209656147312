"""A partition whose clusters each belong to a stratum."""

from dataclasses import dataclass

from ...objective import total
from ...partition import DUMMY
from ...statement.problem import Problem
from ..objectives import Priced
from ..regions.cover import Totals


@dataclass(frozen=True)
class Outcome:
    """A region's partition, and each cluster's value and distance from feasible there."""

    labels: list[int]
    values: list[float]
    infeasibilities: list[float]

    @property
    def totals(self) -> Totals:
        return total(self.infeasibilities), total(self.values)


def outcome(solution: Priced, infeasibilities: list[float]) -> Outcome:
    values = [solution.value(s) for s in range(solution.problem.n_clusters)]
    return Outcome(list(solution.C_ID), values, infeasibilities)


def grouped(labels: list[int], count: int) -> list[list[int]]:
    """The places of each label from 0 to `count` − 1."""
    groups: list[list[int]] = [[] for _ in range(count + 1)]
    for i, label in enumerate(labels):
        groups[label].append(i)
    return groups[:DUMMY]


class Plan:
    def __init__(self, problem: Problem, cluster_strata: list[int]) -> None:
        self.problem, k = problem, problem.n_clusters
        self.labels = [DUMMY] * problem.n_elements
        # By cluster: its stratum, or the dummy while it is not in use.
        self.cluster_strata = cluster_strata + [DUMMY] * (k - len(cluster_strata))
        self.values, self.infeasibilities = [0.0] * k, [0.0] * k

    def members(self) -> list[list[int]]:
        return grouped(self.labels, self.problem.n_clusters)

    def shares(self) -> list[list[int]]:
        """The clusters of each stratum."""
        return grouped(self.cluster_strata, max(self.cluster_strata) + 1)

    def is_infeasible(self) -> bool:
        return any(self.infeasibilities)

    def adopt(self, elements: list[int], clusters: list[int], found: Outcome) -> None:
        """Take over what a region of these `elements` and `clusters` found."""
        for t, i in zip(elements, found.labels, strict=True):
            self.labels[t] = clusters[i]
        for i, s in enumerate(clusters):
            self.values[s], self.infeasibilities[s] = found.values[i], found.infeasibilities[i]

    def numbered(self) -> list[int]:
        """The labels, with the clusters in use numbered from 0."""
        used = (s for s, g in enumerate(self.cluster_strata) if g != DUMMY)
        numbers = {s: number for number, s in enumerate(used)}
        return [numbers[s] for s in self.labels]
