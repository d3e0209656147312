"""Finding the rows of a table that another file names by their ids."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Table, TableError, listed, quoted
from cohesive_fast.text_layout import counted

NUMBERINGS = {
    "from-0": "count the rows of data from 0",
    "from-1": "count the rows of data from 1",
    "row": "number the rows as a spreadsheet does",
}


@dataclass(frozen=True)
class Match:
    """`by` is a column of the table, or one of `NUMBERINGS`."""

    by: str
    positions: NDArray[np.int64]
    """For each id, the position of its row in the table."""

    @property
    def wording(self) -> str:
        return how_named(self.by)


def how_named(by: str) -> str:
    """Completes "the ids ..."."""
    return NUMBERINGS.get(by, f"name rows by column {quoted(by)}")


def as_ids(cells: pl.Series) -> pl.Series:
    return as_text(cells).str.strip_chars().replace("", None)


def row_ids(table: Table, by: str) -> pl.Series:
    """What each of the table's rows is called."""
    if by not in NUMBERINGS:
        return as_ids(table.cells[by])
    counted_from = pl.int_range(table.cells.height, eager=True) + (by == "from-1")
    return (table.row_numbers if by == "row" else counted_from).cast(pl.String)


def positions_of(ids: pl.Series, table: Table, by: str) -> NDArray[np.int64]:
    """Each id's position among the table's rows, or -1 unless it names exactly one.

    Programs drop the zeros of 01005 and write 7 as 7.0, so an id that is not found as it stands
    is looked for as a whole number.
    """
    keys = row_ids(table, by)
    found = _look_up(ids, keys)
    if (found < 0).any():
        found = np.where(found < 0, _look_up(_as_number(ids), _as_number(keys)), found)
    return found


def match_ids(ids: pl.Series, table: Table, by: str | None) -> Match:
    """Without `by`, take the column that knows the most ids, or else count the rows."""
    distinct = ids.drop_nulls().unique(maintain_order=True)
    if by is None:
        by = _likeliest(distinct, table)
    elif by not in NUMBERINGS:
        [by] = find_columns([by], table.cells.columns)
    found = positions_of(distinct, table, by)
    if (found < 0).any():
        unknown = distinct.filter(pl.Series(found < 0)).to_list()
        raise TableError(
            f"{counted(len(unknown), 'id')} of {len(distinct):,} name{'s' * (len(unknown) == 1)} "
            f"no single row of the table if the ids {how_named(by)}: {listed(unknown)}; correct "
            f"or remove those lines, or give --id a column, {', '.join(NUMBERINGS)}"
        )
    return Match(by, ids.replace_strict(distinct, found, return_dtype=pl.Int64).to_numpy())


def _likeliest(ids: pl.Series, table: Table) -> str:
    def known(by: str) -> int:
        return int((positions_of(ids, table, by) >= 0).sum())

    columns = [name for name in table.cells.columns if name not in table.derived]
    counts = {name: known(name) for name in columns}
    best = max(counts, key=counts.__getitem__, default=None)
    complete = [name for name in columns if counts[name] == len(ids)]
    if len({positions_of(ids, table, name).tobytes() for name in complete}) > 1:
        raise TableError(f"the ids could be those of {listed(complete)}; choose one with --id")
    if best is not None and counts[best] < len(ids) == known("from-0"):
        # Beside a column that only counts the rows from 1, an id of 0 is no mistake.
        counter = _as_number(row_ids(table, best)).equals(row_ids(table, "from-1"))
        best = None if counter else best
    # A few wrong ids are a mistake to point out, and no reason to count rows instead.
    if best is not None and (2 * counts[best] > len(ids) or not known("from-1")):
        return best
    return max(("from-0", "from-1"), key=known)


def _as_number(ids: pl.Series) -> pl.Series:
    return ids.str.replace(r"^0*([0-9]+?)(\.0*)?$", "${1}")


def _look_up(ids: pl.Series, keys: pl.Series) -> NDArray[np.int64]:
    usable = keys.is_unique() & keys.is_not_null()
    if not usable.any():
        return np.full(len(ids), -1)
    found = ids.replace_strict(
        keys.filter(usable), usable.arg_true(), default=-1, return_dtype=pl.Int64
    )
    return found.fill_null(-1).to_numpy()
