"""Reading columns of fixed width, which a dashed line under the header marks, as sacct's does."""

import re
from dataclasses import replace

import polars as pl

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.grid import table_from_grid
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError, counted

_RULE = re.compile(rb" *-{2,}(?: +-+)+ *")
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
    # Dashes may also just adorn the title of a CSV file.
    if not all(_fits(line, rule, starts) for line in head[header - 1 : header + 2]):
        return None
    if not all(_cells(head[header - 1], rule, starts)[1:]):
        return None

    limits.check_shape(data.count(b"\n") - header - 1, len(starts))
    lines = [b"" if _RULE.fullmatch(line) else line for line in data.splitlines()]
    for row, line in enumerate(lines[header:], header + 1):
        if not _fits(line, rule, starts) and row not in options.skip_rows:
            raise TableError(
                f"row {row} does not keep to the columns that the dashed line marks; pass "
                f"--skip-rows {row}, or export the table with a separator, as sacct -P does"
            )
    schema = dict.fromkeys(map(str, range(len(starts))), pl.String)
    grid = pl.DataFrame([_cells(line, rule, starts) for line in lines], schema, orient="row")
    if options.header_row is not None:
        return replace(table_from_grid(grid, options, notify)[0], separator=" ")
    if titles := sum(bool(line.strip()) for line in lines[: header - 1]):
        notify(f"Skipped {counted(titles, 'line')} above the table; --header-row overrides this.")
    table, _ = table_from_grid(grid, replace(options, header_row=header), notify)
    return replace(table, options=options, separator=" ")


def _in_columns(line: bytes, rule: bytes) -> tuple[str, str]:
    """The line with one character for each column of the screen, and the codec that undoes that.

    C programs pad by bytes, and others by characters.
    """
    codec = (
        "latin-1" if abs(len(line) - len(rule)) < abs(len(line.decode()) - len(rule)) else "utf-8"
    )
    return line.decode(codec), codec


def _fits(line: bytes, rule: bytes, starts: list[int]) -> bool:
    text, _ = _in_columns(line, rule)
    return all(text[start - 1 : start] in ("", " ") for start in starts[1:])


def _cells(line: bytes, rule: bytes, starts: list[int]) -> list[str]:
    text, codec = _in_columns(line, rule)
    cells = [text[a:b].strip(" ") for a, b in zip(starts, [*starts[1:], None], strict=True)]
    return cells if codec == "utf-8" else [c.encode(codec).decode(errors="replace") for c in cells]
