"""Reading one sheet of an Excel workbook."""

import io
import re
import zipfile
import zlib
from dataclasses import replace
from datetime import datetime, timedelta

import fastexcel
import polars as pl

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.grid import has_text, table_from_grid
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError, listed, quoted

_LAST_CELL = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+[0-9]+:([A-Z]{1,3})([0-9]{1,9})"')
_MOMENT = r"^[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?$"
_DAY_ZERO = datetime(1899, 12, 31)
"""Times of day and durations arrive as moments, counted from here."""


def read_workbook(data: bytes, options: ReadOptions, notify: Notify) -> Table:
    try:
        if data.startswith(b"PK"):
            _check_size(data)
        book = fastexcel.read_excel(data)
        sheet = _choose_sheet(book, options.sheet, notify)
        text, numbers = _load(book, sheet)
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, RuntimeError):
        raise TableError(
            "this workbook is damaged, protected by a password, or no workbook at all; "
            "open it and save it again as xlsx or CSV"
        ) from None

    table, _ = table_from_grid(text, options, notify)
    numbers = numbers[table.row_numbers - 1]
    columns, mixed = [], {}
    for cells, stored in zip(table.cells, numbers, strict=True):
        columns.append(_typed(cells, stored))
        if columns[-1].dtype == pl.String and stored.count():
            mixed[cells.name] = stored
    return replace(table, cells=pl.DataFrame(columns), stored_numbers=mixed)


def _check_size(data: bytes) -> None:
    """A small archive can unpack to gigabytes, and one far-off cell makes a huge sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as member:
                last = _LAST_CELL.search(member.read(4096))
            if last:
                width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(last[1])))
                limits.check_shape(int(last[2]), width)


def _choose_sheet(book: fastexcel.ExcelReader, wanted: str | None, notify: Notify) -> str:
    names = book.sheet_names
    if wanted is not None:
        for name in names:
            if folded(name) == folded(wanted):
                return name
        if wanted in map(str, range(1, len(names) + 1)):
            return names[int(wanted) - 1]
        raise TableError(f"there is no sheet {quoted(wanted)}; the sheets are {listed(names)}")
    if len(names) == 1:
        return names[0]
    tables = [name for name in names if _shows_numbers(book, name)]
    if len(tables) != 1:
        raise TableError(f"the workbook has sheets {listed(names)}; choose one with --sheet")
    notify(f"Read sheet {quoted(tables[0])}, the only one with a table; --sheet names another.")
    return tables[0]


def _shows_numbers(book: fastexcel.ExcelReader, name: str) -> bool:
    sheet = book.load_sheet(name, header_row=None, n_rows=200, dtypes="float")
    return sheet.visible == "visible" and any(column.count() > 1 for column in sheet.to_polars())


def _load(book: fastexcel.ExcelReader, sheet: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every cell as text, and beside it the exact value of each cell that is stored as a number."""

    def view(dtype: fastexcel.DType) -> pl.DataFrame:
        return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()

    # No one view is enough: text rounds numbers to nine places, floats include the text "007",
    # and only numbers and truth values convert to booleans.
    texts, numbers = [], []
    for text, value, truth in zip(view("string"), view("float"), view("boolean"), strict=True):
        number = value.set(truth.is_null() | text.is_in(["true", "false"]).fill_null(False), None)
        numbers.append(number)
        texts.append(number.cast(pl.String).str.strip_suffix(".0").fill_null(text))
    return pl.DataFrame(texts), pl.DataFrame(numbers)


def _typed(cells: pl.Series, numbers: pl.Series) -> pl.Series:
    """The column under the one type that all its cells have, else as text."""
    filled = cells.filter(pl.select(has_text(pl.lit(cells))).to_series())
    if filled.is_empty():
        return cells
    if numbers.count() == len(filled):
        whole = ((numbers == numbers.floor()) & (numbers.abs() < 2**53)).all()
        return (numbers.cast(pl.Int64) if whole else numbers).alias(cells.name)
    if filled.is_in(["true", "false"]).all():
        return cells.replace_strict({"true": True, "false": False}, default=None)
    if filled.str.contains(_MOMENT).all():
        moments = cells.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False)
        return _narrowed(moments) if moments.count() == len(filled) else cells
    return cells


def _narrowed(moments: pl.Series) -> pl.Series:
    """As times of day, durations or dates, if that is all they are."""
    elapsed = moments - _DAY_ZERO
    if (elapsed >= timedelta(0)).all() and (elapsed < timedelta(days=59)).all():
        return moments.dt.time() if (elapsed < timedelta(days=1)).all() else elapsed
    return moments.dt.date() if (moments == moments.dt.truncate("1d")).all() else moments
