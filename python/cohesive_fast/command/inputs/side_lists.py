"""Side files that name two rows on each line: where the header is, and which columns hold ids.

Ids may be words or numbers, so such a file alone does not show either. The main table does.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.side_files import SideFile
from cohesive_fast.command.options import values
from cohesive_fast.tables import Notify, Table, TableError, find_columns
from cohesive_fast.tables.cells.notation import is_blank, is_number
from cohesive_fast.tables.columns.identifiers import (
    NUMBERINGS,
    as_ids,
    key_named,
    likely_keys,
    look_up,
    positions_of,
)
from cohesive_fast.tables.columns.pair_lists import end_columns, is_counter, named_ends
from cohesive_fast.tables.columns.totals import are_called_total
from cohesive_fast.tables.table import UnclearHeaderError, listed

_SAMPLE_LINES = 2000


@dataclass(frozen=True)
class NamedRows:
    """The rows that a list may name. `by` is how it names them, if the user said."""

    table: Table
    by: str | None
    other_ids: Sequence[pl.Series] = ()
    """What else it may name, such as centres."""

    def key(self, ids: pl.Series) -> str:
        if self.by is not None:
            return key_named(self.by, self.table)
        return likely_keys(ids.drop_nulls().unique(maintain_order=True), self.table)[0]

    def know(self, ids: pl.Series, key: str) -> NDArray[np.bool_]:
        found = [positions_of(ids, self.table, key), *(look_up(ids, k) for k in self.other_ids)]
        known: NDArray[np.bool_] = np.max(found, axis=0) >= 0
        return known


def read_list(
    side: SideFile,
    rows: NamedRows,
    ends: str | None,
    notify: Notify,
    settle: Callable[[Table], bool | None] = lambda _: None,
) -> Table:
    """The file's lines of data. `ends` is --ends.

    `settle` is shown the table under a doubtful header, and may say whether that is one.
    """
    notes: list[str] = []
    try:
        table = side.parse(notes.append, "ignored")
    except UnclearHeaderError as error:
        table = side.parse(notes.append, "ignored", error.header_row)
        line = pl.Series([str(cell).strip() for cell in table.cells.row(0)])
        if not error.header_row and not rows.know(line, rows.key(line)).any():
            raise
    if whole := _with_lines_above(side, table, rows):
        return whole
    if table.header_row == 0 and (
        not _has_ends(table, ends) if ends else _counts_from_0(table.cells.row(0))
    ):
        table = side.parse(notes.append, "ignored", int(table.row_numbers[0]))
    if (row := table.header_row) and not _is_header(table, rows, ends, settle):
        table = side.parse(lambda _: None, "ignored", 0)
        table = table.filtered(table.row_numbers >= row)
    for note in dict.fromkeys(notes):
        if not note.startswith(("Found no header", "To tell it apart")):
            side.notes_to(notify)(note)
    return table


def choose_ends(
    table: Table, rows: NamedRows, ends: str | None, others: Collection[str] = ()
) -> list[str]:
    """The columns of ids: those of --ends, or else by their names, or else the first two."""
    names = table.cells.columns
    if ends is not None:
        chosen = find_columns(values.column_names([ends], names), names)
        if len(set(chosen)) < max(len(chosen), 2):
            raise TableError("--ends takes two different columns of this file, as in from,to")
        return chosen
    if len(pairs := named_ends(table)) < 2:
        return list(end_columns(table, others))
    readings: dict[bool, dict[bytes, tuple[str, str]]] = {True: {}, False: {}}
    for pair in pairs:
        ids = _sample(table, pair)
        if rows.know(ids, key := rows.key(ids)).all():
            found = positions_of(ids, rows.table, key)
            readings[key in NUMBERINGS].setdefault(found.tobytes(), pair)
    # Names that are found in a column say more than numbers that happen to be in range.
    fitting = list((readings[False] or readings[True]).values())
    if len(fitting) > 1:
        choices = " or ".join(map(",".join, fitting))
        raise TableError(f"the ids could be in {choices}; choose with --ends")
    return list((fitting or pairs)[0])


def without_totals(table: Table, ends: Sequence[str], rows: NamedRows, notify: Notify) -> Table:
    """Without a last line that is called Total or has no ids, and a first that holds units."""
    for at, what in ((-1, "totals"), (0, "units")):
        line = pl.concat([as_ids(cells.slice(at, 1)).alias("id") for cells in table.cells])
        ids = line.gather([table.cells.columns.index(end) for end in ends]).fill_null("")
        is_other = all(map(is_blank, ids))
        if what == "totals":
            is_other = is_other or bool(are_called_total(line).any())
        else:
            is_other = is_other and not any(map(is_number, line.drop_nulls()))
        if (
            is_other
            and table.cells.height > 1
            and not rows.know(ids, rows.key(_sample(table, ends))).any()
        ):
            notify(f"Left out row {table.row_numbers[at]}, which holds {what}.")
            table = table.filtered(table.row_numbers != table.row_numbers[at])
    return table


def matrix_columns(table: Table, rows: NamedRows) -> tuple[str, list[str]] | None:
    """If the table is a matrix with ids above its columns: its column of labels, and those."""
    names = table.cells.columns
    if table.header_row == 0 or named_ends(table) or len(names) < 3:
        return None
    headers = pl.Series([header.strip() for header in table.headers])
    # In Parquet, pandas puts the labels last.
    found = look_up(headers, as_ids(table.cells[names[-1]])) >= 0
    if found[:-1].all() and not found[-1]:
        names, headers = [names[-1], *names[:-1]], pl.concat([headers[-1:], headers[:-1]])
    # A GIS or pandas may put a counter before the labels.
    for at in range(1 + is_counter(table, names[0])):
        labels = as_ids(table.cells[names[at]])
        if len(labels) > max([rows.table.cells.height, *map(len, rows.other_ids)]) + 1:
            return None
        is_id = rows.know(headers, key := rows.key(labels))[at + 1 :]
        is_id |= look_up(headers, labels)[at + 1 :] >= 0
        # Under pandas' header 0,1,2 and beside its index, a list has ids on two sides too.
        is_whole = rows.other_ids or abs(len(labels) - is_id.sum()) <= 1 < is_id.sum() - 1
        is_labelled = labels.is_unique().all() and rows.know(labels, key).any()
        if is_whole and is_labelled and is_id.sum() > max(1, len(is_id) / 2):
            is_total = are_called_total(headers)[at + 1 :]
            columns = zip(names[at + 1 :], headers[at + 1 :], is_id, is_total, strict=True)
            # Numbers under an unknown id are kept, for the error that names that id.
            return names[at], [
                name
                for name, header, known, total in columns
                if known or (header and not total and any(map(is_number, _sample(table, [name]))))
            ]
    return None


def _with_lines_above(side: SideFile, table: Table, rows: NamedRows) -> Table | None:
    """All the file's lines, if what passed for a title is only a shorter line of ids."""
    start = table.header_row or int(table.row_numbers[0])
    if start == 1:
        return None
    whole = side.parse(lambda _: None, "ignored", 0)
    above = whole.filtered(whole.row_numbers < start)
    ids = _sample(above, above.cells.columns)
    key = rows.key(_sample(whole, whole.cells.columns[:2]))
    return whole if len(ids) > 1 and rows.know(ids, key).all() else None


def _counts_from_0(cells: Sequence[object]) -> bool:
    return [str(cell).strip() for cell in cells] == list(map(str, range(len(cells))))


def _has_ends(table: Table, ends: str) -> bool:
    names = table.cells.columns
    try:
        find_columns(values.column_names([ends], names), names)
    except TableError:
        return False
    return True


def _sample(table: Table, columns: Sequence[str]) -> pl.Series:
    lines = table.cells.head(_SAMPLE_LINES)
    return pl.concat([as_ids(lines[name]).alias("id") for name in columns]).drop_nulls()


def _is_header(
    table: Table, rows: NamedRows, ends: str | None, settle: Callable[[Table], bool | None]
) -> bool:
    if ends is not None:
        return _has_ends(table, ends) or "column_" not in ends
    if (settled := settle(table)) is not None:
        return settled
    headers = [header.strip() for header in table.headers]
    if named_ends(table) or len(headers) < 2 or not headers[0]:
        return True
    for header, name in zip(headers[2:], table.cells.columns[2:], strict=True):
        cells = [cell for cell in _sample(table, [name]).head(20) if not is_blank(cell)]
        if cells and all(map(is_number, cells)) and not (is_number(header) or is_blank(header)):
            return True
    samples = _sample(table, table.cells.columns[:2])
    if not any(map(is_number, headers)) and len(samples) and all(map(is_number, samples.head(50))):
        return True
    key = rows.key(samples)
    known = rows.know(pl.Series(headers[:2]), key)
    if not _counts_from_0(headers):
        is_matrix = len(headers) > 3 and not known[0] and matrix_columns(table, rows)
        return bool(is_matrix) or not (known.any() or all(map(is_number, headers)))
    if not known.all():
        return True
    if table.separator == " ":
        return False
    return _is_default_header(table)


def _is_default_header(table: Table) -> bool:
    """`0,1` is the header that pandas gives unnamed columns, and also a pair of rows."""
    firsts, seconds = (as_ids(table.cells.to_series(n)) for n in (0, 1))
    if ((firsts == "0") & (seconds == "1")).any():
        return True
    if ((firsts == "1") & (seconds == "0")).any() and table.cells.width == 2:
        return False
    line = ",".join(table.cells.columns)
    raise TableError(
        f"its first line, {listed([line])}, could be pandas' header or the first pair; pass "
        "--ends 0,1 if it is a header, or --ends column_1,column_2 if it is a pair"
    )
