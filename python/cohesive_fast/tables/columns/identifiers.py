"""Finding the rows of a table that another file names by their ids."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.roles import is_called_identifier
from cohesive_fast.tables.columns.vocabulary import ROW_NAMES, THINGS, words_of
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Table, TableError, listed, quoted
from cohesive_fast.text_layout import counted

NUMBERINGS = {
    "from-0": "count the rows of data from 0",
    "from-1": "count the rows of data from 1",
    "row": "number the rows as a spreadsheet does",
}

_MOST_TRIED = 200
"""A column that knows none of so many ids is not searched for the others."""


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


def loose(ids: pl.Series) -> pl.Series:
    """What is left of each id when letter case, spacing and how accents are stored are ignored."""
    others = ids.filter(ids.str.len_bytes() != ids.str.len_chars()).unique()
    if len(others):
        ids = ids.replace(others, [unicodedata.normalize("NFKC", id).casefold() for id in others])
    return ids.str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars()


def is_named_as_key(table: Table, column: str) -> bool:
    """Whether the column's place or name says that it identifies the rows."""
    words = words_of(column)
    is_thing = len(words) == 1 and words[0] in THINGS | ROW_NAMES | {"node", "vertex"}
    return column == table.cells.columns[0] or is_thing or is_called_identifier(words)


def row_ids(table: Table, by: str) -> pl.Series:
    """What each of the table's rows is called."""
    if by not in NUMBERINGS:
        return as_ids(table.cells[by])
    counted_from = pl.int_range(table.cells.height, eager=True) + (by == "from-1")
    return (table.row_numbers if by == "row" else counted_from).cast(pl.String)


def positions_of(ids: pl.Series, table: Table, by: str) -> NDArray[np.int64]:
    """Each id's position among the table's rows, or -1 unless it names exactly one.

    Programs drop the zeros of 01005 and write 7 as 7.0, and people vary letter case and spacing.
    So an id that is not found as it stands is looked for as a whole number, and then loosely.
    """
    return look_up(ids, row_ids(table, by))


def look_up(ids: pl.Series, keys: pl.Series) -> NDArray[np.int64]:
    """`positions_of` among any keys."""
    found = _look_up(ids, keys)
    for simplified, applies in ((_as_number, r"^[0-9]+(\.0*)?$"), (loose, r"[^-+.0-9]")):
        lost = np.flatnonzero(found < 0)
        if ids.gather(lost).str.contains(applies).any():
            found[lost] = _look_up(simplified(ids.gather(lost)), simplified(keys))
    return found


def match_ids(ids: pl.Series, table: Table, by: str | None, *, may_count: bool = False) -> Match:
    """Without `by`, take the column that knows the most ids, or else count the rows.

    `may_count` says that the ids come from a program that numbers the rows by default.
    """
    distinct = ids.drop_nulls().unique(maintain_order=True)
    if by is None:
        by, *rivals = likely_keys(distinct, table, may_count=may_count)
        if rivals:
            raise TableError(unclear_key([by, *rivals], "--id"))
    by = key_named(by, table)
    found = positions_of(distinct, table, by)
    if (found < 0).any():
        unknown = distinct.filter(pl.Series(found < 0)).to_list()
        raise TableError(
            f"{counted(len(unknown), 'id')} of {len(distinct):,} name{'s' * (len(unknown) == 1)} "
            f"no single row of the table if the ids {how_named(by)}: {listed(unknown)}; correct "
            f"or remove those lines, or give --id a column, {', '.join(NUMBERINGS)}"
        )
    return Match(by, ids.replace_strict(distinct, found, return_dtype=pl.Int64).to_numpy())


def key_named(by: str, table: Table) -> str:
    return by if by in NUMBERINGS else find_columns([by], table.cells.columns)[0]


def unclear_key(keys: list[str], flag: str) -> str:
    columns = [key for key in keys if key not in NUMBERINGS]
    ways = [f"be those of {listed(columns)}", *(NUMBERINGS[k] for k in keys if k in NUMBERINGS)]
    choices = "" if columns == keys else f" {' or '.join(keys)}"
    return f"the ids could {', or '.join(ways)}; choose one with {flag}{choices}"


def likely_keys(ids: pl.Series, table: Table, *, may_count: bool = False) -> list[str]:
    """The likeliest way in which distinct ids name rows, then any that fit as well and differ."""
    columns = [name for name in table.cells.columns if name not in table.derived]
    if len(ids) > _MOST_TRIED:
        some = ids.gather_every(len(ids) // _MOST_TRIED)
        columns = [name for name in columns if (positions_of(some, table, name) >= 0).any()]
    found = {by: positions_of(ids, table, by) for by in (*columns, "from-0", "from-1")}
    known = {by: int((positions >= 0).sum()) for by, positions in found.items()}
    numbering = max(("from-0", "from-1"), key=known.__getitem__)
    if complete := [name for name in columns if known[name] == len(ids)]:
        # A column of ranks holds every position too, and is no more likely than they are.
        # So does the nameless index of a frame that was sorted.
        named = [name for name in complete if name != table.cells.columns[0] or table.headers[0]]
        is_key = not may_count and any(is_named_as_key(table, name) for name in named)
        if known[numbering] == len(ids) and not is_key:
            complete += [by for by in ("from-0", "from-1") if known[by] == len(ids)]
        readings = {found[by].tobytes(): by for by in reversed(complete)}
        return [by for by in complete if by in readings.values()]
    best = max(columns, key=known.__getitem__, default=None)
    if best is None or (
        known[numbering] == len(ids)
        and (
            # Beside a column that only counts the rows from 1, an id of 0 is no mistake.
            may_count
            or not is_named_as_key(table, best)
            or _as_number(row_ids(table, best)).equals(row_ids(table, "from-1"))
        )
    ):
        return [numbering]
    # A few wrong ids are a mistake to point out, and no reason to count rows instead.
    return [best if 2 * known[best] > len(ids) or not known["from-1"] else numbering]


def _as_number(ids: pl.Series) -> pl.Series:
    if not ids.str.contains(r"^0[0-9]|\.0*$").any():
        return ids
    return ids.str.replace(r"^0*([0-9]+?)(\.0*)?$", "${1}")


def _look_up(ids: pl.Series, keys: pl.Series) -> NDArray[np.int64]:
    rows = keys.alias("key").to_frame().with_row_index("row")
    rows = rows.join(ids.alias("key").to_frame(), on="key", how="semi")
    rows = rows.filter(rows["key"].is_unique())
    if rows.is_empty():
        return np.full(len(ids), -1)
    found = ids.replace_strict(rows["key"], rows["row"], default=-1, return_dtype=pl.Int64)
    return found.fill_null(-1).to_numpy(writable=True)
