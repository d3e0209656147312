"""Everything that is printed. Users' text is shown as text, never as markup or escape codes."""

import json
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column, Table

# Control characters, and those that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_GAP = 3
_WIDEST_HEADING = 32
_MOST_DRAWN_CELLS = 5_000  # rich takes about a second for this many


def plain(text: str) -> str:
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def tell(message: str) -> None:
    print(plain(message), file=sys.stderr)


def complain(message: str) -> None:
    """Further lines are indented, so that none of them can pass for a message of its own."""
    first, *others = message.split("\n")
    tell(f"error: {first}")
    for line in others:
        tell(f"  {line.strip()}")


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result))


class Notes(list[str]):
    """Tells the user each note as it comes, once, and keeps them for `--json`."""

    def __call__(self, note: str) -> None:
        if note not in self:
            self.append(note)
            tell(f"note: {note}")


class Screen:
    """Lines and tables on standard output, or on standard error when rows have taken that."""

    def __init__(self, *, stderr: bool = False) -> None:
        self._file = sys.stderr if stderr else sys.stdout
        # A file or a pipe has no right edge, so nothing is wrapped there.
        width = None if self._file.isatty() else 1_000_000
        self._console = Console(
            file=self._file, width=width, markup=False, emoji=False, highlight=False
        )

    def line(self, text: str = "") -> None:
        print(plain(text), file=self._file)

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[object]], text: Collection[int] = ()
    ) -> None:
        """The columns numbered in `text` may wrap; the others hold numbers, which never do.

        A table too wide for the terminal comes in parts, each led by the first column.
        """
        cells = [[plain(str(cell)) for cell in row] for row in [headings, *rows]]
        if len(cells) * len(headings) > _MOST_DRAWN_CELLS:
            print("", *_aligned(cells, text), sep="\n", file=self._file)
            return
        for part in self._parts(cells, text):
            columns = [
                Column(cells[0][n], justify="left" if n in text else "right", overflow="fold")
                for n in part
            ]
            table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            if self._console.legacy_windows:  # it would show the codes for bold as text
                table.header_style = "none"
            for row in cells[1:]:
                table.add_row(*(row[n] for n in part))
            # Printing through rich would turn a closed pipe into a silent exit with status 1.
            with self._console.capture() as captured:
                self._console.print(table)
            print("", *map(str.rstrip, captured.get().splitlines()), sep="\n", file=self._file)

    def _parts(self, cells: list[list[str]], text: Collection[int]) -> list[list[int]]:
        widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
        widths = [
            min(width, _WIDEST_HEADING // (1 + (n in text))) for n, width in enumerate(widths)
        ]
        parts = [[0]]
        for n in range(1, len(widths)):
            needed = sum(widths[m] + _GAP for m in parts[-1]) + widths[n]
            if needed > self._console.width and len(parts[-1]) > 1:
                parts.append([0])
            parts[-1].append(n)
        return parts


def _aligned(cells: list[list[str]], text: Collection[int]) -> Iterator[str]:
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (cell + gaps[n] if n in text else gaps[n] + cell for n, cell in enumerate(row))
        yield (" " * _GAP).join(padded).rstrip()


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    """A bar with one task, on standard error if that is a terminal. It vanishes afterwards."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    progress = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    progress.add_task(doing, total=None)
    with progress if sys.stderr.isatty() else nullcontext():
        yield progress
