"""A partition to start from, which keeps the constraints as far as recursive bisection can."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...partition import DUMMY
from ...rng import Rng
from ...statement.constraints import Blocks, Resource
from ...statement.problem import Problem
from ...statement.subsets import scores_among
from ..assignment import assign_free
from ..bisection import Sides, cut, cut_at, ranked
from ..objectives.fixed_centres import costs_of, nearest_elements
from ..objectives.weighted import weights_of
from .constraint import out_of_reach
from .cuts import forced, halve_clusters, left_side
from .multipliers import priced_start
from .outliers import left_out
from .seeds import spread_seeds

FORBIDDEN = 2.0**53  # a cost above the sum of all others
NO_AMOUNT = 2.0**-20  # of the mean, is added to each block's, so that we can divide by it

# Takes blocks and clusters, and gives the two sides of each.
Bisection = Callable[[list[int], list[int]], tuple[Sides, Sides]]


def constrained_start(problem: Problem, rng: Rng) -> list[int]:
    """Leave out the outliers. Then cut the other blocks, and the clusters, in two, and recur."""
    blocks, labels = problem.blocks, [DUMMY] * problem.n_elements
    assert blocks
    is_flow = len(blocks.resources) == 1 and len(blocks.rows) == problem.n_elements
    if problem.centres and is_flow and not (blocks.n_outliers or blocks.quotas):
        return cheapest_assignment(problem, blocks)
    outliers = left_out(problem, blocks, rng)
    kept = [u for u in range(len(blocks.rows)) if u not in outliers]
    if problem.centres:
        bisect = between_centres(problem, nearest_elements(problem), problem.to_centres, rng)
    elif blocks.max_diameter is not None:
        seeds, measure = spread_seeds(problem, blocks, kept), problem.scores.measure
        to_seeds = [[measure(t, seed) for seed in seeds] for t in range(problem.n_elements)]
        bisect = between_centres(problem, seeds, to_seeds, rng)
    else:
        bisect = across_long_axis(problem, blocks, rng)

    pending = [(kept, list(range(problem.n_clusters)))]
    while pending:
        members, clusters = pending.pop()
        if members and len(clusters) > 1:
            pending += zip(*bisect(members, clusters), strict=True)
        else:
            for t in (t for u in members for t in blocks.rows[u]):
                labels[t] = clusters[0]
    return priced_start(problem, labels, rng)


def cheapest_assignment(problem: Problem, blocks: Blocks) -> list[int]:
    """The optimum for fixed centres under sizes, pins and a radius, if it has no other rules."""
    is_far = out_of_reach(problem, blocks)
    costs = [
        [FORBIDDEN if is_far[t][s] else float(cost) for s, cost in enumerate(row)]
        for t, row in enumerate(costs_of(problem))
    ]
    return assign_free(costs, blocks.pinned, problem.size_min, problem.size_max)


def across_long_axis(problem: Problem, blocks: Blocks, rng: Rng) -> Bisection:
    """Cut the blocks where they lie, which is where their first elements do."""

    def bisect(members: list[int], clusters: list[int]) -> tuple[Sides, Sides]:
        halves: Sides = [], []

        def go_left(firsts: list[int], _: int) -> list[int]:
            nonlocal halves
            line = [blocks.block_of[t] for t in firsts]
            halves = halve_clusters(blocks, line, clusters)
            places = left_side(problem, line, halves, forced(blocks, line, halves))
            return [firsts[i] for i in places]

        left, right = cut(problem.scores, [blocks.rows[u][0] for u in members], rng, go_left)
        return ([blocks.block_of[t] for t in left], [blocks.block_of[t] for t in right]), halves

    return bisect


def with_margins(problem: Problem) -> Problem:
    """The problem with each bound on demand tightened by a mean block, if the totals allow that.

    Cuts between centres fill one side to its bound, and whole blocks cannot fill all of it exactly.
    """

    def tightened(resource: Resource) -> Resource:
        whole, k = sum(resource.amounts), problem.n_clusters
        mean = whole // len(resource.amounts)
        above = min(max((sum(resource.upper) - whole) // k, 0), mean)
        below = min(max((whole - sum(resource.lower)) // k, 0), mean)
        lower = [x + below if x else 0 for x in resource.lower]
        return Resource(resource.amounts, lower, [max(x - above, 0) for x in resource.upper])

    assert problem.blocks
    sizes, *demands = problem.blocks.resources
    return problem._with(
        blocks=replace(problem.blocks, resources=[sizes, *map(tightened, demands)])
    )


def between_centres(
    problem: Problem, sites: list[int], measures: list[list[float]], rng: Rng
) -> Bisection:
    """Cut the clusters, which lie at the elements `sites`, and give each block to the nearer half.

    Where the bounds forbid that, those blocks cross over that lose least for each unit of demand.
    """
    problem = with_margins(problem)
    blocks, w, among_sites = (
        problem.blocks,
        weights_of(problem),
        scores_among(problem.scores, sites),
    )
    assert blocks
    scarce = blocks.resources[min(1, len(blocks.resources) - 1)]
    limit = problem.measure_limit(blocks.max_radius)

    def distance(u: int, half: list[int]) -> float:
        """From the nearest centre in reach, or infinite."""
        each = (max(measures[t][s] for t in blocks.rows[u]) for s in half)
        return nearest if (nearest := min(each)) <= limit else math.inf

    def regret(u: int, left: float, right: float) -> float:
        if math.inf in (left, right):
            return 0.0
        weight = sum(w[t] for t in blocks.rows[u])
        return (left - right) * weight / (float(scarce.amounts[u]) * scarce.rate + NO_AMOUNT)

    def bisect(members: list[int], clusters: list[int]) -> tuple[Sides, Sides]:
        halves = cut_at(among_sites, clusters, len(clusters) // 2, rng)
        ends = {u: (distance(u, halves[0]), distance(u, halves[1])) for u in members}
        regrets = [regret(u, *ends[u]) for u in members]
        line = [members[i] for i in ranked(regrets)]
        in_reach = {i: ends[u][0] < math.inf for i, u in enumerate(line) if math.inf in ends[u]}
        goes_left = in_reach | forced(blocks, line, halves)
        places = left_side(problem, line, halves, goes_left, sum(x < 0 for x in regrets))
        left = {line[i] for i in places}
        return ([u for u in members if u in left], [u for u in members if u not in left]), halves

    return bisect
