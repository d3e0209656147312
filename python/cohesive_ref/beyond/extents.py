"""Figures of a problem's size, by which the searches share out elements and effort."""

from collections.abc import Sequence

from ..problem import Problem


def width(problem: Problem) -> int:
    """The attributes of an element; 1 if scores are precomputed."""
    return 1 if problem.metric == "precomputed" else len(problem.feature_weights)


def limits(problem: Problem, clusters: Sequence[int]) -> list[tuple[int, int]]:
    """The bounds on the size of all of `clusters` together, and on their load."""

    def summed(lower: list[int], upper: list[int]) -> tuple[int, int]:
        return sum(lower[s] for s in clusters), sum(upper[s] for s in clusters)

    sizes = summed(problem.size_min, problem.size_max)
    return [sizes, summed(*problem.blocks.loads) if problem.blocks else (0, 0)]
