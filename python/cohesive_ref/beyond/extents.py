"""Figures of a problem's size, by which the searches share out elements and effort."""

from collections.abc import Sequence

from ..scores import PointScores
from ..statement.problem import Problem


def width(problem: Problem) -> int:
    """The attributes of an element; 1 if scores are precomputed."""
    return len(problem.scores.points[0]) if isinstance(problem.scores, PointScores) else 1


def limits(problem: Problem, clusters: Sequence[int]) -> list[tuple[int, int]]:
    """The bounds on all of `clusters` together: on their size, and then on each other resource."""
    others = problem.blocks.resources[1:] if problem.blocks else []
    bounds = [(problem.size_min, problem.size_max), *((r.lower, r.upper) for r in others)]
    return [(sum(low[s] for s in clusters), sum(high[s] for s in clusters)) for low, high in bounds]


def can_hold(problem: Problem, clusters: Sequence[int], elements: Sequence[int]) -> bool:
    """Are the loads of `elements` within the bounds on all of `clusters` together?"""
    loads = problem.blocks.loads(elements) if problem.blocks else [len(elements)]
    both = zip(loads, limits(problem, clusters), strict=True)
    return all(least <= load <= most for load, (least, most) in both)
