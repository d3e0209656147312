"""The kick: dissolve a cluster and regrow it around a random element.

No series of small improvements carries a cluster across the data. This does.
"""

from ...rng import Rng
from ..assignment import assign
from ..objectives import Priced

NEIGHBOURS = 12
DRAWS = 8


def kick(solution: Priced, rng: Rng) -> list[tuple[int, int]]:
    """The moves of one kick, by element. Together they keep the bounds."""
    problem, labels = solution.problem, solution.C_ID
    seed, cluster = nearby(solution, rng) if rng.below(2) == 0 else promising(solution, rng)
    by_nearness = sorted(range(problem.n_elements), key=lambda t: problem.scores(seed, t))
    wanted = by_nearness[: choose_size(solution, cluster, rng)]

    # The cluster takes its new core for as long as its old members can fill the holes.
    sizes, spare, core = list(solution.n), solution.n[cluster], set()
    for t in wanted:
        s = labels[t]
        if s == cluster or not problem.can_give(s, sizes[s]):
            if spare == 0:
                break
            spare -= 1
        sizes[s] -= 1
        core.add(t)
    moves = [(t, cluster) for t in core if labels[t] != cluster]

    displaced = [t for t, s in enumerate(labels) if s == cluster and t not in core]
    others = [s for s in range(problem.n_clusters) if s != cluster]
    targets = assign(
        [[solution.DelA(t, s) for s in others] for t in displaced],
        [max(problem.size_min[s] - sizes[s], 0) for s in others],
        [problem.size_max[s] - sizes[s] for s in others],
    )
    return sorted(moves + [(t, others[i]) for t, i in zip(displaced, targets, strict=True)])


def nearby(solution: Priced, rng: Rng) -> tuple[int, int]:
    """Any element, and one of the clusters that would take it most cheaply."""
    seed = rng.below(solution.problem.n_elements)
    clusters = sorted(range(solution.problem.n_clusters), key=lambda s: solution.DelA(seed, s))
    return seed, rng.choice(clusters[:NEIGHBOURS])


def promising(solution: Priced, rng: Rng) -> tuple[int, int]:
    """Of a few drawn at random, the element that fits worst and the cluster of least value."""
    elements = sorted(rng.below(solution.problem.n_elements) for _ in range(DRAWS))
    clusters = sorted(rng.below(solution.problem.n_clusters) for _ in range(DRAWS))
    return min(elements, key=solution.DelD), min(clusters, key=solution.value)


def choose_size(solution: Priced, cluster: int, rng: Rng) -> int:
    """A size for `cluster` that leaves the others able to meet their bounds."""
    n, lower, upper = (
        solution.problem.n_elements,
        solution.problem.size_min,
        solution.problem.size_max,
    )
    smallest = max(lower[cluster], n - sum(upper) + upper[cluster])
    largest = min(upper[cluster], n - sum(lower) + lower[cluster], smallest + n // len(lower))
    return smallest + rng.below(largest - smallest + 1)
