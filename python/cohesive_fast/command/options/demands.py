"""The bounds on each --demand: named, as in `clients=7000`, or paired with the demands in order."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Demands
from cohesive_fast.tables import TableError, find_columns
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted
from cohesive_ref.errors import InputError

# In `a=80,120,b=5`, only the second comma begins another demand's bound.
_BEFORE_A_NAME = re.compile(r",(?=[^,=]+=)")


def check_bounds(options: Demands, *, has_demands: bool) -> None:
    """Refuse what is wrong whatever the file holds, so that a mistake does not wait for it."""
    for flag, given in _flags(options).items():
        for _, text in _entries(given):
            _parsed(flag, text, 0.0)
    if is_bounded(options) and not has_demands:
        raise InputError("bounds on demand need --demand, with the column that holds each row's")


def is_bounded(options: Demands) -> bool:
    return any(_flags(options).values())


def bounds(options: Demands, totals: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    """For each argument of the estimator, its value for each of the columns that it bounds."""
    return {
        flag.removeprefix("--").replace("-", "_"): {
            column: _parsed(flag, text, totals[column])
            for column, text in by_column(flag, given, list(totals)).items()
        }
        for flag, given in _flags(options).items()
    }


def as_argument(given: Mapping[str, Any], names: Mapping[str, str] | None) -> Any:
    """A mapping under the estimator's `names` for the columns; without them, the one value."""
    if names is None or not given:
        return next(iter(given.values()), None)
    return {names[column]: value for column, value in given.items()}


def _flags(options: Demands) -> dict[str, list[str]]:
    return {
        "--demand-min": options.demand_min or [],
        "--demand-max": options.demand_max or [],
        "--demand-tolerance": options.demand_tolerance or [],
    }


def _parsed(flag: str, text: str, total: float) -> Any:
    if flag == "--demand-tolerance":
        return values.tolerance(text)
    return values.amounts(flag, text, total)


def _entries(given: Sequence[str]) -> list[tuple[str, str]]:
    """Each bound with the name before it, or with ""."""
    parts = (p for text in given for p in (_BEFORE_A_NAME.split(text) if _lists(text) else [text]))
    return [(name.strip(), bound) for name, _, bound in (p.rpartition("=") for p in parts)]


def _lists(text: str) -> bool:
    return text.count("=") > 1


def by_column(flag: str, given: Sequence[str], columns: list[str]) -> dict[str, str]:
    """The text that each of the demands in `columns` gets from this flag."""
    entries = _entries(given)
    named: dict[str, str] = {}
    for name, text in (entry for entry in entries if entry[0]):
        try:
            [column] = find_columns([name], columns)
        except TableError:
            raise InputError(
                f"{flag} names {quoted(name)}, but --demand gives only {listed(columns)}; "
                "correct the name, or add a --demand for it"
            ) from None
        if column in named:
            raise InputError(f"{flag} is given twice for {quoted(column)}; keep one")
        named[column] = text
    unnamed = [text for name, text in entries if not name]
    others = [column for column in columns if column not in named]
    if flag == "--demand-tolerance" and len(unnamed) == 1 and others:
        unnamed *= len(others)
    if unnamed and len(unnamed) != len(others):
        raise InputError(
            f"{flag} has {counted(len(entries), 'value')} for {counted(len(columns), 'demand')} "
            f"({listed(columns)}); give one for each in the same order, or name its column, as in "
            f"{flag} {columns[-1]}={unnamed[-1]}"
        )
    return named | dict(zip(others, unnamed, strict=False))
