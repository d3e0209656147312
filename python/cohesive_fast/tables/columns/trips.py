"""Trips and their costs, from a list with a line for each or from a matrix."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.columns.assembly import no_features
from cohesive_fast.tables.columns.distances import in_one_unit, is_zero_or_blank
from cohesive_fast.tables.columns.identifiers import as_ids
from cohesive_fast.tables.columns.pair_lists import end_ids
from cohesive_fast.tables.columns.recall import column_numbers
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.totals import are_called_total
from cohesive_fast.tables.table import Notify, Table, TableError, quoted

_NO_ROUTE = "and no cost is below 0; if that marks a trip without a route, give it a high cost"
_ARCGIS_ENDS = (("originid", "destinationid"), ("originoid", "destinationoid"))


@dataclass(frozen=True)
class End:
    """One end of all trips: the distinct ids, and for each trip the position of its own."""

    ids: pl.Series
    codes: NDArray[np.int64]

    @classmethod
    def of(cls, ids: pl.Series) -> "End":
        distinct = ids.unique(maintain_order=True).alias("id")
        codes = ids.replace_strict(distinct, pl.int_range(len(distinct), eager=True))
        return cls(distinct, codes.to_numpy())


@dataclass(frozen=True)
class Trips:
    """A cost is NaN where the file gives none."""

    origins: End
    destinations: End
    costs: Values
    name: str
    """What a message calls the costs."""
    by_position: bool = False
    """The file has no ids, so these count its rows and columns from 0."""
    may_count: bool = False
    """The ids look like the positions that a program writes by default."""


def listed_trips(table: Table, ends: tuple[str, str], cost: str, notify: Notify) -> Trips:
    rows = no_features(Source(table, may_be_jobs=False))
    costs = column_numbers(table, rows, cost, notify)
    if len(wrong := np.flatnonzero(costs < 0)):
        place = table.place(int(rows.positions[wrong[0]]), cost)
        raise TableError(f"{place} holds {costs[wrong[0]]:g}, {_NO_ROUTE}")
    ids = end_ids(table, ends)
    origins, destinations = (ids.gather(rows.positions + at) for at in (0, table.cells.height))
    # ArcGIS numbers the places as it loads them, whatever ids they have.
    may_count = tuple(map(str.lower, ends)) in _ARCGIS_ENDS
    return Trips(End.of(origins), End.of(destinations), costs, quoted(cost), may_count=may_count)


def is_bare_matrix(table: Table, n_rows: int) -> bool:
    """Whether the table has no labels, a row and a column for each row, and an empty diagonal."""
    return table.cells.shape == (n_rows, n_rows) and all(
        is_zero_or_blank(table.cells[row, row]) for row in range(n_rows)
    )


def labelled_trips(table: Table, label: str, columns: list[str], notify: Notify) -> Trips:
    """From the ids in the column `label` to those that head the `columns`."""
    totals = are_called_total(as_ids(table.cells[label]))
    if totals[-1]:
        notify(f"Left out row {table.row_numbers[-1]}, which holds totals.")
        table = table.filtered(table.row_numbers != table.row_numbers[-1])
    origins = end_ids(table, (label, label))[: table.cells.height]
    headers = dict(zip(table.cells.columns, table.headers, strict=True))
    destinations = as_ids(pl.Series([headers[name] for name in columns]))
    return matrix_trips(matrix_cells(table, columns, notify), origins, destinations)


def matrix_cells(table: Table, columns: list[str], notify: Notify) -> Values:
    values = in_one_unit(Source(table, may_be_jobs=False), columns, notify)
    if len(wrong := np.argwhere(values < 0)):
        row, column = wrong[0].tolist()
        place = table.place(row, columns[column])
        raise TableError(f"{place} holds {values[row, column]:g}, {_NO_ROUTE}")
    return values


def matrix_trips(
    values: Values,
    origins: pl.Series | None = None,
    destinations: pl.Series | None = None,
    name: str = "the matrix",
) -> Trips:
    """Without labels, the rows and columns go by position. A triangle of zeros is not given."""
    if len(values) == values.shape[1] > 2:
        upper = ~np.tri(len(values), dtype=bool)
        for empty in (upper, upper.T):
            if not values[empty].any() and (values.T[empty] > 0).all():
                values = np.where(empty, np.nan, values)
    ends = [
        End.of(pl.int_range(size, eager=True).cast(pl.String) if ids is None else ids)
        for ids, size in zip((origins, destinations), values.shape, strict=True)
    ]
    return Trips(
        End(ends[0].ids, np.repeat(ends[0].codes, values.shape[1])),
        End(ends[1].ids, np.tile(ends[1].codes, values.shape[0])),
        values.ravel(),
        name,
        by_position=origins is None,
        may_count=all(counts_rows(end.ids) for end in ends),
    )


def counts_rows(ids: pl.Series) -> bool:
    """Whether these are 0, 1, 2 or 1, 2, 3, as pandas and R call unnamed rows and columns."""
    counts = pl.int_range(len(ids), eager=True)
    return any(ids.equals((counts + start).cast(pl.String)) for start in (0, 1))
