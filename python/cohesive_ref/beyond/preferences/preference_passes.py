"""The search itself: a first plan, its repair, and then passes of annealing."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...partition import DUMMY
from ...results import Evaluation, SearchResult
from ...rng import Rng
from ...statement.problem import Problem
from ...statement.terms import Terms
from ..connected.pieces import reconnect
from ..connected.start import Relaxed
from ..tuning.effort import preference_passes
from .aims import MOVED, Aims, Standing
from .first_plan import placed, renumbered
from .plan import Plan
from .terms import has_prices, sums_of


def settled(problem: Problem, terms: Terms, labels: list[int], rng: Rng) -> Plan:
    """Place the rows by `labels` and preferences, and anneal; again while a rule is broken.

    This makes the fewest moves that it can. Later passes spend what that leaves of a budget.
    """
    labels, aims = placed(problem, terms, labels, rng), Aims.of(terms, problem.maximize)
    if problem.constraints.connectivity:
        reconnect(problem, labels, rng)
    if terms.max_moved is not None:
        aims = replace(aims, goals=[MOVED, *aims.goals], limits=[math.inf, *aims.limits[1:]])
    plan = Plan(problem, terms, labels, aims)
    for tries in range(1 + problem.thresholds.repair_passes // 4):
        if tries == 0 or plan.standing.infeasibility > 0:
            plan.run(aims, tries, tries // 2, rng.next())
    plan.restart()
    return plan


def without_preferences(problem: Problem) -> Problem:
    assert problem.blocks
    return problem._with(
        _terms=None,
        constraints=problem.constraints._with(preferences=None),
        blocks=None if problem.blocks.bound_only_sizes else problem.blocks,
    )


def first_plan(
    problem: Problem,
    terms: Terms,
    given: list[int] | None,
    search: Callable[[int], list[int]],
    rng: Rng,
) -> Plan:
    """From `given` labels, or else the earlier plan; or from `search`, if those lead nowhere."""
    labels = renumbered(problem, terms, given) if given else [max(s, DUMMY) for s in terms.earlier]
    first = settled(problem, terms, labels, rng) if labels else None
    if first and first.standing.infeasibility == 0:
        return first
    second = settled(problem, terms, renumbered(problem, terms, search(rng.next())), rng)
    is_better = Aims.of(terms, problem.maximize).is_better
    return first if first and not is_better(second.standing, first.standing) else second


def preference_search(
    problem: Problem,
    relaxed: Relaxed,
    evaluate: Callable[[Problem, list[int]], Evaluation],
    rng: Rng,
    *,
    passes: int | None,
    start: list[int] | None,
    infeasible_start: list[int] | None,
    swap_clusters: bool,
    trace: bool,
) -> SearchResult:
    """`relaxed` searches the problem without its preferences, for a start."""
    terms, effort = problem._terms, 0 if passes == 0 else None
    assert terms

    def search(seed: int) -> list[int]:
        plain = without_preferences(problem)
        return relaxed(plain, effort, seed=seed, swap_clusters=swap_clusters).labels

    aims, pass_seed = Aims.of(terms, problem.maximize), rng.next()
    passes = preference_passes(problem, has_prices(terms)) if passes is None else passes
    plan = first_plan(problem, terms, start or infeasible_start, search, rng)
    for done in range(passes):
        was_infeasible = plan.standing.infeasibility > 0
        plan.run(aims, done + 1, 0, pass_seed + done)
        if was_infeasible:
            plan.restart()

    def standing(found: Evaluation, infeasibility: float) -> Standing:
        return Standing.of(infeasibility, sums_of(terms, found.labels), aims.sign * found.objective)

    best = evaluate(problem, plan.labels)
    if start and aims.is_better(
        standing(given := evaluate(problem, start), 0.0),
        standing(best, plan.standing.infeasibility),
    ):
        best, plan.labels = given, start
        plan.restart()
    return SearchResult(
        **vars(best),
        rounds=passes,
        steps=plan.steps,
        initial_labels=plan.initial_labels,
        trace=plan.trace if trace else None,
    )
