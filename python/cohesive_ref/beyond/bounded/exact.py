"""Fixed centres under size bounds alone are a transportation problem, which we solve exactly."""

from ...results import SearchResult
from ...statement.problem import Problem
from ..assignment import assign
from ..objectives import evaluate, priced
from ..objectives.fixed_centres import costs_of
from ..trajectory import Trajectory


def exact_search(problem: Problem, start: list[int] | None, trace: bool) -> SearchResult:
    costs = [list(map(float, row)) for row in costs_of(problem)]
    best = evaluate(problem, assign(costs, problem.size_min, problem.size_max))
    if start and (given := evaluate(problem, start)).objective <= best.objective:
        best = given
    initial = start or best.labels
    path = Trajectory(priced(problem, initial), 0, [] if trace else None)
    if initial != best.labels:
        path.go_to(best.labels, "descent")
    return SearchResult(
        **vars(best), rounds=0, steps=path.steps, initial_labels=initial, trace=path.trace
    )
