"""Numbers, bounds and counts as people read them."""

import math
import re
from collections.abc import Mapping, Sequence

from cohesive_fast.model import format_number
from cohesive_fast.model.arrays import Floats
from cohesive_fast.text_layout import shortened

# For each unit, its multiples with the least amount that is written in each, largest first.
MULTIPLES: dict[str, list[tuple[float, float, str]]] = {
    "bytes": [
        *((1024.0**n, 1024.0**n, f"{'KMGTPE'[n - 1]}iB") for n in range(6, 0, -1)),
        (0, 1, "B"),
    ],
    "s": [(172_800, 86_400, "days"), (7_200, 3_600, "h"), (120, 60, "min"), (0, 1, "s")],
    "%": [(0, 0.01, "%")],
}
# As in `input_bytes` or `BytesRead`, but neither `megabytes` nor `k_bytes`.
_NAMED_BYTES = re.compile(
    r"(?<![A-Za-z])(?<!\b[kKMGT][ _])(?i:bytes)(?![a-z])|(?<=[a-z])Bytes(?![a-z])"
)
_NAMED_MULTIPLE = re.compile(r"(?i)(kilo|mega|giga|tera|[kmgt]i?)bytes|(?<![a-z])[kmgt]i?b\b")
_REASON = re.compile(
    r"(.*?)( is | )(-?\d[\d,.e+-]*)"
    r"( is above | is below | where the nearest normal rows have )(-?\d[\d,.e+-]*)"
)
_CURRENCIES = ("$", "€", "£", "¥")
_LONGEST_VALUE = 60


def unit_of(column: str, units: Mapping[str, str]) -> str:
    """The unit that the cells had, or else bytes if the column's name says so."""
    named = _NAMED_BYTES.search(column) and not _NAMED_MULTIPLE.search(column.replace("_", " "))
    return units.get(column) or ("bytes" if named else "")


def multiple(value: float, unit: str) -> tuple[float, str]:
    """What to divide a value of this size by, and the unit that it then has."""
    found = (step[1:] for step in MULTIPLES.get(unit, ()) if abs(value) >= step[0])
    return next(found, (1, unit))


def quantity(value: float, unit: str = "", digits: int = 4) -> str:
    """Bytes, seconds and percentages in a multiple that suits them; money with its sign."""
    if math.isnan(value):
        return "(empty)"
    if unit in _CURRENCIES:
        return f"{'-' * (value < 0)}{unit}{format_number(abs(value), digits)}"
    if unit not in MULTIPLES:
        return format_number(value, digits)
    size, name = multiple(value, unit)
    return f"{format_number(value / size, min(digits, 3))}{'' if name == '%' else ' '}{name}"


def heading(column: str, units: Mapping[str, str]) -> str:
    """The column's name, with its unit unless `quantity` writes that beside each value."""
    unit = units.get(column)
    if unit is None or unit in (*MULTIPLES, *_CURRENCIES):
        return column
    return f"{column}, {in_unit(unit)}"


def category(value: object) -> str:
    empty = value is None or value != value
    return "(empty)" if empty else shortened(str(value), _LONGEST_VALUE)


def reason_in_units(reason: str, columns: Sequence[str], units: Mapping[str, str]) -> str:
    """The reason for an abnormal row, with its two numbers written as `quantity` does."""
    parts = reason.split("; ")
    for place, part in enumerate(parts):
        found = _REASON.fullmatch(part)
        if found and found[1] in columns and (unit := unit_of(found[1], units)) in MULTIPLES:
            value, limit = (quantity(float(found[n].replace(",", "")), unit) for n in (3, 5))
            if value != limit:
                parts[place] = f"{found[1]}{found[2]}{value}{found[4]}{limit}"
    return "; ".join(parts)


def in_unit(unit: str) -> str:
    """Percentages are read as fractions: 5% is 0.05."""
    return "as a fraction" if unit == "%" else f"in {unit}"


def amount(value: float) -> str:
    """With digits enough to tell a sum from the bound that it nearly meets."""
    return f"{value:,.0f}" if 1e9 <= abs(value) < 1e18 else f"{value:,.9g}"


def span(low: float, high: float) -> str:
    return amount(low) if low == high else f"{amount(low)} to {amount(high)}"


def bounds(lower: float, upper: float) -> str:
    """A lower bound of 0 and an upper one of infinity are no bounds."""
    if upper == math.inf:
        return f"at least {amount(lower)}" if lower > 0 else "any"
    return span(lower, upper) if lower > 0 else f"at most {amount(upper)}"


def percent(share: float) -> str:
    """0% and 100% mean none and all."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def fine_percent(share: float) -> str:
    """With three digits, for a share that is often small."""
    return "under 0.0001%" if 0 < share < 1e-6 else f"{float(f'{100 * share:.3g}'):g}%"


def deviation(share: float) -> str:
    """Signed, with the two decimals that districts need."""
    return f"{share:+.2%}" if round(share, 4) else "0.00%"


def for_json(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


def place(centre: Sequence[float]) -> str:
    """Latitude and longitude, as a map's search box takes them."""
    return f"{centre[0]:.4f}, {centre[1]:.4f}"
