"""A partition to start from, which keeps the constraints as far as straight cuts can."""

import math
from collections import defaultdict

from ...constraints import Blocks
from ...partition import DUMMY
from ...problem import Problem
from ...rng import Rng
from ..extents import limits
from ..sites import Sides, cut, ranked

WITNESSES = 128  # a block's loneliness is judged against this many elements, drawn at random


def shared_start(problem: Problem, rng: Rng) -> list[int]:
    """Leave out the loneliest blocks. Then cut the others, and the clusters, in two, and recur."""
    blocks, labels = problem.blocks, [DUMMY] * problem.n_elements
    assert blocks
    left_out = loneliest(problem, blocks, rng) if blocks.n_outliers else set()
    halves: Sides = [], []

    def go_left(firsts: list[int], _: int) -> list[int]:
        nonlocal halves
        line = [blocks.block_of[t] for t in firsts]
        halves = halve_clusters(blocks, line, clusters)
        return [firsts[i] for i in left_side(problem, blocks, line, halves)]

    # A block lies where its first element does.
    kept = [rows[0] for u, rows in enumerate(blocks.rows) if u not in left_out]
    pending = [(kept, list(range(problem.n_clusters)))]
    while pending:
        firsts, clusters = pending.pop()
        if firsts and len(clusters) > 1:
            sides = cut(problem.scores, firsts, rng, go_left)
            pending += zip(sides, halves, strict=True)
        else:
            for t in (t for first in firsts for t in blocks.rows[blocks.block_of[first]]):
                labels[t] = clusters[0]
    return labels


def loneliest(problem: Problem, blocks: Blocks, rng: Rng) -> set[int]:
    """Free blocks with `n_outliers` elements in all: the farthest from a crowd twice that size."""
    n, count = problem.n_elements, blocks.n_outliers
    witnesses = [rng.below(n) for _ in range(WITNESSES)]
    rank = min(2 + 2 * WITNESSES * count // n, WITNESSES // 2)
    most_rows, most_demand = max(problem.size_max), max(blocks.loads[1])
    company = [
        -math.inf  # no cluster can hold it
        if len(rows) > most_rows or demand > most_demand
        else -sorted(problem.scores(rows[0], u) for u in witnesses)[rank]
        for rows, demand in zip(blocks.rows, blocks.demands, strict=True)
    ]
    sizes = {u: len(blocks.rows[u]) for u in ranked(company) if blocks.pinned[u] == DUMMY}
    chosen, room = set(), count
    for u, size in sizes.items():
        if size <= room:
            chosen.add(u)
            room -= size
    if room == 0:
        return chosen
    # Large blocks left a gap. Find the first blocks that make up each count.
    ways: dict[int, set[int]] = {0: set()}
    for u, size in sizes.items():
        ways = {made + size: way | {u} for made, way in ways.items() if made < count} | ways
    return ways[count]


def halve_clusters(blocks: Blocks, line: list[int], clusters: list[int]) -> Sides:
    """A cluster with pinned blocks stands where they do on average; the others spread evenly."""
    anchors = defaultdict(list)
    for i, u in enumerate(line):
        if blocks.pinned[u] != DUMMY:
            anchors[blocks.pinned[u]].append(i)
    free = [s for s in clusters if s not in anchors]
    places = [((2 * i + 1) * len(line) // (2 * len(free)), s) for i, s in enumerate(free)]
    places += [(sum(its) // len(its), s) for s, its in anchors.items()]
    order = [s for _, s in sorted(places)]
    return order[: len(order) // 2], order[len(order) // 2 :]


def forced(blocks: Blocks, line: list[int], halves: Sides) -> dict[int, bool]:
    """By place, whether a block that is pinned, or whose group would crowd a side, goes left."""
    left, right = halves
    groups = defaultdict(list)
    for i, u in enumerate(line):
        for g in blocks.groups_of[u]:
            groups[g].append(i)
    goes_left: dict[int, bool] = {}
    for _, places in sorted(groups.items()):
        goes_left |= dict.fromkeys(places[: -len(right)], True)
        goes_left |= dict.fromkeys(places[len(left) :], False)
    pins = {i: blocks.pinned[u] for i, u in enumerate(line) if blocks.pinned[u] != DUMMY}
    return goes_left | {i: s in left for i, s in pins.items()}


def left_side(problem: Problem, blocks: Blocks, line: list[int], halves: Sides) -> list[int]:
    """The places that go left: cut where the bounds are best kept, and then most evenly."""
    goes_left = forced(blocks, line, halves)
    holds = [(len(blocks.rows[u]), blocks.demands[u]) for u in line]
    left, right = (limits(problem, side) for side in halves)
    whole = [sum(column) for column in zip(*holds, strict=True)]

    def misfit(held: list[int]) -> tuple[float, float, float]:
        gaps, biases = [], []
        for r in (0, 1):  # the size, and the load
            least = max(left[r][0], whole[r] - right[r][1])
            most = min(left[r][1], whole[r] - right[r][0])
            gaps.append(max(least - held[r], held[r] - most, 0) * blocks.rates[r])
            part = float(left[r][1]) / float(max(left[r][1] + right[r][1], 1))
            biases.append(abs(float(held[r]) - whole[r] * part))
        return gaps[0] + gaps[1], biases[1], biases[0]

    given = [i for i, side in goes_left.items() if side]
    others = [i for i in range(len(line)) if i not in goes_left]
    held = [sum(holds[i][r] for i in given) for r in (0, 1)]
    misfits = [misfit(held)]
    for i in others:
        held = [held[r] + holds[i][r] for r in (0, 1)]
        misfits.append(misfit(held))
    return given + others[: misfits.index(min(misfits))]
