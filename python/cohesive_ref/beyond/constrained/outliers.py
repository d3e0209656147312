"""The blocks that a start leaves out."""

import math

from ...partition import DUMMY
from ...rng import Rng
from ...statement.constraints import Blocks
from ...statement.problem import Problem
from ..bisection import ranked

SAMPLE = 128  # the elements, drawn at random, among which a block's neighbours are sought


def outlier_scores(problem: Problem, blocks: Blocks, rng: Rng) -> list[float]:
    """Each block's distance from the nearest centre, or else a k-nearest-neighbour outlier score.

    The neighbour's rank is such that a group of twice `n_outliers` elements does not stand out.
    """
    if problem.centres:
        return [max(min(problem.to_centres[t]) for t in rows) for rows in blocks.rows]
    n = problem.n_elements
    sample = [rng.below(n) for _ in range(SAMPLE)]
    rank = min(2 + 2 * SAMPLE * blocks.n_outliers // n, SAMPLE // 2)
    return [sorted(problem.scores(rows[0], u) for u in sample)[rank] for rows in blocks.rows]


def left_out(problem: Problem, blocks: Blocks, rng: Rng) -> set[int]:
    """Free blocks with `n_outliers` elements in all, those of highest score first."""
    if not (count := blocks.n_outliers):
        return set()
    capacities = [(resource.amounts, max(resource.upper)) for resource in blocks.resources]
    order = ranked(
        [
            -math.inf if any(amounts[u] > most for amounts, most in capacities) else -score
            for u, score in enumerate(outlier_scores(problem, blocks, rng))
        ]
    )
    sizes = {u: len(blocks.rows[u]) for u in order if blocks.pinned[u] == DUMMY}
    chosen, room = set(), count
    for u, size in sizes.items():
        if size <= room:
            chosen.add(u)
            room -= size
    if room == 0:
        return chosen
    # Large blocks left a gap. Find the first blocks that make up each count.
    ways: dict[int, set[int]] = {0: set()}
    for u, size in sizes.items():
        ways = {made + size: way | {u} for made, way in ways.items() if made < count} | ways
    return ways[count]
