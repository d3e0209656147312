"""Categorical columns: their values as codes, and the codes as points equally far apart."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from cohesive_ref.errors import Column, InputError

from ..arrays import Floats, Ints, Numbers

# Each value has an axis of its own if there are at most so many, or if that takes so few cells.
FEW_VALUES = 128
FEW_CELLS = 1 << 22
# Otherwise values are spread over 2⁷ columns, or over 2⁵ if there are more rows than this.
MANY_ROWS = 250_000
# Primitive polynomials of the fields with that many elements: x⁵ + x² + 1 and x⁷ + x + 1.
POLYNOMIALS = {32: 0b100101, 128: 0b10000011}
# Patterns are built from these powers, which no squaring turns into one another.
POWERS = (1, 3, 5, 7, 11, 15)

# None is a missing value, which is a category like any other unless the model takes it as a gap.
Value = str | int | float | bool | None


@dataclass(frozen=True)
class Vocabulary:
    """Each categorical column's values, commonest first. A value's code is its place there."""

    values: dict[int, tuple[Value, ...]]

    def code(self, column: int, cells: Sequence[Any], unseen: list[Value]) -> Floats:
        """A value that training never saw joins `unseen`, and has the code −1 − its place there."""
        known, codes = self._codes[column], {}
        for cell in _counted(column, cells):
            value = plain_value(cell)
            code = known.get(_key(value))
            if code is None:
                unseen.append(value)
            codes[cell] = -len(unseen) if code is None else code
        return np.fromiter(map(codes.__getitem__, cells), np.float64, len(cells))

    @cached_property
    def _codes(self) -> dict[int, dict[str | None, int]]:
        return {
            column: {_key(value): code for code, value in enumerate(values)}
            for column, values in self.values.items()
        }


def learn_values(column: int, cells: Sequence[Any]) -> tuple[Value, ...]:
    """Ties go by the values' text, so that the order of the rows plays no part."""
    counts: Counter[str | None] = Counter()
    spelled: dict[str | None, Value] = {}
    for cell, count in _counted(column, cells).items():
        value = plain_value(cell)
        counts[_key(value)] += count
        spelled.setdefault(_key(value), value)
    order = sorted(counts, key=lambda key: (-counts[key], key is None, key or ""))
    return tuple(spelled[key] for key in order)


def _counted(column: int, cells: Sequence[Any]) -> Counter[Any]:
    try:
        return Counter(cells)
    except TypeError as error:
        raise InputError.of(
            "{0} holds cells with several values, such as lists; a column of "
            "{categorical_features} takes one text or number in each",
            Column(column),
        ) from error


def plain_value(cell: Any) -> Value:
    """In a type that a model file can hold."""
    if isinstance(cell, np.number | np.bool_):
        cell = cell.item()
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else str(cell)
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):  # pandas' missing values
        return None
    return cell if type(cell) in (int, float, bool) else str(cell)


def _key(value: Value) -> str | None:
    """7, 7.0 and "7" are one value: the same column is read as each of them by some reader."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return None if value is None else str(value)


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
        gaps = np.isnan(X[:, self.column])
        codes = np.where(gaps, 0, X[:, self.column]).astype(np.int64)
        codes[codes < 0] = self.n_values
        if self.width > self.n_values:
            points = np.zeros((len(X), self.width))
            points[np.arange(len(X)), codes] = 1.0
            differing = 2
        else:
            points = _patterns(codes, self.width) - 0.5
            differing = self.width // 2
        points *= self.mismatch / (differing if metric == "manhattan" else math.sqrt(differing))
        points[gaps] = np.nan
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
