"""The one place that chooses how a problem's moves are priced."""

from collections.abc import Sequence

from ...statement.problem import Problem, check_problem
from .centroids import Centroids, centroids_apply
from .fixed_centres import FixedCentres
from .pairs import PairSums
from .priced import Priced
from .weighted import WeightedCentroids, WeightedPairs


def priced(problem: Problem, labels: list[int]) -> Priced:
    """The solution that a search works on."""
    if not centroids_apply(problem):
        return by_scores(problem, labels)
    return (WeightedCentroids if problem.row_weights else Centroids)(problem, labels)


def by_scores(problem: Problem, labels: list[int]) -> Priced:
    """A solution that sums the scores themselves."""
    if problem.centres:
        return FixedCentres(problem, labels)
    return (WeightedPairs if problem.row_weights else PairSums)(problem, labels)


def move_value(problem: Problem, labels: Sequence[int], element: int, target: int) -> float:
    """(2.25) for one move, feasible or not; 0 if `element` is in `target` already."""
    check_problem(problem)
    labels = problem.check_labels(labels)
    t0, sA = problem.check_move(element, target)
    if labels[t0] == sA:
        return 0.0
    solution = by_scores(problem, labels)
    return solution.DelA(t0, sA) + solution.DelD(t0)
