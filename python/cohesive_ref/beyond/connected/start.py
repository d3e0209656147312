"""Partitions to start from. They keep blocks whole, pins in place, and the count left out.

Where the columns are places, the best partition without connectivity is nearly connected, and
nearly the best with it. Where they are attributes it is of no use, and Ward's groups serve.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ...errors import NoPartitionError
from ...partition import DUMMY
from ...results import SearchResult
from ...statement.problem import Problem
from .pieces import graph_of, strays
from .ward import ward_groups

# A search, for the problem without connectivity. It takes that, its effort, and keywords.
Relaxed = Callable[..., SearchResult]


def follows_graph(problem: Problem, labels: list[int]) -> bool:
    """Does a partition that ignores the graph leave most elements in their cluster's main piece?"""
    return 4 * sum(map(len, strays(problem, labels))) <= problem.n_elements


def relaxed_start(
    problem: Problem, search: Relaxed, seed: int, rounds: int | None, swap_clusters: bool
) -> list[int]:
    """The best partition that `search` finds without connectivity, or its nearest miss."""
    blocks = replace(graph_of(problem)[0], neighbours=None)
    relaxed = problem._with(
        constraints=problem.constraints._with(connectivity=None),
        blocks=None if blocks.bound_only_sizes else blocks,
    )
    try:
        return search(relaxed, rounds, seed=seed, swap_clusters=swap_clusters).labels
    except NoPartitionError as miss:
        return list(miss.labels)


def ward_start(problem: Problem, guide: list[int]) -> list[int]:
    """Ward's groups. Each takes the number of the cluster of `guide` that it shares most with.

    That carries over what `guide` knows of pins, fixed centres and each cluster's own bounds.
    """
    (blocks, _), groups = graph_of(problem), ward_groups(problem)
    groups = [[t for t in members if guide[t] != DUMMY] for members in groups]
    shared = Counter[tuple[int, int]]()
    for g, members in enumerate(groups):
        for t in members:
            shared[g, guide[t]] += 1 if blocks.is_free(t) else problem.n_elements
    numbers: dict[int, int] = {}
    spare = set(range(problem.n_clusters))
    for g, s in sorted(shared, key=lambda match: (-shared[match], match)):
        if g not in numbers and s in spare:
            numbers[g] = s
            spare.remove(s)
    unmatched = [g for g in range(len(groups)) if g not in numbers]
    numbers.update(zip(unmatched, sorted(spare), strict=False))
    labels = list(guide)
    for g, s in numbers.items():
        for t in filter(blocks.is_free, groups[g]):
            labels[t] = s
    return [labels[blocks.rows[u][0]] for u in blocks.block_of]
