"""The searches as callers see them: their arguments, and the one choice of what runs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .. import tabu
from ..results import SearchResult
from ..rng import Rng
from ..statement import checks
from ..statement.problem import Problem, check_problem
from .bounded.exact import exact_search
from .bounded.staged import staged_search
from .connected.region_passes import connected_search
from .constrained.iterated import constrained_search
from .groups.group_passes import group_search
from .objectives import evaluate, quick_evaluation
from .preferences.preference_passes import preference_search
from .regions.stages import search_by_regions
from .trajectory import unless_worse


def choose(problem: Problem, is_regional: bool) -> str:
    """The search that runs, for `regional_search` or else for `iterated_search`."""
    if problem._terms:
        return "preferences"
    if problem.has_group_search:
        return "groups"
    if problem.constraints.connectivity:
        return "connected"
    if problem.centres and not problem.blocks:
        return "exact"
    if is_regional:
        return "regional"
    return "constrained" if problem.blocks else "iterated"


def dispatch(
    problem: Problem,
    is_regional: bool,
    effort: int | None,
    *,
    seed: int,
    start: Sequence[int] | None = None,
    repair_start: bool = False,
    swap_clusters: bool = False,
    trace: bool = False,
    sample_size: int | None = None,
) -> SearchResult:
    """`effort` is the number of rounds or passes."""
    problem, start, infeasible_start = problem.prepare_start(start, repair_start)
    rng, search = Rng(seed), choose(problem, is_regional)
    measure = quick_evaluation if is_regional else evaluate
    options: dict[str, Any] = {"start": start, "infeasible_start": infeasible_start}
    options |= {"swap_clusters": swap_clusters, "trace": trace}

    def relaxed(part: Problem, effort: int | None, **options: Any) -> SearchResult:
        return dispatch(part, is_regional, effort, **options)

    if search == "preferences":
        result = preference_search(problem, relaxed, measure, rng, passes=effort, **options)
    elif search == "groups":
        result = group_search(problem, measure, rng, passes=effort, **options)
    elif search == "connected":
        result = connected_search(problem, relaxed, rng, passes=effort, **options)
    elif search == "exact":
        result = exact_search(problem, start, trace)
    elif search == "regional":
        result = search_by_regions(problem, rng, passes=effort, **options)
    elif search == "constrained":
        result = constrained_search(problem, rng, rounds=effort, **options)
    else:
        result = staged_search(problem, rng, effort, start, trace, sample_size)
    if start and search not in ("preferences", "groups", "exact"):  # those see to this themselves
        result = unless_worse(result, measure(problem, start))
    return replace(result, search=search)


def search_and_check(
    problem: Problem, is_regional: bool, effort: int | None, **options: Any
) -> SearchResult:
    """A nearest miss raises, unless its quotas can be mended: then it starts one more descent."""
    result = dispatch(problem, is_regional, effort, **options)
    if mended := problem._mended(result.labels):
        options["start"] = mended
        result = replace(dispatch(problem, is_regional, 0, **options), rounds=result.rounds)
    problem._check_objective(result.labels, result.objective)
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
) -> SearchResult:
    """The paper's search, with nothing added but checks of its arguments.

    It runs `loop_limit` outer loops. Each ends after `tabu_loop_limit` steps, counted afresh
    from any step that finds a new best, that step included.
    `elite=False` examines every move at every step. `start` replaces the initial solution.
    """
    check_problem(problem)
    return tabu.tabu_search(
        problem,
        seed=checks.unsigned("seed", seed),
        loop_limit=checks.unsigned("loop_limit", loop_limit),
        tabu_loop_limit=checks.unsigned("tabu_loop_limit", tabu_loop_limit),
        elite=elite,
        start=problem.check_paper_search(start),
        trace=trace,
    )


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
) -> SearchResult:
    """Our search, for any feasible bounds and constraints. The result is never worse than `start`.

    By default `rounds` follows from the problem's size. Large problems are searched in stages,
    on growing samples, the first of at least `sample_size` elements. The trace holds the moves
    that lead from the last stage's start to the result.

    With `repair_start`, a `start` that breaks constraints is repaired instead of refused. With
    `swap_clusters`, clusters with pinned rows may also exchange all their other members.
    """
    check_problem(problem)
    seed = checks.unsigned("seed", seed)
    rounds, sample_size = problem.check_effort(rounds, sample_size)
    problem.check_memory()
    return search_and_check(
        problem,
        False,
        rounds,
        seed=seed,
        start=start,
        repair_start=repair_start,
        swap_clusters=swap_clusters,
        trace=trace,
        sample_size=sample_size,
    )


def regional_search(
    problem: Problem,
    *,
    seed: int = 0,
    passes: int | None = None,
    start: Sequence[int] | None = None,
    trace: bool = False,
    repair_start: bool = False,
    swap_clusters: bool = False,
) -> SearchResult:
    """Our search for many clusters or rows. The result is never worse than `start`.

    By default `passes` follows from the problem's size. Large clusters are first searched on
    coarser levels, where an element stands for several neighbours. The trace holds the moves that
    lead from the last level's start to the result, a step for each region that gained.
    `repair_start` and `swap_clusters` are as in `iterated_search`.
    """
    check_problem(problem)
    seed = checks.unsigned("seed", seed)
    passes = None if passes is None else checks.unsigned("passes", passes)
    return search_and_check(
        problem,
        True,
        passes,
        seed=seed,
        start=start,
        repair_start=repair_start,
        swap_clusters=swap_clusters,
        trace=trace,
    )
