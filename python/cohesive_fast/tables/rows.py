"""Which rows of a table are data: not those the user skips, nor a row of totals."""

import re
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.table import Notify, Table, TableError

_TOTAL = re.compile(
    r"\W*((grand |sub)?totals?|sum|summe|gesamt|totale?|totaal|suma|итого|合计|合計)\W*",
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


def ends_in_totals(table: Table, values: NDArray[np.float64], notify: Notify) -> bool:
    """Whether the last row is called a total and is one. If only one of these holds, ask."""
    if table.options.skip_rows is not None or len(values) < 3:
        return False
    last = values[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.nansum(values[:-1], axis=0)
        # The tolerance allows for cells that were rounded after they were summed.
        summed = np.isclose(last, sums, rtol=1e-3, atol=0) & (sums != 0)
    row = table.row_numbers[-1]
    if is_called_total(table) and summed.any():
        notify(f"Left out row {row}, which holds totals; --skip-rows none keeps it.")
        return True
    several_terms = (np.abs(last) > 1.5 * np.abs(np.nan_to_num(values[:-1])).max(axis=0)).any()
    if is_called_total(table) or (summed.all() and several_terms and values.size >= 10):
        raise TableError(
            f"row {row} may hold totals rather than data; leave it out with --skip-rows {row}, "
            "or keep it with --skip-rows none"
        )
    return False


def is_called_total(table: Table) -> bool:
    """Whether a cell of the last row says 'Total' where no row above it does."""
    for cells in table.cells.select(pl.col(pl.String)):
        if _TOTAL.fullmatch(cells[-1] or "") and (cells == cells[-1]).sum() == 1:
            return True
    return False
