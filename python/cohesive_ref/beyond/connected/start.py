"""Partitions to start from. They keep blocks whole, pins in place, and the count left out.

Where the columns are places, the best partition without connectivity is nearly connected, and
nearly the best with it. Where they are attributes it is of no use, and Ward's groups serve.
Under strata, each component of the graph gets its clusters first, and a start of its own.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ...partition import DUMMY
from ...results import SearchResult
from ...rng import Rng
from ...statement.constraints.strata import by_component
from ...statement.problem import Problem
from ..bounded.start import subproblem
from ..constrained.start import constrained_start
from ..record import grouped, relabel
from ..regions.stages import search_levels
from .pieces import graph_of, strays
from .ward import ward_groups

ROUNDS_PER_PASS = 8

# A search, for the problem without connectivity. It takes that, its effort, and keywords.
Relaxed = Callable[..., SearchResult]


def follows_graph(problem: Problem, labels: list[int]) -> bool:
    """Does a partition that ignores the graph leave most elements in their cluster's main piece?"""
    return 4 * sum(map(len, strays(problem, labels))) <= problem.n_elements


def without_graph(problem: Problem) -> Problem:
    """Its clusters may mix strata, so the quotas of several strata are dropped too."""
    blocks = replace(graph_of(problem)[0], neighbours=None)
    if blocks.quotas and blocks.quotas.span_strata:
        blocks = replace(blocks, quotas=None)
    return problem._with(
        constraints=problem.constraints._with(
            connectivity=None, strata=None, classes=(), shares=()
        ),
        blocks=None if blocks.bound_only_sizes else blocks,
    )


def relaxed_start(
    problem: Problem, search: Relaxed, seed: int, rounds: int | None, swap_clusters: bool
) -> list[int]:
    """The best partition that `search` finds without connectivity, or its nearest miss."""
    return search(without_graph(problem), rounds, seed=seed, swap_clusters=swap_clusters).labels


def component_start(part: Problem, seed: int, rounds: int | None, swap_clusters: bool) -> list[int]:
    """The same for a component. A pass over regions does the work of several rounds."""
    passes = None if rounds is None else rounds // ROUNDS_PER_PASS
    level, _ = search_levels(without_graph(part), Rng(seed), passes, swap_clusters=swap_clusters)
    return level.now.labels


def plain_guide(problem: Problem, rng: Rng) -> list[int]:
    """A partition that ignores the graph, and quotas and shares too, which would scatter it."""
    blocks = replace(graph_of(problem)[0], quotas=None, shares=())
    return constrained_start(problem._with(blocks=blocks), rng)


class Components:
    """The problems that start on their own: under strata the components, or else the whole."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.allocation = by_component(problem.constraints, problem.centres is not None)

    def start(self, find: Callable[[Problem, list[int]], list[int]], guide: list[int]) -> list[int]:
        """The labels that `find` gives each, from its problem and its part of `guide`."""
        if not (allocation := self.allocation):
            return find(self.problem, guide)
        count, labels = max(allocation.stratum_of) + 1, [DUMMY] * self.problem.n_elements
        every = (grouped(x, count) for x in (allocation.stratum_of, allocation.cluster_strata))
        for elements, clusters, left_out in zip(
            *every, allocation.left_out or [0] * count, strict=True
        ):
            if clusters:
                numbers = {s: i for i, s in enumerate(clusters)}
                part = subproblem(self.problem, elements, clusters, left_out)
                found = find(part, [numbers.get(guide[t], DUMMY) for t in elements])
                relabel(labels, elements, clusters, found)
        return labels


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
