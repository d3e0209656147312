"""A partition whose clusters each belong to a stratum."""

from ...partition import DUMMY
from ...statement.constraints import Allocation
from ...statement.problem import Problem
from ..record import Record, grouped


class Plan:
    def __init__(self, problem: Problem, allocation: Allocation) -> None:
        cluster_strata = allocation.cluster_strata
        self.strata = grouped(allocation.stratum_of, max(allocation.stratum_of) + 1)  # their rows
        self.problem, k = problem, problem.n_clusters
        self.now = Record.unsearched([DUMMY] * problem.n_elements, k)
        # By cluster: its stratum, or the dummy while it is not in use.
        self.cluster_strata = cluster_strata + [DUMMY] * (k - len(cluster_strata))

    def clusters_by_stratum(self) -> list[list[int]]:
        return grouped(self.cluster_strata, len(self.strata))

    def numbered(self) -> list[int]:
        """The labels, with the clusters in use numbered from 0."""
        used = (s for s, g in enumerate(self.cluster_strata) if g != DUMMY)
        numbers = {s: number for number, s in enumerate(used)}
        return [numbers.get(s, DUMMY) for s in self.now.labels]
