"""Read a CSV file of numbers. `cohesive explain` reads other formats and dialects."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ..errors import InputError
from ..messages import listed


@dataclass(frozen=True)
class Points:
    """The rows of numbers, what to call each row and each column, and what was assumed."""

    rows: list[list[float]]
    names: list[str]
    columns: list[str]
    notes: list[str]


def read_points(path: Path, columns: Sequence[str] | None = None) -> Points:
    """The named columns, or else all that hold numbers. A first column of text names the rows."""
    lines = _lines(path)
    notes: list[str] = []
    header = _take_header(lines, notes)
    if not lines:
        raise InputError(f"{path} has no rows of numbers")
    for line, cells in lines.items():
        if len(cells) != len(header):
            raise InputError(
                f"line {line} has {len(cells)} cells, but the first line has {len(header)}"
            )
    chosen = _choose(header, list(lines.values()), columns)
    for line, cells in lines.items():
        for p in chosen:
            if not _is_number(cells[p]):
                raise InputError.of(
                    "line {0} has {1!r} in the column {2!r}, which is not a number; correct it, "
                    "or choose other columns with {columns}",
                    *(line, cells[p], header[p]),
                )
    names = [cells[0] for cells in lines.values()]
    if names[-1].lower().rstrip(":") in ("total", "totals", "sum", "grand total"):
        raise InputError(f"line {max(lines)} is a row of totals, not an element; remove it")
    is_named = 0 not in chosen and all(names) and len(set(names)) == len(names)
    is_named = is_named and all(name.isprintable() for name in names)
    if skipped := [repr(header[p]) for p in range(is_named, len(header)) if p not in chosen]:
        notes.append(f"columns not used: {listed(skipped)}")
    if columns is None and 0 in chosen and _counts_up(names):
        notes.append(f"{header[0]!r} only counts up; if it is no attribute, choose with --columns")
    return Points(
        rows=[[float(cells[p]) for p in chosen] for cells in lines.values()],
        names=names if is_named else [f"row {line}" for line in lines],
        columns=[header[p] for p in chosen],
        notes=notes,
    )


def _lines(path: Path) -> dict[int, list[str]]:
    """The cells of each line that has any, by its number."""
    lines = {}
    try:
        text = path.read_text("utf-8-sig")
        first = text.lstrip().partition("\n")[0]
        separator = next((mark for mark in "\t;" if mark in first), ",")
        reader = csv.reader(text.splitlines(keepends=True), delimiter=separator, strict=True)
        for cells in reader:
            lines[reader.line_num] = [cell.strip() for cell in cells]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (UnicodeError, csv.Error):
        raise InputError(f"{path} is not CSV in UTF-8; save it as that") from None
    return {line: cells for line, cells in lines.items() if any(cells)}


def _take_header(lines: dict[int, list[str]], notes: list[str]) -> list[str]:
    """Remove the first line if it names the columns. Without one, they are numbered from 1."""
    first = next(iter(lines.values()), [])
    if lines and (not first[0] or not any(map(_is_number, first))):
        return lines.pop(min(lines))
    notes.append("the first line holds numbers, so it is an element and not a header")
    return [f"column_{p + 1}" for p in range(len(first))]


def _choose(header: list[str], rows: list[list[str]], columns: Sequence[str] | None) -> list[int]:
    if columns is not None:
        for name in columns:
            if header.count(name) != 1:
                raise InputError.of(
                    "{columns} has {0!r}, which must name one of the columns {1}",
                    *(name, listed(list(map(repr, header)))),
                )
        return [header.index(name) for name in columns]
    # A column with no name is a data frame's index.
    chosen = [p for p, name in enumerate(header) if name and any(_is_number(r[p]) for r in rows)]
    if not chosen:
        raise InputError(
            "no column holds numbers; put any header on the first line, separate the cells with "
            "commas, and write decimals with a point"
        )
    return chosen


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 3 and all(float(b) == float(a) + 1 for a, b in pairwise(cells))


def _is_number(cell: str) -> bool:
    try:
        return "_" not in cell and math.isfinite(float(cell))
    except ValueError:
        return False
