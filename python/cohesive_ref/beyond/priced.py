"""Solutions that can price an exchange as well as a move, and a walk through them."""

from copy import copy
from dataclasses import dataclass
from typing import Protocol, Self

from ..moves import Solution
from ..objective import cluster_value
from ..problem import Problem
from ..results import Move, MoveKind


class Priced(Protocol):
    """A partition whose every figure depends on its labels alone, not on how they came about."""

    problem: Problem
    C_ID: list[int]
    n: list[int]

    def value(self, s: int) -> float: ...
    def ObjVal(self) -> float: ...
    def DelA(self, t0: int, sA: int) -> float: ...
    def DelD(self, t0: int) -> float: ...
    def move(self, t0: int, sA: int) -> None: ...
    def copy(self) -> Self: ...
    def value_after(self, s: int, joining: int | None, leaving: int | None) -> float:
        """The value of s once one element has joined it, or left it, or both."""


class PairSums(Solution):
    """The paper's solution, with its AddVal table."""

    def value_after(self, s: int, joining: int | None, leaving: int | None) -> float:
        V, Q, n = self.V[s], self.Q[s], self.n[s]
        if joining is not None:
            V, Q, n = V + self.AddVal[joining][s], Q + self.AddSq[joining][s], n + 1
        if leaving is not None:
            V, Q, n = V - self.AddVal[leaving][s], Q - self.AddSq[leaving][s], n - 1
        if joining is not None and leaving is not None:  # these two never meet
            score, square = self.problem.scores.pair(joining, leaving)
            V, Q = V - score, Q - square
        return cluster_value(self.problem, self.alpha, V, Q, n)

    def copy(self) -> Self:
        twin = copy(self)
        for name in ("C_ID", "A", "B", "F", "n", "V", "Q"):
            setattr(twin, name, list(getattr(self, name)))
        twin.AddVal = [list(row) for row in self.AddVal]
        twin.AddSq = [list(row) for row in self.AddSq]
        return twin


@dataclass
class Walk:
    """A solution and the moves that led to it."""

    solution: Priced
    steps: int
    trace: list[Move] | None

    def branch(self) -> "Walk":
        return Walk(self.solution.copy(), self.steps, copy(self.trace))

    def step(self, moves: list[tuple[int, int]], kind: MoveKind) -> None:
        """Make moves that together keep the bounds."""
        solution = self.solution
        self.steps += 1
        for t, s in moves:
            if self.trace is not None:
                delta = solution.DelA(t, s) + solution.DelD(t)
                self.trace.append(Move(t, solution.C_ID[t], s, delta, self.steps, kind))
            solution.move(t, s)
