"""The passes of the search by regions, on ever finer levels."""

from collections.abc import Sequence

from ...results import SearchResult
from ...rng import Rng
from ...statement.problem import Problem
from ..bisection import merged
from ..bounded.start import scaled_problem
from ..constrained.start import constrained_start
from ..extents import width
from ..objectives import quick_evaluation
from ..tuning.effort import LATE_RATE, level_effort
from .cover import Pass
from .levels import MERGED, rebalance, spatial_order, split_start
from .passes import Level

TURNS: tuple[Pass, ...] = ("wide", "exchange", "worst", "exchange")


def search_by_regions(
    problem: Problem,
    rng: Rng,
    *,
    passes: int | None,
    start: list[int] | None,
    infeasible_start: list[int] | None,
    swap_clusters: bool,
    trace: bool,
) -> SearchResult:
    level, done = search_levels(problem, rng, passes, start, infeasible_start, swap_clusters)
    return SearchResult(
        **vars(quick_evaluation(problem, level.now.labels)),
        rounds=done,
        steps=level.steps,
        initial_labels=level.initial_labels,
        trace=level.trace if trace else None,
    )


def search_levels(
    problem: Problem,
    rng: Rng,
    passes: int | None,
    start: list[int] | None = None,
    infeasible_start: list[int] | None = None,
    swap_clusters: bool = False,
) -> tuple[Level, int]:
    """The last level, which is the problem itself, and the number of passes."""
    n, k = problem.n_elements, problem.n_clusters
    pass_seed, line = rng.next(), list(range(n))
    runs = [1] if start or problem.blocks else level_runs(problem)
    if len(runs) > 1:
        line = spatial_order(problem.scores, line, runs[0], rng.next())
    efforts = [level_effort(problem, -(-n // run), stage) for stage, run in enumerate(runs)]
    limit = sum(count for count, _ in efforts) if passes is None else passes

    coarser: list[int] = []
    done = 0
    for run, (count, rate) in zip(runs, efforts, strict=True):
        groups = [line[i : i + run] for i in range(0, n, run)]
        part = coarsened(problem, groups) if run > 1 else problem
        order = line if run == 1 else range(len(groups))
        labels = start or infeasible_start or first_labels(part, order, coarser, rng)
        level = Level(part, list(labels), swap_clusters)
        level.run("descent", rng.next())
        for tries in range(problem.thresholds.repair_passes):
            if level.now.is_infeasible(range(k)):
                level.run("repair", rng.next(), tries=tries)
        if problem.blocks and not start:
            level.restart()
        # The last level takes all the passes that are left.
        for turn in range(limit - done if run == 1 else min(limit - done, count)):
            was_infeasible = level.now.is_infeasible(range(k))
            level.run(TURNS[turn % 4], pass_seed + done, rate=rate if turn < count else LATE_RATE)
            if was_infeasible:
                level.restart()
            done += 1
        coarser = level.now.labels
    return level, done


def coarsened(problem: Problem, groups: list[list[int]]) -> Problem:
    """The problem in which one element stands for each of `groups`."""
    weights = problem.row_weights and problem.row_weights.of_groups(groups)
    return scaled_problem(problem, merged(problem.scores, groups), weights)


def level_runs(problem: Problem) -> list[int]:
    """How many elements one stands for on each level, from the coarsest."""
    # In more dimensions a mean stands less well for its elements, so clusters keep more.
    each = problem.thresholds.level_rows_per_cluster * min(max(width(problem), 4), 32) // 4
    least, runs = max(each * problem.n_clusters, problem.thresholds.level_rows), [1]
    while problem.n_elements // (runs[0] * MERGED) >= least:
        runs.insert(0, runs[0] * MERGED)
    return runs


def first_labels(problem: Problem, line: Sequence[int], coarser: list[int], rng: Rng) -> list[int]:
    """Where a level starts: from the labels of the `coarser` one, if there is any."""
    n, k = problem.n_elements, problem.n_clusters
    if problem.blocks:
        return constrained_start(problem, rng)
    if coarser:
        members: list[list[int]] = [[] for _ in range(k)]
        for i, t in enumerate(line):
            members[coarser[i // MERGED]].append(t)
        rebalance(problem, members, rng)
    else:
        members = split_start(problem, list(range(n)), list(range(k)), rng.next())
    labels = {t: s for s in range(k) for t in members[s]}
    return [labels[t] for t in range(n)]
