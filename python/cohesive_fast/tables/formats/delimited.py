"""Reading CSV and TSV.

The standard library splits the records: unlike polars it has defined behaviour for stray
quotes, ragged rows and mixed line ends. The middle of a large file goes to polars if it has none.
"""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from statistics import median_low

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.notation import is_number
from cohesive_fast.tables.formats import limits, sacct
from cohesive_fast.tables.formats.grid import filled_rows, table_from_grid
from cohesive_fast.tables.formats.regular import read_regular
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError
from cohesive_fast.text_layout import counted

_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(rb'"?sep=([,;\t|])"?[,;\t|]*(?=[\r\n])', re.IGNORECASE)
_LINE_PADDING = re.compile(
    rb'((?<![^\s])"(?:[^"]++|"")*+")|(?<![^\r\n])[ \t]+|(?<![ \t])[ \t]++(?![^\r\n])'
)
"""Spaces at either end of a line. Group 1 is a quoted cell, whose lines keep theirs."""
_GROUPED = re.compile(r"\D*[0-9]{1,3}(\s[0-9]{3})*(\.[0-9]+)?\D*")
_SAMPLE_BYTES = 200_000
_LONGEST_CELL = 2**31 - 1  # the most that a C long holds on Windows
_CHUNK_CELLS = 250_000
_EDGE_BYTES = 2**16
"""Titles and footnotes lie within this much of a file's ends."""

Widths = NDArray[np.int64]


class _QuoteError(TableError):
    """The quotes do not pair up."""


def read_delimited(data: bytes, options: ReadOptions, notify: Notify) -> Table:
    """Read `data`, which is UTF-8."""
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    separator = options.separator
    if hint := _EXCEL_HINT.match(data):
        separator, data = separator or hint[1].decode(), data[hint.end() :]
    if separator is None and _is_spaced(data):
        separator = " "
        notify("Took spaces as the separator; --separator overrides this.")
    separator = separator or find_separator(data)
    # Counting characters is quick, so an oversized file is refused before it is parsed.
    lines = max(count_in(data, b"\n"), count_in(data, b"\r"), 1)
    gaps = lines if separator == " " else count_in(data, separator.encode())
    limits.check_shape(lines - 1, gaps // lines)

    grid, widths = _quick_grid(data, separator) or _careful_grid(data, separator, notify)
    table = table_from_grid(grid, options, notify)
    header = table.header_row or 0
    table = _squared(table, widths, header, notify)
    if separator == "|":
        table = _without_closing_bar(table, headed=header > 0 or bool(options.names))
    return replace(table, separator=separator)


def _without_closing_bar(table: Table, *, headed: bool) -> Table:
    """`sacct -p` ends every line with a bar, which opens no further column."""
    last = table.cells.to_series(-1)
    if table.cells.width == 1 or (headed and table.headers[-1]) or (last != "").any():
        return table
    return replace(table, cells=table.cells[:, :-1], headers=table.headers[:-1])


def find_separator(data: bytes) -> str:
    """The one that splits the most rows alike, then the most text into numbers (`1,5;2,5`)."""
    csv.field_size_limit(_LONGEST_CELL)
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")

    def score(separator: str) -> tuple[int, int]:
        lines = io.StringIO(sample, newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, 200) if len(row) > 1]
        alike = max(Counter(map(len, rows)).values(), default=0)
        return alike, sum(len(cell) for row in rows for cell in row if is_number(cell))

    return max(_SEPARATORS, key=score)


def _is_spaced(data: bytes) -> bool:
    """Whether spaces alone split the lines into three or more columns, mostly of numbers.

    Fewer could be one cell, such as a place, and so could groups of thousands.
    """
    lines = data[:_SAMPLE_BYTES].decode(errors="ignore").splitlines()[:200]
    lines = [line for line in lines if line.strip()]
    if len(lines) < 3 or any(mark in line for line in lines for mark in _SEPARATORS):
        return False
    first, *rows = (re.findall(r'"[^"]*"|\S+', line) for line in lines)
    # An empty cell would shift the rest of its row, so every row must be full.
    if (width := len(first)) < 3 or any(len(row) != width for row in rows):
        return False
    numbers = sum(is_number(cell) for row in rows for cell in row)
    return 2 * numbers > width * len(rows) and not all(map(_GROUPED.fullmatch, lines[1:]))


def count_in(data: bytes, mark: bytes) -> int:
    """`data.count(mark)`, which NumPy's vector loops do several times faster for one byte."""
    if len(mark) > 1:
        return data.count(mark)
    text = np.frombuffer(data, dtype=np.uint8)
    blocks = (text[start : start + 2**20] for start in range(0, len(text), 2**20))
    return sum(int(np.count_nonzero(block == mark[0])) for block in blocks)


def _quick_grid(data: bytes, separator: str) -> tuple[pl.DataFrame, Widths] | None:
    """What `_careful_grid` gives, for a large file that is regular between its two ends."""
    start = data.find(b"\n", _EDGE_BYTES) + 1
    end = data.rfind(b"\n", 0, max(len(data) - _EDGE_BYTES, 0)) + 1
    if separator == " " or not 0 < start < end:
        return None
    if separator == "|" and b'"' in data and _is_sacct(data):
        return None
    edges = []
    for edge in (data[:start], data[end:]):
        # A quote after spaces opens a cell only if another closes it, which may be far below.
        opens = re.search(rb'(?<![^%s\r\n]) +"' % re.escape(separator.encode()), edge)
        if opens or _without_padded_quotes(edge, separator) != edge:
            return None
        try:
            cells, widths = _collect(_records(edge, separator, quote='"'))
        except _QuoteError:
            return None
        if len(widths) != len(edge.splitlines()):
            return None
        edges.append((_as_grid(cells, widths), widths))
    if (middle := read_regular(data, start, end, separator)) is None:
        return None
    grids = [edges[0][0], middle, edges[1][0]]
    all_widths = [edges[0][1], np.full(middle.height, middle.width), edges[1][1]]
    names = max(grids, key=lambda grid: grid.width).columns
    limits.check_shape(sum(map(len, all_widths)), len(names))
    filled = (
        pl.DataFrame([*grid, *(_blanks(name, len(widths)) for name in names[grid.width :])])
        for grid, widths in zip(grids, all_widths, strict=True)
    )
    return pl.concat(filled, rechunk=True), np.concatenate(all_widths)


def _blanks(name: str, height: int) -> pl.Series:
    return pl.repeat("", height, dtype=pl.String, eager=True).alias(name)


def _careful_grid(data: bytes, separator: str, notify: Notify) -> tuple[pl.DataFrame, Widths]:
    """Every row's cells, filled up with empty ones, and how many each row had."""
    cells, widths = _split(data, separator, notify)
    return _as_grid(cells, widths), widths


def _split(data: bytes, separator: str, notify: Notify) -> tuple[pl.Series, Widths]:
    """All cells in reading order, and how many of them each row has."""
    if b'"' not in data or (separator == "|" and _is_unquoted_sacct(data)):
        return _collect(_records(data, separator, quote=None))
    trimmed = data if separator == " " else _without_padded_quotes(data, separator)
    # With tabs or bars many programs quote nothing: a quote is just text.
    may_be_text = separator in "\t|"
    try:
        cells, widths = _collect(_records(trimmed, separator, quote='"'))
    except _QuoteError:
        if not may_be_text:
            raise
        return _collect(_records(data, separator, quote=None))
    if swallowed := _rows_within_quotes(data, separator, widths):
        if may_be_text:
            return _collect(_records(data, separator, quote=None))
        notify(
            f"Quoted cells take in {counted(swallowed, 'line')} that could be rows of their own; "
            'if a quote is part of the text, put its cell in quotes and write it twice ("").'
        )
    return cells, widths


def _is_unquoted_sacct(data: bytes) -> bool:
    """`sacct -P` never quotes, though a program that saved its output again may have."""
    return _is_sacct(data) and not data.startswith(b'"') and _is_square(data.splitlines(), "|")


def _is_sacct(data: bytes) -> bool:
    return sacct.has_sacct_header(data) or sacct.is_headerless_sacct(data)


def _rows_within_quotes(data: bytes, separator: str, widths: Widths) -> int:
    """How many lines were joined to others by quotes, if each line alone is a whole row."""
    rows = int(np.count_nonzero(widths))
    if separator == " " or data.count(b"\n") < rows + data.endswith(b"\n"):
        return 0
    lines = list(filter(None, data.splitlines()))
    return len(lines) - rows if _is_square(lines, separator) else 0


def _is_square(lines: list[bytes], separator: str) -> bool:
    """Whether the separator splits all lines alike, if quotes are ignored."""
    counts = {line.count(separator.encode()) for line in lines if line}
    return len(counts) == 1 and counts != {0}


def _without_padded_quotes(data: bytes, separator: str) -> bytes:
    """Remove spaces between a quoted cell and its separators. All other spaces are content."""
    if b'" ' not in data and b' "' not in data:
        return data
    edge = re.escape(separator.encode()) + rb"\r\n"
    return re.sub(rb'(?<![^%s]) *+("(?:[^"]++|"")*+") *(?![^%s])' % (edge, edge), rb"\1", data)


def _records(data: bytes, separator: str, quote: str | None) -> Iterator[list[str]]:
    csv.field_size_limit(_LONGEST_CELL)
    aligned = separator == " "
    if aligned:
        data = _LINE_PADDING.sub(rb"\1", data)
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    return csv.reader(
        lines,
        delimiter=separator,
        quotechar=quote,
        skipinitialspace=aligned,
        strict=True,
    )


def _collect(records: Iterator[list[str]]) -> tuple[pl.Series, Widths]:
    chunks: list[pl.Series] = []
    cells: list[str] = []
    widths = array("q")
    try:
        for record in records:
            cells += record
            widths.append(len(record))
            if len(cells) > _CHUNK_CELLS:
                chunks.append(pl.Series(cells, dtype=pl.String))
                cells = []
    except csv.Error as error:
        raise _QuoteError(
            f"row {len(widths) + 1} has a quote that is not closed where its cell ends; "
            'close it, and write a quote inside a quoted cell twice ("")'
        ) from error
    chunks.append(pl.Series(cells, dtype=pl.String))
    return pl.concat(chunks, rechunk=True), np.array(widths, dtype=np.int64)


def _as_grid(cells: pl.Series, widths: Widths) -> pl.DataFrame:
    width = int(widths.max(initial=0))
    limits.check_shape(len(widths), width)
    starts = np.cumsum(widths) - widths
    padded = cells.append(pl.Series([""]))
    columns: list[pl.Series] = []
    # Several short columns are gathered at once, as each call has a fixed cost.
    step = max(_CHUNK_CELLS // max(len(widths), 1), 1)
    for first in range(0, width, step):
        indices = np.arange(first, min(first + step, width))[:, np.newaxis]
        stack = padded.gather(np.where(indices < widths, starts + indices, len(padded) - 1).ravel())
        columns += (stack.slice(start, len(widths)) for start in range(0, len(stack), len(widths)))
    return pl.DataFrame({str(index): column for index, column in enumerate(columns)})


def _squared(table: Table, all_widths: Widths, header: int, notify: Notify) -> Table:
    """Cut the table to its header's width, refusing rows whose cells may have shifted."""
    widths = all_widths[table.row_numbers.to_numpy() - 1]
    usual = int(median_low(widths[:1000]))
    width = len(table.options.names) or (int(all_widths[header - 1]) if header else usual)
    names = table.cells.columns

    def filled(columns: list[str]) -> NDArray[np.bool_]:
        return filled_rows([table.cells[name] for name in columns])

    if widths.max() > width:
        suspect = filled(names[width:])
        # An extra separator at the end is harmless, unless it could be a blank cell pushed right.
        if not filled([names[width - 1]])[widths <= usual].all():
            suspect = suspect | (widths > max(width, usual))
        suspect = suspect & ~table.row_numbers.is_in(table.options.skip_rows).to_numpy()
        if suspect.any():
            position = int(suspect.argmax())
            row = table.row_numbers[position]
            raise TableError(
                f"row {row} has {widths[position]} cells where the table has "
                f"{counted(width, 'column')}; {_way_out(row, usual - width)}"
            )
        if filled(names[width:]).any():  # in a skipped row, whose cells are kept
            width = int(widths.max())
    if (short := widths < min(width, usual)).any():
        notify(
            f"Filled up {counted(int(short.sum()), 'short row')} with empty cells; "
            f"the first is row {table.row_numbers[int(short.argmax())]}."
        )
    return replace(table, cells=table.cells[:, :width], headers=table.headers[:width])


def _way_out(row: int, usual_excess: int) -> str:
    if usual_excess <= 0:
        return f"put quotes around cells that hold the separator, or pass --skip-rows {row}"
    return (
        f"most rows are longer than the header, so add the {counted(usual_excess, 'name')} that "
        "it lacks (R gives none to its row names), or name the right --separator or --header-row"
    )
