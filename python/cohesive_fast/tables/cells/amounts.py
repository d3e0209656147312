"""From a column's cells to amounts in one unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells import durations, units
from cohesive_fast.tables.cells.notation import ACCOUNTING_ZERO, UNIT
from cohesive_fast.tables.cells.scanning import MEASURED, Column, Mask, as_floats
from cohesive_fast.tables.cells.units import MEASURE, Kind

Values = NDArray[np.float64]
Cell = TypeVar("Cell", bound=np.generic)

_IN_HOURS = re.compile(r"h:mm(?!:)|hhmm(?!s)|hour|hrs|stunden|heures|horas|[\W_]h\W?$", re.I)


@dataclass(frozen=True, kw_only=True)
class Expectation:
    """What is known about a column from elsewhere than its cells."""

    unit: str | None = None
    """The unit that a model was fitted in: empty for bare numbers."""
    unit_is_lost: bool = False
    """A model was fitted on the column, and does not know in which unit."""
    kind: Kind | None = None
    bare: str | None = None
    """The unit of the numbers that have none."""
    never_grouped: bool = False
    """The mark in 1.234 or 1,234 is a decimal mark."""


@dataclass(frozen=True)
class Amounts:
    values: Values
    unit: str = ""
    remark: str | None = None
    """How the unit came about, to follow "Read column 'x'"."""


class UnitClash(Exception):
    """Two cells, or one cell and the model, have units that do not convert."""

    def __init__(self, *cells: Mask) -> None:
        self.positions = [int(mask.argmax()) for mask in cells]


def side_by_side(columns: Sequence[NDArray[Cell]]) -> NDArray[Cell]:
    """A matrix that keeps each column in one piece: on a long table, sums both ways are faster."""
    return np.stack(columns).T


def written_amounts(column: Column, mark: str) -> Values:
    """The number in each cell, whatever its unit; seconds for a duration; NaN for the rest."""
    fits = column.fits(mark)
    if not column.written.any():
        return column.stored.copy()
    numbers = column.apply(as_floats) if mark == "." else None
    if numbers is None or (np.isnan(numbers) & fits).any():
        numbers = column.apply(_formatted, mark)
    values: Values = np.where(fits, numbers, column.stored)
    if column.durations.any():
        cells, hours_first = column.text.filter(column.durations), _counts_hours(column)
        lengths = {c: durations.seconds(c, hours_first=hours_first) for c in cells.unique()}
        values[column.durations] = cells.replace_strict(lengths, return_dtype=pl.Float64)
    return values


def in_one_unit(column: Column, values: Values, expected: Expectation) -> Amounts:
    """`values` in the model's unit, else in the column's only one, else in the base unit."""
    lettered = not column.is_bare and column.matches(r"[^-+0-9.,eE ']").any()
    if not (column.stored_unit or expected.bare or lettered):
        return _without_measure(values, "", expected.unit or "")
    # Zero is the same in every unit but a temperature's, and is often written bare.
    counted = ~np.isnan(values) & (values != 0)
    sign = _sign(column, counted, expected)
    found = _measures(column, values, "" if sign else expected.bare)
    if not found.keys() - {""}:
        return _without_measure(values, sign, expected.unit or "")
    if sign == "%":
        raise UnitClash(column.matches("%"), column.matches(MEASURED) | column.durations)

    likely = units.COUNT if sign else expected.kind
    kind = units.kind_of(found, column.name, likely)
    if kind is None or ("" in found and not _may_be_unitless(kind, found)):
        raise UnitClash(*_clashing(found, column.name))
    first = next(iter(found))
    alike = all(kind.ratio(unit, first) == 1 for unit in found) and not column.durations.any()
    target = first if alike else kind.base

    if expected.unit is not None or expected.unit_is_lost:
        own = expected.unit or units.unit_in_name(column.name) or ""
        own = "" if re.fullmatch(UNIT, own) else own
        shared = units.kind_of([*found, own], column.name, likely)
        if shared is not None and not expected.unit_is_lost:
            kind, target = shared, own
        elif expected.unit or not (alike or list(found) == ["s"]):
            raise UnitClash(*list(found.values())[: 1 if expected.unit else 2])
        elif not expected.unit_is_lost:
            return Amounts(values, target, f"in {target}, though the model was fitted with no unit")

    converted = values.copy()
    for unit, cells in found.items():
        converted[cells] = kind.convert(values[cells], unit, target)
    return Amounts(converted, target or sign, _remark(column, kind, list(found), target))


def _without_measure(values: Values, sign: str, fitted_in: str) -> Amounts:
    if not fitted_in or fitted_in == sign or not np.nan_to_num(values).any():
        return Amounts(values, sign or fitted_in)
    if sign:  # $900,000 for a model that knows $1.5M
        return Amounts(units.COUNT.convert(values, "", fitted_in), fitted_in, f"in {fitted_in}")
    unit = "fractions (1 is 100%)" if fitted_in == "%" else fitted_in
    return Amounts(values, fitted_in, f"as {unit}, which the model was fitted in")


def _formatted(text: pl.Series, mark: str) -> Values:
    """Numbers with grouped digits, units, or an accountant's signs."""
    digits = text.str.replace(f"{MEASURE}$", "").str.replace_all(UNIT, "")
    digits = digits.str.replace_all(f"[^0-9eE{mark}+-]", "").str.strip_chars("+-")
    digits = digits.str.replace(",", ".", literal=True)
    # Shifting the point in the text gives exactly the number that a spreadsheet stores.
    digits = (digits + "e-2").zip_with(text.str.contains("%").fill_null(False), digits)
    sizes = digits.cast(pl.Float64, strict=False)
    negative = text.str.contains(r"^[^0-9]*[-(]|-$").fill_null(False)
    zero = text.str.contains(f"^(?:{ACCOUNTING_ZERO})$").fill_null(False)
    return (-sizes).zip_with(negative, sizes).set(zero, 0.0).to_numpy()


def _extracted(text: pl.Series, pattern: str) -> pl.Series:
    return text.str.extract(pattern)


def _by_suffix(column: Column, pattern: str, among: Mask) -> dict[str, Mask]:
    """The cells `among`, grouped by what the pattern's first group finds in them."""
    if not (among & column.matches(pattern)).any():
        return {}
    suffixes: pl.Series = column.apply(_extracted, pattern)
    distinct = suffixes.filter(among).drop_nulls().unique(maintain_order=True)
    return {each: suffixes.eq_missing(each).to_numpy() & among for each in distinct}


def _sign(column: Column, counted: Mask, expected: Expectation) -> str:
    """The column's currency or %. $5 may stand beside 5, but not beside €5, nor 5% beside 5."""
    signs = _by_suffix(column, f"({UNIT})", counted)
    if len(signs) > 1:
        raise UnitClash(*list(signs.values())[:2])
    sign = next(iter(signs), "")
    # A workbook stores 5% as 0.05, so only a written number can clash with it.
    if sign == "%" and (bare := counted & column.written & ~signs[sign]).any():
        raise UnitClash(bare, signs[sign])
    known = expected.unit
    if sign and known and sign != known and units.COUNT.spelled(known) is None:
        raise UnitClash(signs[sign])
    return sign


def _measures(column: Column, values: Values, bare_unit: str | None) -> dict[str, Mask]:
    """The cells in each unit of measurement. Bare numbers other than 0 come first, under ""."""
    numbers = ~np.isnan(values)
    found = _by_suffix(column, f"[0-9.,] ?({MEASURE})$", numbers & ~column.durations)
    found = {
        u: cells for u, cells in found.items() if u.startswith("°") or values[cells].any()
    } or (dict(list(found.items())[:1]) if not values[numbers].any() else {})
    if column.durations.any():
        found["s"] = found.get("s", column.durations) | column.durations
    bare = numbers & (values != 0)
    for cells in found.values():
        bare &= ~cells
    unit = column.stored_unit or bare_unit or ""
    if not unit and bare_unit is None and found and units.kind_of(found, column.name) is units.SIZE:
        # ls and du leave the unit off below 1K.
        unit = "bytes" if "K" in found and (values[bare] < 1024).all() else ""
    if bare.any() or column.stored_unit:
        found = {unit: bare | found.pop(unit, bare), **found}
    return found


def _may_be_unitless(kind: Kind, found: dict[str, Mask]) -> bool:
    """950 belongs beside 1.2K; but 7 beside 12B or 5m may be anything."""
    return kind is not units.COUNT or bool(found.keys() & {"k", "K", "M", "mn", "Mio", "bn", "Mrd"})


def _clashing(found: dict[str, Mask], name: str) -> tuple[Mask, Mask]:
    first, *others = found
    odd = (unit for unit in others if units.kind_of([first, unit], name) is None)
    return found[first], found[next(odd, others[-1])]


def _counts_hours(column: Column) -> bool:
    """Whether 1:30 is an hour and a half here."""
    return bool(_IN_HOURS.search(column.name)) and not column.matches(durations.THREE_PARTS).any()


def _remark(column: Column, kind: Kind, found: list[str], target: str) -> str:
    name = {"s": "seconds"}.get(target, target)
    if column.matches(durations.TWO_PARTS).any():
        parts = "hours and minutes" if _counts_hours(column) else "minutes and seconds"
        return f"in {name}, taking two parts for {parts}"
    others = [unit for unit in found if unit and kind.ratio(unit, target) != 1]
    if not target:
        return "with " + ", ".join(f"{u} as {float(kind.ratio(u, '')):,.15g}" for u in others)
    return f"in {name}, converted from {', '.join(others)}" if others else f"in {name}"
