"""A start for groups that are alike: line the elements up, and assign them a batch at a time.

Each batch is matched to the clusters so that their means stay nearest to that of all. The idea is
that of assignment-based anticlustering (Baumann et al., 2026).
"""

from itertools import groupby, islice

from ...objective import total
from ...partition import DUMMY
from ...rng import Rng
from ...scores import PointScores
from ...statement.constraints.quotas import Profile
from ...statement.problem import Problem
from ..bisection import distances, mean, ranked
from ..extents import width
from .matching import cheapest_matching


def profile(problem: Problem, t: int) -> Profile:
    """The classes of the block of t."""
    blocks = problem.blocks
    return blocks.quotas.of_block(blocks.block_of[t]) if blocks and blocks.quotas else []


def line_up(problem: Problem, elements: list[int]) -> list[int]:
    """By their classes, and within those from the farthest from the centroid to the nearest."""
    order = ranked([-x for x in distances(problem.scores, elements, elements)])
    return sorted((elements[i] for i in order), key=lambda t: profile(problem, t))


def even_sizes(problem: Problem, clusters: list[int], n: int) -> list[int]:
    """Sizes for `clusters` that sum to n, as equal as the bounds allow."""
    sizes = [problem.size_min[s] for s in clusters]
    for _ in range(n - sum(sizes)):
        _, i = min((sizes[i], i) for i, s in enumerate(clusters) if sizes[i] < problem.size_max[s])
        sizes[i] += 1
    return sizes


def assign_batches(
    problem: Problem, line: list[int], clusters: list[int], labels: list[int], rng: Rng
) -> None:
    """Give each element of `line` one of `clusters` in `labels`: pinned and linked ones first."""
    blocks, room = problem.blocks, even_sizes(problem, clusters, len(line))

    def place(rows: list[int], i: int) -> None:
        room[i] = max(room[i] - len(rows), 0)
        for t in rows:
            labels[t] = clusters[i]

    if blocks:
        firsts = [blocks.block_of[t] for t in line if blocks.rows[blocks.block_of[t]][0] == t]
        for u in (u for u in firsts if blocks.pinned[u] != DUMMY):
            place(blocks.rows[u], clusters.index(blocks.pinned[u]))
        free = (blocks.rows[u] for u in firsts if blocks.pinned[u] == DUMMY)
        for rows in sorted((rows for rows in free if len(rows) > 1), key=lambda rows: -len(rows)):
            place(rows, room.index(max(room)))

    # Each cluster's turns are spread evenly over the line.
    spread = sorted(((2 * j + 1) / x, i) for i, x in enumerate(room) for j in range(x))
    turns, sums = (i for _, i in spread), Sums(problem, line, len(clusters))
    for t in (t for t in line if labels[t] != DUMMY):
        sums.add(t, clusters.index(labels[t]))
    most, work = problem.thresholds.swap_partners, problem.n_elements * (width(problem) + 8)
    size = max(16 * problem.thresholds.swap_work // work, -(-most // 16))
    singles = [t for t in line if labels[t] == DUMMY]
    for _, alike in groupby(singles, key=lambda t: profile(problem, t)):
        while batch := list(islice(alike, min(size, 2 * most, len(clusters)))):
            rng.shuffle(batch)
            takers = list(islice(turns, len(batch)))
            for i, t in zip(takers, sums.matched(batch, takers), strict=True):
                labels[t] = clusters[i]
                sums.add(t, i)


class Sums:
    """Each cluster's sum of its members' offsets from the centroid of all, if they are points."""

    def __init__(self, problem: Problem, line: list[int], k: int) -> None:
        scores = problem.scores
        self.offsets: dict[int, list[float]] = {}
        if isinstance(scores, PointScores):
            centroid = mean(scores, line)
            for t in line:
                self.offsets[t] = [x - c for x, c in zip(scores.points[t], centroid, strict=True)]
        self.sums = [[0.0] * width(problem)] * k

    def add(self, t: int, i: int) -> None:
        if self.offsets:
            self.sums[i] = [a + b for a, b in zip(self.sums[i], self.offsets[t], strict=True)]

    def matched(self, batch: list[int], takers: list[int]) -> list[int]:
        """An element for each of `takers`, so that the sums stay as short as they can."""
        if not self.offsets:
            return batch

        def cost(t: int, i: int) -> float:
            return total(a * b for a, b in zip(self.offsets[t], self.sums[i], strict=True))

        return [batch[j] for j in cheapest_matching([[cost(t, i) for i in takers] for t in batch])]
