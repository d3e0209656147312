"""Categories as points that lie equally far apart, in few columns however many the values."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from .arrays import Floats, Ints, Numbers

# Each value has an axis of its own if there are at most so many, or if that takes so few cells.
FEW_VALUES = 128
FEW_CELLS = 1 << 22
# Otherwise values are spread over 2⁷ columns, or over 2⁵ if there are more rows than this.
MANY_ROWS = 250_000
# Primitive polynomials of the fields with that many elements: x⁵ + x² + 1 and x⁷ + x + 1.
POLYNOMIALS = {32: 0b100101, 128: 0b10000011}
# Patterns are built from these powers, which no squaring turns into one another.
POWERS = (1, 3, 5, 7, 11, 15)


@dataclass(frozen=True)
class Category:
    """A column of `n_values` codes as `width` numbers. All unseen values share one more point.

    Two values differ as much as two numbers that are `mismatch` apart.
    """

    column: int
    n_values: int
    width: int
    mismatch: float

    def apply(self, X: Numbers, metric: str) -> Floats:
        codes = X[:, self.column].astype(np.int64)
        codes[codes < 0] = self.n_values
        if self.width > self.n_values:
            points = np.zeros((len(X), self.width))
            points[np.arange(len(X)), codes] = 1.0
            differing = 2
        else:
            points = _patterns(codes, self.width) - 0.5
            differing = self.width // 2
        points *= self.mismatch / (differing if metric == "manhattan" else math.sqrt(differing))
        return points


def fit_category(column: int, n_values: int, n_rows: int, scale: str | None) -> Category:
    width = n_values + 1
    if n_values > FEW_VALUES and n_rows * n_values > FEW_CELLS:
        width = 32 if n_rows > MANY_ROWS else 128
    # Two rows of a standardised column are √2 apart, in the root mean square.
    return Category(column, n_values, width, 1.0 if scale in (None, "minmax") else math.sqrt(2))


def _patterns(codes: Ints, width: int) -> Numbers:
    """Rows of 0 and 1 of which any two differ in about half their places: Gold's sequences.

    With a code's digits a, b, c, … in base `width`, place x holds the lowest bit of
    ax + bx³ + cx⁵ + … in the field of `width` elements. Codes that differ in the first digit alone
    differ in exactly half the places, and codes of two digits in half ± √(width / 2).
    """
    bits = np.zeros((len(codes), width), dtype=np.uint8)
    for table in _tables(width):
        if codes.any():
            bits ^= table[codes % width]
        codes = codes // width
    return bits


@cache
def _tables(width: int) -> list[Numbers]:
    """For each power p, the lowest bit of a·xᵖ, with a row for each a and a column for each x."""
    elements = [1]
    while len(elements) < width - 1:
        doubled = 2 * elements[-1]
        elements.append(doubled ^ POLYNOMIALS[width] if doubled >= width else doubled)
    lowest, logarithms = np.array(elements, dtype=np.uint8) & 1, np.arange(width - 1)
    # The padding is the field's 0, which has no logarithm.
    return [
        np.pad(lowest[(logarithms[:, None] + power * logarithms) % (width - 1)], (1, 0))
        for power in POWERS
    ]
