"""Turning a table's columns into numbers, whichever way they are written."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from cohesive_fast.tables.cells import notation
from cohesive_fast.tables.cells.amounts import (
    Amounts,
    Expectation,
    UnitClash,
    Values,
    in_one_unit,
    written_amounts,
)
from cohesive_fast.tables.cells.scanning import MARKS, Column, Mask, scan
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.faults import Fault
from cohesive_fast.tables.table import Notify, Table, listed, quoted

_MARK_NAMES = {".": "point", ",": "comma"}
_MOST_NOTES = 6


@dataclass(frozen=True, kw_only=True)
class Numbers:
    """A column read as far as it can be. Whoever uses it must heed `strays` and `fault`."""

    values: Values
    """NaN where a cell is empty or a stray."""
    strays: Mask
    """The cells that hold something else than a finite number."""
    unit: str = ""
    fault: Fault | None = None
    unit_remark: str | None = None
    mark_remark: tuple[str, str] | None = None
    """A cell that could be read in two ways, and what its mark was taken for."""


class NumberReader:
    """Reads the numbers in some rows of a table. Columns help to settle each other's notation."""

    def __init__(self, table: Table, usual_mark: str | None = None) -> None:
        """`usual_mark` is the decimal mark of an earlier file, for when this one gives no clue."""
        self.table = table
        self.columns = scan(table)
        self._usual_mark = usual_mark
        self._codes = _numbers_among(table.options.na)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The decimal mark of the table as a whole, if it is known."""
        if self.table.options.decimal:
            return self.table.options.decimal
        numeric = (column for column in self.columns.values() if column.is_numeric)
        marks = {mark for column in numeric for mark in column.evidence}
        return marks.pop() if len(marks) == 1 else None

    def cell(self, name: str, position: int) -> str:
        """A cell as the file has it."""
        return str(as_text(self.table.cells[name].slice(position, 1)).item()).strip()

    def holds(self, name: str, position: int) -> str:
        return f"{self.table.place(position, name)} holds {quoted(self.cell(name, position))}"

    def read(self, name: str, expected: Expectation | None = None) -> Numbers:
        column, expected = self.columns[name], expected or Expectation()
        mark, remark, fault = self._mark(column, expected)
        values = written_amounts(column, mark)
        unread = column.words if fault else column.written & np.isnan(values)
        strays = unread | np.isinf(values)
        values[strays | np.isin(values, self._codes) if len(self._codes) else strays] = np.nan
        try:
            amounts = in_one_unit(column, values, expected)
        except UnitClash as clash:
            amounts = Amounts(values)
            fault = fault or self._unit_fault(column.name, clash.positions, expected)
        overflowed = np.isinf(amounts.values)
        return Numbers(
            values=np.where(overflowed, np.nan, amounts.values),
            strays=strays | overflowed,
            unit=amounts.unit,
            fault=fault,
            unit_remark=amounts.remark,
            mark_remark=remark,
        )

    def _mark(
        self, column: Column, expected: Expectation
    ) -> tuple[str, tuple[str, str] | None, Fault | None]:
        """The column's decimal mark, with what must be said or asked about it."""
        if self.table.options.decimal:
            return self.table.options.decimal, None, None
        if len(column.evidence) == 2:
            point, comma = (self.holds(column.name, column.evidence[mark]) for mark in MARKS)
            text = f"the decimal marks differ: {point}, but {comma}; use one of them"
            return ".", None, Fault(text, (("--ignore", column.name),))
        if column.evidence:
            return next(iter(column.evidence)), None, None
        if not column.has_marks:
            return ".", None, None
        ambiguous = column.matches(notation.AMBIGUOUS) & column.fits(".")
        if not ambiguous.any():
            return ".", None, None

        # Every cell could be read both ways, like 1.234.
        cell = column.first(ambiguous)
        sign, other = (".", ",") if "." in cell else (",", ".")
        mark = self.decimal_mark
        if expected.never_grouped:
            return sign, None, None
        if sign == "." and self.table.separator == "," and mark != ",":
            return ".", None, None
        # Whoever writes 12 for 12.000 would write 1.23 for 1.230, so that one is a thousand.
        bare = column.matches(r"^[^.,]*[1-9][^.,]*$").any()
        if mark is None and bare and column.matches(r"[.,][0-9]{2}0").any():
            mark = other
        if mark := mark or self._usual_mark:
            return mark, (cell, "decimals" if mark == sign else "thousands"), None
        likelier = "," if self.table.separator == ";" else "."
        text = (
            f"{self.holds(column.name, int(ambiguous.argmax()))}, where the {_MARK_NAMES[sign]} "
            f"could mark decimals or thousands; pass --decimal {_MARK_NAMES[sign]} for decimals, "
            f"or --decimal {_MARK_NAMES[other]} for thousands"
        )
        return likelier, None, Fault(text, (("--decimal", _MARK_NAMES[likelier]),))

    def _unit_fault(self, name: str, positions: list[int], expected: Expectation) -> Fault:
        cells = [self.holds(name, position) for position in sorted(positions)]
        if len(cells) == 1:
            text = f"{cells[0]}, but the model was fitted in {expected.unit}; convert the column"
        else:
            text = f"the units differ: {cells[0]}, but {cells[1]}; convert them to one unit"
            if expected.unit_is_lost or expected.unit == "":
                text += ", the one that the model was fitted in"
        return Fault(text, (("--ignore", name),))


def tell_choices(columns: Mapping[str, Numbers], notify: Notify) -> None:
    """Say how the marks and units of these columns were read, a line for all that are alike."""
    marks: dict[str, list[tuple[str, str]]] = defaultdict(list)
    units: dict[str, list[str]] = defaultdict(list)
    for name, numbers in columns.items():
        if numbers.mark_remark:
            cell, meaning = numbers.mark_remark
            marks[meaning].append((name, cell))
        if numbers.unit_remark:
            units[numbers.unit_remark].append(name)
    for meaning, cells in marks.items():
        cell = cells[0][1]
        notify(
            f"Took the {_MARK_NAMES['.' if '.' in cell else ',']} in {quoted(cell)} "
            f"({_columns([name for name, _ in cells])}) to mark {meaning}; "
            "--decimal overrides this."
        )
    phrases = [f"{_columns(alike)} {remark}" for remark, alike in units.items()]
    if len(phrases) > _MOST_NOTES:
        phrases[_MOST_NOTES:] = ["others likewise"]
    if phrases:
        notify(f"Read {'; '.join(phrases)}.")


def _columns(names: list[str]) -> str:
    return f"column{'s' * (len(names) > 1)} {listed(names, 6)}"


def _numbers_among(words: Iterable[str]) -> Values:
    """`--na -200` means -200.0 and -200,0 as well."""
    texts = pl.Series([word.strip() for word in words], dtype=pl.String)
    return texts.cast(pl.Float64, strict=False).drop_nulls().to_numpy()
