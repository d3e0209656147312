"""The compiled core. Private: `twin` and `assignment` check arguments and name the results."""

from collections.abc import Callable, Sequence
from typing import TypedDict, final

import numpy as np
from numpy.typing import NDArray

from cohesive_ref.beyond.tuning import Thresholds
from cohesive_ref.results import MoveKind
from cohesive_ref.statement.centres import Centres
from cohesive_ref.statement.constraints import Allocation, Blocks
from cohesive_ref.statement.fitted import Statistics
from cohesive_ref.statement.terms import Terms

_Table = NDArray[np.float64]
# threads, seconds, and a watcher of (rounds, total, objective) that returns True to stop
_Run = tuple[int, float | None, Callable[[int, int, float], bool] | None]
# the fields of Evaluation, Move and SearchResult, in order
_Evaluation = tuple[list[int], list[int], float, float, float]
_Move = tuple[int, int, int, float, int, MoveKind]
_SearchResult = tuple[_Evaluation, int, int, list[int], list[_Move] | None]

class _Definition(TypedDict):
    metric: str
    feature_weights: Sequence[float]
    size_min: list[int]
    size_max: list[int]
    alpha: Sequence[float]
    objective: str
    row_weights: list[int] | None
    centres: Centres | None
    blocks: Blocks | None
    maximize: bool
    is_free: bool

class _TabuOptions(TypedDict):
    seed: int
    loop_limit: int
    tabu_loop_limit: int
    elite: bool
    start: list[int] | None
    trace: bool

class _SearchOptions(TypedDict):
    seed: int
    rounds: int | None
    sample_size: int | None
    start: list[int] | None
    infeasible_start: list[int] | None
    allocation: Allocation | None
    terms: Terms | None
    swap_clusters: bool
    trace: bool

@final
class Problem:
    def __new__(cls, data: _Table, definition: _Definition, path: str) -> Problem: ...
    def with_thresholds(self, thresholds: Thresholds) -> Problem: ...
    def pack(self) -> bytes: ...
    @staticmethod
    def unpack(bytes: bytes) -> Problem: ...
    def evaluate(self, labels: list[int], run: _Run) -> _Evaluation: ...
    def move_value(self, labels: list[int], move: tuple[int, int], run: _Run) -> float: ...
    def far_pairs(self, groups: list[list[int]], run: _Run) -> list[tuple[int, int, int]]: ...
    def far_rows(self, labels: list[int] | None, run: _Run) -> list[int]: ...
    def scattered_rows(self, most: int, run: _Run) -> list[int]: ...
    def ranked_scores(
        self, rows: list[int], sample: list[int], rank: int, run: _Run
    ) -> list[float]: ...
    def tabu_search(self, options: _TabuOptions, run: _Run) -> _SearchResult: ...
    def search(
        self,
        options: _SearchOptions,
        is_regional: bool,
        spread: Callable[[list[bytes]], list[bytes]] | None,
        run: _Run,
    ) -> tuple[_SearchResult, str]: ...

@final
class DelA:
    def __new__(cls, statistics: Statistics) -> DelA: ...
    def table(
        self, moments: tuple[_Table, _Table], clusters: list[int], matches: NDArray[np.int64]
    ) -> NDArray[np.float64]: ...

@final
class Clusters:
    def __new__(
        cls,
        members: tuple[_Table, list[float] | None],
        labels: list[int],
        k: int,
        metric: str,
        del_a: DelA | None,
    ) -> Clusters: ...
    def moments(
        self, rows: _Table, clusters: list[int], path: str, run: _Run
    ) -> list[NDArray[np.float64]]: ...
    def cheapest(
        self, rows: _Table, matches: NDArray[np.int64], with_means: bool, path: str, run: _Run
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...

@final
class Neighbours:
    def __new__(cls, members: _Table, metric: str) -> Neighbours: ...
    def distances(self, rows: _Table, count: int, path: str, run: _Run) -> NDArray[np.float64]: ...

_Values = NDArray[np.float32] | _Table
# An array; or the blocks' lengths, their width, how many to ask at once, and who asks them.
_Rows = _Values | tuple[list[int], int, int, Callable[[list[bytes]], list[bytes]]]

def quantized_search(
    source: _Rows,
    sizes: tuple[Sequence[int], Sequence[int]],
    options: tuple[bool, int, int | None],
    path: str,
    run: _Run,
) -> tuple[NDArray[np.uint32], int, bool, list[_Table]]: ...
def cluster_spreads(
    source: _Rows, labels: NDArray[np.uint32], k: int, path: str, run: _Run
) -> list[_Table]: ...
def round_block(message: bytes, table: _Values, path: str, run: _Run) -> NDArray[np.uint64]: ...
def answer_for_block(
    message: bytes, block: _Values | NDArray[np.uint64], path: str, run: _Run
) -> bytes: ...
def evaluate_quickly(problem: Problem, labels: list[int], run: _Run) -> _Evaluation: ...
def search_regions(regions: list[bytes]) -> list[bytes]: ...
def guess_encoding(text: bytes) -> str: ...
def vector_paths() -> list[str]: ...
def assign(costs: _Table, lower: list[int], upper: list[int]) -> NDArray[np.int64]: ...
