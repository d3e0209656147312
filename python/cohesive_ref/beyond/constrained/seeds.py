"""Elements to grow clusters of a limited diameter around.

Cuts give every cluster the same load, but the limit needs more clusters where rows are sparse.
"""

import math

from ...statement.constraints import Blocks
from ...statement.problem import Problem


def spread_seeds(problem: Problem, blocks: Blocks, kept: list[int]) -> list[int]:
    """An element for each cluster: one that is pinned to it, or else one that splits a cell.

    A seed's cell is the `kept` blocks that are nearest to it. The cell that is widest or fullest
    for its limits gives up its farthest block, as in farthest-first traversal (Gonzalez, 1985).
    """
    limit, k = problem.measure_limit(blocks.max_diameter), problem.n_clusters
    seeds = {blocks.pinned[u]: u for u in reversed(kept) if blocks.pinned[u] >= 0}
    nearest = dict.fromkeys(kept, (math.inf, 0))  # the measure to its seed, and that one's cluster

    def usage(s: int) -> float:
        cell = [u for u in kept if nearest[u][1] == s]
        radius = max((nearest[u][0] for u in cell), default=0.0)
        if radius == 0:  # it cannot be split
            return 0.0
        # Half of the diameter is a quarter of its square.
        width = radius * (4 if problem.metric in ("sqeuclidean", "cosine") else 2)
        loads = (
            float(sum(resource.amounts[u] for u in cell)) / float(max(resource.upper[s], 1))
            for resource in blocks.resources
        )
        return max(width / limit if limit > 0 else math.inf, *loads)

    def plant(s: int) -> None:
        for u in kept:
            measure = problem.scores.measure(blocks.rows[seeds[s]][0], blocks.rows[u][0])
            nearest[u] = min(nearest[u], (measure, s))

    for s in seeds:
        plant(s)
    for s in range(k):
        if s not in seeds:
            cell = max(sorted(seeds), key=usage, default=0)
            members = [u for u in kept if nearest[u][1] == cell]
            seeds[s] = max(members, key=lambda u: nearest[u][0], default=kept[0])
            plant(s)
    return [blocks.rows[seeds[s]][0] for s in range(k)]
