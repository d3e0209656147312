"""A partition whose clusters each belong to a stratum."""

from ...partition import DUMMY
from ...statement.problem import Problem
from ..record import Record, grouped


class Plan:
    def __init__(self, problem: Problem, cluster_strata: list[int]) -> None:
        self.problem, k = problem, problem.n_clusters
        self.now = Record.unsearched([DUMMY] * problem.n_elements, k)
        # By cluster: its stratum, or the dummy while it is not in use.
        self.cluster_strata = cluster_strata + [DUMMY] * (k - len(cluster_strata))

    def clusters_by_stratum(self) -> list[list[int]]:
        return grouped(self.cluster_strata, max(self.cluster_strata) + 1)

    def numbered(self) -> list[int]:
        """The labels, with the clusters in use numbered from 0."""
        used = (s for s, g in enumerate(self.cluster_strata) if g != DUMMY)
        numbers = {s: number for number, s in enumerate(used)}
        return [numbers[s] for s in self.now.labels]
