"""Reading one sheet of a workbook."""

import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import ParseError

import polars as pl
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cohesive_fast.tables.formats import limits, sheet_cells
from cohesive_fast.tables.formats.grid import table_from_grid
from cohesive_fast.tables.formats.sheet_parts import FIRST_SHEET, SheetParts
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError, listed, quoted

_FAULTS = (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, RuntimeError, EOFError)
_CELL_LIMIT = re.compile(r"Cell limit exceeded.*max ([0-9]+)")


def read_workbook(data: bytes, options: ReadOptions, notify: Notify) -> Table:
    """Read xlsx, xlsb, xls or ods."""
    try:
        parts = SheetParts(data)
        book = _opened(data)
        sheet = _choose_sheet(book, parts, options.sheet, notify)
        columns = list(zip(*_rows(book, parts, sheet), strict=True))
        time_formats = parts.time_formats(sheet)
    except BaseException as error:
        if isinstance(error, CalamineError) and (most := _CELL_LIMIT.search(str(error))):
            raise limits.refusal(f"{int(most[1]):,} cells") from None
        # A panic in Rust has no class that could be imported.
        if isinstance(error, _FAULTS) or type(error).__name__ == "PanicException":
            raise _unreadable(data) from None
        raise

    grid = pl.DataFrame({str(n): sheet_cells.texts(cells) for n, cells in enumerate(columns)})
    table = table_from_grid(grid, options, notify)
    rows = (table.row_numbers - 1).to_list()
    typed, mixed = [], {}
    for index, name in enumerate(table.cells.columns):
        cells = [columns[index][row] for row in rows]
        shown = None if time_formats is None else time_formats.get(index, "none")
        typed.append(sheet_cells.typed(cells, shown).alias(name))
        if typed[-1].dtype == pl.String and (numbers := sheet_cells.stored_numbers(cells)).count():
            mixed[name] = numbers
    return replace(table, cells=pl.DataFrame(typed), stored_numbers=mixed)


def _opened(data: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        # These two formats are loaded whole, and only for a file with their suffix does calamine
        # say why that failed. From bytes, a sheet that is too large is just of an unknown format.
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            copy = Path(folder, "book.ods" if data.startswith(b"PK") else "book.xls")
            copy.write_bytes(data)
            CalamineWorkbook.from_path(copy).close()
        raise


def _unreadable(data: bytes) -> TableError:
    if data.startswith(b"PK"):
        cause = "this workbook is damaged or cut short, or is another Office file"
    elif "EncryptedPackage".encode("utf-16-le") in data:
        return TableError("this workbook is protected by a password; save a copy without one")
    else:
        cause = "this old .xls workbook is damaged or has a password, or is another Office file"
    return TableError(f"{cause}; open it and save the table as xlsx or CSV")


def _choose_sheet(
    book: CalamineWorkbook, parts: SheetParts, wanted: str | None, notify: Notify
) -> str:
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
    if names[0] == FIRST_SHEET:
        notify(f"Read sheet {quoted(FIRST_SHEET)}; --sheet names another.")
        return FIRST_SHEET
    shown = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]
    tables = [name for name in shown if len(shown) == 1 or _may_hold_a_table(book, parts, name)]
    if len(tables) != 1:
        raise TableError(f"the workbook has sheets {listed(names)}; choose one with --sheet")
    notify(f"Read sheet {quoted(tables[0])}, the only one with a table; --sheet names another.")
    return tables[0]


def _may_hold_a_table(book: CalamineWorkbook, parts: SheetParts, name: str) -> bool:
    try:
        rows = _rows(book, parts, name, most=200)
    except TableError:  # too large to look at
        return True
    return any(sum(map(sheet_cells.is_amount, cells)) > 1 for cells in zip(*rows, strict=True))


def _rows(
    book: CalamineWorkbook, parts: SheetParts, name: str, most: int | None = None
) -> list[list[Any]]:
    parts.check_size(name)
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    if sheet.end is None:
        return []
    limits.check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
    return sheet.to_python(skip_empty_area=False, nrows=most)
