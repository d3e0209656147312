"""A few clusters and their elements as a problem of their own."""

from ..bounded.descent import descend
from ..bounded.rounds import run_rounds
from ..connected.annealing_rounds import search_connected
from ..constrained.penalty_search import Search
from ..objectives import Priced
from ..trajectory import Trajectory

SWEEPS = 8  # a first descent ends after these; later passes go on, across other borders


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
