"""A narration as lines and tables, which print as text and show as HTML in a notebook."""

from dataclasses import dataclass, field
from html import escape

from cohesive_ref.errors import Message


@dataclass(frozen=True)
class Table:
    """The columns numbered in `text` hold words; the others hold numbers."""

    headings: list[str]
    rows: list[list[str]]
    text: tuple[int, ...] = ()

    def __str__(self) -> str:
        cells = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        pads = [str.ljust if n in self.text else str.rjust for n in range(len(widths))]
        lines = (
            "   ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
            for row in cells
        )
        return "\n".join(["", *map(str.rstrip, lines)])

    def html(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row("td", cells) for cells in self.rows)
        return f"<table>{row('th', self.headings)}{body}</table>"


@dataclass(frozen=True, repr=False)
class Story:
    """What `explain` returns. Print it, or leave it as the last line of a notebook's cell.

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
