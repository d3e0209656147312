"""Writing an Excel workbook, in which text is stored as text and so never runs."""

import datetime
import functools
import io
import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, BinaryIO, NamedTuple

import polars as pl
import xlsxwriter

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.plain import plain_numbers
from cohesive_fast.tables.table import Table, TableError

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767

_PADDED = re.compile(r"[.,]([0-9]*0)\s*$")
_DATE_FORMATS = {
    datetime.date: "yyyy-mm-dd",
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


class _Padded(NamedTuple):
    """A number that was written with zeros at its end, like 1.10, and should show them."""

    value: float
    places: int


def check_fits(table: Table, added_columns: int) -> None:
    """Excel's limits, beyond which a workbook would silently lose cells."""
    way_out = "write .csv or .parquet instead"
    if table.cells.height > MAX_ROWS or table.cells.width + added_columns > MAX_COLUMNS:
        raise TableError(f"a sheet holds {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns; {way_out}")
    for cells in table.cells:
        if cells.dtype.is_numeric() or cells.dtype.is_temporal():
            continue
        if (long := as_text(cells).str.len_chars() > MAX_CHARACTERS).any():
            place = table.place(long.arg_true()[0], cells.name)
            raise TableError(f"{place} is over Excel's {MAX_CHARACTERS:,} characters; {way_out}")


def write_xlsx(file: BinaryIO, table: Table, added: pl.DataFrame, decimal_mark: str | None) -> None:
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"constant_memory": True, "use_zip64": True}) as book:
        sheet = book.add_worksheet()
        style = functools.cache(lambda pattern: book.add_format({"num_format": pattern}))
        bold = book.add_format({"bold": True})
        for column, header in enumerate([*table.headers, *added.columns]):
            sheet.set_column(column, column, min(max(len(header) + 2, 12), 40))
            _write_text(sheet, 0, column, header, bold)
        sheet.freeze_panes(1, 0)

        columns = [_values(cells, table, decimal_mark) for cells in table.cells]
        columns += [cells.to_list() for cells in added]
        for row, values in enumerate(zip(*columns, strict=True), 1):
            for column, value in enumerate(values):
                _write_cell(sheet, row, column, value, style)
    file.write(packed.getbuffer())


def _values(cells: pl.Series, table: Table, decimal_mark: str | None) -> list[Any]:
    """The column's cells, with numbers as numbers where the file had no way to say so."""
    numbers = table.stored_numbers.get(cells.name)
    if table.separator is not None:
        numbers = plain_numbers(cells, decimal_mark)
    if numbers is None:
        return (as_text(cells) if cells.dtype == pl.Binary else cells).to_list()
    pairs = zip(cells.to_list(), numbers.to_list(), strict=True)
    return [text if number is None else _as_written(number, text) for text, number in pairs]


def _as_written(number: float, text: str) -> float | _Padded:
    padded = _PADDED.search(text)
    return _Padded(number, len(padded[1])) if padded else number


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Callable[[str], Any]) -> None:
    if value is None or value == "":
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, _Padded):
        sheet.write_number(row, column, value.value, style("0." + "0" * value.places))
    elif _is_spreadsheet_number(value):
        sheet.write_number(row, column, value)
    elif type(value) in _DATE_FORMATS and _is_spreadsheet_date(value):
        sheet.write_datetime(row, column, value, style(_DATE_FORMATS[type(value)]))
    else:
        _write_text(sheet, row, column, str(value), None)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the sheet as markup, unescaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def _is_spreadsheet_number(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int | Decimal) and len(Decimal(value).as_tuple().digits) <= 15


def _is_spreadsheet_date(value: object) -> bool:
    """Excel knows no time zones and no year before 1900."""
    return getattr(value, "tzinfo", None) is None and getattr(value, "year", 1900) >= 1900
