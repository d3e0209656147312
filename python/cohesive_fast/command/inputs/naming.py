"""Which of a table's columns names its rows."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables import Features, Table, as_text

_SAMPLED_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_000, 100, 60
_EMPTY = ("null", "none", "nan", "na", "n/a", "#n/a", "nil", "-", "?")
_NAME_HEADING = re.compile(
    r"name|title|label|(?<![a-z])(nom|nome|nombre|naam|navn|namn|nazwa|titel|titre)(?![a-z])|名|имя",
    re.IGNORECASE,
)
_ID_HEADING = re.compile(r"(?i:(?<![a-z])(id|key|code|no|nr|number)(?![a-z]))|[a-z]I[Dd]\b")
# A column names rows if it has at least so many distinct values per row, and identifies them at
# the second share. Counties, of which many are called Washington, lie between.
_NAMING, _IDENTIFYING = 0.5, 0.9


def name_cells(table: Table, column: str, positions: NDArray[np.intp]) -> pl.Series:
    """Trimmed text, with "" for a cell that is empty or says so."""
    cells = as_text(table.cells[column].gather(positions)).fill_null("").str.strip_chars()
    empty = cells.str.to_lowercase().is_in(_EMPTY) | cells.is_in(["", *table.options.na])
    return cells.set(empty, "").str.slice(0, _LONGEST_NAME)


def _is_headed_as_label(column: str) -> bool:
    return bool(_NAME_HEADING.search(column) or _ID_HEADING.search(column))


@dataclass(frozen=True)
class _Candidate:
    column: str
    distinct: float
    """Distinct values per row."""
    words: bool
    """Whether its cells are mostly letters, and short enough to be names."""

    @property
    def headed_as_name(self) -> bool:
        return bool(_NAME_HEADING.search(self.column))


class Naming:
    """Judges the columns that are not clustered, by a sample of their cells."""

    def __init__(self, table: Table, features: Features) -> None:
        self._table, self._features = table, features

    def key(self, first: str) -> str | None:
        identifies = any(c.column == first and c.distinct >= _IDENTIFYING for c in self._candidates)
        return first if identifies else self.name(first)

    def name(self, first: str) -> str | None:
        """Words come before ids, a heading such as "name" before others, and then the leftmost."""
        usable = [
            c
            for c in self._candidates
            if c.words or c.column == first or _is_headed_as_label(c.column)
        ]
        best = min(
            usable,
            key=lambda c: (
                not (c.words and c.headed_as_name),
                not (c.words and c.column == first),
                c.distinct < _IDENTIFYING,
                not c.words,
            ),
            default=None,
        )
        return None if best is None else best.column

    @cached_property
    def _candidates(self) -> list[_Candidate]:
        positions = self._features.positions
        used = {*self._features.names, *self._features.amounts}
        sampled = positions[:: -(-len(positions) // _SAMPLED_ROWS)]
        found = []
        for column in [c for c in self._table.cells.columns if c not in used][:_MOST_COLUMNS]:
            cells = name_cells(self._table, column, sampled)
            cells = cells.filter(cells != "")
            distinct = cells.n_unique() / len(sampled)
            # Cells that are nearly all cut short hold something else, such as polygons as text.
            is_long = (cells.str.len_chars() == _LONGEST_NAME).sum() > _IDENTIFYING * len(cells)
            if distinct > _NAMING and (not is_long or _is_headed_as_label(column)):
                length = int(cells.str.len_chars().sum())
                letters = int(cells.str.count_matches(r"\p{L}").sum())
                words = letters > 0.3 * length and length <= 45 * len(cells)
                found.append(_Candidate(column, distinct, words))
        return found
