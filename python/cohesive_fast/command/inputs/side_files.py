"""The one reader of the files beside the main table: centres, pairs, neighbours and trips."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile
from pathlib import PurePath
from typing import Literal

import polars as pl

from cohesive_fast.tables import Notify, ReadOptions, Table, TableError
from cohesive_fast.tables.columns.distances import with_array_as_cells
from cohesive_fast.tables.columns.identifiers import as_ids, is_named_as_key, look_up
from cohesive_fast.tables.columns.pair_lists import is_counter
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.columns.totals import are_called_total, find_totals
from cohesive_fast.tables.columns.trips import counts_rows
from cohesive_fast.tables.formats.reading import parse_file
from cohesive_fast.tables.formats.unpacking import read_bytes
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import UnclearHeaderError, listed

_MAIN_FLAG = re.compile(r"--(header-row|no-header|skip-rows|separator|sheet|layer|ignore|names)\b")
_BETWEEN_WAYS = re.compile(", (?:or )?")
_SPACED = re.compile(rb" *+[^\s,;|]++ ++[^\s,;|]++( ++(?:[-+.0-9eE]++|\{\}))? *+")
_COMMENTS = re.compile(rb"(?:[#%][ \t%][^\r\n]*+\r?\n)++")


class SideFile:
    """A file's content, read once, since it may be standard input and is parsed in several ways."""

    def __init__(self, file: str, main: Table) -> None:
        self.file = file
        self.data = read_bytes(file, None)
        self._main = main.options

    def text(self) -> str:
        if self.data.startswith((b"\xff\xfe", b"\xfe\xff")):
            return self.data.decode("utf-16", errors="replace")
        try:
            return self.data.decode(self._main.encoding or "utf-8-sig", errors="replace")
        except LookupError:
            return self.data.decode(errors="replace")

    def parse(
        self,
        notify: Notify,
        geometry: Literal["optional", "ignored"],
        header_row: int | None = None,
    ) -> Table:
        """Under the options of the main table that hold for all files of one user."""
        main, data, separator = self._main, self.data, None
        if geometry == "ignored":
            # SNAP, NetworkX and igraph write edge lists with comments above, and spaces between.
            if (comments := _COMMENTS.match(data)) and data[comments.end() :].strip():
                data = b"\n" * comments[0].count(b"\n") + data[comments.end() :]
            lines = data[:4096].strip().splitlines()[:20]
            separator = " " if lines and all(map(_SPACED.fullmatch, lines)) else None
        options = ReadOptions(
            encoding=main.encoding,
            decimal=main.decimal,
            na=main.na,
            keep_totals=main.keep_totals,
            separator=separator,
            header_row=header_row,
            geometry=geometry,
        )
        try:
            return with_array_as_cells(parse_file(self.file, data, options, notify))
        except TableError as error:
            if main.crs is None or "--crs" not in str(error):
                raise
        return parse_file(self.file, data, replace(options, crs=main.crs), notify)

    def notes_to(self, notify: Notify) -> Notify:
        """Notes that name this file, and no flag that applies to the main table alone."""
        name = "standard input" if self.file == "-" else PurePath(self.file).name

        def reworded(note: str) -> None:
            if flag := _MAIN_FLAG.search(note):
                note = note[: flag.start()].rpartition("; ")[0] + "."
            notify(f"In {name}: {note[:1].lower()}{note[1:]}")

        return reworded


@contextmanager
def side_file(file: str, main: Table) -> Iterator[SideFile]:
    with without_main_advice():
        yield SideFile(file, main)


@contextmanager
def without_main_advice() -> Iterator[None]:
    """An error within gets no `try:` line, whose flags would change the main table's reading."""
    try:
        yield
    except TableError as error:
        lines = map(_without_main_flags, str(error).split("\n"))
        raise TableError("\n".join(lines)) from None


def _without_main_flags(message: str) -> str:
    if not (flag := _MAIN_FLAG.search(message)):
        return message
    cause, _, _ = message[: flag.start()].rpartition("; ")
    ways = _BETWEEN_WAYS.split(message[len(cause) + 2 :])
    kept = list(takewhile(lambda way: not _MAIN_FLAG.search(way), ways))
    if not kept and flag[0] in ("--sheet", "--layer"):
        kept = [f"save the one {flag[1]} as a file of its own"]
    return f"{cause}; {', or '.join(kept) or 'correct the file'}" if cause else message


def names_a_file(given: str) -> bool:
    return given == "-" or (os.path.exists(given) and not os.path.isdir(given))


def read_side_table(file: str, main: Table, notify: Notify) -> Table:
    """A file with a row for each thing, without its rows of totals and a counting index."""
    with side_file(file, main) as side:
        notes = side.notes_to(notify)
        try:
            table = side.parse(notes, "optional")
        except UnclearHeaderError as error:
            table = side.parse(notes, "optional", error.header_row)
            if not error.header_row and not any(
                _is_an_id(str(c), main) for c in table.cells.row(0)
            ):
                raise
        if table.cells.width == 1 and table.header_row and _is_an_id(table.headers[0], main):
            table = side.parse(notes, "optional", 0)
        return _without_index(_without_totals(table, notes))


def id_column(side: Table, main: Table) -> str:
    """The column that names the side table's rows, at best as a column of the main table does."""
    ids = {name: as_ids(side.cells[name]) for name in side.cells.columns}
    shared = {folded(name): name for name in main.cells.columns}

    def rank(name: str) -> tuple[bool, ...]:
        is_key = ids[name].null_count() == 0 and ids[name].is_unique().all()
        is_text = _is_text(side, name)
        is_named = is_named_as_key(side, name) and not is_counter(side, name)
        other = shared.get(folded(name))
        is_shared = other is not None and (look_up(ids[name], as_ids(main.cells[other])) >= 0).all()
        return is_key, bool(is_shared) and (is_text or is_named), is_text, is_named

    return max([name for name in ids if name not in side.derived] or ids, key=rank)


def may_hold_ids(table: Table, column: str) -> bool:
    return is_named_as_key(table, column) or _is_text(table, column)


def _is_text(table: Table, column: str) -> bool:
    return not as_ids(table.cells[column]).str.contains(r"^[-+.,0-9eE]+$").all()


def note_unused(side: Table, used: Collection[str], what: str, notify: Notify) -> None:
    """Name the columns that hold something and are not `used`. `what` is "the pairs", say."""
    unused = [
        name
        for name in side.cells.columns
        if name not in (*used, *side.derived)
        and not is_counter(side, name)
        and as_ids(side.cells[name]).count()
    ]
    if unused:
        verb = "is" if len(unused) == 1 else "are"
        notify(f"Of the columns of {what}, {listed(unused, 8)} {verb} not used.")


def _is_an_id(header: str, main: Table) -> bool:
    """A list of names has no header if its first line names a row, and no column."""
    return folded(header) not in map(folded, main.cells.columns) and any(
        look_up(pl.Series([header.strip()]), as_ids(cells))[0] >= 0 for cells in main.cells
    )


def _without_totals(table: Table, notify: Notify) -> Table:
    source = Source(table, may_be_jobs=False)
    numeric = [name for name, column in source.reader.columns.items() if column.is_numeric]
    amounts = {
        name: source.numbers(name).values
        for name in numeric
        if not is_counter(table, name) and name not in table.derived
    }
    doubts = find_totals(source, amounts, notify)
    totals = source.set_aside.copy()
    is_labelled = any(are_called_total(as_ids(cells[-1:]))[0] for cells in table.cells)
    if is_labelled and len(totals) > 1 and not totals[-1] and not table.options.keep_totals:
        notify(f"Left out row {source.row(-1)}, which holds totals; --keep-totals keeps it.")
        totals[-1] = True
    elif doubts:
        raise TableError(
            f"row {source.row(-1)} may hold totals rather than data; remove it, or keep it with "
            "--keep-totals"
        )
    kept = ~table.row_numbers.is_in(source.table.row_numbers.filter(pl.Series(totals)).to_list())
    return table.filtered(kept) if totals.any() else table


def _without_index(table: Table) -> Table:
    """An index with other values than 0, 1, 2 or 1, 2, 3 may hold ids, and so it stays."""
    first, *others = table.cells.columns
    is_index = others and is_counter(table, first) and counts_rows(as_ids(table.cells[first]))
    return table.without(first) if is_index else table
