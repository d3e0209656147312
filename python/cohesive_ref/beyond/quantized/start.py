"""The first partition: recursive cuts between two means."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Self

from ...objective import total
from ...rng import Rng
from ..bisection import ranked
from .points import Point, Vector, dot, squared_distance

FITTED_ROWS, ITERATIONS = 128, 3  # the two means are fitted to so many rows, so many times
LEAST_SHARE = 8  # each side of a cut gets at least one in so many of the clusters
GAP = 2.0  # a cut prefers a gap that is this many times as wide as the two clusters beside it


@dataclass(frozen=True)
class Bounds:
    lower: list[int]
    upper: list[int]

    def clamp(self, s: int, size: int) -> int:
        return min(max(size, self.lower[s]), self.upper[s])

    def even_sizes(self, n: int) -> list[int]:
        """Sizes within the bounds that sum to n, and are as even as can be."""
        sizes, left, level = list(self.lower), n - sum(self.lower), min(self.lower)
        while left:
            level += 1
            for s, size in enumerate(sizes):
                if left and size < self.clamp(s, level):
                    sizes[s], left = size + 1, left - 1
        return sizes

    def shrunk(self, n: int, m: int) -> Self:
        """The same shares of a sample of m of the n rows, with a row for every cluster."""
        k = len(self.lower)
        spare = accumulate((size - 1 for size in self.even_sizes(n)), initial=0)
        sizes = [1 + b - a for a, b in pairwise(x * (m - k) // max(n - k, 1) for x in spare)]
        return type(self)(
            [min(max(low * m // n, 1), size) for low, size in zip(self.lower, sizes, strict=True)],
            [max(-(-high * m // n), size) for high, size in zip(self.upper, sizes, strict=True)],
        )


def cut(points: list[Point], rows: list[int], sizes: list[int], seed: int) -> list[int]:
    """The rows in an order in which each cluster's are consecutive."""
    k, rng = len(sizes), Rng(seed)
    if k == 1:
        return rows
    rng.shuffle(rows)
    projections = TwoMeans([points[t].values for t in rows]).projections
    rows = [rows[i] for i in ranked(projections)]
    count = clusters_to_the_left(sorted(projections), sizes)
    end, seeds = sum(sizes[:count]), (rng.next(), rng.next())
    left = cut(points, rows[:end], sizes[:count], seeds[0])
    return left + cut(points, rows[end:], sizes[count:], seeds[1])


def clusters_to_the_left(line: list[float], sizes: list[int]) -> int:
    """The cut goes through a gap in the `line` of projections if it can, and is nearest to 0."""
    k, n_left = len(sizes), sum(projection < 0 for projection in line)

    def badness(count: int) -> tuple[bool, int]:
        end = sum(sizes[:count])
        first, last = end - sizes[count - 1], end + sizes[count] - 1
        extents = (line[end - 1] - line[first]) + (line[last] - line[end])
        return line[end] - line[end - 1] <= GAP * extents, abs(end - n_left)

    least = -(-k // LEAST_SHARE)
    return min(range(least, k - least + 1), key=badness)


class TwoMeans:
    """Lloyd's method, from the first row and the one farthest from it.

    A row's projection is below 0 on the side of the first mean. `separation` is the squared
    distance between the means, and `variance` the mean one from a row to the nearer.
    """

    def __init__(self, rows: list[Vector]) -> None:
        fitted = rows[:FITTED_ROWS]
        means = [rows[0], max(fitted, key=lambda row: squared_distance(row, rows[0]))]
        for _ in range(ITERATIONS):
            sides = [projection >= 0 for projection in project(fitted, means)]
            for side in set(sides):
                members = [row for row, own in zip(fitted, sides, strict=True) if own == side]
                share = 1 / len(members)
                means[side] = [total(column) * share for column in zip(*members, strict=True)]
        self.projections = project(rows, means)
        self.separation = squared_distance(*means)
        nearer = (means[projection >= 0] for projection in self.projections)
        self.variance = total(map(squared_distance, fitted, nearer)) / len(fitted)


def project(rows: list[Vector], means: list[Vector]) -> list[float]:
    axis = [b - a for a, b in zip(*means, strict=True)]
    offset = dot([(a + b) / 2 for a, b in zip(*means, strict=True)], axis)
    return [dot(row, axis) - offset for row in rows]
