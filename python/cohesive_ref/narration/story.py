"""A narration as lines and tables, which print as text and show as HTML in a notebook."""

from dataclasses import dataclass, field
from html import escape
from itertools import zip_longest
from textwrap import wrap

from ..messages import Message

WIDEST_TEXT = 40


@dataclass(frozen=True)
class Table:
    """The columns numbered in `text` hold words; the others hold numbers."""

    headings: list[str]
    rows: list[list[str]]
    text: tuple[int, ...] = ()

    def __str__(self) -> str:
        cells = [line for row in [self.headings, *self.rows] for line in self._wrapped(row)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        pads = [str.ljust if n in self.text else str.rjust for n in range(len(widths))]
        lines = (
            "   ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
            for row in cells
        )
        return "\n".join(["", *map(str.rstrip, lines)])

    def _wrapped(self, row: list[str]) -> list[tuple[str, ...]]:
        cells = (
            wrap(cell, WIDEST_TEXT) if n in self.text else [cell] for n, cell in enumerate(row)
        )
        return list(zip_longest(*cells, fillvalue=""))

    def html(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row("td", cells) for cells in self.rows)
        return f"<table>{row('th', self.headings)}{body}</table>"


@dataclass(frozen=True, repr=False)
class Story:
    """What `narrate` and `explain` return. Print it, or end a notebook's cell with it.

    Attributes
    ----------
    parts : list of Message and Table
        The narration, a line or a table at a time.
    rows, labels : list of int
        The rows of X that were searched, and their clusters in the best partition found.
    notes : list of Message
        What was chosen on the caller's behalf, such as a sample.
    """

    parts: list[Message | Table]
    rows: list[int]
    labels: list[int]
    notes: list[Message] = field(default_factory=list)

    def __repr__(self) -> str:
        return "\n".join(map(str, [*self.notes, *self.parts]))

    def _repr_html_(self) -> str:
        return "".join(
            part.html()
            if isinstance(part, Table)
            else f'<div style="white-space: pre-wrap; min-height: 1em">{escape(str(part))}</div>'
            for part in [*self.notes, *self.parts]
        )
