"""Which rows of a table are data: not those the user skips, nor a row of totals."""

import re
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.table import Notify, Table, TableError

_TOTAL = re.compile(
    r"\W*((grand |sub)?totals?|sum|average|mean|summe|gesamt|totale|totaal|suma|итого|合计|合計)"
    r"\W*",
    re.IGNORECASE,
)


def without_skipped_rows(table: Table) -> tuple[Table, NDArray[np.intp]]:
    """The table less the rows of `--skip-rows`, and the positions of the rows that remain."""
    skipped = table.options.skip_rows
    if not skipped:
        return table, np.arange(table.cells.height)
    for row in skipped:
        if row > table.row_numbers[-1] or row not in table.row_numbers:
            raise TableError(
                f"--skip-rows {row} is not a row of data; those are numbered "
                f"{table.row_numbers[0]} to {table.row_numbers[-1]}, as in a spreadsheet"
            )
    kept = ~table.row_numbers.is_in(skipped)
    if not kept.any():
        raise TableError("--skip-rows leaves no rows")
    remaining = replace(
        table,
        cells=table.cells.filter(kept),
        row_numbers=table.row_numbers.filter(kept),
        stored_numbers={name: cells.filter(kept) for name, cells in table.stored_numbers.items()},
    )
    return remaining, np.flatnonzero(kept.to_numpy())


def find_totals(table: Table, values: NDArray[np.float64], notify: Notify) -> int | None:
    """The last row with numbers, if it is called a total and is one. If just one holds, ask."""
    with_numbers = np.flatnonzero(~np.isnan(values).all(axis=1))
    if table.options.keep_totals or len(with_numbers) < 3:
        return None
    position = int(with_numbers[-1])
    last, above = values[position], np.nan_to_num(values[:position])
    with np.errstate(over="ignore", invalid="ignore"):
        sums = above.sum(axis=0)
        # The tolerance allows for cells that were rounded after they were summed.
        summed = np.isclose(last, sums, rtol=1e-3, atol=0) & (sums != 0)
    row, called = table.row_numbers[position], _is_called_total(table, position)
    if called and summed.any():
        notify(f"Left out row {row}, which holds totals; --keep-totals keeps it.")
        return position
    several_terms = (np.abs(last) / 1.5 > np.abs(above).max(axis=0)).any()
    if called or (summed.all() and several_terms and values.size >= 10):
        raise TableError(
            f"row {row} may hold totals rather than data; leave it out with --skip-rows {row}, "
            "or keep it with --keep-totals"
        )
    return None


def _is_called_total(table: Table, position: int) -> bool:
    """Whether a cell of the row says 'Total' where no other row does."""
    return any(
        _TOTAL.fullmatch(cells[position] or "") and (cells == cells[position]).sum() == 1
        for cells in table.cells.select(pl.col(pl.String))
    )
