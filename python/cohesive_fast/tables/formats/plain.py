"""Text cells that a typed format can hold as numbers with nothing lost."""

import polars as pl

from cohesive_fast.tables.cells.notation import AMBIGUOUS
from cohesive_fast.tables.formats.stacks import cell_by_cell
from cohesive_fast.tables.table import Table

_WHOLE = r"^(0|-?[1-9][0-9]{0,14})$"
"""A spreadsheet keeps 15 digits."""
_POWER = r"^-?[1-9][eE][-+][0-9]{1,2}$"
"""As programs print 1e-05. Without its sign, 1E5 is as likely a code."""


def typed_columns(table: Table, decimal_mark: str | None) -> list[pl.Series]:
    """The table's columns; those of a text file as numbers, if every cell is a plain one."""
    columns = table.cells.get_columns()
    if table.separator is not None:
        columns = cell_by_cell(lambda cells: cells.replace("", None), columns)
        whole = cell_by_cell(lambda cells: cells.str.strip_chars().str.contains(_WHOLE), columns)
        numbers = plain_numbers(columns, decimal_mark)
        columns = list(map(_narrowest, columns, numbers, whole))
    if len(set(table.headers)) == len(table.headers) and all(table.headers):
        return list(map(pl.Series.rename, columns, table.headers))
    return columns


def attribute_columns(table: Table, decimal_mark: str | None) -> list[pl.Series]:
    """`typed_columns` without what a map holds in its geometry."""
    return typed_columns(table.without(*table.derived, table.wkt), decimal_mark)


def _narrowest(cells: pl.Series, numbers: pl.Series, whole: pl.Series) -> pl.Series:
    if not numbers.null_count() == cells.null_count() < len(cells):
        return cells
    return numbers.cast(pl.Int64) if whole.all() else numbers


def plain_numbers(columns: list[pl.Series], decimal_mark: str | None) -> list[pl.Series]:
    """The cells that are bare numbers, null elsewhere: not 007, $5, 1,234.5 or a 19-digit key."""
    decimal = rf"^-?(0|[1-9][0-9]*)[{decimal_mark or '.'}][0-9]+([eE][-+]?[0-9]{{1,2}})?$"

    def numbers(cells: pl.Series) -> pl.Series:
        text = cells.str.strip_chars()
        fraction = text.str.contains(f"{decimal}|{_POWER}")
        fraction &= text.str.extract(r"^[-0.,]*([0-9.,]*)").str.len_bytes() <= 18
        if decimal_mark is None:
            fraction &= ~text.str.contains(AMBIGUOUS)
        text = text.set(~(text.str.contains(_WHOLE) | fraction).fill_null(False), None)
        return text.str.replace(",", ".", literal=True).cast(pl.Float64)

    return cell_by_cell(numbers, columns)
