"""Covering the clusters with disjoint regions of clusters that border on each other."""

from ...partition import DUMMY
from ...rng import Rng
from ...statement.problem import Problem
from ..extents import can_hold
from .pieces import graph_of

JUMP = 8  # one cluster in this many joins a region from afar, so that a kick can move one far
STRETCH = 4  # a region that cannot hold its load grows on, to at most this many times the width


def adjacent_clusters(problem: Problem, labels: list[int]) -> list[list[int]]:
    """By cluster: those that it borders on, in order."""
    adjacent: list[set[int]] = [set() for _ in range(problem.n_clusters + 1)]
    for s, neighbours in zip(labels, graph_of(problem)[1], strict=True):
        adjacent[s].update(labels[u] for u in neighbours)
    return [sorted(others - {s, DUMMY}) for s, others in enumerate(adjacent[:DUMMY])]


def adjacent_cover(
    problem: Problem, labels: list[int], width: int, urgent: list[bool], rng: Rng
) -> list[tuple[list[int], list[int]]]:
    """Regions of about `width` clusters, each with the elements left out that it may take back.

    They grow first from the `urgent` clusters. `labels` leave an element out with the dummy.
    """
    (blocks, neighbours), k = graph_of(problem), problem.n_clusters
    adjacent = adjacent_clusters(problem, labels)
    waiting = sorted(range(k), key=lambda s: (not urgent[s], rng.next()))
    areas: list[tuple[list[int], list[int]]] = []
    region_of: dict[int, int] = {}

    def is_complete(clusters: list[int]) -> bool:
        if not width <= len(clusters) < STRETCH * width:
            return len(clusters) >= width
        return can_hold(problem, clusters, [t for t, s in enumerate(labels) if s in clusters])

    while waiting:
        clusters: list[int] = []
        while waiting and not is_complete(clusters):
            around = [other for s in clusters for other in adjacent[s] if other not in region_of]
            is_jump = not around or (not urgent[clusters[0]] and rng.below(JUMP) == 0)
            clusters.append(waiting[0] if is_jump else rng.choice(around))
            waiting.remove(clusters[-1])
            region_of[clusters[-1]] = len(areas)
        areas.append((clusters, []))
    for rows in blocks.rows:
        if labels[rows[0]] == DUMMY:
            around = [labels[u] for t in rows for u in neighbours[t] if labels[u] != DUMMY]
            areas[region_of[rng.choice(around) if around else rng.below(k)]][1].extend(rows)
    return areas
