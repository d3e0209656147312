"""The twin API: the names, arguments, results and errors of `cohesive_ref`, computed in Rust."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cohesive_ref import checks
from cohesive_ref.constraints import Blocks
from cohesive_ref.errors import InputError
from cohesive_ref.memory import memory_limit, search_bytes
from cohesive_ref.results import Evaluation, Move, SearchResult
from cohesive_ref.settings import Settings

from . import _native
from .running import ENDLESS, ProgressCallback, chosen_path, seconds, thread_count, watcher
from .spreading import active_spread

if TYPE_CHECKING:
    from ._native import _Run, _SearchResult

FEW_ELEMENTS = 2000  # up to here, a second thread costs a single pass more than it saves


def _table(data: Any) -> NDArray[np.float64]:
    """`data` as finite floats in C order. Anything doubtful goes through the reference's checks."""
    checks.check_shape(data)
    if isinstance(data, list | tuple) or hasattr(data, "__array__"):
        with suppress(ValueError, TypeError), np.errstate(over="ignore"):
            array = np.asarray(data)
            if array.dtype.kind in "biuf" and array.ndim == 2 and array.size:
                table: NDArray[np.float64] = np.require(array, np.float64, ["C", "A"])
                if np.isfinite(table).all() and not np.ma.is_masked(data):
                    return table
    return np.array(checks.rows(data))


def _fields(blocks: Blocks | None) -> Any:
    return blocks and tuple(getattr(blocks, field.name) for field in fields(blocks))


class Problem(Settings):
    """What to cluster, into how many clusters of what sizes, and by which measure.

    `data` is rows of numbers or, with `metric="precomputed"`, a square matrix of scores.
    `size_min` and `size_max` are inclusive: one number, or one per cluster.

    The other constraints are ours, not the paper's. Each cluster's sum of `demands` lies from
    `demand_min` to `demand_max`. `must_link` and `cannot_link` hold pairs, or larger groups, of
    rows that stay together or apart. `pinned` is each row's given cluster, or −1 if it is free.
    A search leaves `n_outliers` rows out, with the label −1, and the bounds count the rest.
    """

    def __init__(
        self,
        data: Any,
        n_clusters: int,
        *,
        size_min: int | Sequence[int] = 2,
        size_max: int | Sequence[int] | None = None,
        metric: str = "euclidean",
        feature_weights: Sequence[float] | None = None,
        alpha: Sequence[float] = (0.4, 0.6),
        objective: str = "paper",
        demands: Sequence[float] | None = None,
        demand_min: float | Sequence[float] | None = None,
        demand_max: float | Sequence[float] | None = None,
        must_link: Sequence[Sequence[int]] | None = None,
        cannot_link: Sequence[Sequence[int]] | None = None,
        pinned: Sequence[int] | None = None,
        n_outliers: int = 0,
    ) -> None:
        table = _table(data)
        shape = (table.shape[0], table.shape[1])
        super().__init__(
            *(shape, n_clusters, size_min, size_max, metric, feature_weights, alpha, objective),
            demands=demands,
            demand_min=demand_min,
            demand_max=demand_max,
            must_link=must_link,
            cannot_link=cannot_link,
            pinned=pinned,
            n_outliers=n_outliers,
        )
        self._core = _native.Problem(
            table,
            self.metric,
            self.feature_weights,
            chosen_path(),
            (self.size_min, self.size_max, _fields(self.blocks)),
            self.alpha,
            self.objective == "pooled",
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_core": self._core.pack()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _core=_native.Problem.unpack(state["_core"]))


def _check(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem must be a Problem from the same package as this function")


def _single_pass(problem: Problem) -> "_Run":
    return thread_count(1 if problem.n_elements <= FEW_ELEMENTS else None), None, None


def evaluate(problem: Problem, labels: Sequence[int]) -> Evaluation:
    """(2.10) for any partition, whether or not it keeps the bounds."""
    _check(problem)
    labels = problem.check_labels(labels)
    figures = problem._core.evaluate(labels, _single_pass(problem))
    return Evaluation(*figures, violations=problem.constraints.violations(labels))


def move_value(problem: Problem, labels: Sequence[int], element: int, target: int) -> float:
    """(2.25) for one move, feasible or not; 0 if `element` is in `target` already."""
    _check(problem)
    labels, move = problem.check_labels(labels), problem.check_move(element, target)
    return problem._core.move_value(labels, move, _single_pass(problem))


def _has_choices(problem: Problem) -> bool:
    """Is there anything to spend a time limit on?"""
    return 1 < problem.n_clusters < problem.n_elements or problem.lowest_label < 0


def _search_run(
    problem: Problem,
    n_jobs: int | None,
    time_limit: float | None,
    progress: ProgressCallback | None,
) -> "_Run":
    # Each thread holds tables of its own.
    affordable = memory_limit() // (2 * search_bytes(problem.n_elements, problem.n_clusters))
    threads = max(1, min(thread_count(n_jobs), affordable))
    return threads, seconds(time_limit), watcher(progress)


def _finish(problem: Problem, found: "_SearchResult", run: "_Run") -> SearchResult:
    best, rounds, steps, initial_labels, moves = found
    problem.constraints.check_found(best[0])
    trace = None if moves is None else [Move(*move) for move in moves]
    result = SearchResult(*best, rounds, steps, initial_labels, trace)
    if watch := run[2]:
        watch(result.rounds, result.rounds, result.objective)
    return result


def tabu_search(
    problem: Problem,
    *,
    seed: int = 0,
    loop_limit: int = 1000,
    tabu_loop_limit: int = 100,
    elite: bool = True,
    start: Sequence[int] | None = None,
    trace: bool = False,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> SearchResult:
    """The paper's search, with nothing added.

    It runs `loop_limit` outer loops. Each ends after `tabu_loop_limit` steps, counted afresh
    from any step that finds a new best, that step included.
    `elite=False` examines every move at every step. `start` replaces the initial solution.
    No outer loop begins after `time_limit` seconds, or once `progress` has returned True.
    """
    _check(problem)
    seed = checks.unsigned("seed", seed)
    loop_limit = checks.unsigned("loop_limit", loop_limit)
    tabu_loop_limit = checks.unsigned("tabu_loop_limit", tabu_loop_limit)
    start = problem.check_paper_search(start)
    run = _search_run(problem, n_jobs, time_limit, progress)
    options = (seed, loop_limit, tabu_loop_limit, bool(elite), start, bool(trace))
    return _finish(problem, problem._core.tabu_search(options, run), run)


def iterated_search(
    problem: Problem,
    *,
    seed: int = 0,
    rounds: int | None = None,
    start: Sequence[int] | None = None,
    trace: bool = False,
    sample_size: int | None = None,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> SearchResult:
    """Our search, for any feasible bounds. The result is never worse than `start`.

    By default `rounds` follows from the problem's size or, given a `time_limit`, has no end.
    Large problems are searched on growing samples, the first of at least `sample_size`.
    Rounds end after `time_limit` seconds, or once `progress` has returned True; the descents
    that lead to a partition of all elements always finish.
    """
    _check(problem)
    seed = checks.unsigned("seed", seed)
    rounds, sample_size = problem.check_effort(rounds, sample_size)
    start = problem.check_search(start)
    if rounds is None and time_limit is not None and _has_choices(problem):
        rounds = ENDLESS
    run = _search_run(problem, n_jobs, time_limit, progress)
    options = (seed, rounds, sample_size, start, bool(trace))
    return _finish(problem, problem._core.iterated_search(options, run), run)


def regional_search(
    problem: Problem,
    *,
    seed: int = 0,
    passes: int | None = None,
    start: Sequence[int] | None = None,
    trace: bool = False,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> SearchResult:
    """Our search for many clusters or rows. The result is never worse than `start`.

    By default `passes` follows from the problem's size or, given a `time_limit`, has no end.
    Passes end after `time_limit` seconds, or once `progress` has returned True; the work that
    leads to a partition of all elements always finishes. Under joblib's Dask backend the regions
    are searched on its workers, with the same result.
    """
    _check(problem)
    seed = checks.unsigned("seed", seed)
    passes = None if passes is None else checks.unsigned("passes", passes)
    start = problem.check_start(start)
    if passes is None and time_limit is not None and _has_choices(problem):
        passes = ENDLESS
    run = thread_count(n_jobs), seconds(time_limit), watcher(progress)
    options = (seed, passes, start, bool(trace))
    return _finish(problem, problem._core.regional_search(options, active_spread(), run), run)
