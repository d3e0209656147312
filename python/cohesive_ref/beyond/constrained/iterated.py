"""The iterated search of a constrained problem."""

from ...results import SearchResult
from ...rng import Rng
from ...statement.problem import Problem
from ..objectives import evaluate, priced
from ..trajectory import Trajectory
from ..tuning.effort import STRETCH, constrained_patience
from . import multipliers
from .penalty_search import Search, stays_feasible
from .start import constrained_start


def constrained_search(
    problem: Problem,
    rng: Rng,
    *,
    rounds: int | None,
    start: list[int] | None,
    infeasible_start: list[int] | None,
    swap_clusters: bool,
    trace: bool,
) -> SearchResult:
    """The trace has a step for each new best, from `start` or else the first feasible partition."""
    round_seed, wait = rng.next(), constrained_patience(problem)
    if not (start or infeasible_start) and stays_feasible(problem) and multipliers.applies(problem):
        wait = 0  # after that method, rounds around large clusters gain next to nothing
    search = Search(priced(problem, start or infeasible_start or constrained_start(problem, rng)))
    for _ in range(max(wait, problem.thresholds.repair_rounds)):
        if search.best.infeasibility > 0:
            search.round(rng.next())
    if swap_clusters:
        search.swap_clusters()

    initial = start or search.best_labels()
    path = Trajectory(priced(problem, initial), 0, [] if trace else None)
    if initial != search.best_labels():
        path.go_to(search.best_labels(), "descent")
    end, wait = (STRETCH * wait, wait) if rounds is None else (rounds, rounds)
    done = idle = 0
    while done < end and idle < wait:
        best = search.best
        search.round(round_seed + done)
        done, idle = done + 1, idle + 1 if search.best is best else 0
        if best.infeasibility > 0:
            initial = search.best_labels()
            path = Trajectory(priced(problem, initial), 0, [] if trace else None)
        elif idle == 0:
            path.go_to(search.best_labels(), "kick")
    if swap_clusters and search.swap_clusters():
        path.go_to(search.best_labels(), "descent")
    if search.follow_neighbours():
        path.go_to(search.best_labels(), "descent")

    found = vars(evaluate(problem, search.best_labels()))
    return SearchResult(
        **found, rounds=done, steps=path.steps, initial_labels=initial, trace=path.trace
    )
