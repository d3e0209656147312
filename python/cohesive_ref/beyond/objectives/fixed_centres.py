"""With fixed centres, a cluster is worth the weighted sum of its members' scores to its centre."""

from collections.abc import Sequence
from copy import copy
from typing import Self

from ...objective import total
from ...partition import DUMMY
from ...statement.problem import Problem
from .weighted import weights_of


def costs_of(problem: Problem) -> list[list[int]]:
    """Each element's score to each centre in grid steps, times its weight."""
    rows = zip(weights_of(problem), problem.to_centres, strict=True)
    return [[w * problem.scores.snap(measure)[0] for measure in row] for w, row in rows]


def cost_unit(problem: Problem) -> float:
    """What one step of a cost adds to the objective."""
    return problem.scores.unit / (problem.row_weights.mean if problem.row_weights else 1.0)


def nearest_elements(problem: Problem) -> list[int]:
    """The element that is nearest to each centre."""
    return [column.index(min(column)) for column in zip(*problem.to_centres, strict=True)]


class FixedCentres:
    def __init__(self, problem: Problem, labels: Sequence[int]) -> None:
        self.problem, self.costs, self.unit = problem, costs_of(problem), cost_unit(problem)
        self.C_ID = [DUMMY] * problem.n_elements
        self.n = [0] * problem.n_clusters
        self.sums = [0] * problem.n_clusters
        for t, s in enumerate(labels):
            self.move(t, s)

    def copy(self) -> Self:
        twin = copy(self)
        twin.C_ID, twin.n, twin.sums = list(self.C_ID), list(self.n), list(self.sums)
        return twin

    def move(self, t0: int, sA: int) -> None:
        s0, self.C_ID[t0] = self.C_ID[t0], sA
        for s, sign in ((s0, -1), (sA, +1)):
            if s != DUMMY:
                self.n[s] += sign
                self.sums[s] += sign * self.costs[t0][s]

    def value_with(self, s: int, joining: list[int], leaving: list[int]) -> float:
        gain, loss = (sum(self.costs[t][s] for t in rows) for rows in (joining, leaving))
        return (self.sums[s] + gain - loss) * self.unit

    def value(self, s: int) -> float:
        return self.sums[s] * self.unit

    def ObjVal(self) -> float:
        return total(self.value(s) for s in range(self.problem.n_clusters))

    def DelA(self, t0: int, sA: int) -> float:
        return 0.0 if sA == DUMMY else self.costs[t0][sA] * self.unit

    def DelD(self, t0: int) -> float:
        return -self.DelA(t0, self.C_ID[t0])
