"""The values of categorical columns, and the numbers that stand for them inside a model."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cohesive_ref.errors import Column, InputError

from .arrays import Floats

# None is a missing value, which is a category like any other.
Value = str | int | float | bool | None


@dataclass(frozen=True)
class Vocabulary:
    """Each categorical column's values, commonest first. A value's code is its place there."""

    values: dict[int, tuple[Value, ...]]

    def code(self, column: int, cells: Sequence[Any], unseen: list[Value]) -> Floats:
        """A value that training never saw joins `unseen`, and has the code −1 − its place there."""
        known, codes = self._codes[column], {}
        for cell in _counted(column, cells):
            value = _plain(cell)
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
        value = _plain(cell)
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


def _plain(cell: Any) -> Value:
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
