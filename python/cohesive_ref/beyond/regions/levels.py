"""Coarser copies of a problem, a partition to start from, and the way from a level to the next.

Each half of a recursion gets a seed of its own, so that threads can work on both at once.
"""

from ...rng import Rng
from ...scores import Scores
from ...statement.problem import Problem
from ..bisection import Sides, by_projection, cut, cut_at, merged, nearest
from ..extents import limits
from .cover import gather

MERGED = 4  # an element of a level stands for this many of the next


def spatial_order(scores: Scores, elements: list[int], run: int, seed: int) -> list[int]:
    """An order in which every aligned run of 4, 16, … up to `run` elements lies together."""
    if len(elements) <= MERGED:
        return elements
    while run >= len(elements):
        run //= MERGED
    rng = Rng(seed)
    halves = cut_at(scores, elements, max(len(elements) // (2 * run), 1) * run, rng)
    return [t for half in halves for t in spatial_order(scores, half, run, rng.next())]


def share(problem: Problem, sides: Sides, n: int, wanted: int) -> int:
    """The count nearest to `wanted` that the left can take of n, if the right takes the rest."""
    left, right = (limits(problem, side)[0] for side in sides)
    return min(max(wanted, left[0], n - right[1]), left[1], n - right[0])


def split_start(
    problem: Problem, elements: list[int], clusters: list[int], seed: int, depth: int = 0
) -> list[list[int]]:
    """The members of `clusters`: cut the elements, share the clusters in proportion, and recur."""
    n, m, rng = len(elements), len(clusters), Rng(seed)
    if m == 1:
        return [elements]
    sides: Sides = [], []

    def go_left(line: list[int], nearer: int) -> list[int]:
        nonlocal sides
        # Small clusters are cut where the elements part, since each spare element counts. Deep
        # down we cut in halves all the same, so that the work stays near n·log k.
        is_small = n < problem.thresholds.small_cluster * m
        wanted = nearer if is_small and depth < problem.thresholds.uneven_depth else n // 2
        count = min(max((2 * m * wanted + n) // (2 * n), 1), m - 1)
        sides = clusters[:count], clusters[count:]
        return line[: share(problem, sides, n, wanted)]

    left, right = cut(problem.scores, elements, rng, go_left)
    members = split_start(problem, left, sides[0], rng.next(), depth + 1)
    return members + split_start(problem, right, sides[1], rng.next(), depth + 1)


def rebalance(problem: Problem, members: list[list[int]], rng: Rng) -> None:
    """Bring the sizes of `members` within the bounds, by passing elements across cuts."""
    centroids, pending = merged(problem.scores, members), [list(range(problem.n_clusters))]
    while pending:
        clusters = pending.pop()
        if all(problem.size_min[s] <= len(members[s]) <= problem.size_max[s] for s in clusters):
            continue
        left, right = cut_at(centroids, clusters, len(clusters) // 2, rng)
        has = len(gather(left, members))
        count = share(problem, (left, right), len(gather(clusters, members)), has)
        if has != count:
            givers, takers = (left, right) if has > count else (right, left)
            pass_across(problem.scores, members, givers, takers, abs(has - count))
        pending += [left, right]


def pass_across(
    scores: Scores, members: list[list[int]], givers: list[int], takers: list[int], count: int
) -> None:
    """Move the `count` elements of `givers` that lie nearest to `takers`, each to the nearest."""
    spare = [t for s in givers for t in members[s][1:]]  # each keeps a member, and so a centroid
    line, _ = by_projection(scores, spare, (gather(takers, members), spare))
    leaving = set(line[:count])
    movers = [t for t in spare if t in leaving]
    for s in givers:
        members[s] = [t for t in members[s] if t not in leaving]
    for t, i in zip(movers, nearest(scores, movers, [members[s] for s in takers]), strict=True):
        members[takers[i]].append(t)
