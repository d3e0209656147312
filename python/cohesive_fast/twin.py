"""The twin API: the names, arguments, results and errors of `cohesive_ref`, computed in Rust."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cohesive_ref.errors import InputError
from cohesive_ref.results import Evaluation, Move, SearchResult
from cohesive_ref.statement import checks
from cohesive_ref.statement.constraints.strata import by_component
from cohesive_ref.statement.memory import memory_limit, search_bytes
from cohesive_ref.statement.settings import Statement

from . import _native
from .running import ENDLESS, ProgressCallback, chosen_path, seconds, thread_count, watcher
from .spreading import active_spread

if TYPE_CHECKING:
    from ._native import _Definition, _Run, _SearchOptions, _SearchResult, _TabuOptions

FEW_ELEMENTS = 2000  # up to here, a second thread costs a single pass more than it saves


class Problem(Statement):
    """What to cluster, into how many clusters of what sizes, and by which measure."""

    def _table(self, data: Any) -> NDArray[np.float64]:
        """Finite floats in C order. Anything doubtful goes through the reference's checks."""
        checks.check_shape(data)
        if isinstance(data, list | tuple) or hasattr(data, "__array__"):
            with suppress(ValueError, TypeError), np.errstate(over="ignore"):
                array = np.asarray(data)
                if array.dtype.kind in "biuf" and array.ndim == 2 and array.size:
                    table: NDArray[np.float64] = np.require(array, np.float64, ["C", "A"])
                    if np.isfinite(table).all() and not np.ma.is_masked(data):
                        return table
        return np.array(checks.rows(data))

    def _take_scores(self, table: NDArray[np.float64]) -> None:
        definition: _Definition = {
            "metric": self.metric,
            "feature_weights": self.feature_weights,
            "size_min": self.size_min,
            "size_max": self.size_max,
            "alpha": self.alpha,
            "objective": self.objective,
            "row_weights": None if self.row_weights is None else self.row_weights.steps,
            "centres": self.centres,
            "blocks": self.blocks,
            "maximize": self.maximize,
            "is_free": self.is_free,
        }
        self._core = _native.Problem(table, definition, chosen_path())

    def far_pairs(self, groups: list[list[int]]) -> list[tuple[int, int, int]]:
        return self._core.far_pairs(groups, _single_pass(self))

    def far_rows(self, labels: list[int] | None) -> list[int]:
        return self._core.far_rows(labels, _single_pass(self))

    def scattered_rows(self, most: int) -> list[int]:
        return self._core.scattered_rows(most, _single_pass(self))

    def _ranked_scores(self, rows: list[int], sample: list[int], rank: int) -> list[float]:
        return self._core.ranked_scores(rows, sample, rank, (1, None, None))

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
    return Evaluation(*figures, violations=problem.violations(labels))


def move_value(problem: Problem, labels: Sequence[int], element: int, target: int) -> float:
    """(2.25) for one move, feasible or not; 0 if `element` is in `target` already."""
    _check(problem)
    labels, move = problem.check_labels(labels), problem.check_move(element, target)
    return problem._core.move_value(labels, move, _single_pass(problem))


def _has_choices(problem: Problem) -> bool:
    """Is there anything to spend a time limit on?"""
    is_split = problem.n_clusters < problem.n_elements or problem.centres is not None
    return (problem.n_clusters > 1 and is_split) or problem.lowest_label < 0


def _search_run(
    problem: Problem,
    n_jobs: int | None,
    time_limit: float | None,
    progress: ProgressCallback | None,
) -> "_Run":
    # Each thread holds tables of its own.
    k = 1 if problem.has_group_search else problem.n_clusters
    affordable = memory_limit() // (2 * search_bytes(problem.n_elements, k))
    threads = max(1, min(thread_count(n_jobs), affordable))
    return threads, seconds(time_limit), watcher(progress)


def _options(
    problem: Problem,
    seed: int,
    rounds: int | None,
    time_limit: float | None,
    start: Sequence[int] | None,
    repair_start: bool,
    swap_clusters: bool,
    trace: bool,
) -> "_SearchOptions":
    prepared, feasible_start, infeasible_start = problem.prepare_start(start, repair_start)
    allocation = by_component(problem.constraints, problem.centres is not None)
    if problem.has_group_search and problem._terms:  # for a search without them, from no start
        allocation, _ = prepared.allocate(None, None)
    elif problem.has_group_search:
        allocation, infeasible_start = prepared.allocate(feasible_start, infeasible_start)
    is_endless = rounds is None and time_limit is not None and _has_choices(problem)
    return {
        "seed": seed,
        "rounds": ENDLESS if is_endless else rounds,
        "sample_size": None,
        "start": feasible_start,
        "infeasible_start": infeasible_start,
        "allocation": allocation,
        "terms": problem._terms,
        "swap_clusters": bool(swap_clusters),
        "trace": bool(trace),
    }


def _search(
    problem: Problem, options: "_SearchOptions", is_regional: bool, run: "_Run"
) -> SearchResult:
    """A nearest miss whose quotas can be mended is the start of one more descent."""
    core = problem._core.with_thresholds(problem.thresholds)
    spread = active_spread() if is_regional else None
    found, search = core.search(options, is_regional, spread, run)
    if mended := problem._mended(found[0][0]):
        flags = options["swap_clusters"], options["trace"]
        again = _options(problem, options["seed"], 0, None, mended, False, *flags)
        last, search = core.search(again, is_regional, spread, (run[0], None, None))
        found = (last[0], found[1], *last[2:])
    problem._check_objective(found[0][0], found[0][2])
    return _finish((found, search), run)


def _finish(found: "tuple[_SearchResult, str]", run: "_Run") -> SearchResult:
    (best, rounds, steps, initial_labels, moves), search = found
    trace = None if moves is None else [Move(*move) for move in moves]
    result = SearchResult(*best, rounds, steps, initial_labels, trace, search=search)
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
    No outer loop begins after `time_limit` seconds, or once `progress` has returned True. That
    function is called with a `Progress` now and then. `n_jobs` is the number of threads, all cores
    by default, and changes no result.
    """
    _check(problem)
    seed = checks.unsigned("seed", seed)
    loop_limit = checks.unsigned("loop_limit", loop_limit)
    tabu_loop_limit = checks.unsigned("tabu_loop_limit", tabu_loop_limit)
    start = problem.check_paper_search(start)
    run = _search_run(problem, n_jobs, time_limit, progress)
    options: _TabuOptions = {
        "seed": seed,
        "loop_limit": loop_limit,
        "tabu_loop_limit": tabu_loop_limit,
        "elite": bool(elite),
        "start": start,
        "trace": bool(trace),
    }
    return _finish((problem._core.tabu_search(options, run), "tabu"), run)


def iterated_search(
    problem: Problem,
    *,
    seed: int = 0,
    rounds: int | None = None,
    start: Sequence[int] | None = None,
    trace: bool = False,
    sample_size: int | None = None,
    repair_start: bool = False,
    swap_clusters: bool = False,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> SearchResult:
    """Our search, for any feasible bounds. The result is never worse than `start`.

    By default `rounds` follows from the problem's size or, given a `time_limit`, has no end.
    Large problems are searched on growing samples, the first of at least `sample_size`.
    Rounds end after `time_limit` seconds, or once `progress` has returned True; the descents
    that lead to a partition of all elements always finish. Under constraints the clock waits for
    a first feasible partition, but `progress` does not: see `NoPartitionError`.

    With `repair_start`, a `start` that breaks constraints is repaired instead of refused. With
    `swap_clusters`, clusters with pinned rows may also exchange all their other members.
    """
    _check(problem)
    seed = checks.unsigned("seed", seed)
    rounds, sample_size = problem.check_effort(rounds, sample_size)
    problem.check_memory()
    options = _options(problem, seed, rounds, time_limit, start, repair_start, swap_clusters, trace)
    options["sample_size"] = sample_size
    run = _search_run(problem, n_jobs, time_limit, progress)
    return _search(problem, options, False, run)


def regional_search(
    problem: Problem,
    *,
    seed: int = 0,
    passes: int | None = None,
    start: Sequence[int] | None = None,
    trace: bool = False,
    repair_start: bool = False,
    swap_clusters: bool = False,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> SearchResult:
    """Our search for many clusters or rows. The result is never worse than `start`.

    By default `passes` follows from the problem's size or, given a `time_limit`, has no end.
    Passes end after `time_limit` seconds, or once `progress` has returned True; the work that
    leads to a partition of all elements always finishes. Under joblib's Dask backend the regions
    are searched on its workers, with the same result. The rest is as in `iterated_search`.
    """
    _check(problem)
    seed = checks.unsigned("seed", seed)
    passes = None if passes is None else checks.unsigned("passes", passes)
    options = _options(problem, seed, passes, time_limit, start, repair_start, swap_clusters, trace)
    run = thread_count(n_jobs), seconds(time_limit), watcher(progress)
    return _search(problem, options, True, run)
