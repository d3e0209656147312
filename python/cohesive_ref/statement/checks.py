"""Turn callers' arguments into plain Python values, or say what is wrong with them.

Nothing here is part of the algorithm. Both twins call it, so they accept the same arguments.
"""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from ..errors import Argument, Column, InputError, Message, Row
from .memory import check_data_fits

LARGEST_AMOUNT = 1e200  # any sum of these is finite

Name = str | Message  # of an argument, or of one of its entries


def _named(name: Name) -> Argument | Message:
    return Argument(name) if isinstance(name, str) else name


def entry(name: str, index: int) -> Message:
    return Message.of("{0}[{1}]", Argument(name), index)


def plain(value: Any) -> Any:
    """Arrays, frames and their scalars as lists and Python numbers."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.__array__().tolist() if hasattr(value, "__array__") else value


def is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)


def sequence(name: Name, value: Any, content: str) -> list[Any]:
    value = plain(value)
    if not is_sequence(value):
        raise InputError.of(
            "{0} must be a sequence of {1}, not {2!r:.40}", _named(name), content, value
        )
    return list(value)


def triples(name: str, value: Any, form: str) -> list[list[Any]]:
    entries = [plain(entry) for entry in sequence(name, value, "triples")]
    for i, triple in enumerate(entries):
        if not is_sequence(triple) or len(triple := list(triple)) != 3:
            raise InputError.of(
                "{0} must hold triples {1}, but {2} is {3!r:.40}",
                *(Argument(name), form, entry(name, i), triple),
            )
        entries[i] = triple
    return entries


def real(value: Any) -> float | None:
    value = plain(value)
    if isinstance(value, str | bytes | complex):
        return None
    try:
        return float(value)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        return None


def is_missing(value: Any) -> bool:
    number = real(value)
    return value is None or (number is not None and math.isnan(number))


def check_shape(data: Any) -> None:
    """Refuse data that is too large to copy, from its shape alone."""
    shape = getattr(data, "shape", ())
    if isinstance(data, Sequence) and data and isinstance(data[0], Sequence):
        shape = (len(data), len(data[0]))
    if shape:
        check_data_fits(shape[0], math.prod(shape[1:]))


def rows(data: Any, name: str = "data") -> list[list[float]]:
    """A rectangle of finite numbers."""
    check_shape(data)
    argument = Argument(name)
    table: list[list[float]] = []
    for i, row in enumerate(map(plain, sequence(name, data, "rows"))):
        if not is_sequence(row):
            raise InputError.of(
                "{2} must be rows of numbers, but {0} is {1!r:.40}; "
                "for a single column, pass [[x] for x in {3}]",
                *(Row(i), row, argument, name),
            )
        table.append([_cell(argument, value, i, j) for j, value in enumerate(row)])
        if len(table[i]) != len(table[0]):
            raise InputError.of(
                "{4} is ragged: {0} has {1} values and {2} has {3}; "
                "give every row the same columns",
                Row(i),
                len(table[i]),
                Row(0),
                len(table[0]),
                argument,
            )
    if not table or not table[0]:
        raise InputError.of(
            "{0} is empty; pass at least one row with at least one column", argument
        )
    return table


def _cell(argument: Argument, value: Any, row: int, column: int) -> float:
    number = value if type(value) is float else real(value)
    if number is None:
        raise InputError.of(
            "{3} has {0!r:.40} at {1}, {2}, which is not a real number; convert or remove it",
            value,
            Row(row),
            Column(column),
            argument,
        )
    if not math.isfinite(number):
        raise InputError.of(
            "{3} has {0} at {1}, {2}; fill it in or remove the row",
            "NaN" if math.isnan(number) else "infinity",
            Row(row),
            Column(column),
            argument,
        )
    return number


def whole(name: Name, value: Any, lowest: int, highest: int | None = None) -> int:
    """An integer from `lowest` to `highest`."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or number < lowest or (highest is not None and number > highest):
        span = f"of at least {lowest}" if highest is None else f"from {lowest} to {highest}"
        raise InputError.of(
            "{0} must be a whole number {1}, not {2!r:.40}", _named(name), span, plain(value)
        )
    return number


def unsigned(name: str, value: Any) -> int:
    """A seed or a count: an integer that fits in 64 bits."""
    return whole(name, value, 0, 2**64 - 1)


def one_of(name: str, value: Any, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError.of(
            "{0} must be one of {1}, not {2!r:.40}", Argument(name), ", ".join(options), value
        )
    return str(value)


def weights(name: str, values: Any, count: int) -> tuple[float, ...]:
    """`count` finite numbers, none negative and not all zero."""
    values = sequence(name, values, f"{count} numbers")
    if len(values) != count:
        raise InputError.of(
            "{0} must hold {1} numbers, not {2}", Argument(name), count, len(values)
        )
    numbers = []
    for i, value in enumerate(values):
        number = real(value)
        if number is None or not 0 <= number < math.inf:
            raise InputError.of(
                "{0} must be finite and not negative, not {1!r:.40}", entry(name, i), value
            )
        numbers.append(number)
    if not any(numbers):
        raise InputError.of(
            "{0} is all zero, so every partition ties; make one value positive", Argument(name)
        )
    return tuple(numbers)


def check_per_cluster(name: Name, values: list[Any], k: int) -> None:
    if len(values) != k:
        raise InputError.of(
            "{0} has {1} values; give one number, or {2}: one a cluster",
            _named(name),
            len(values),
            k,
        )


def check_per_row(name: Name, values: list[Any], n: int) -> None:
    if len(values) != n:
        raise InputError.of(
            "{0} has {1} entries; give one for each of the {2} rows", _named(name), len(values), n
        )


def labels(name: str, values: Any, n: int, k: int, lowest: int = 0) -> list[int]:
    """A cluster from `lowest` to k − 1 for each of n rows."""
    values = sequence(name, values, "cluster numbers")
    check_per_row(name, values, n)
    return [
        s if type(s) is int and lowest <= s < k else whole(entry(name, t), s, lowest, k - 1)
        for t, s in enumerate(values)
    ]
