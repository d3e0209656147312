"""When each row happened, from a column of dates, of numbers, or of job ids."""

from collections.abc import Callable

import numpy as np
import polars as pl

from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.cells.notation import BLANKS
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.job_steps import field_of
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.vocabulary import words_of
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Table, TableError, quoted

_UNKNOWN = [*BLANKS, "unknown"]
_CLOCK = (
    r"(?i)^(?P<date>.*?)(?:(?:T|,? +|[-:])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2}(?:[.,][0-9]+)?))? ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?:Z|UTC|[A-Z]{1,3}T)? ?(?:(?P<sign>[-+])(?P<zone>[0-9]{2}):?(?P<zone_minute>[0-9]{2})?)?"
    r"(?P<year> [0-9]{4})?)?$"
)
"""A zone's name is passed over: it could change the order of rows only within an hour."""
_WEEKDAY = r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*-"
_DATES = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%B-%Y", "%B-%d-%Y", "%Y-%B-%d")
_SHORT_DATES = ("%d-%m-%y", "%m-%d-%y", "%d-%b-%y")
_YEAR_FIRST = r"^((?:19|20)[0-9]{2})(?:[-/ ]?[WQ]|[-/])([0-9]{1,2})$|^([0-9]{8})T([0-9]{6})Z?$"
"""A year with its month, week or quarter, or ISO 8601 without separators."""
_SERIAL = r"^[\p{L}_ #-]*([0-9]{1,15})(?:[_+][^/:]*|\.[0-9]+|\.\p{L}[^/:]*)?$"
"""The number in `job17`, `4711_3` or `4711.batch`."""
_PLAIN_SERIAL = r"^\p{L}[\p{L}_ #-]*[0-9]{1,15}$"
"""Ids that can be no date, which spares them the slow readers."""
_SUBMITTED = {"submit", "submitted", "submission", "queued", "enqueued", "qtime"}
_STARTED = {"start", "started"}
_OF_JOBS = {"job", "jobs", "cpu", "cpus", "ncpus", "cputime", "walltime", "nodes", "elapsed"}
_TIME_WORDS = {"time", "date", "datetime", "timestamp", "at", "on", "job", "s", "ms", "seconds"}
_TIME_WORDS |= {"epoch", "unix", "utc", "ts"}
_JOB_IDS = {"job", "jobid", "jobidraw", "jobno", "jobnumber"}


def column_times(table: Table, features: Features, name: str) -> Values:
    """A number that rises with time for each row of `features`, and NaN where it is unknown.

    Full dates give seconds since 1970, numbers stand as they are, and job ids give their number.
    """
    [name] = find_columns([name], table.cells.columns)
    text = as_text(table.cells[name].gather(features.positions)).str.strip_chars()
    unknown = [*_UNKNOWN, *(word.strip().lower() for word in table.options.na)]
    text = text.set(text.str.to_lowercase().is_in(unknown).fill_null(True), None)
    written = text.is_not_null().to_numpy()
    if not written.any():
        raise TableError(f"column {quoted(name)} is empty, so it gives no times")
    readers: tuple[Callable[[], Values], ...] = (
        lambda: text.cast(pl.Float64, strict=False).to_numpy(),
        lambda: _seconds(text, name),
        lambda: _year_first(text),
        lambda: _numbers(table, features, name),
        lambda: text.str.extract(_SERIAL).cast(pl.Float64).to_numpy(),
    )
    readings, are_ids = [], text.str.contains(_PLAIN_SERIAL).all()
    for read in readers[-1:] if are_ids else readers:
        readings.append(read())
        if np.isfinite(readings[-1][written]).all():
            return np.where(written, readings[-1], np.nan)
    best = max(readings, key=lambda values: np.isfinite(values).sum())
    row = int((written & ~np.isfinite(best)).argmax())
    raise TableError(
        f"{table.place(int(features.positions[row]), name)} holds {quoted(text[row])}, which is no "
        "time like the others; write dates as 2024-07-31 14:05, or give numbers that rise with time"
    )


def find_job_time(table: Table, features: Features) -> tuple[str, Values] | None:
    """A job log's time of submission, or else of the start, or else its ids. None for no log."""
    words = dict(zip(table.cells.columns, (set(words_of(h)) for h in table.headers), strict=True))
    if all(_OF_JOBS.isdisjoint(each) for each in words.values()):
        return None
    candidates = [
        name
        for wanted in (_SUBMITTED, _STARTED)
        for name, each in words.items()
        if each & wanted and each <= wanted | _TIME_WORDS
    ]
    candidates += [name for name in words if field_of(name) in _JOB_IDS]
    for name in candidates:
        try:
            times = column_times(table, features, name)
        except TableError:
            continue
        known = times[~np.isnan(times)]
        # A flag that is called `submitted` has two values, and orders nothing.
        if 2 * len(known) > len(times) and len(np.unique(known)) > 2:
            return name, times
    return None


def _numbers(table: Table, features: Features, name: str) -> Values:
    """With a decimal comma, a unit, or as a time of day."""
    source = Source(table, may_be_jobs=False)
    return source.numbers(name).values[np.searchsorted(source.positions, features.positions)]


def _year_first(text: pl.Series) -> Values:
    parts = text.str.extract_groups(_YEAR_FIRST).struct.unnest().cast(pl.Float64)
    year, part, day, clock = parts.get_columns()
    return (100 * year + part).fill_null(1e6 * day + clock).to_numpy()


def _seconds(text: pl.Series, name: str) -> Values:
    parts = text.str.extract_groups(_CLOCK).struct.unnest()

    def number(part: str) -> Values:
        return parts[part].str.replace(",", ".").cast(pl.Float64).fill_null(0).to_numpy()

    half = parts["half"].str.to_lowercase()
    hours = np.where(half.is_null().to_numpy(), number("hour"), number("hour") % 12)
    hours += 12 * half.eq_missing("p").to_numpy()
    sign = np.where(parts["sign"].eq_missing("-").to_numpy(), -1, 1)
    minutes = 60 * hours + number("minute") - sign * (60 * number("zone") + number("zone_minute"))
    days = _days(parts["date"] + parts["year"].fill_null(""), name)
    seconds: Values = 86_400 * days + 60 * minutes + number("second")
    return seconds


def _days(dates: pl.Series, name: str) -> Values:
    """Since 1970, in the one order of day and month that fits every date."""
    dotted = dates.str.contains(r"^[0-9]{1,2}\.").any()
    dates = dates.str.replace_all(r"[-/., ]+", "-").str.replace(_WEEKDAY, "")
    forms = _DATES if dates.str.contains("[0-9]{4}").any() else _SHORT_DATES
    readings = [
        dates.str.to_date(form, strict=False).to_physical().cast(pl.Float64)
        for form in forms
        if not (dotted and form.startswith("%m"))
    ]
    fewest = min(days.null_count() for days in readings)
    first, *others = (days for days in readings if days.null_count() == fewest)
    if fewest == dates.null_count() and not all(map(first.equals, others)):
        raise TableError(
            f"the dates in column {quoted(name)} could have the day or the month first; write "
            "them as 2024-07-31"
        )
    return first.to_numpy()
