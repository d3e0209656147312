"""Section 2.1.1: the score of a pair of elements.

The section allows scores other than its two norms. We offer the squared distance and the cosine.

Ruling 21 adds a grid. Points are shifted and zoomed into the unit box. Scores, and separately their
squares, are then rounded to a grid on which any Np of them sum to less than 2^53 steps. Sums of
them are whole numbers, which come out the same in any order and never drift.
"""

import math
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from .errors import Column, InputError, Row

Vector = Sequence[float]

LARGEST_VALUE = math.sqrt(sys.float_info.max)
STORED_SCORES = 4_000_000


def l1_norm(x: Vector, y: Vector) -> float:
    """(2.4)"""
    total = 0.0
    for x_p, y_p in zip(x, y, strict=True):
        total += abs(x_p - y_p)
    return total


def squared_l2_norm(x: Vector, y: Vector) -> float:
    total = 0.0
    for x_p, y_p in zip(x, y, strict=True):
        total += (x_p - y_p) * (x_p - y_p)
    return total


def l2_norm(x: Vector, y: Vector) -> float:
    """(2.5)"""
    return math.sqrt(squared_l2_norm(x, y))


class Scores:
    """Score(t, u) and its square, in whole grid steps worth `unit` and `square_unit` each.

    `measure(t, u)` is at most `bound`; times 2^`exponent`, it is the score in the user's units.
    """

    def __init__(
        self, n: int, measure: Callable[[int, int], float], bound: float, exponent: int
    ) -> None:
        self.define(n, measure)
        self.ceiling = power_above(bound)
        self.largest = power_of_two(exponent + math.frexp(bound)[1])
        self.use_grid(2.0 ** (53 - n.bit_length()))

    def use_grid(self, steps: float) -> None:
        """Set the grid. Row weights, which the paper does not have, need a coarser one."""
        self.steps = steps  # from 0 to the ceiling
        self.unit = self.largest / steps
        self.square_unit = self.largest * self.largest / steps

    def __repr__(self) -> str:
        few = range(min(self.n, 4))
        rows = "; ".join(", ".join(f"{self.Score(t, u):.6g}" for u in few) for t in few)
        return f"<Scores of {self.n} elements, from the first on: {rows}>"

    def Score(self, t: int, u: int) -> float:
        """(2.3) in the units of the data. The search itself counts grid steps: see `pair`."""
        return self.measure(t, u) / self.ceiling * self.largest

    def define(self, n: int, measure: Callable[[int, int], float]) -> None:
        self.n, self.measure = n, measure
        # The paper calculates the whole matrix beforehand; we keep as many rows as fit.
        self.row = lru_cache(STORED_SCORES // n)(lambda t: [self.pair(t, u) for u in range(n)])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "row"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.define(self.n, self.measure)

    def pair(self, t: int, u: int) -> tuple[int, int]:
        """Score(t, u) and its square, in grid steps."""
        return self.snap(self.measure(t, u))

    def snap(self, measure: float) -> tuple[int, int]:
        score = measure / self.ceiling
        return round(score * self.steps), round(score * score * self.steps)

    def __call__(self, t: int, u: int) -> int:
        """Score(t, u) in grid steps."""
        return self.pair(t, u)[0]


def power_of_two(exponent: int) -> float:
    return math.ldexp(1.0, exponent) if exponent < 1024 else math.inf


def power_above(value: float) -> float:
    """The least power of two above `value`; 1 for 0. Dividing by it loses no digits."""
    return power_of_two(math.frexp(value)[1])


class PointScores(Scores):
    """Scores calculated from the elements' attributes x(t)."""

    def __init__(
        self, rows: Sequence[Vector], weights: Vector | None = None, metric: str = "euclidean"
    ) -> None:
        weights = [1.0] * len(rows[0]) if weights is None else weights
        points = [weighted(row, weights, t) for t, row in enumerate(rows)]
        if metric == "cosine":  # between unit vectors, 1 − cos is half the squared distance
            points = [unit_vector(point, t) for t, point in enumerate(points)]
        self.points, corner, zoom = in_unit_box(points)
        norm, exponent = {
            "manhattan": (l1_norm, zoom),
            "euclidean": (l2_norm, zoom),
            "sqeuclidean": (squared_l2_norm, 2 * zoom),
            "cosine": (squared_l2_norm, 2 * zoom - 1),
        }[metric]
        self.norm, diagonal = norm, norm(corner, [0.0] * len(corner))
        super().__init__(len(rows), partial(between, norm, self.points), diagonal, exponent)


def between(norm: Callable[[Vector, Vector], float], x: list[list[float]], t: int, u: int) -> float:
    return norm(x[t], x[u])


def weighted(row: Vector, weights: Vector, t: int) -> list[float]:
    """Replace each x_p(t) by w_p · x_p(t)."""
    point = [w_p * x_p for w_p, x_p in zip(weights, row, strict=True)]
    for p, value in enumerate(point):
        if abs(value) > LARGEST_VALUE:
            raise InputError.of(
                "the value at {0}, {1} is so large that its square overflows; scale the data down",
                Row(t),
                Column(p),
            )
    return point


def unit_vector(point: Vector, t: int) -> list[float]:
    if not any(point):
        raise InputError.of(
            "{0} is all zero, so it has no direction under the cosine metric; "
            "remove it or choose another metric",
            Row(t),
        )
    zoom = power_above(max(map(abs, point)))
    point = [value / zoom for value in point]
    length = l2_norm(point, [0.0] * len(point))
    return [value / length for value in point]


def in_unit_box(points: list[list[float]]) -> tuple[list[list[float]], list[float], int]:
    """Shift and zoom the points into [0, 1), where squares neither overflow nor vanish.

    Returns them, the far corner of their box, and the exponent of two that undoes the zoom.
    """
    lows = [min(column) for column in zip(*points, strict=True)]
    shifted = [[x_p - low for x_p, low in zip(point, lows, strict=True)] for point in points]
    corner = [max(column) for column in zip(*shifted, strict=True)]
    zoom = power_above(max(corner))
    return (
        [[x_p / zoom for x_p in point] for point in shifted],
        [x_p / zoom for x_p in corner],
        math.frexp(max(corner))[1],
    )
