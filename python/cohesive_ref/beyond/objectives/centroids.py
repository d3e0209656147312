"""With squared distances and α2 = 0, a cluster's sums follow from its centre: a move costs O(d).

A cluster's scatter is the sum of its members' scores against their centre, and V = n × scatter.
An element at squared distance D from the centre adds D·n/(n + 1) to the scatter by joining, and
takes D·n/(n − 1) from it by leaving.
"""

from collections.abc import Sequence
from copy import copy
from typing import Self

from ...objective import cluster_value, total
from ...partition import DUMMY
from ...scores import PointScores, squared_l2_norm
from ...statement.problem import Problem


def centroids_apply(problem: Problem) -> bool:
    is_squared = problem.metric in ("sqeuclidean", "cosine")
    return is_squared and problem.alpha[1] == 0 and problem.centres is None


class Centroids:
    """A partition that keeps, for each cluster, the sum of its members' rows.

    An element's row is its attributes and then its squared length, all in whole grid steps.
    """

    def __init__(self, problem: Problem, labels: Sequence[int]) -> None:
        scores = problem.scores
        assert isinstance(scores, PointScores)
        self.problem, self.points = problem, scores.points
        self.steps, self.scale = scores.steps, scores.steps / scores.ceiling
        self.rows = [self.row(t) for t in range(problem.n_elements)]
        self.C_ID = [DUMMY] * problem.n_elements
        self.n = [0] * problem.n_clusters
        self.sums = [[0] * len(self.rows[0])] * problem.n_clusters
        for t, s in enumerate(labels):
            if s != DUMMY:
                self.move(t, s)

    def row(self, t: int, weight: int = 1) -> list[int]:
        x = self.points[t]
        length = squared_l2_norm(x, [0.0] * len(x))
        attributes = [round(x_p * self.steps * weight) for x_p in x]
        return [*attributes, round(length * self.scale * weight)]

    def copy(self) -> Self:
        twin = copy(self)
        twin.C_ID, twin.n, twin.sums = list(self.C_ID), list(self.n), list(self.sums)
        return twin

    def after(self, s: int, joining: list[int], leaving: list[int]) -> tuple[list[int], int]:
        """The sums and size of s once some elements have joined it, and others have left."""
        sums, n = self.sums[s], self.n[s]
        for t, sign in [(t, +1) for t in joining] + [(t, -1) for t in leaving]:
            sums, n = [a + sign * b for a, b in zip(sums, self.rows[t], strict=True)], n + sign
        return sums, n

    def move(self, t0: int, sA: int) -> None:
        s0, self.C_ID[t0] = self.C_ID[t0], sA
        if s0 != DUMMY:
            self.sums[s0], self.n[s0] = self.after(s0, [], [t0])
        if sA != DUMMY:
            self.sums[sA], self.n[sA] = self.after(sA, [t0], [])

    def scatter(self, sums: list[int], n: int) -> float:
        """Σ |x|² − |Σ x|² / n"""
        *attributes, lengths = map(float, sums)
        share = self.scale / self.steps / self.steps / max(n, 1)
        return max(lengths - total(a * a for a in attributes) * share, 0.0)

    def rate(self, n: int) -> float:
        """The value of a cluster of n per step of scatter."""
        return cluster_value(self.problem, self.problem.alpha, n, 0.0, n)

    def value_with(self, s: int, joining: list[int], leaving: list[int]) -> float:
        sums, n = self.after(s, joining, leaving)
        return self.rate(n) * self.scatter(sums, n)

    def value(self, s: int) -> float:
        return self.value_with(s, [], [])

    def ObjVal(self) -> float:
        return total(self.value(s) for s in range(self.problem.n_clusters))

    def change(self, t: int, s: int, sign: int) -> float:
        """The change in the value of s as t joins it (+1) or leaves it (−1)."""
        if s == DUMMY:
            return 0.0
        sums, n = self.sums[s], self.n[s]
        centre = [a * (1 / self.steps / max(n, 1)) for a in sums[:-1]]
        slope = sign * self.rate(n + sign) * (n / max(n + sign, 1)) * self.scale
        offset = (self.rate(n + sign) - self.rate(n)) * self.scatter(sums, n)
        return squared_l2_norm(self.points[t], centre) * slope + offset

    def DelA(self, t0: int, sA: int) -> float:
        return self.change(t0, sA, +1)

    def DelD(self, t0: int) -> float:
        return self.change(t0, self.C_ID[t0], -1)
