"""Turning a table's columns into numbers, whichever way they are written."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells import notation
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.table import Notify, Table, TableError, quoted

_MARKS = (".", ",")
_MARK_NAMES = {".": "point", ",": "comma"}
_ANY_UNIT = f"({notation.UNIT}|{notation.MEASURE}$)"


@dataclass(frozen=True)
class Column:
    """What one column's cells could be, before its decimal mark is settled."""

    name: str
    text: pl.Series
    """The trimmed cells. Null where a cell is blank or is stored as a number."""
    stored: pl.Series
    """The cells that the file stores as numbers, null elsewhere."""
    fits: dict[str, pl.Series]
    """For each decimal mark, the cells of `text` that it can read."""

    @cached_property
    def words(self) -> pl.Series:
        """Which cells hold something that is no number."""
        return self.text.is_not_null() & ~self.fits["."] & ~self.fits[","]

    @property
    def number_count(self) -> int:
        return self.stored.count() + self.text.count() - int(self.words.sum())

    @property
    def is_numeric(self) -> bool:
        """Whether numbers are the rule here, so that a word is a stray."""
        return self.number_count >= max(1, int(self.words.sum()))

    @cached_property
    def evidence(self) -> dict[str, int]:
        """For each mark that some cell proves to be the decimal mark, that cell's position."""
        only = {".": self.fits["."] & ~self.fits[","], ",": self.fits[","] & ~self.fits["."]}
        return {mark: cells.arg_true()[0] for mark, cells in only.items() if cells.any()}


class NumberReader:
    """Reads the numbers in some rows of a table. Columns help to settle each other's notation."""

    def __init__(self, table: Table, notify: Notify) -> None:
        self.table = table
        self._notify = notify
        self._blanks = [*notation.BLANKS, *(word.strip().lower() for word in table.options.na)]
        self._columns: dict[str, Column] = {}

    def column(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = self._scan(name)
        return self._columns[name]

    def values(self, name: str) -> NDArray[np.float64]:
        """The column's numbers, NaN where a cell is blank. Any other cell is an error."""
        column = self.column(name)
        values = column.stored
        if column.text.count():
            mark = self._mark(column)
            self._refuse(column, column.text.is_not_null() & ~column.fits[mark], "is not a number")
            values = values.fill_null(self._converted(column, mark))
        self._refuse(column, values.is_infinite(), "is not a finite number")
        return values.to_numpy(writable=True)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The decimal mark of the table as a whole, if it is known."""
        if self.table.options.decimal:
            return self.table.options.decimal
        columns = [self.column(name) for name in self.table.cells.columns]
        marks = {mark for column in columns if column.is_numeric for mark in column.evidence}
        return marks.pop() if len(marks) == 1 else None

    def _scan(self, name: str) -> Column:
        cells = self.table.cells[name]
        nothing = pl.repeat(None, len(cells), eager=True)
        text, stored = nothing.cast(pl.String), nothing.cast(pl.Float64)
        if cells.dtype.is_numeric():
            stored = cells.cast(pl.Float64).fill_nan(None)
            codes = [float(word) for word in self.table.options.na if _is_float(word)]
            stored = stored.set(stored.is_in(codes).fill_null(False), None)
        else:
            stored = self.table.stored_numbers.get(name, stored)
            text = as_text(cells).str.strip_chars(notation.PADDING)
            blank = text.str.to_lowercase().is_in(self._blanks).fill_null(True)
            stored = stored.set(blank, None)
            text = text.set(blank | stored.is_not_null(), None)
            if text.str.contains(r"[^\x00-\x7f]").any():
                text = text.str.replace_many(notation.PLAIN_CHARACTERS)
        fits = {m: text.str.contains(notation.number_pattern(m)).fill_null(False) for m in _MARKS}
        return Column(name, text, stored, fits)

    def _mark(self, column: Column) -> str:
        if self.table.options.decimal:
            return self.table.options.decimal
        if len(column.evidence) == 2:
            point, comma = (self._cell(column, column.evidence[mark]) for mark in _MARKS)
            raise TableError(f"the decimal marks differ: {point}, but {comma}; use one of them")
        if column.evidence:
            return next(iter(column.evidence))
        ambiguous = column.text.str.contains(notation.AMBIGUOUS) & column.fits["."]
        return self._settle(column, ambiguous.arg_true()[0]) if ambiguous.any() else "."

    def _settle(self, column: Column, position: int) -> str:
        """The decimal mark of a column whose cells could all be read both ways, like 1.234."""
        cell = column.text[position]
        sign, other = (".", ",") if "." in cell else (",", ".")
        mark = self.decimal_mark
        if sign == "." and self.table.separator == "," and mark != ",":
            return "."
        # Whoever writes 12 for 12.000 would write 1.23 for 1.230, so that one is a thousand.
        bare = column.text.str.contains(r"^[^.,]*[1-9][^.,]*$").any()
        if mark is None and bare and column.text.str.contains(r"[.,][0-9]{2}0").any():
            mark = other
        if mark is None:
            raise TableError(
                f"{self._cell(column, position)}, where the {_MARK_NAMES[sign]} could mark "
                f"decimals or thousands; pass --decimal {_MARK_NAMES[sign]} for decimals, "
                f"or --decimal {_MARK_NAMES[other]} for thousands"
            )
        self._notify(
            f"Took the {_MARK_NAMES[sign]} in {quoted(cell)} (column {quoted(column.name)}) to "
            f"mark {'decimals' if mark == sign else 'thousands'}; --decimal overrides this."
        )
        return mark

    def _converted(self, column: Column, mark: str) -> pl.Series:
        text = column.text
        if mark == "." and (plain := text.cast(pl.Float64, strict=False)).count() == text.count():
            return plain
        units = text.str.extract(_ANY_UNIT)
        digits = text.str.replace_all(_ANY_UNIT, "").str.replace_all(f"[^0-9eE{mark}+-]", "")
        digits = digits.str.strip_chars("+-").str.replace(",", ".", literal=True)
        percent = (units == "%").fill_null(False)
        # Shifting the point in the text gives exactly the number that a spreadsheet stores.
        sizes = (digits + "e-2").zip_with(percent, digits).cast(pl.Float64)
        # A workbook stores 5% as 0.05, so only a unit of measurement can clash with its numbers.
        measured = units.str.contains(f"^{notation.MEASURE}$").any()
        amounts = sizes.fill_null(column.stored) if measured else sizes
        self._check_units(column, units.fill_null("").set(amounts.fill_null(0) == 0, None))
        if measured:
            self._notify(f"Read column {quoted(column.name)} in {units.drop_nulls()[0]}.")
        return (-sizes).zip_with(text.str.contains(r"^[^0-9]*[-(]|-$").fill_null(False), sizes)

    def _check_units(self, column: Column, units: pl.Series) -> None:
        """$5 beside 5 is one kind of amount, but not 5% or 5 MB beside 5, nor $5 beside €5."""
        if not units.str.contains(f"^(%|{notation.MEASURE})$").any():
            units = units.replace("", None)
        found = units.drop_nulls().unique(maintain_order=True)
        if len(found) > 1:
            one, other = (self._cell(column, (units == unit).arg_true()[0]) for unit in found[:2])
            raise TableError(f"the units differ: {one}, but {other}; convert them to one unit")

    def _cell(self, column: Column, position: int) -> str:
        cell = as_text(self.table.cells[column.name].slice(position, 1)).item()
        return f"{self.table.place(position, column.name)} holds {quoted(cell)}"

    def _refuse(self, column: Column, faulty: pl.Series, fault: str) -> None:
        if not faulty.any():
            return
        position = faulty.arg_true()[0]
        others = f" ({faulty.sum():,} such cells in all)" if faulty.sum() > 1 else ""
        row = self.table.row_numbers[position]
        raise TableError(
            f"{self._cell(column, position)}, which {fault}{others}; correct the cell, count that "
            f"text as empty with --na, leave the row out with --skip-rows {row}, "
            "or fit without the column (--ignore)"
        )


def _is_float(word: str) -> bool:
    return pl.Series([word]).cast(pl.Float64, strict=False).count() == 1
