"""The compiled core. Private: `twin` and `assignment` check arguments and name the results."""

from collections.abc import Callable, Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from cohesive_ref.results import MoveKind

_Table = NDArray[np.float64]
# threads, seconds, and a watcher of (rounds, total, objective) that returns True to stop
_Run = tuple[int, float | None, Callable[[int, int, float], bool] | None]
# the fields of cohesive_ref.constraints.Blocks, in order
_Blocks = tuple[list[int], list[int], tuple[list[int], list[int]], list[int], list[list[int]], int]
# the fields of Evaluation, Move and SearchResult, in order
_Evaluation = tuple[list[int], list[int], float, float, float]
_Move = tuple[int, int, int, float, int, MoveKind]
_SearchResult = tuple[_Evaluation, int, int, list[int], list[_Move] | None]

@final
class Problem:
    def __new__(
        cls,
        data: _Table,
        metric: str,
        weights: Sequence[float],
        path: str,
        limits: tuple[list[int], list[int], _Blocks | None],
        alpha: Sequence[float],
        pooled: bool,
    ) -> Problem: ...
    def pack(self) -> bytes: ...
    @staticmethod
    def unpack(bytes: bytes) -> Problem: ...
    def evaluate(self, labels: list[int], run: _Run) -> _Evaluation: ...
    def move_value(self, labels: list[int], move: tuple[int, int], run: _Run) -> float: ...
    def tabu_search(
        self, options: tuple[int, int, int, bool, list[int] | None, bool], run: _Run
    ) -> _SearchResult: ...
    def iterated_search(
        self, options: tuple[int, int | None, int | None, list[int] | None, bool], run: _Run
    ) -> _SearchResult: ...
    def regional_search(
        self,
        options: tuple[int, int | None, list[int] | None, bool],
        spread: Callable[[list[bytes]], list[bytes]] | None,
        run: _Run,
    ) -> _SearchResult: ...

def search_regions(regions: list[bytes]) -> list[bytes]: ...
def guess_encoding(text: bytes) -> str: ...
def vector_paths() -> list[str]: ...
def assign(costs: _Table, lower: list[int], upper: list[int]) -> NDArray[np.int64]: ...
def score_moments(
    rows: _Table,
    members: _Table,
    labels: list[int],
    k: int,
    metric: str,
    path: str,
    run: _Run,
) -> list[NDArray[np.float64]]: ...
