"""Everything that is printed. Users' text is shown as text, never as markup or escape codes."""

import json
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from cohesive_fast import text_layout
from cohesive_fast.text_layout import plain

# Longer lines of prose are hard to read, and in narrower ones no table fits.
_WIDEST, _NARROWEST = 120, 40


def print_message(message: str) -> None:
    print(plain(message), file=sys.stderr)


def print_error(message: str) -> None:
    """Further lines are indented, so that none of them can pass for a message of its own."""
    first, *others = message.split("\n")
    print_message(f"error: {first}")
    for line in others:
        print_message(f"  {line.strip()}")


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result))


class Notes(list[str]):
    """Prints each note once, when it arises, and keeps them for `--json`."""

    def __call__(self, note: str) -> None:
        if note not in self:
            self.append(note)
            # In a log, a note stays on one line, where a search finds it.
            if sys.stderr.isatty():
                Screen(stderr=True).lines(text_layout.paragraph(note, _width(sys.stderr), "note: "))
            else:
                print_message(f"note: {note}")


class Screen:
    """Lines and tables on standard output, or on standard error when rows have taken that."""

    def __init__(self, *, stderr: bool = False) -> None:
        self._file = sys.stderr if stderr else sys.stdout
        self.width = _width(self._file)
        self.encoding = self._file.encoding or "utf-8"

    def line(self, text: str = "") -> None:
        print(plain(text), file=self._file)

    def lines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.line(line)

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[object]], text: Collection[int] = ()
    ) -> None:
        """The columns numbered in `text` may wrap; the others hold numbers, which never do.

        In a file or a pipe each row stays on one line, where a search finds it whole.
        """
        width = self.width if self._file.isatty() else 1_000_000
        self.lines(text_layout.table(headings, rows, width, text, encoding=self.encoding))


def _width(file: TextIO) -> int:
    """That of `COLUMNS`, else the terminal's, else 80, as in a file or a pipe."""
    with suppress(KeyError, ValueError):
        return max(_NARROWEST, int(os.environ["COLUMNS"]))
    with suppress(OSError, ValueError):
        columns = os.get_terminal_size(file.fileno()).columns or text_layout.WIDTH
        return min(max(_NARROWEST, columns), _WIDEST)
    return text_layout.WIDTH


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    """A bar with one task, on standard error if that is a terminal. It vanishes afterwards."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    progress = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    progress.add_task(doing, total=None)
    with progress if sys.stderr.isatty() else nullcontext():
        yield progress
