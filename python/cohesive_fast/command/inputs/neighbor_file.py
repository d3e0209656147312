"""The file of --neighbors: pairs of ids, a row's neighbours on each line, a matrix, or GAL."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs import side_lists
from cohesive_fast.command.inputs.mentions import Directory
from cohesive_fast.command.inputs.side_files import note_unused, side_file
from cohesive_fast.command.inputs.side_lists import NamedRows
from cohesive_fast.tables import Notify, Table, TableError
from cohesive_fast.tables.columns.identifiers import Match, as_ids, match_ids, row_ids
from cohesive_fast.tables.columns.pair_lists import end_ids, strength_column
from cohesive_fast.tables.columns.trips import (
    Trips,
    is_bare_matrix,
    labelled_trips,
    matrix_cells,
    matrix_trips,
)
from cohesive_fast.tables.formats.gal import Gal, read_gal
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted

_NUMBER_AT_END = re.compile(r"(?<![0-9])[0-9]++$")
_ADJACENT = re.compile(r"(?i)adj|touch|neighbo|border|contig|connect")
_FLAGS = {**dict.fromkeys(("true", "yes", "x"), "1"), **dict.fromkeys(("false", "no"), "0")}


@dataclass(frozen=True)
class NeighborList(Match):
    """`positions` are the rows at the first end of every pair, and then those at the second."""

    lengths: NDArray[np.float64] | None = None
    """Each pair's weight or length, if the file has a column of them."""


def read_neighbors(
    file: str, table: Table, by: str | None, notify: Notify, ends: str | None = None
) -> NeighborList:
    rows = NamedRows(table, by)
    with side_file(file, table) as side:
        if gal := read_gal(side.text()):
            return _from_gal(gal, table, by)
        notes = side.notes_to(notify)
        lines = side_lists.read_list(side, rows, ends, notify)
        if ends is None and (matrix := side_lists.matrix_columns(lines, rows)):
            label, columns = matrix
            note_unused(lines, [label, *columns], "the neighbours", notify)
            trips = labelled_trips(_flags_as_numbers(lines, columns), label, columns, notes)
            return _from_matrix(trips, table, by)
        if ends is None and lines.cells.width > 3 and is_bare_matrix(lines, table.cells.height):
            cells = matrix_cells(lines, lines.cells.columns, notes)
            return _from_matrix(matrix_trips(cells), table, "from-0")
        columns = side_lists.choose_ends(lines, rows, ends)
        lines = side_lists.without_totals(lines, columns, rows, notes)
        strength = strength_column(lines, columns) or _flag_column(lines, columns)
        if ends is None and strength is None:
            columns += _further_neighbors(lines, columns, rows)
        note_unused(lines, [*columns, strength or ""], "the neighbours", notify)
        if len(columns) > 2:
            return _from_wide(lines, columns, table, by)
        if strength is None and (listing := _from_lists(lines, columns, rows)):
            return listing
        match = match_ids(end_ids(lines, (columns[0], columns[1])), table, by)
        if strength is None:
            return NeighborList(match.by, match.positions)
        lengths = matrix_cells(_flags_as_numbers(lines, [strength]), [strength], notes)[:, 0]
    if not (kept := lengths != 0).all():
        notify(f"Ignored {counted(int((~kept).sum()), 'pair')} whose {quoted(strength)} is 0.")
    is_complete = not np.isnan(lengths).any()
    return NeighborList(
        match.by, match.positions[np.tile(kept, 2)], lengths[kept] if is_complete else None
    )


def _from_gal(gal: Gal, table: Table, by: str | None) -> NeighborList:
    if by is None and gal.id_column is not None:
        by = next((n for n in table.cells.columns if folded(n) == folded(gal.id_column)), None)
    ids = pl.Series([*gal.firsts, *gal.seconds, *gal.ids], dtype=pl.String)
    # Unless they are told of an id column, spdep and libpysal write the rows' positions.
    match = match_ids(ids, table, by, may_count=len(gal.ids) == table.cells.height)
    return NeighborList(match.by, match.positions[: 2 * len(gal.firsts)])


def _from_matrix(matrix: Trips, table: Table, by: str | None) -> NeighborList:
    starts, ends = matrix.origins, matrix.destinations
    match = match_ids(pl.concat([starts.ids, ends.ids]), table, by, may_count=matrix.may_count)
    kept = matrix.costs > 0
    codes = np.concatenate([starts.codes[kept], len(starts.ids) + ends.codes[kept]])
    return NeighborList(match.by, match.positions[codes], matrix.costs[kept])


def _from_wide(lines: Table, columns: list[str], table: Table, by: str | None) -> NeighborList:
    own = end_ids(lines, (columns[0], columns[0]))[: lines.cells.height]
    others = pl.concat([_ids(lines, name) for name in columns[1:]])
    owners = pl.concat([own] * (len(columns) - 1)).filter(others.is_not_null())
    match = match_ids(pl.concat([owners, others.drop_nulls()]), table, by)
    return NeighborList(match.by, match.positions)


def _from_lists(lines: Table, columns: list[str], rows: NamedRows) -> NeighborList | None:
    """For cells that list all of a row's neighbours, as A;B or ['A', 'B']. None if none does."""
    own, cells = (_ids(lines, name) for name in columns)
    if own.null_count() or not own.is_unique().all():
        return None
    cells = cells.str.replace_all(r"""^[\[{]['"]?|['"]?[\]}]$""", "")
    cells = cells.str.replace_all(r"""['"], ?['"]""", ";")
    read = Directory(row_ids(rows.table, rows.key(own)).to_list()).read(cells)
    if all(len(mentions) < 2 for mentions in read.values()):
        return None
    listing = zip(own, cells, strict=True)
    pairs = [(row, other.text) for row, cell in listing for other in read.get(cell, ())]
    ids = pl.Series([id for end in zip(*pairs, strict=True) for id in end])
    match = match_ids(ids, rows.table, rows.by)
    return NeighborList(match.by, match.positions)


def _flag_column(lines: Table, ends: list[str]) -> str | None:
    """In a list of all pairs, the column that says which of them are neighbours."""
    names = [name for name in lines.cells.columns if name not in ends and _ADJACENT.search(name)]
    flags = _flags_as_numbers(lines, names).cells
    return next((name for name in names if set(flags[name].unique()) == {"0", "1"}), None)


def _flags_as_numbers(lines: Table, names: list[str]) -> Table:
    flags = (as_ids(lines.cells[name]).str.to_lowercase().replace(_FLAGS) for name in names)
    flags = (cells for cells in flags if cells.drop_nulls().is_in(["0", "1"]).all())
    return replace(lines, cells=lines.cells.with_columns(flags))


def _ids(lines: Table, name: str) -> pl.Series:
    """R fills up the shorter lines with NA."""
    return as_ids(lines.cells[name]).replace(["NA", "NaN", "nan"], None).alias("id")


def _further_neighbors(lines: Table, ends: list[str], rows: NamedRows) -> list[str]:
    """The other columns of ids, in a file with a line for each row and a column per neighbour."""
    names = lines.cells.columns
    stem = _NUMBER_AT_END.sub("", ends[1])
    later = [name for name in names[names.index(ends[1]) + 1 :] if name not in ends]
    numbered = [name for name in later if _NUMBER_AT_END.sub("", name) == stem]
    if numbered and stem != _NUMBER_AT_END.sub("", ends[0]):
        return numbered
    taken = pl.concat([_ids(lines, end) for end in ends])
    ids = {name: _ids(lines, name).drop_nulls() for name in later}
    keys = {rows.key(taken), rows.key(pl.concat([taken, *ids.values()]))}
    keys = {key for key in keys if rows.know(taken.drop_nulls(), key).all()} or {rows.key(taken)}
    found = [n for n in later if len(ids[n]) and any(rows.know(ids[n], k).all() for k in keys)]
    if not found or not all(ids[name].str.contains(r"^[0-9.]+$").all() for name in found):
        return found
    # Whole numbers may as well be weights, unless every row has one line.
    if not _ids(lines, ends[0]).is_unique().all():
        return []
    if len(found) > 1 or len(ids[found[0]]) < lines.cells.height:
        return found
    if ids[found[0]].n_unique() == 1:
        return []
    raise TableError(
        f"{listed(found)} could hold further neighbours, or weights; pass --ends "
        f"{','.join([*ends, *found])} for the first, or --ends {','.join(ends)}"
    )
