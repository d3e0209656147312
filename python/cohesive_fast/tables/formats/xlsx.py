"""Writing an Excel workbook, in which text is stored as text and so never runs."""

import datetime
import functools
import io
import math
import re
import traceback
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.plain import plain_numbers
from cohesive_fast.tables.formats.sheet_parts import FIRST_SHEET
from cohesive_fast.tables.formats.stacks import cell_by_cell
from cohesive_fast.tables.table import Sheets, Table, TableError, quoted

MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767

_FLOAT_DIGITS = 17
_NOT_SIGNIFICANT = re.compile(r"^[-0.,\s]+|[eE].*|[^0-9]")
_PADDED = re.compile(r"[.,]([0-9]*0)\s*$")
_DATE_FORMATS = {
    datetime.date: "yyyy-mm-dd",
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.time: "hh:mm:ss",
}


class _Padded(NamedTuple):
    """A number that was written with zeros at its end, like 1.10, and should show them."""

    value: float
    places: int


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


class _Sheet(Worksheet):  # type: ignore[misc]
    def _escape_data(self, data: object) -> str:
        # Excel's own _x000D_ for a carriage return is shown as it stands by other readers.
        return re.sub("(?<!_x005F)_x000D_", "&#13;", super()._escape_data(str(data)))


def check_fits(table: Table, added_columns: int) -> None:
    """Excel's limits, beyond which a workbook would silently lose cells."""
    way_out = "write .csv or .parquet instead"
    if table.cells.height > MAX_ROWS or table.cells.width + added_columns > MAX_COLUMNS:
        raise TableError(f"a sheet holds {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns; {way_out}")
    texts = [as_text(c) for c in table.cells if not (c.dtype.is_numeric() or c.dtype.is_temporal())]
    for long in cell_by_cell(lambda cells: cells.str.len_chars() > MAX_CHARACTERS, texts):
        if long.any():
            place = table.place(long.arg_true()[0], long.name)
            raise TableError(f"{place} is over Excel's {MAX_CHARACTERS:,} characters; {way_out}")


def write_xlsx(
    file: BinaryIO, table: Table, added: pl.DataFrame, decimal_mark: str | None, sheets: Sheets
) -> None:
    packed = io.BytesIO()
    try:
        # XlsxWriter unpacks the workbook into temporary files, and leaves them there if it fails.
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            options = {"constant_memory": True, "use_zip64": True, "tmpdir": folder}
            book = xlsxwriter.Workbook(packed, options)
            try:
                first = book.add_worksheet(FIRST_SHEET if sheets else None, _Sheet)
                _fill(book, first, table, added, decimal_mark)
                for name, rows in sheets.items():
                    _fill_further(book, book.add_worksheet(name, _Sheet), rows)
                book.close()
            finally:
                for sheet in book.worksheets():
                    with suppress(OSError):
                        sheet.row_data_fh.close()
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        # Frames that hold XlsxWriter's open files must go while `packed` is still there.
        traceback.clear_frames(cause.__traceback__)
        raise TableError(
            f"cannot build the workbook in the folder for temporary files ({cause.strerror}); "
            "free some space there, name another folder in TMPDIR, or write .csv or .parquet"
        ) from None
    file.write(packed.getbuffer())


def _fill(
    book: Any, sheet: Any, table: Table, added: pl.DataFrame, decimal_mark: str | None
) -> None:
    style = functools.cache(lambda pattern: book.add_format({"num_format": pattern}))
    wrapped = book.add_format({"text_wrap": True})
    bold = book.add_format({"bold": True})
    for column, header in enumerate([*table.headers, *added.columns]):
        sheet.set_column(column, column, _column_width(len(header)))
        _write_text(sheet, 0, column, header, bold)
    sheet.freeze_panes(1, 0)

    numbers = [table.stored_numbers.get(name) for name in table.cells.columns]
    if table.separator is not None:
        numbers = [*plain_numbers(table.cells.get_columns(), decimal_mark)]
    columns = list(map(_values, table.cells, numbers))
    columns += [cells.to_list() for cells in added]
    for row, values in enumerate(zip(*columns, strict=True), 1):
        for column, value in enumerate(values):
            if isinstance(value, str) and "\n" in value:
                _write_text(sheet, row, column, value, wrapped)
            else:
                _write_cell(sheet, row, column, value, style)


def _fill_further(book: Any, sheet: Any, rows: Sequence[Sequence[object]]) -> None:
    if len(rows) > MAX_ROWS + 1 or max(map(len, rows), default=0) > MAX_COLUMNS:
        raise TableError(
            f"the sheet {quoted(sheet.name)} would exceed Excel's {MAX_ROWS:,} rows or "
            f"{MAX_COLUMNS:,} columns; write .csv or .parquet instead"
        )
    style = functools.cache(lambda pattern: book.add_format({"num_format": pattern}))
    bold = book.add_format({"bold": True})
    widths: defaultdict[int, int] = defaultdict(int)
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if isinstance(values, tuple) and value is not None:
                _write_text(sheet, row, column, str(value), bold)
            elif value == value:  # NaN is an empty cell.
                _write_cell(sheet, row, column, value, style)
            # A sentence on a row of its own runs on across the empty cells beside it.
            if len(values) > 1 and isinstance(value, str):
                widths[column] = max(widths[column], len(value))
    for column, width in widths.items():
        sheet.set_column(column, column, _column_width(width))


def _column_width(characters: int) -> int:
    return min(max(characters + 2, 12), 40)


def _values(cells: pl.Series, numbers: pl.Series | None) -> list[Any]:
    """The column's cells, with `numbers` in place of the text that stands for them."""
    if numbers is not None:
        pairs = zip(cells.to_list(), numbers.to_list(), strict=True)
        return [text if number is None else _as_written(number, text) for text, number in pairs]
    if cells.dtype == pl.Float32:
        return as_text(cells).cast(pl.Float64).to_list()
    return (as_text(cells) if cells.dtype == pl.Binary or _is_too_fine(cells) else cells).to_list()


def _is_too_fine(cells: pl.Series) -> bool:
    """Whether times have nanoseconds, which neither Python nor Excel holds."""
    in_nanoseconds = cells.dtype == pl.Time or getattr(cells.dtype, "time_unit", None) == "ns"
    return in_nanoseconds and bool((cells.to_physical() % 1000 != 0).any())


def _as_written(number: float, text: str) -> float | _Padded | str:
    if len(text) > _FLOAT_DIGITS and len(_NOT_SIGNIFICANT.sub("", text)) > _FLOAT_DIGITS:
        return text
    padded = _PADDED.search(text)
    return _Padded(number, len(padded[1])) if padded else number


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Callable[[str], Any]) -> None:
    if value is None or value == "":
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, _Padded):
        sheet.write_number(row, column, _Exact(value.value), style("0." + "0" * value.places))
    elif _is_spreadsheet_number(value):
        sheet.write_number(row, column, _Exact(value))
    elif isinstance(value, datetime.timedelta):
        days = _Exact(value / datetime.timedelta(days=1))
        sheet.write_number(row, column, days, style("[h]:mm:ss"))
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
    """Excel knows no time zones, and no true calendar before March 1900."""
    early = isinstance(value, datetime.date) and (value.year, value.month) < (1900, 3)
    return getattr(value, "tzinfo", None) is None and not early
