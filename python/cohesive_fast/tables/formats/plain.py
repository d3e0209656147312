"""Text cells that a typed format can hold as numbers with nothing lost."""

import polars as pl

from cohesive_fast.tables.cells.notation import AMBIGUOUS
from cohesive_fast.tables.table import Table

_SPREADSHEET_DIGITS = 15


def typed_columns(table: Table, decimal_mark: str | None) -> list[pl.Series]:
    """The table's columns; those of a text file as numbers, if every cell is a plain one."""
    distinct = len(set(table.headers)) == len(table.headers) and all(table.headers)
    columns = []
    for header, cells in zip(table.headers, table.cells, strict=True):
        if table.separator is not None:
            cells = cells.replace("", None)
            numbers = plain_numbers(cells, decimal_mark)
            cells = numbers if numbers.count() == cells.count() > 0 else cells
        columns.append(cells.alias(header) if distinct else cells)
    return columns


def plain_numbers(cells: pl.Series, decimal_mark: str | None) -> pl.Series:
    """The cells that are bare numbers, null elsewhere: not 007, $5, 1,234.5 or a 19-digit key."""
    text = cells.str.strip_chars()
    mark = decimal_mark or "."
    whole = rf"^(0|-?[1-9][0-9]{{0,{_SPREADSHEET_DIGITS - 1}}})$"
    plain = text.str.contains(whole)
    fraction = text.str.contains(rf"^-?(0|[1-9][0-9]*)[{mark}][0-9]+([eE][-+]?[0-9]{{1,2}})?$")
    fraction &= text.str.extract(r"^[-0.,]*([0-9.,]*)").str.len_bytes() <= 18
    if decimal_mark is None:
        fraction &= ~text.str.contains(AMBIGUOUS)
    numbers = text.set(~(plain | fraction).fill_null(False), None)
    if not fraction.any():
        return numbers.cast(pl.Int64)
    return numbers.str.replace(",", ".", literal=True).cast(pl.Float64)
