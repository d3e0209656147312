"""From a row to its point, and from a point to its codes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

Vector = list[float]

ROW_STEPS, CENTRE_STEPS = 127, 63  # the largest codes
ORIGIN_ROWS = 101
NEGLIGIBLE = 1e-290  # a point whose peak is below this counts as the origin
REACH = 2.0**14  # in median peaks; beyond it, peaks grow as their logarithm
STRANDS = 16


def stranded_sum(terms: Iterable[float]) -> float:
    """Sixteen interleaved sums, folded in halves: an order that vectors of any width can keep."""
    sums = [0.0] * STRANDS
    for p, term in enumerate(terms):
        sums[p % STRANDS] += term
    while half := len(sums) // 2:
        sums = [a + b for a, b in zip(sums[:half], sums[half:], strict=True)]
    return sums[0]


def dot(x: Vector, y: Vector) -> float:
    return stranded_sum(a * b for a, b in zip(x, y, strict=True))


def squared_distance(x: Vector, y: Vector) -> float:
    return stranded_sum((a - b) * (a - b) for a, b in zip(x, y, strict=True))


def median(values: Sequence[float]) -> float:
    """The upper of the two middle values."""
    return sorted(values)[len(values) // 2]


def positive_median(values: Iterable[float]) -> float:
    """Of the values above 0; 0 if there are none."""
    return median([value for value in values if value > 0] or [0.0])


def peak_of(point: Vector) -> float:
    peak = max(map(abs, point))
    return 0.0 if peak < NEGLIGIBLE else peak


def power_above(peak: float) -> float:
    return 1.0 if peak < NEGLIGIBLE else math.ldexp(1.0, math.frexp(peak)[1])


def rescaled(point: Vector, new_peak: float) -> Vector:
    factor = new_peak / peak if (peak := peak_of(point)) else 0.0
    return [x * factor for x in point]


@dataclass(frozen=True)
class Rounded:
    """A point as whole `codes` of one `step` each. `square` is its squared length."""

    codes: list[int]
    step: float
    square: float

    @classmethod
    def of(cls, point: Vector, steps: int, peak: float) -> Self:
        """The codes reach ±`steps`, which stand for ±`peak`."""
        codes, step = [round(x) for x in rescaled(point, steps)], peak / steps
        return cls(codes, step, sum(code * code for code in codes) * step * step)

    def product(self, other: Self) -> int:
        return sum(a * b for a, b in zip(self.codes, other.codes, strict=True))


@dataclass(frozen=True)
class Point:
    """A row as the search sees it. If it is `rounded`, `values` are its codes times their step."""

    values: Vector
    peak: float
    rounded: Rounded | None


def centred(rows: list[Vector], *, is_cosine: bool) -> list[Vector]:
    """The rows, or their directions, less the columns' medians, which outliers cannot shift."""
    rows = [direction(row) for row in rows] if is_cosine else rows
    n, m = len(rows), min(len(rows), ORIGIN_ROWS)
    origin = [median(column) for column in zip(*(rows[i * n // m] for i in range(m)), strict=True)]
    return [[x - middle for x, middle in zip(row, origin, strict=True)] for row in rows]


def direction(row: Vector) -> Vector:
    peak = max(map(abs, row))
    bounded = [x / peak for x in row]
    inverse = 1 / math.sqrt(dot(bounded, bounded))
    return [x * inverse for x in bounded]


def points_of(rows: list[Vector], *, is_rounded: bool) -> list[Point]:
    """Centred rows, zoomed by a power of two so that the median peak is just below 1."""
    zoom, points = 1 / power_above(positive_median(map(peak_of, rows))), []
    for row in rows:
        peak = drawn_in(peak_of(row) * zoom)
        if is_rounded:
            rounded = Rounded.of(row, ROW_STEPS, peak)
            points.append(Point([code * rounded.step for code in rounded.codes], peak, rounded))
        else:
            points.append(Point(rescaled(row, peak), peak, None))
    return points


def drawn_in(peak: float) -> float:
    """A huge value stays far out, but not so far that the other rows' costs are lost beside it."""
    if peak <= REACH:
        return peak
    fraction, exponent = math.frexp(peak / REACH)
    return REACH * (exponent - 1 + 2 * fraction)
