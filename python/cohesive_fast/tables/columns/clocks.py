"""Telling dates, years and clocks from lengths of time and other measurements."""

import numpy as np

from cohesive_fast.tables.cells import durations
from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.cells.scanning import Column
from cohesive_fast.tables.columns import vocabulary as known
from cohesive_fast.tables.columns.roles import ENOUGH_ROWS, Candidate, Role

_TIME_OF_DAY = (
    r"^([01]?\d|2[0-3])([:.][0-5]\d){1,2}(\.\d+)? ?((?i:[ap]\.?m\.?|uhr|z)|[-+]\d\d:?\d\d)?$"
)
_DATE = (
    r"^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}\.?[ -]\p{L}{3,9}\.?[ -]\d{2,4}"
    r"|\p{L}{3,9}\.? \d{1,2},? \d{4}|(19|20)\d\d(-?Q[1-4]|[-/](0[1-9]|1[0-2])))([^\d.]|$)"
)
_LENGTHS = known.SPANS | known.MEASURES - {"seconds", "secs"} | {"to"}
_RECENT_SERIAL_DAYS = (40_179, 49_310)
"""2010 to 2035."""
_SECONDS_IN = ("s", "ms", "us", "ns", "sec")


def holds_dates(column: Column) -> bool:
    return _all_match(column, _DATE)


def holds_times_of_day(column: Column) -> bool:
    """18.00.00 is one, and 10.03.04 is likelier a date: its last two parts are never 0."""
    return _all_match(column, _TIME_OF_DAY) and bool(column.sample.matches(r":|\.00|[mM]").any())


def as_time_of_day(candidate: Candidate, *, beside_dates: bool) -> Role | None:
    """09:30:00 is a length of time or a time of day, and often only its name tells which."""
    column, values = candidate.column, candidate.values
    if not column.durations.any() or candidate.says(known.SPANS, known.MEASURES):
        return None

    def share(pattern: str) -> float:
        return float(column.matches(pattern)[column.durations].mean())

    # Timetables count on past midnight, so 25:10:00 can be a departure.
    if _is_called_moment(candidate) and share("^[0-2]?[0-9](:| ?h ?[0-9]{2}$)") == 1:
        return Role("times of day", doubtful="finish" in candidate.words)
    two_parts = share(durations.TWO_PARTS) == 1
    if two_parts and not candidate.says(known.TIME):
        return Role("times of day or scores", doubtful=True)
    if share(durations.TIME_OF_DAY) < 0.99 or column.durations.sum() * 2 < len(values):
        return None
    steps = np.diff(values)
    ticks = len(steps) > 2 and np.median(steps) > 0 and (steps == np.median(steps)).mean() > 0.5
    # Little happens mostly before six in the morning, but most tasks take less than six hours.
    by_day = share(r"^(0?[6-9]|[12][0-9])[^0-9]") >= 0.5 or (beside_dates and share("^2[0-3]:") > 0)
    if ticks or by_day:
        return Role("times of day", doubtful=not beside_dates)
    return Role("times of day", doubtful=True, used=True) if values.max() >= 3600 else None


def as_date(candidate: Candidate) -> Role | None:
    """Dates, and their parts, that are stored as numbers."""
    words = candidate.words
    if candidate.unit or not words:
        return None
    measure = candidate.is_called_measure or "to" in words
    stamped = len(words) > 1 and words[-2].endswith("ed") and words[-1] in ("at", "on")
    if (candidate.says(known.DATES) or stamped) and not measure:
        return Role("dates or times, going by its name")
    dayish = words[-1] in known.CALENDAR or words[-1] in ("data", "period", "when", *known.TIME)
    dayish |= words[-1].endswith("ed") and words[-1] in known.OCCASIONS | known.DATED
    if (dayish or _is_called_moment(candidate)) and not measure and _are_serial_days(candidate):
        return Role("dates, as a spreadsheet counts them", doubtful=True)
    if candidate.says(known.YEAR) and not measure:
        earliest = 1000
    else:
        earliest = 1850 if any("year" in word or "jahr" in word for word in words) else 2101
    # 0, -1 and 9999 stand for never, or for not known.
    years = candidate.levels[(candidate.levels > 0) & (candidate.levels != 9999)]
    if len(years) and earliest <= years[0] and 1500 < years[-1] <= 2100:
        return Role("years")
    if not candidate.is_whole or measure:
        return None
    if candidate.says(known.DATED) and candidate.within(1000, 2100):
        return Role("years")
    if _is_calendar_part(candidate):
        return Role("a part of a date", doubtful=len(words) > 1 or words[0] in ("hr", "mo"))
    if len(candidate.values) >= ENOUGH_ROWS and len(candidate.levels) > 2:
        if candidate.within(1850, 2050) and candidate.levels[-1] > 1950:
            return Role("years, going by its values", doubtful=True)
        if _are_dates(candidate.levels):
            return Role("dates, such as 20240131, going by its values", doubtful=True)
        if candidate.within(*_RECENT_SERIAL_DAYS):
            return Role("dates, as a spreadsheet counts them", doubtful=True, used=True)
    return None


def as_clock(candidate: Candidate) -> Role | None:
    """Moments that are stored as a count of seconds."""
    words = tuple(word for word in candidate.words if word not in _SECONDS_IN)
    if candidate.column.durations.any() or candidate.unit not in ("", *_SECONDS_IN) or not words:
        return None
    unix = _are_unix_times(candidate)
    moment, time = _is_called_moment(candidate), candidate.says(known.TIME)
    if unix and (moment or time):
        return Role("a running clock")
    if candidate.says(_LENGTHS) or not (unix or moment or time):
        return None
    rising = _is_rising(candidate.values)
    if moment and rising and (time or words[-1] in known.EVENTS or len(words) < 3):
        return Role("a running clock")
    if moment and time and len(words) > 1:
        return Role("a clock, going by its name", doubtful=True)
    # A capital T is a temperature more often than a time.
    if rising and time and len(words) == 1 and candidate.column.name != "T":
        return Role("a running clock", doubtful=True)
    narrow = candidate.levels[-1] < 1.2 * candidate.levels[0]
    if unix and narrow and len(candidate.levels) >= ENOUGH_ROWS:
        return Role("a clock: seconds since 1970, going by its values", doubtful=True)
    return None


def _is_calendar_part(candidate: Candidate) -> bool:
    """`month`, `birth_month` and `day_of_week`; not `cigarettes_day` or `service_year`."""
    words = tuple(word for word in candidate.words if word not in known.NUMBER) or candidate.words
    if candidate.words[0] in known.NUMBER:  # `num_day` counts days
        words = candidate.words
    whole_name = len(words) == 1 or words[1] == "of"
    word = words[0] if whole_name else words[-1]
    if word in known.YEAR - {"an", "ar"}:
        dated = whole_name or candidate.says(known.DATED, known.EVENTS, known.OCCASIONS)
        return dated and candidate.within(0, 99) and "service" not in words
    highest = known.CALENDAR.get(word)
    if highest is None or whole_name:
        return highest is not None and candidate.within(0, highest)
    # A short word that ends a longer name is likelier a unit: wage_hr, rent_mo.
    lowest, highest = (0, highest) if highest in (7, 24, 59) else (1, min(highest, 53))
    return len(word) > 2 and "last" not in words and candidate.within(lowest, highest)


def _is_called_moment(candidate: Candidate) -> bool:
    words = candidate.words
    timed = candidate.says(known.OCCASIONS) and (
        candidate.says(known.TIME) or bool(candidate.column.durations.any())
    )
    return (
        timed
        or candidate.says(known.EVENTS, known.DATES)
        or words[-1:] == ("at",)
        or "tod" in words
    )


def _all_match(column: Column, pattern: str) -> bool:
    some = column.sample
    return some.has_numerals and bool(some.matches(pattern)[some.written].mean() > 0.9)


def _is_rising(values: Values) -> bool:
    """Whether the values mostly differ, and run one way down the file with few exceptions."""
    steps = np.diff(values)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    steady = min(rises, falls) * 20 <= rises + falls
    return len(values) > ENOUGH_ROWS and steady and rises + falls >= len(values) / 4


def _are_unix_times(candidate: Candidate) -> bool:
    """Whether all fall between 2001 and 2065, counted from 1970. A 0 stands for never."""
    if candidate.levels[-1] < 1e9:
        return False
    levels = candidate.levels[candidate.levels > 0]
    units = (1e9, 1e12, 1e15, 1e18)
    return any(unit <= levels[0] and levels[-1] < 3 * unit for unit in units)


def _are_serial_days(candidate: Candidate) -> bool:
    """Whether all fall between 1990 and 2050, counted in days from 1900."""
    return candidate.within(32_874, 54_789) and not candidate.says(known.SPANS)


def _are_dates(levels: Values) -> bool:
    """Whether all read as YYYYMM, YYYYMMDD, or that with an hour, minutes and seconds."""
    for digits in (0, 2, 4, 6, 8):
        year, month = np.divmod(levels // 10**digits, 100)
        day = levels // 10 ** (digits - 2) % 100 if digits else np.ones(1)
        if ((year >= 1900) & (year <= 2100) & (month >= 1) & (month <= 12)).all():
            return bool(((day >= 1) & (day <= 31)).all())
    return False
