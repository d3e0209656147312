"""The paper's sums over pairs, which price any metric and any α."""

from copy import copy
from itertools import combinations
from typing import Self

from ...moves import Solution
from ...objective import cluster_value
from ...statement.problem import Problem


class PairSums(Solution):
    """The paper's solution, with its AddVal table."""

    problem: Problem

    def value_with(self, s: int, joining: list[int], leaving: list[int]) -> float:
        V, Q, n = self.V[s], self.Q[s], self.n[s]
        signed = [(t, +1) for t in joining] + [(t, -1) for t in leaving]
        for t, sign in signed:
            V, Q, n = V + sign * self.AddVal[t][s], Q + sign * self.AddSq[t][s], n + sign
        # AddVal has no link between two that join, and takes one between two that leave twice.
        # It does have one from a joiner to a leaver, but those two never meet.
        for (t, sign), (u, other_sign) in combinations(signed, 2):
            score, square = self.problem.scores.pair(t, u)
            V, Q = V + sign * other_sign * score, Q + sign * other_sign * square
        return cluster_value(self.problem, self.alpha, V, Q, n)

    def copy(self) -> Self:
        twin = copy(self)
        for name in ("C_ID", "A", "B", "F", "n", "V", "Q"):
            setattr(twin, name, list(getattr(self, name)))
        twin.AddVal = [list(row) for row in self.AddVal]
        twin.AddSq = [list(row) for row in self.AddSq]
        return twin
