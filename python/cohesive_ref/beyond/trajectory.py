"""A solution together with the record of how it came about."""

from copy import copy
from dataclasses import dataclass, replace

from ..results import Evaluation, Move, MoveKind, SearchResult
from .objectives import Priced


@dataclass
class Trajectory:
    """A solution and the moves that led to it."""

    solution: Priced
    steps: int
    trace: list[Move] | None

    def branch(self) -> "Trajectory":
        return Trajectory(self.solution.copy(), self.steps, copy(self.trace))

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
