"""Tables of text: a line for each cluster, or quantiles and extremes where there are too many."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from .figures import Figure

_QUANTILES = {"least": 0, "10%": 0.1, "median": 0.5, "90%": 0.9, "most": 1}


@dataclass(frozen=True)
class Table:
    """The columns numbered in `text` hold words; the others hold numbers."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text: Collection[int] = ()
    is_long: bool = False
    """It grows with the data, so the screen and the report show only its first rows."""

    ALWAYS_SHOWN: ClassVar = 20

    def first(self, most: int | None) -> "Table":
        if most is None or not self.is_long or len(self.rows) <= max(most, self.ALWAYS_SHOWN):
            return self
        rest = [f"{len(self.rows) - most:,} more", *[""] * (len(self.headings) - 1)]
        return replace(self, rows=[*self.rows[:most], rest])


@dataclass(frozen=True)
class Section:
    """One with neither paragraphs nor a table adds its `json` alone."""

    key: str
    """Its id in the report."""
    title: str
    """Its heading in the report. The summary shows none, so the paragraphs must stand alone."""
    paragraphs: Sequence[str] = ()
    table: Table | None = None
    json: Mapping[str, Any] = field(default_factory=dict)
    technical: bool = False
    """About the method rather than the result. Such sections come last."""


def listing(names: Mapping[int, str], figures: Sequence[Figure]) -> Table:
    """A line for each cluster in `names`."""
    rows = [[name, *(f.shown(f.values[s]) for f in figures)] for s, name in names.items()]
    text = [place for place, figure in enumerate(figures, 1) if figure.text]
    return Table(["cluster", *(figure.heading for figure in figures)], rows, text)


def distribution(figures: Sequence[Figure]) -> Table:
    """Quantiles over the clusters. They are values that clusters have, so counts stay whole."""
    rows = []
    for figure in figures:
        known = [value for value in figure.values if value == value] if figure.ordered else []
        if known:
            quantiles = np.quantile(known, list(_QUANTILES.values()), method="nearest")
            rows.append([figure.heading, *map(figure.shown, quantiles.tolist())])
    return Table([f"over {len(figures[0].values):,} clusters", *_QUANTILES], rows, (0,))


def extremes(figures: Sequence[Figure], per_end: int) -> dict[int, list[str]]:
    """The clusters at the ends of each figure, with the words for what makes them so."""
    found: dict[int, list[str]] = {}
    for figure in figures:
        if not any(figure.ends):
            continue
        values = np.asarray(figure.values)
        # Where most clusters share the least value, one of them is no example of anything.
        median = np.median(values)
        for word, sign in zip(figure.ends, (1, -1), strict=True):
            for cluster in np.argsort(sign * values, kind="stable")[:per_end].tolist():
                if word and values[cluster] != median:
                    found.setdefault(cluster, []).append(word)
    return found
