"""The search itself: a start for each stratum, and then passes over regions within the strata."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...partition import DUMMY
from ...results import Evaluation, SearchResult
from ...rng import Rng
from ...statement.problem import Problem
from ..bounded.start import subproblem
from ..objectives import priced
from ..record import relabel
from ..regions.stages import level_runs, search_levels
from ..trajectory import Trajectory
from ..tuning.effort import LATE_RATE, alike_passes, group_effort
from . import annealing, counts
from .batches import assign_batches, line_up
from .plan import Plan
from .univariate import best_runs, is_single_column


def group_search(
    problem: Problem,
    evaluate: Callable[[Problem, list[int]], Evaluation],
    rng: Rng,
    *,
    passes: int | None,
    start: list[int] | None,
    infeasible_start: list[int] | None,
    swap_clusters: bool,
    trace: bool,
) -> SearchResult:
    """The trace has a step for each pass that gained, from `start` or the first feasible labels."""
    allocation, infeasible_start = problem.allocate(start, infeasible_start)
    plan = Plan(problem, allocation)
    if is_single_column(problem):
        runs = (run for elements in plan.strata for run in best_runs(problem, elements))
        exact = {t: s for s, run in enumerate(runs) for t in run}
        course, passes = [[exact[t] for t in range(problem.n_elements)]], 0
    else:
        if passes is None and problem.maximize:
            passes = alike_passes(problem)
        elif passes is None:
            passes, _ = group_effort(problem)
        given = start or infeasible_start
        course = run_passes(plan, allocation.left_out, given, passes, swap_clusters, rng)

    initial = start or course[0]
    path = Trajectory(priced(problem, initial), 0, [] if trace else None)
    for labels in course:
        if labels != path.solution.C_ID:
            path.go_to(labels, "region")
    found = vars(evaluate(problem, course[-1]))
    result = SearchResult(
        **found, rounds=passes, steps=path.steps, initial_labels=initial, trace=path.trace
    )
    # Centres round otherwise than pairs do, so a gain in the last digits may be none.
    sign = -1 if problem.maximize else 1
    if start and sign * (before := evaluate(problem, start)).objective < sign * result.objective:
        return replace(result, **vars(before), steps=0, trace=result.trace and [])
    return result


def search_strata(plan: Plan, left_out: Sequence[int], rng: Rng) -> None:
    """Search each stratum on its own, with the clusters and the count left out that it has."""
    for g, clusters in enumerate(plan.clusters_by_stratum()):
        elements, seed = plan.strata[g], rng.next()
        if clusters:
            part = subproblem(plan.problem, elements, clusters, left_out[g] if left_out else 0)
            # Only a search on coarser levels does what the passes cannot.
            has_levels = not part.blocks and len(level_runs(part)) > 1
            level, _ = search_levels(part, Rng(seed), None if has_levels else 0)
            relabel(plan.now.labels, elements, clusters, level.now.labels)


def run_passes(
    plan: Plan,
    left_out: Sequence[int],
    given: list[int] | None,
    passes: int,
    swap_clusters: bool,
    rng: Rng,
) -> list[list[int]]:
    """The labels after each pass, from the first that are feasible."""
    problem, pass_seed, places = plan.problem, rng.next(), [DUMMY] * plan.problem.n_elements
    if problem.maximize:
        for elements, clusters in zip(plan.strata, plan.clusters_by_stratum(), strict=True):
            for i, t in enumerate(line := line_up(problem, elements)):
                places[t] = i
            if not given:
                assign_batches(problem, line, clusters, plan.now.labels, rng)
    elif not given:
        search_strata(plan, left_out, rng)
    plan.now.labels = list(given or plan.now.labels)

    # The first descent, and then tries at what breaks a constraint.
    for number in range(1 + problem.thresholds.repair_passes):
        if number and not plan.now.infeasibility:
            break
        if problem.maximize:
            schedule = annealing.schedule_of(problem, number - 2 if number >= 2 else None)
            annealing.run_pass(plan, places, schedule, rng.next())
        else:
            effort = counts.Effort(
                counts.counted_in(plan, number - 1, True), number / 4, swap_clusters
            )
            counts.run_pass(plan, effort, 1 + number // 8, rng.next())

    course, (usual, rate) = [plan.numbered()], group_effort(problem)
    for turn in range(passes):
        if plan.now.infeasibility > 0:
            course.clear()
        if problem.maximize:
            annealing.run_pass(plan, places, annealing.schedule_of(problem, turn), pass_seed + turn)
        else:
            counted = counts.counted_in(plan, turn, False)
            effort = counts.Effort(counted, rate if turn < usual else LATE_RATE, swap_clusters)
            counts.run_pass(plan, effort, 1, pass_seed + turn)
        course.append(plan.numbered())
    return course
