"""Solutions that can price an exchange as well as a move, and a walk through them."""

from copy import copy
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Protocol, Self

from ..moves import Solution
from ..objective import cluster_value
from ..problem import Problem
from ..results import Evaluation, Move, MoveKind, SearchResult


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
    def value_with(self, s: int, joining: list[int], leaving: list[int]) -> float:
        """The value of s once some elements have joined it, and others have left."""


class PairSums(Solution):
    """The paper's solution, with its AddVal table."""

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


@dataclass
class Walk:
    """A solution and the moves that led to it."""

    solution: Priced
    steps: int
    trace: list[Move] | None

    def branch(self) -> "Walk":
        return Walk(self.solution.copy(), self.steps, copy(self.trace))

    def go_to(self, labels: list[int], kind: MoveKind) -> None:
        """Go to `labels` in one step, element by element."""
        self.step([(t, s) for t, s in enumerate(labels) if s != self.solution.C_ID[t]], kind)

    def step(self, moves: list[tuple[int, int]], kind: MoveKind) -> None:
        """Make moves that together keep the bounds."""
        solution = self.solution
        self.steps += 1
        for t, s in moves:
            if self.trace is not None:
                delta = solution.DelA(t, s) + solution.DelD(t)
                self.trace.append(Move(t, solution.C_ID[t], s, delta, self.steps, kind))
            solution.move(t, s)


def unless_worse(result: SearchResult, start: Evaluation) -> SearchResult:
    """Centres round otherwise than pairs do, so a gain in the last digits may be none."""
    if start.objective < result.objective:
        return replace(result, **vars(start), steps=0, trace=result.trace and [])
    return result
