"""Lengths of time that are written in several parts: 1-02:03:04, 1h30m, PT1H30M."""

import re

from cohesive_fast.tables.cells.units import TIME

_FRACTION = r"(?:[.,][0-9]+)?"
_AMOUNT = rf"[0-9]{{1,12}}{_FRACTION}"
_SIXTY = "[0-5][0-9]"
_UNIT = f"(?i:{'|'.join(sorted(TIME.worth, key=lambda unit: (-len(unit), unit)))})"

# Days as Slurm, HTCondor, pandas and Python write them.
_DAYS = r"[0-9]{1,6}(?:[-+]| ?(?:d|days?),? \+?)"
_CLOCK = (
    rf"(?:{_DAYS})?[0-9]{{1,9}}(?::{_SIXTY}){{1,2}}{_FRACTION}"
    rf"|[0-9]{{1,6}}[.:][0-2][0-9]:{_SIXTY}:{_SIXTY}{_FRACTION}"
)
_HOURS_MINUTES = rf"[0-9]{{1,4}} ?h ?{_SIXTY}"
_PARTS = rf"{_AMOUNT} ?{_UNIT}(?:,? ?{_AMOUNT} ?{_UNIT})+"
_ISO_TIME = rf"T(?:{_AMOUNT}[HMS])+"
_ISO = rf"P(?:(?:{_AMOUNT}[YMWD])+(?:{_ISO_TIME})?|{_ISO_TIME})"

DURATION = rf"^-?(?:{_CLOCK}|{_HOURS_MINUTES}|{_PARTS}|{_ISO})$"
TIME_OF_DAY = rf"^(?:[01]?[0-9]|2[0-4])(?::{_SIXTY}(?::{_SIXTY}{_FRACTION})?| ?h ?{_SIXTY})$"
"""Durations that a clock on the wall could show as well."""
TWO_PARTS = rf"^-?[0-9]+:{_SIXTY}$"
"""Minutes and seconds, or hours and minutes, or a score."""
THREE_PARTS = rf":{_SIXTY}:"

_IS_CLOCK = re.compile(
    r"(?:(?P<days>-?[0-9]+)(?:[-+.]|:(?=.*:.*:)| ?(?:d|days?),? \+?))??"
    r"(?P<clock>[0-9]+(?::[0-9]+){1,2}(?:\.[0-9]+)?)"
)
_PART = re.compile(r"([0-9.]+) ?([^0-9 ]*)")
_ISO_DATE_UNITS = {"Y": "year", "M": "month", "W": "w", "D": "d"}


def seconds(cell: str, *, hours_first: bool = False) -> float:
    """The length of a cell that matches DURATION. 1:30 is 90 seconds, unless `hours_first`."""
    cell = re.sub(r",(?=[0-9])(?<=[0-9],)", ".", cell)
    if cell.startswith("-") and not ("day" in cell and ":" in cell):
        return -seconds(cell[1:], hours_first=hours_first)
    if clock := _IS_CLOCK.fullmatch(cell):
        parts = [float(part) for part in clock["clock"].split(":")]
        if len(parts) == 2 and "." not in cell and (hours_first or clock["days"]):
            parts.append(0)
        whole = sum(part * 60**n for n, part in enumerate(reversed(parts[:-1]), 1))
        return int(clock["days"] or 0) * 86_400 + whole + parts[-1]
    if cell.startswith("P"):
        date, _, time = cell[1:].partition("T")
        pairs = [(amount, _ISO_DATE_UNITS[unit]) for amount, unit in _PART.findall(date)]
        pairs += _PART.findall(time)
    else:
        pairs = [(amount, unit.rstrip(",") or "min") for amount, unit in _PART.findall(cell)]
    ratios = [(float(amount), TIME.ratio(unit, "s")) for amount, unit in pairs]
    return sum(amount * ratio.numerator / ratio.denominator for amount, ratio in ratios)
