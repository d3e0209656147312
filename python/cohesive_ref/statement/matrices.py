"""A matrix of scores that the user defined, checked."""

import math
from functools import partial

from ..errors import Column, InputError, Row
from ..scores import Scores, power_above, weighted

MATRIX_TOLERANCE = 1e-6  # of the largest entry; lets single-precision rounding through


def supplied_scores(matrix: list[list[float]]) -> Scores:
    """Scores that the user defined some other way, as the end of section 2.1.1 allows."""
    n = len(matrix)
    matrix = [weighted(row, [1.0] * n, t) for t, row in enumerate(matrix)]
    largest = max(0.0, *map(max, matrix))
    tolerance = MATRIX_TOLERANCE * largest
    for t in range(n):
        for u in range(n):
            if matrix[t][u] < -tolerance:
                raise _negative(t, u)
            if t == u and matrix[t][u] > tolerance:
                raise _bad_matrix("is not zero on its diagonal", t, u, "pass distances")
            if abs(matrix[t][u] - matrix[u][t]) > tolerance:
                raise _bad_matrix("is not symmetric", t, u, "average it with its transpose")

    zoom = power_above(largest)
    return Scores(n, partial(_entry, matrix, zoom), largest / zoom, math.frexp(largest)[1])


def check_not_negative(table: list[list[float]]) -> None:
    for t, row in enumerate(table):
        for u, score in enumerate(row):
            if score < 0:
                raise _negative(t, u)


def _negative(t: int, u: int) -> InputError:
    return _bad_matrix("is negative", t, u, "scores are distances, 0 or more")


def _entry(matrix: list[list[float]], zoom: float, t: int, u: int) -> float:
    return 0.0 if t == u else max((matrix[t][u] + matrix[u][t]) / 2, 0.0) / zoom


def _bad_matrix(fault: str, t: int, u: int, way_out: str) -> InputError:
    return InputError.of(
        "the precomputed matrix {0} at {1}, {2}; {3}", fault, Row(t), Column(u), way_out
    )
