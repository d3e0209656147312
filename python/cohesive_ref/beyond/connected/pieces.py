"""Making clusters connected: stray pieces go to their neighbours, or get a corridor."""

from heapq import heappop, heappush

from ...rng import Rng
from ...statement.constraints import Blocks, pieces
from ...statement.problem import Problem

CORRIDORS = 4  # how many a repair may lay for each stray piece that it finds
STEP_COST = 4  # a step of a corridor costs from 1 to this, and this much more after each use


def graph_of(problem: Problem) -> tuple[Blocks, list[list[int]]]:
    """The blocks of a problem of connected clusters, and each element's neighbours."""
    assert problem.blocks
    assert problem.blocks.neighbours
    return problem.blocks, problem.blocks.neighbours


def strays(problem: Problem, labels: list[int]) -> list[list[int]]:
    """All pieces but each cluster's main one: the largest, among those with a pin if any has."""
    blocks, neighbours = graph_of(problem)
    return [
        piece
        for parts in pieces(neighbours, labels, problem.n_clusters)
        for piece in sorted(parts, key=lambda rows: all(map(blocks.is_free, rows)))[1:]
    ]


def absorb_strays(problem: Problem, labels: list[int]) -> list[int]:
    """Let the main pieces grow, breadth first, over the free blocks that lie in stray pieces.

    Returns the elements of those that none reached.
    """
    blocks, neighbours = graph_of(problem)
    astray = {t for piece in strays(problem, labels) for t in piece}
    loose = {t for t in astray if blocks.is_free(t) and astray.issuperset(blocks.mates(t))}
    reached = [t for t, s in enumerate(labels) if t not in astray and 0 <= s < problem.n_clusters]
    for t in reached:
        for u in neighbours[t]:
            for x in blocks.mates(u) if u in loose else ():
                labels[x] = labels[t]
                loose.remove(x)
                reached.append(x)
    return sorted(loose)


def corridor(problem: Problem, labels: list[int], piece: list[int], costs: list[int]) -> list[int]:
    """The cheapest path of free elements from `piece` to another of its cluster (Dijkstra)."""
    blocks, neighbours = graph_of(problem)
    before, heap = {t: t for t in piece}, [(0, t) for t in piece]
    while heap:
        cost, t = heappop(heap)
        for u in (u for u in neighbours[t] if u not in before):
            if labels[u] == labels[piece[0]]:
                path = [t]
                while before[path[-1]] != path[-1]:
                    path.append(before[path[-1]])
                return path[:-1]
            if blocks.is_free(u):
                before[u] = t
                heappush(heap, (cost + costs[u], u))
    return []


def reconnect(problem: Problem, labels: list[int], rng: Rng) -> None:
    """Make every cluster connected, if that can be done, whatever becomes of the bounds.

    A piece that is pinned, or linked to the main one, cannot be absorbed and needs a corridor. That
    may cut another, so steps cost more with use, until the corridors go round each other.
    """
    blocks, _ = graph_of(problem)

    def absorb() -> list[list[int]]:
        unreached = absorb_strays(problem, labels)
        for t in unreached if blocks.n_outliers else ():
            labels[t] = problem.n_clusters
        return strays(problem, labels)

    if not (left := absorb()):
        return
    costs = [1 + rng.below(STEP_COST) for _ in labels]
    for _ in range(CORRIDORS * len(left)):
        piece = left[rng.below(len(left))]
        for t in corridor(problem, labels, piece, costs):
            costs[t] += STEP_COST
            for x in blocks.mates(t):
                labels[x] = labels[piece[0]]
        if not (left := absorb()):
            return
