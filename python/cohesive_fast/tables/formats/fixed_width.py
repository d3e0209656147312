"""Reading columns of fixed width, which a dashed line under the header marks, as sacct's does."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.grid import table_from_grid
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError
from cohesive_fast.text_layout import counted

_RULE = re.compile(rb" *-{2,}(?: +-+)+ *")
_NEVER_CUT = re.compile(r"(?:[0-9]+-[0-9]{2}:[0-9]{2}:[0-9]{2}|[0-9]+)(?= |$)")
"""Slurm prints a time or a count in full, and what is too wide shifts the rest of its line."""
_HEAD_BYTES = 2**18
_HEAD_LINES = 50


def read_fixed_width(data: bytes, options: ReadOptions, notify: Notify) -> Table | None:
    """The table in `data`, which is UTF-8, or None if it has no such line."""
    head = data[:_HEAD_BYTES].splitlines()[:_HEAD_LINES]
    header = next((n for n, line in enumerate(head) if n and _RULE.fullmatch(line)), None)
    if header is None or options.separator not in (None, " "):
        return None
    rule = head[header]
    starts = [0, *(run.end() for run in re.finditer(rb"- +(?=-)", rule))]
    names, *below = (_cells(line, len(rule), starts) for line in head[header - 1 : header + 2])
    # Dashes may also just underline the title of a CSV file.
    if names is None or not all(names[1:]) or None in below:
        return None

    grid = _grid(data, len(rule), starts, options, first_row=header + 1)
    if options.header_row is not None:
        return replace(table_from_grid(grid, options, notify), separator=" ")
    if titles := sum(bool(line.strip()) for line in head[: header - 1]):
        notify(f"Skipped {counted(titles, 'line')} above the table; --header-row overrides this.")
    table = table_from_grid(grid, replace(options, header_row=header), notify)
    return replace(table, options=options, separator=" ")


def read_aligned(data: bytes, options: ReadOptions, notify: Notify) -> Table:
    """The same layout without its header and dashes. Columns are where some line has text."""
    lines = [line for line in data.splitlines() if line.strip()]
    length = Counter(map(len, lines)).most_common(1)[0][0]
    usual = np.frombuffer(b"".join(line for line in lines if len(line) == length), dtype=np.uint8)
    outline = usual.reshape(-1, length).max(axis=0).tobytes()
    starts = [0, *(run.end() + 1 for run in re.finditer(rb"[^ ](?= +[^ ])", outline))]
    grid = _grid(data, length, starts, options, first_row=1)
    return replace(table_from_grid(grid, options, notify), separator=" ")


def _grid(
    data: bytes, length: int, starts: list[int], options: ReadOptions, first_row: int
) -> pl.DataFrame:
    """From `first_row` on, every line must keep to the columns."""
    limits.check_shape(data.count(b"\n") - first_row, len(starts))
    rows = []
    for row, line in enumerate(data.splitlines(), 1):
        cells = _cells(b"" if _RULE.fullmatch(line) else line, length, starts)
        if cells is None and row >= first_row and row not in options.skip_rows:
            raise TableError(
                f"row {row} does not keep to the columns of the other rows; pass "
                f"--skip-rows {row}, or export the table with a separator, as sacct -P does"
            )
        rows.append(cells or _cut(line.decode(), starts))
    schema = dict.fromkeys(map(str, range(len(starts))), pl.String)
    return pl.DataFrame(rows, schema, orient="row")


def _cells(line: bytes, length: int, starts: list[int]) -> list[str] | None:
    """The line's cells, or None if it crosses the columns. Most lines have `length` characters."""
    text = line.decode()
    if len(text) == len(line):
        shifted = _shifted(text, starts)
        return _cut(text, shifted) if shifted else None
    # C programs pad by bytes, and others by characters.
    by_bytes = abs(len(line) - length) < abs(len(text) - length)
    for codec in ("latin-1", "utf-8") if by_bytes else ("utf-8", "latin-1"):
        if shifted := _shifted(line.decode(codec), starts):
            cells = _cut(line.decode(codec), shifted)
            return [cell.encode(codec).decode(errors="replace") for cell in cells]
    return None


def _shifted(text: str, starts: list[int]) -> list[int] | None:
    """Where the columns start in this line, or None if a cell runs into the next one."""
    found, shift = [0], 0
    for start in starts[1:]:
        gap = start + shift - 1
        if text[gap : gap + 1] not in ("", " "):
            whole = _NEVER_CUT.match(text, found[-1])
            if whole is None or whole.end() <= gap:
                return None
            shift += whole.end() - gap
        found.append(start + shift)
    return found


def _cut(text: str, starts: list[int]) -> list[str]:
    return [text[a:b].strip(" ") for a, b in zip(starts, [*starts[1:], None], strict=True)]
