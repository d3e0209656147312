"""Covering the clusters with disjoint regions."""

from collections.abc import Iterable
from typing import Literal

from ...partition import DUMMY
from ...rng import Rng
from ...scores import Scores
from ...statement.problem import Problem
from ..bisection import cut_at, merged, nearest, ranked
from ..extents import limits
from ..objectives import centroids_apply
from ..objectives.fixed_centres import nearest_elements
from ..record import Record

# How a pass draws its regions:
#   descent  neighbours
#   repair   neighbours around what breaks a constraint, and more of them with each try
#   wide     many neighbours, so that elements can flow far
#   exchange neighbours or, where the bounds allow, two distant sets that can pass on a cluster
#   worst    the clusters of highest value alone
Pass = Literal["descent", "repair", "wide", "exchange", "worst"]
Regions = list[list[int]]


def sites_of(problem: Problem) -> list[int]:
    """By cluster: the element at which it lies while it is empty."""
    return nearest_elements(problem) if problem.centres else [0] * problem.n_clusters


def gather(clusters: list[int], members: list[list[int]]) -> list[int]:
    return [t for s in clusters for t in members[s]]


def cover(
    problem: Problem, now: Record, sites: list[int], kind: Pass, tries: int, rng: Rng
) -> list[tuple[list[int], list[int]]]:
    """Each region's clusters, and the elements left out that it may take back."""
    n, k, members = problem.n_elements, problem.n_clusters, now.members()
    groups = [rows or [site] for rows, site in zip(members, sites, strict=True)]
    centroids, everyone = merged(problem.scores, groups), list(range(k))

    # In more dimensions a cluster has more neighbours, which centres can afford.
    dimensions = len(problem.feature_weights) if centroids_apply(problem) else 0
    thresholds = problem.thresholds
    elements = thresholds.region_rows * min(max(dimensions, 4), 16) // 4

    def width(scale: int) -> int:
        count = max(scale * elements * k // n, thresholds.region_min_clusters)
        return min(count, scale * thresholds.region_max_clusters)

    pairs = []
    if kind == "repair":
        regions = neighbourhoods(centroids, everyone, width(1) * (1 + tries // 4), rng)
        pairs = rescue_pairs(now, regions, rng) if tries % 4 == 3 else []
    elif kind == "worst":
        count = max(k >> (1 + rng.below(4)), width(1))
        worst = ranked([-value for value in now.values])[:count]
        regions = neighbourhoods(centroids, worst, width(2), rng)
    elif kind == "exchange" and width(1) < k:
        regions = neighbourhoods(centroids, everyone, width(1) // 2, rng)
        pairs = exchange_pairs(problem, now, regions, members)
        if 8 * len(pairs) < len(regions):  # too few to be worth the halved regions
            regions, pairs = neighbourhoods(centroids, everyone, width(1), rng), []
    else:
        regions = neighbourhoods(centroids, everyone, width(4 if kind == "wide" else 1), rng)

    left_out = share_left_out(problem, now, range(n), regions, members)
    for first, second in pairs:
        regions[first], regions[second] = regions[first] + regions[second], []
        left_out[first] += left_out[second]
    return [
        (clusters, rows)
        for clusters, rows in zip(regions, left_out, strict=True)
        if (now.is_infeasible(clusters) if kind == "repair" else clusters)
        and (rows or gather(clusters, members))
    ]


def neighbourhoods(centroids: Scores, clusters: list[int], width: int, rng: Rng) -> Regions:
    """Regions of at most `width` neighbours: cut the centroids at random, and recur."""
    m = len(clusters)
    if m <= width:
        return [clusters]
    left, right = cut_at(centroids, clusters, (m + 2) // 3 + rng.below(m // 3 + 1), rng)
    return neighbourhoods(centroids, right, width, rng) + neighbourhoods(
        centroids, left, width, rng
    )


def slack(problem: Problem, clusters: list[int], members: list[list[int]]) -> tuple[bool, bool]:
    """Could `clusters` hold their members with one cluster fewer, and with one more?"""
    m, elements = len(clusters), gather(clusters, members)
    holds = problem.blocks.loads(elements) if problem.blocks else [len(elements)]
    both = list(zip(holds, limits(problem, clusters), strict=True))
    return (
        all(held * m <= most * (m - 1) for held, (_, most) in both),
        all(held * m >= least * (m + 1) for held, (least, _) in both),
    )


def exchange_pairs(
    problem: Problem, now: Record, regions: Regions, members: Regions
) -> list[tuple[int, int]]:
    """Pair the regions that can best spare a cluster with those that most need one."""
    order = ranked([now.value_of(region) / len(region) for region in regions])
    slacks = [slack(problem, regions[r], members) for r in order]
    givers = [i for i, (can_spare, _) in enumerate(slacks) if can_spare]
    takers = [j for j, (_, can_fill) in enumerate(slacks) if can_fill][::-1]
    return [(order[i], order[j]) for i, j in zip(givers, takers, strict=False) if i < j]


def rescue_pairs(now: Record, regions: Regions, rng: Rng) -> list[tuple[int, int]]:
    """Pair each region that breaks a constraint with a feasible one at random, while those last."""
    infeasible = [r for r, region in enumerate(regions) if now.is_infeasible(region)]
    feasible = [r for r, region in enumerate(regions) if not now.is_infeasible(region)]
    return [(r, feasible.pop(rng.below(len(feasible)))) for r in infeasible[: len(feasible)]]


def share_left_out(
    problem: Problem, now: Record, elements: Iterable[int], regions: Regions, members: Regions
) -> list[list[int]]:
    """Give each block of `elements` that is left out to the region with the nearest centroid."""
    shares: list[list[int]] = [[] for _ in regions]
    if (blocks := problem.blocks) and blocks.n_outliers:
        firsts = [t for t in elements if now.labels[t] == DUMMY and blocks.mates(t)[0] == t]
        groups = [gather(region, members) for region in regions]
        for t, r in zip(firsts, nearest(problem.scores, firsts, groups), strict=True):
            shares[r] += blocks.mates(t)
    return shares
