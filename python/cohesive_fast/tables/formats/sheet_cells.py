"""A sheet's cells, each of which has its own type, as columns."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, Literal

import polars as pl

from cohesive_fast.tables.cells.notation import PADDING, is_number

TimeFormat = Literal["none", "hours", "minutes"]
"""Whether cells show a time without a date, and its largest unit: h:mm:ss or mm:ss."""

_NUMBERS = {int, float}
_MOMENTS = {date, datetime}


def texts(cells: Sequence[Any]) -> pl.Series:
    """Each cell as it would stand in a CSV file, null if it is empty."""
    return pl.Series([_text(cell) for cell in cells], dtype=pl.String)


def is_amount(cell: Any) -> bool:
    return is_number(cell) if type(cell) is str else type(cell) in (int, float, timedelta)


def stored_numbers(cells: Sequence[Any]) -> pl.Series:
    return pl.Series([c if type(c) in _NUMBERS else None for c in cells], dtype=pl.Float64)


def typed(cells: Sequence[Any], time_format: TimeFormat | None) -> pl.Series:
    """The cells under the one type that they all have, else as text. The format may be unknown."""
    values = [None if type(cell) is str and not cell.strip(PADDING) else cell for cell in cells]
    kinds = set(map(type, values)) - {type(None)}
    if kinds and kinds <= _NUMBERS:
        numbers = pl.Series(values, dtype=pl.Float64)
        whole = all(value is None or (value % 1 == 0 and abs(value) < 2**53) for value in values)
        return numbers.cast(pl.Int64) if whole else numbers
    if _are_durations(values, kinds, time_format):
        values = [_duration(value) for value in values]
        kinds = kinds - _MOMENTS - {time} | {timedelta}
    if kinds == _MOMENTS:
        return pl.Series([value and _moment(value) for value in values], dtype=pl.Datetime("us"))
    if len(kinds) == 1 and str not in kinds:
        return pl.Series(values)
    return texts(
        [cell if value is None else value for cell, value in zip(cells, values, strict=True)]
    )


def _are_durations(values: list[Any], kinds: set[type], time_format: TimeFormat | None) -> bool:
    """30 hours in a cell that is formatted as a time of day arrive as a moment in 1900 or 1904."""
    moments = [value for value in values if type(value) in _MOMENTS]
    if not moments:
        return timedelta in kinds or (time in kinds and time_format == "minutes")
    if any(moment.year not in (1900, 1901, 1904, 1905) for moment in moments):
        return False
    if time_format is not None:
        return time_format != "none"
    # Without the format, real dates differ in lying apart from the first days of the calendar.
    early = all(moment.year in (1900, 1904) and moment.month == 1 for moment in moments)
    return bool(kinds & {time, timedelta}) or (early and datetime in kinds)


def _duration(value: Any) -> Any:
    if type(value) is time:
        return datetime.combine(date.min, value) - datetime.min
    if type(value) in _MOMENTS:
        return _moment(value) - _day_zero(value)
    return value


def _day_zero(day: date) -> datetime:
    if day.year >= 1904:
        return datetime(1904, 1, 1)
    # Excel counts a 29 February 1900.
    return datetime(1899, 12, 31 if (day.year, day.month) < (1900, 3) else 30)


def _moment(value: date) -> datetime:
    return value if isinstance(value, datetime) else datetime.combine(value, time())


def _text(cell: Any) -> str | None:
    kind = type(cell)
    if kind is str:
        return cell or None
    if kind is float:
        return repr(cell).removesuffix(".0")
    if kind is timedelta:
        return _hours(cell)
    return str(cell).lower()


def _hours(duration: timedelta) -> str:
    minutes, rest = divmod(abs(duration), timedelta(minutes=1))
    seconds = f"{rest.total_seconds():09.6f}".rstrip("0").rstrip(".")
    return f"{'-' if duration.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds}"
