"""Counts, paragraphs and tables as plain text. Users' text never acts as markup or escape code."""

import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

WIDTH = 80
# Control characters, and those that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_GAP = 3
# A column of numbers may be this wide before it is folded, and one of text half as wide.
_WIDEST_COLUMN = 32
_MOST_DRAWN_CELLS = 5_000  # rich takes about a second for this many


def plain(text: str) -> str:
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def counted(count: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def paragraph(text: str, width: int, lead: str = "") -> list[str]:
    """Wrapped at spaces. `lead` begins the first line, and the others are indented to match."""
    indent = cell_len(lead)
    lines = Text(plain(text)).wrap(_console(width), max(width - indent, 10), overflow="fold")
    return [
        ((" " * indent if number else lead) + line.plain).rstrip()
        for number, line in enumerate(lines)
    ]


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    width: int,
    text: Collection[int] = (),
    *,
    encoding: str = "utf-8",
) -> list[str]:
    """The columns numbered in `text` may wrap; the others hold numbers, which never do.

    A table that is too wide comes in parts, each led by an empty line and the first column.
    """
    cells = [[plain(str(cell)) for cell in row] for row in [headings, *rows]]
    if len(cells) * len(headings) > _MOST_DRAWN_CELLS:
        return ["", *_aligned(cells, text)]
    # The padding at both edges is drawn and then cut off. Told to leave it out, rich 13 still
    # adds it to a column of fixed width.
    console, lines = _console(width + 2), []
    rule = box.SIMPLE_HEAD if encoding.lower().startswith("utf") else box.ASCII
    for part in _parts(cells, width, text):
        columns = [
            Column(cells[0][n], overflow="fold")
            if n in text
            else Column(cells[0][n], justify="right", overflow="fold", width=_width(cells, n))
            for n in part
        ]
        drawn = Table(*columns, box=rule, show_edge=False)
        for row in cells[1:]:
            drawn.add_row(*(row[n] for n in part))
        with console.capture() as captured:
            console.print(drawn)
        lines += ["", *(line[1:-1].rstrip() for line in captured.get().splitlines())]
    return lines


def _console(width: int) -> Console:
    return Console(
        file=io.StringIO(),
        width=width,
        height=25,
        color_system=None,
        force_terminal=False,
        force_jupyter=False,
        legacy_windows=False,
        markup=False,
        emoji=False,
        highlight=False,
    )


def _width(cells: list[list[str]], column: int) -> int:
    return min(max(cell_len(row[column]) for row in cells), _WIDEST_COLUMN)


def _parts(cells: list[list[str]], width: int, text: Collection[int]) -> list[list[int]]:
    widths = [
        min(_width(cells, n), _WIDEST_COLUMN // (1 + (n in text))) for n in range(len(cells[0]))
    ]
    parts = [[0]]
    for n in range(1, len(widths)):
        needed = sum(widths[m] + _GAP for m in parts[-1]) + widths[n]
        if needed > width and len(parts[-1]) > 1:
            parts.append([0])
        parts[-1].append(n)
    return parts


def _aligned(cells: list[list[str]], text: Collection[int]) -> Iterator[str]:
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (cell + gaps[n] if n in text else gaps[n] + cell for n, cell in enumerate(row))
        yield (" " * _GAP).join(padded).rstrip()
