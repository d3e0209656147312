"""Samples and other parts of a large problem, and partitions to start from."""

from bisect import bisect_right
from itertools import accumulate

from ...rng import Rng
from ...scores import Scores
from ...statement.problem import Problem
from ...statement.row_weights import RowWeights
from ...statement.subsets import scores_among
from ..assignment import assign
from ..objectives import Priced
from ..objectives.weighted import weights_of

THINNING = 4  # each sample holds one in this many elements of the next


def nested_samples(problem: Problem, least: int, rng: Rng) -> list[list[int]]:
    """Samples of at least `least` elements, smallest first, ending with all elements.

    Each takes one element from every short run of neighbours. That follows the data's shape far
    more closely than a draw at random does.
    """
    samples = [list(range(problem.n_elements))]
    if problem.n_elements // THINNING >= least:
        samples = [spatial_order(problem.scores, samples[0])]
    while (size := len(samples[0]) // THINNING) >= least:
        samples.insert(0, [samples[0][i * THINNING + rng.below(THINNING)] for i in range(size)])
    return [sorted(sample) for sample in samples]


def spatial_order(score: Scores, elements: list[int]) -> list[int]:
    """The elements in an order in which neighbours are near: halve along a long axis, and recur."""
    if len(elements) <= 2 * THINNING:
        return elements
    near = elements[0]
    far = min(elements, key=lambda t: (-score(near, t), t))
    ordered = sorted(elements, key=lambda t: (score(near, t) - score(far, t), t))
    half = len(ordered) // 2
    return spatial_order(score, ordered[:half]) + spatial_order(score, ordered[half:])


def subproblem(
    problem: Problem, elements: list[int], clusters: list[int], n_outliers: int
) -> Problem:
    """The problem of `elements` in `clusters`, where a cluster is worth what it is in the whole."""
    return problem._with(
        n_elements=len(elements),
        n_clusters=len(clusters),
        scores=scores_among(problem.scores, elements),
        row_weights=problem.row_weights and problem.row_weights.among(elements),
        to_centres=problem.centres
        and [[problem.to_centres[t][s] for s in clusters] for t in elements],
        size_min=[problem.size_min[s] for s in clusters],
        size_max=[min(problem.size_max[s], len(elements)) for s in clusters],
        blocks=problem.blocks and problem.blocks.among(elements, clusters, n_outliers),
    )


def sample_problem(problem: Problem, elements: list[int]) -> Problem:
    """The problem on `elements` alone, with bounds in proportion that can still be met."""
    weights = problem.row_weights and problem.row_weights.among(elements)
    return scaled_problem(problem, scores_among(problem.scores, elements), weights)


def scaled_problem(problem: Problem, scores: Scores, weights: RowWeights | None) -> Problem:
    """The problem on fewer elements, which have these `scores` and `weights`."""
    # Each cluster's first element is a given; the bounds share out the others.
    spare, whole = scores.n - problem.n_clusters, problem.n_elements - problem.n_clusters
    return problem._with(
        n_elements=scores.n,
        scores=scores,
        row_weights=weights,
        pooling=(problem.n_clusters, spare),
        size_min=[1 + (bound - 1) * spare // whole for bound in problem.size_min],
        size_max=[1 + ((bound - 1) * spare + whole - 1) // whole for bound in problem.size_max],
    )


def spread_start(problem: Problem, rng: Rng) -> list[int]:
    """Greedy k-means++ on the scores, then the cheapest assignment to those seeds."""
    k, weights = problem.n_clusters, weights_of(problem)
    nearest = [w * int(problem.scores.steps) for w in weights]  # the weighted score to a seed
    columns = []
    for _ in range(k):
        seeds = [weighted_draw(nearest, rng) for _ in range(1 + k.bit_length())]
        rows = [[w * problem.scores(seed, t) for t, w in enumerate(weights)] for seed in seeds]
        columns.append(min(rows, key=lambda row: sum(map(min, nearest, row))))
        nearest = list(map(min, nearest, columns[-1]))
    costs = [list(map(float, row)) for row in zip(*columns, strict=True)]
    return assign(costs, problem.size_min, problem.size_max)


def weighted_draw(weights: list[int], rng: Rng) -> int:
    """An index, with odds in proportion to `weights`; 0 if they are all zero."""
    return bisect_right(list(accumulate(weights)), rng.below(sum(weights))) % len(weights)


def grown_start(known: Priced) -> list[int]:
    """Assign all elements by their DelA to the clusters of those that have one."""
    problem = known.problem
    clusters = range(problem.n_clusters)
    costs = [[known.DelA(t, s) for s in clusters] for t in range(problem.n_elements)]
    return assign(costs, problem.size_min, problem.size_max)
