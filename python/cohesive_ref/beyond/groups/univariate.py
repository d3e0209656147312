"""One column under the sum of squares: the best groups are runs of the sorted values.

So dynamic programming finds them (Hansen and Mukherjee, 2003).
"""

import math

from ...scores import PointScores
from ...statement.problem import Problem
from ..extents import width
from ..objectives import centroids_apply


def is_single_column(problem: Problem) -> bool:
    is_plain = problem.is_free and not problem.blocks and not problem.row_weights
    return is_plain and centroids_apply(problem) and width(problem) == 1


def best_runs(problem: Problem, elements: list[int]) -> list[list[int]]:
    """The groups of `elements` with the least sum of squares, from the lowest values on."""
    assert isinstance(problem.scores, PointScores)
    line = sorted((problem.scores.points[t][0], t) for t in elements)
    # A run of twice the least size can be cut in two at no loss.
    least = problem.size_min[0]
    most = min(problem.size_max[0], 2 * least - 1)
    best = [(0.0, 0)]  # by the length of a first part of the line: its least sum, and last run
    for end in range(1, len(line) + 1):
        gaps, squares, found = 0.0, 0.0, (math.inf, 0)
        for size in range(1, min(most, end) + 1):
            gap = line[end - size][0] - line[end - 1][0]
            gaps, squares = gaps + gap, squares + gap * gap
            if size >= least:
                found = min(found, (best[end - size][0] + (squares - gaps * gaps / size), size))
        best.append(found)
    runs, end = [], len(line)
    while end:
        runs.append([t for _, t in line[end - best[end][1] : end]])
        end -= best[end][1]
    return runs[::-1]
