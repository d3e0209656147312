"""A few clusters and their elements as a problem of their own."""

from copy import copy

from ...problem import Problem
from ..connected.search import search_connected
from ..constrained.search import Search
from ..descent import descend
from ..objectives import Priced
from ..rounds import run_rounds
from ..trajectory import Trajectory

SWEEPS = 8  # a first descent ends after these; later passes go on, across other borders


def subproblem(
    problem: Problem, elements: list[int], clusters: list[int], n_outliers: int
) -> Problem:
    """The problem of `elements` in `clusters`, where a cluster is worth what it is in the whole."""
    part = copy(problem)
    part.n_elements, part.scores = len(elements), problem.scores.among(elements)
    part.n_clusters = len(clusters)
    part.row_weights = problem.row_weights and problem.row_weights.among(elements)
    if problem.centres:
        part.to_centres = [[problem.to_centres[t][s] for s in clusters] for t in elements]
    part.size_min = [problem.size_min[s] for s in clusters]
    part.size_max = [min(problem.size_max[s], len(elements)) for s in clusters]
    part.blocks = problem.blocks and problem.blocks.among(elements, clusters, n_outliers)
    return part


def search_region(
    solution: Priced, kicks: int, seed: int, swap_clusters: bool
) -> tuple[Priced, list[float]]:
    """The best partition found from `solution`, and how far each cluster is from feasible."""
    k = solution.problem.n_clusters
    if solution.problem.constraints.connectivity:
        return search_connected(solution, kicks, seed)
    if solution.problem.blocks:
        search = Search(solution)
        for number in range(kicks):
            search.round(seed + number)
        if swap_clusters:
            search.swap_clusters()
        return search.finish()
    path = Trajectory(solution, 0, None)
    descend(path, set(range(k)), SWEEPS)
    best, _ = run_rounds(path, range(kicks), kicks, seed)
    return best.solution, [0.0] * k
