"""A fitted model's summary as an object that prints as text and shows in a notebook."""

import html
from typing import Any

from cohesive_fast.summary import Summary, text
from cohesive_fast.text_layout import WIDTH

from .page import Page


class SummaryView:
    """What `CohesiveClustering.summary` returns.

    Printed, it is the command's summary. In a notebook it shows the top of the report, with the
    map or the scatter plot. `to_dict()` holds the same as plain data.
    """

    def __init__(self, summary: Summary, tiles: str | None = None) -> None:
        self._summary, self._page = summary, Page(summary, tiles=tiles)

    def to_dict(self) -> dict[str, Any]:
        """The keys of the command's JSON that do not concern its file or its run."""
        return self._summary.to_json() | {"notes": self._summary.notes}

    def __repr__(self) -> str:
        notes = [("note: ", note) for note in self._summary.notes]
        return "\n".join(text.lines([*notes, *text.blocks(self._summary, WIDTH)], WIDTH))

    def _repr_html_(self) -> str:
        page = self._page.html(brief=True)
        # The frame keeps the page's styles and script apart from the notebook's.
        return (
            f'<iframe sandbox="allow-scripts" title="Clusters" srcdoc="{html.escape(page)}" '
            'style="width:100%;height:900px;border:0;resize:vertical"></iframe>'
        )
