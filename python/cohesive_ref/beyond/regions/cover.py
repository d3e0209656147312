"""Covering the clusters with disjoint regions."""

from collections.abc import Iterable
from typing import Literal

from ...objective import total
from ...partition import DUMMY
from ...problem import Problem
from ...rng import Rng
from ...scores import Scores
from ..centroids import centres_apply
from ..extents import limits
from ..sites import cut_at, merged, nearest, ranked

WIDTHS = (10, 64)  # a plain region has 1,200 elements or so, within these counts of clusters

# How a pass draws its regions:
#   settle   neighbours
#   repair   neighbours around what breaks a constraint, and more of them with each try
#   wide     many neighbours, so that elements can flow far
#   trading  neighbours, or where the bounds allow, two distant sets that can trade a cluster
#   costly   the clusters of highest value alone
Pass = Literal["settle", "repair", "wide", "trading", "costly"]
Regions = list[list[int]]


class Standing:
    """A partition, with each cluster's value and its distance from feasible."""

    def __init__(self, problem: Problem, labels: list[int]) -> None:
        self.problem, self.labels = problem, labels
        self.values = [0.0] * problem.n_clusters
        self.faults = [0.0] * problem.n_clusters

    def members(self) -> list[list[int]]:
        members: list[list[int]] = [[] for _ in range(self.problem.n_clusters + 1)]
        for t, s in enumerate(self.labels):
            members[s].append(t)
        return members[:DUMMY]

    def is_broken(self, clusters: Iterable[int]) -> bool:
        return any(self.faults[s] > 0 for s in clusters)

    def value(self, clusters: Iterable[int]) -> float:
        return total(self.values[s] for s in clusters)


def gather(clusters: list[int], members: list[list[int]]) -> list[int]:
    return [t for s in clusters for t in members[s]]


def cover(now: Standing, kind: Pass, tries: int, rng: Rng) -> list[tuple[list[int], list[int]]]:
    """Each region's clusters, and the elements left out that it may take back."""
    n, k, members = now.problem.n_elements, now.problem.n_clusters, now.members()
    sites, everyone = merged(now.problem.scores, members), list(range(k))

    # In more dimensions a cluster has more neighbours, which centres can afford.
    dimensions = len(now.problem.feature_weights) if centres_apply(now.problem) else 0
    elements = 300 * min(max(dimensions, 4), 16)

    def width(scale: int) -> int:
        return min(max(scale * elements * k // n, WIDTHS[0]), scale * WIDTHS[1])

    pairs = []
    if kind == "repair":
        regions = neighbourhoods(sites, everyone, width(1) * (1 + tries // 4), rng)
        pairs = rescue_pairs(now, regions, rng) if tries % 4 == 3 else []
    elif kind == "costly":
        count = max(k >> (1 + rng.below(4)), width(1))
        costliest = ranked([-value for value in now.values])[:count]
        regions = neighbourhoods(sites, costliest, width(2), rng)
    elif kind == "trading" and width(1) < k:
        regions = neighbourhoods(sites, everyone, width(1) // 2, rng)
        pairs = trading_pairs(now, regions, members)
        if 8 * len(pairs) < len(regions):  # too few to be worth the halved regions
            regions, pairs = neighbourhoods(sites, everyone, width(1), rng), []
    else:
        regions = neighbourhoods(sites, everyone, width(4 if kind == "wide" else 1), rng)

    left_out = deal_left_out(now, regions, members)
    for first, second in pairs:
        regions[first], regions[second] = regions[first] + regions[second], []
        left_out[first] += left_out[second]
    return [
        (clusters, its)
        for clusters, its in zip(regions, left_out, strict=True)
        if (now.is_broken(clusters) if kind == "repair" else clusters)
    ]


def neighbourhoods(sites: Scores, clusters: list[int], width: int, rng: Rng) -> Regions:
    """Regions of at most `width` neighbours: cut the sites at random, and recur."""
    m = len(clusters)
    if m <= width:
        return [clusters]
    left, right = cut_at(sites, clusters, (m + 2) // 3 + rng.below(m // 3 + 1), rng)
    return neighbourhoods(sites, right, width, rng) + neighbourhoods(sites, left, width, rng)


def leeway(problem: Problem, clusters: list[int], members: list[list[int]]) -> tuple[bool, bool]:
    """Could `clusters` hold their members with one cluster fewer, and with one more?"""
    m, elements = len(clusters), gather(clusters, members)
    holds = len(elements), problem.blocks.load(elements) if problem.blocks else 0
    both = list(zip(holds, limits(problem, clusters), strict=True))
    return (
        all(held * m <= most * (m - 1) for held, (_, most) in both),
        all(held * m >= least * (m + 1) for held, (least, _) in both),
    )


def trading_pairs(now: Standing, regions: Regions, members: Regions) -> list[tuple[int, int]]:
    """Pair the regions that can best spare a cluster with those that most need one."""
    order = ranked([now.value(region) / len(region) for region in regions])
    leeways = [leeway(now.problem, regions[r], members) for r in order]
    givers = [i for i, (can_spare, _) in enumerate(leeways) if can_spare]
    takers = [j for j, (_, can_fill) in enumerate(leeways) if can_fill][::-1]
    return [(order[i], order[j]) for i, j in zip(givers, takers, strict=False) if i < j]


def rescue_pairs(now: Standing, regions: Regions, rng: Rng) -> list[tuple[int, int]]:
    """Pair each region that breaks a constraint with a sound one at random, while those last."""
    broken = [r for r, region in enumerate(regions) if now.is_broken(region)]
    sound = [r for r, region in enumerate(regions) if not now.is_broken(region)]
    return [(r, sound.pop(rng.below(len(sound)))) for r in broken[: len(sound)]]


def deal_left_out(now: Standing, regions: Regions, members: Regions) -> list[list[int]]:
    """Give each block that is left out to the region with the nearest site."""
    dealt: list[list[int]] = [[] for _ in regions]
    if (blocks := now.problem.blocks) and blocks.n_outliers:
        left_out = [rows for rows in blocks.rows if now.labels[rows[0]] == DUMMY]
        groups = [gather(region, members) for region in regions]
        homes = nearest(now.problem.scores, [rows[0] for rows in left_out], groups)
        for rows, r in zip(left_out, homes, strict=True):
            dealt[r] += rows
    return dealt
