"""From a sheet of text cells, titles and blank rows included, to a table."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.notation import PADDING, is_number
from cohesive_fast.tables.formats.header import Layout, find_layout
from cohesive_fast.tables.formats.stacks import stacks
from cohesive_fast.tables.names import folded, tidy, unique_names
from cohesive_fast.tables.table import (
    Notify,
    ReadOptions,
    Table,
    TableError,
    UnclearHeaderError,
    quoted,
)
from cohesive_fast.text_layout import counted

_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 200


def filled_rows(columns: list[pl.Series]) -> NDArray[np.bool_]:
    """Which rows have text in any of the columns, of which there is at least one."""
    filled = _has_text(columns[0]).copy()
    # The first column settles nearly every row of most tables.
    others = np.flatnonzero(~filled)
    if len(others):
        rest = (
            columns[1:] if len(others) == len(filled) else [c.gather(others) for c in columns[1:]]
        )
        for stack in stacks(rest):
            filled[others] |= _has_text(stack).reshape(-1, len(others)).any(axis=0)
    return filled


def _has_text(cells: pl.Series) -> NDArray[np.bool_]:
    return (cells.str.strip_chars_start(PADDING) != "").fill_null(False).to_numpy()


def table_from_grid(grid: pl.DataFrame, options: ReadOptions, notify: Notify) -> Table:
    if grid.is_empty() or not (filled := pl.Series(filled_rows(grid.get_columns()))).any():
        raise TableError("the file is empty")
    row_numbers = filled.arg_true() + 1
    layout = _layout(grid, row_numbers, options, notify)
    row_numbers = row_numbers.filter(row_numbers >= layout.first_data)
    if layout.header:
        row_numbers = _without_repeats(grid, row_numbers, layout.header, options, notify)
    if row_numbers.is_empty():
        raise UnclearHeaderError("there are no rows below the header")

    if options.names:
        headers = _given_names(grid, options.names)
    elif layout.header:
        headers = [cell or "" for cell in grid.row(layout.header - 1)]
    else:
        headers = unique_names([""] * grid.width)
    names = unique_names(headers)
    renamed = [
        pair for pair in zip(headers, names, strict=True) if tidy(pair[0]) not in ("", pair[1])
    ]
    if renamed:
        header, name = map(quoted, renamed[0])
        others = f", and likewise {len(renamed) - 1:,} more" if len(renamed) > 1 else ""
        notify(f"To tell it apart, a column headed {header} is called {name}{others}.")
    cells = _rows_of(grid, row_numbers)
    cells.columns = names
    return Table(
        cells=cells,
        headers=tuple(headers),
        row_numbers=row_numbers,
        header_row=layout.header or 0,
        options=options,
    )


def _rows_of(grid: pl.DataFrame, row_numbers: pl.Series) -> pl.DataFrame:
    if row_numbers[-1] - row_numbers[0] + 1 == len(row_numbers):
        return grid.slice(row_numbers[0] - 1, len(row_numbers))
    return grid[row_numbers - 1]


def _given_names(grid: pl.DataFrame, names: tuple[str, ...]) -> list[str]:
    """The names, and blank ones for any empty columns after them."""
    beyond = grid.get_columns()[len(names) :]
    if len(names) > grid.width or (beyond and filled_rows(beyond).mean() > 0.05):
        raise TableError(
            f"--names gives {counted(len(names), 'name')}, but the table has "
            f"{counted(grid.width, 'column')}; give one name for each, in order"
        )
    return [*names, *[""] * len(beyond)]


def _without_repeats(
    grid: pl.DataFrame, row_numbers: pl.Series, header: int, options: ReadOptions, notify: Notify
) -> pl.Series:
    """Less the rows that say the header again, as where exports were appended to one file."""
    names = [name or "" for name in grid.row(header - 1)]
    if sum(bool(tidy(name)) and not is_number(name) for name in names) < 2:
        return row_numbers
    repeats = row_numbers
    if options.skip_rows:
        repeats = repeats.filter(~repeats.is_in(options.skip_rows))
    for cells, name in zip(grid, names, strict=True):
        if repeats.is_empty():
            return row_numbers
        found = _rows_of(cells.to_frame(), repeats).to_series()
        found = found.fill_null("").str.strip_chars(PADDING)
        repeats = repeats.filter(found == name.strip(PADDING))
    if repeats.is_empty():
        return row_numbers
    notify(f"Skipped {counted(len(repeats), 'repeat')} of the header, from row {repeats[0]}.")
    return row_numbers.filter(~row_numbers.is_in(repeats.to_list()))


def _layout(
    grid: pl.DataFrame, row_numbers: pl.Series, options: ReadOptions, notify: Notify
) -> Layout:
    if options.names and options.header_row is None:
        first = [folded(cell or "") for cell in grid.row(row_numbers[0] - 1)]
        if first[: len(options.names)] == list(map(folded, options.names)):
            return Layout(row_numbers[0], row_numbers[0] + 1)
        return Layout(None, 1)
    if options.header_row == 0:
        return Layout(None, 1)
    if options.header_row is not None:
        if options.header_row > row_numbers[-1]:
            raise TableError(
                f"--header-row {options.header_row} is past the last row, {row_numbers[-1]}"
            )
        if options.header_row not in row_numbers:
            raise TableError(f"--header-row {options.header_row} names an empty row")
        return Layout(options.header_row, options.header_row + 1)

    sample = row_numbers.head(_SAMPLE_ROWS)
    rows = grid[sample - 1, :_SAMPLE_COLUMNS].fill_null("").rows()
    layout = find_layout(dict(zip(sample, map(list, rows), strict=True)))
    if titles := int((sample < (layout.header or layout.first_data)).sum()):
        notify(f"Skipped {counted(titles, 'line')} above the table; --header-row overrides this.")
    if layout.header is None:
        notify(
            "Found no header, so the columns are called column_1, column_2 and so on; "
            f"if row {layout.first_data} is one, pass --header-row {layout.first_data}."
        )
    return layout
