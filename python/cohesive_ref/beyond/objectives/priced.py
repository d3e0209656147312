"""What a search asks of a solution, whatever the objective."""

from typing import Protocol, Self

from ...statement.problem import Problem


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
