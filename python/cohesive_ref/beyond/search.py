"""The search by regions: passes over disjoint groups of clusters, on ever finer levels."""

from collections.abc import Sequence

from ..results import SearchResult
from ..rng import Rng
from ..statement import checks
from ..statement.problem import Problem, check_problem
from .bounded.exact import exact_search
from .connected.region_passes import connected_search
from .groups.group_passes import group_search
from .objectives import quick_evaluation
from .regions.stages import search_levels
from .trajectory import unless_worse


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
    rng = Rng(checks.unsigned("seed", seed))
    passes = None if passes is None else checks.unsigned("passes", passes)
    problem, start, infeasible_start = problem.prepare_start(start, repair_start)
    if problem.has_group_search:
        return group_search(
            problem,
            quick_evaluation,
            rng,
            passes=passes,
            start=start,
            infeasible_start=infeasible_start,
            swap_clusters=swap_clusters,
            trace=trace,
        )
    if problem.centres and not problem.blocks:
        return exact_search(problem, start, trace)
    if problem.constraints.connectivity:
        found = connected_search(
            problem,
            lambda part, effort, **options: regional_search(part, passes=effort, **options),
            rng,
            passes=passes,
            start=start,
            infeasible_start=infeasible_start,
            swap_clusters=swap_clusters,
            trace=trace,
        )
        return unless_worse(found, quick_evaluation(problem, start)) if start else found

    level, done = search_levels(problem, rng, passes, start, infeasible_start, swap_clusters)
    problem.check_found(level.labels)
    result = SearchResult(
        **vars(quick_evaluation(problem, level.labels)),
        rounds=done,
        steps=level.steps,
        initial_labels=level.initial_labels,
        trace=level.trace if trace else None,
    )
    return unless_worse(result, quick_evaluation(problem, start)) if start else result
