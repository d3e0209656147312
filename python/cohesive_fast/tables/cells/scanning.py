"""What the cells of a column look like, before any of them is read as a number."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells import notation
from cohesive_fast.tables.cells.durations import DURATION
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.cells.threads import in_threads
from cohesive_fast.tables.cells.units import MEASURE
from cohesive_fast.tables.table import Table

Mask = NDArray[np.bool_]

MARKS = (".", ",")
MEASURED = f"[0-9.,] ?{MEASURE}$"

_NUMBER = {mark: notation.number_pattern(mark) for mark in MARKS}
_BATCH_CELLS = 200_000
_SAMPLE_ROWS = 5_000
_TICKS_A_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}


class _Batch:
    """Columns of text, end to end. Compiling a pattern for each of 10,000 would take minutes."""

    def __init__(self, text: pl.Series, bare: Mask) -> None:
        self.text = text
        self.bare = bare
        self._results: dict[Hashable, Any] = {}

    def apply(self, function: Callable[..., Any], *arguments: Hashable) -> Any:
        if (key := (function, *arguments)) not in self._results:
            self._results[key] = function(self.text, *arguments)
        return self._results[key]


@dataclass(frozen=True)
class Column:
    """What one column's cells could be, before its decimal mark is settled."""

    name: str
    stored: NDArray[np.float64]
    """The cells that the file stores as numbers, NaN elsewhere."""
    stored_unit: str
    batch: _Batch
    span: slice

    @cached_property
    def text(self) -> pl.Series:
        """The trimmed cells. Null where a cell is blank or is stored as a number."""
        return self.batch.text[self.span]

    def apply(self, function: Callable[..., Any], *arguments: Hashable) -> Any:
        """`function(text, *arguments)`, which must treat each cell on its own."""
        return self.batch.apply(function, *arguments)[self.span]

    def matches(self, pattern: str) -> Mask:
        found: Mask = self.apply(_contains, pattern)
        return found

    def fits(self, mark: str) -> Mask:
        """Which cells are one number, with or without a unit, if `mark` is the decimal mark."""
        if self.is_bare and mark == ".":
            return self.written
        return self.matches(_NUMBER[mark] if self.has_numerals else notation.NUMERAL)

    @cached_property
    def has_numerals(self) -> bool:
        """Without any, the long patterns need not even be compiled."""
        return bool(self.matches(notation.NUMERAL).any())

    @cached_property
    def is_bare(self) -> bool:
        """Whether every cell with text is like 12 or -1.5."""
        return bool((self.batch.bare[self.span] | ~self.written).all())

    @cached_property
    def sample(self) -> "Column":
        """Rows from all over a long column, by which to tell what its text is."""
        height = len(self.stored)
        if height <= 2 * _SAMPLE_ROWS:
            return self
        rows = np.flatnonzero(self.written | ~np.isnan(self.stored))
        if len(rows) > _SAMPLE_ROWS:
            # Steps of the golden ratio fall in with no period that the rows may have.
            spread = np.arange(_SAMPLE_ROWS) * (5**0.5 - 1) / 2 % 1
            rows = rows[np.unique((spread * len(rows)).astype(np.intp))]
        batch = _Batch(self.text.gather(rows), self.batch.bare[self.span][rows])
        return Column(self.name, self.stored[rows], self.stored_unit, batch, slice(0, len(rows)))

    def first(self, cells: Mask) -> str:
        return str(self.text[int(cells.argmax())])

    @cached_property
    def written(self) -> Mask:
        """Which cells hold text."""
        found: Mask = self.apply(_is_filled)
        return found

    @cached_property
    def durations(self) -> Mask:
        if self.is_bare or not self.has_numerals:
            return np.zeros_like(self.written)
        others = self.written & ~self.fits(".") & ~self.fits(",")
        return others & self.matches(DURATION) if others.any() else others

    @cached_property
    def words(self) -> Mask:
        """Which cells hold something that is no number."""
        if self.is_bare:
            return np.zeros_like(self.written)
        return self.written & ~self.fits(".") & ~self.fits(",") & ~self.durations

    @cached_property
    def number_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.stored) | (self.written & ~self.words)))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers are the rule here, so that a word is a stray."""
        if not self.is_bare and self.sample is not self and self.sample.words.mean() > 0.9:
            return False
        words = int(np.count_nonzero(self.words))
        if not words or self.number_count < words:
            return self.number_count > words
        # Codes such as 12B or 3d pass for amounts, but they come among many others that do not.
        bare = self.number_count - int(
            (self.durations | self.matches(MEASURED) & ~self.words).sum()
        )
        kinds = self.text.filter(self.words).n_unique()
        few = self.number_count >= 9 * words or kinds <= min(
            2, self.text.drop_nulls().n_unique() / 3
        )
        return bare >= words or few

    @cached_property
    def has_marks(self) -> bool:
        """Whether any cell has a point or a comma."""
        return bool(self.apply(_has_mark).any())

    @cached_property
    def evidence(self) -> dict[str, int]:
        """For each mark that some cell proves to be the decimal mark, that cell's position."""
        if self.is_bare:
            # No such cell speaks for the comma, and the first ones mostly speak for the point.
            if len(self.text) > _SAMPLE_ROWS and (found := _only_point(self.text.head(100))).any():
                return {".": int(found.argmax())}
            if not self.has_marks:
                return {}
        point, comma = map(self.fits, MARKS)
        only = {".": point & ~comma, ",": comma & ~point}
        return {mark: int(cells.argmax()) for mark, cells in only.items() if cells.any()}


def scan(table: Table) -> dict[str, Column]:
    """Every column of the table, by name."""
    height = table.cells.height
    nothing = np.full(height, np.nan)
    no_text = _Batch(pl.repeat(None, height, dtype=pl.String, eager=True), np.zeros(height, bool))
    columns: dict[str, Column] = {}
    texts: list[pl.Series] = []
    for cells in table.cells:
        if isinstance(cells.dtype, pl.Duration):
            ticks = cells.to_physical().cast(pl.Float64).to_numpy()
            stored, unit = ticks / _TICKS_A_SECOND[cells.dtype.time_unit], "s"
        elif cells.dtype.is_numeric():
            stored, unit = cells.cast(pl.Float64).to_numpy(), ""
        else:
            texts.append(cells)
            continue
        columns[cells.name] = Column(cells.name, stored, unit, no_text, slice(0, height))

    blanks = [*notation.BLANKS, *(word.strip().lower() for word in table.options.na)]
    step = max(1, _BATCH_CELLS // max(height, 1))
    groups = [texts[start : start + step] for start in range(0, len(texts), step)]
    batches = in_threads(lambda group: _tidied(group, blanks), groups)
    for group, batch in zip(groups, batches, strict=True):
        as_numbers = np.zeros(len(batch.bare), dtype=bool)
        for n, name in enumerate(cells.name for cells in group):
            span, stored = slice(n * height, (n + 1) * height), nothing
            if name in table.stored_numbers:
                filled = _is_filled(batch.text[span])
                stored = np.where(filled, table.stored_numbers[name].to_numpy(), np.nan)
                as_numbers[span] = ~np.isnan(stored)
            columns[name] = Column(name, stored, "", batch, span)
        if as_numbers.any():
            batch.text = batch.text.set(pl.Series(as_numbers), None)
    return {name: columns[name] for name in table.cells.columns}


def _tidied(columns: list[pl.Series], blanks: list[str]) -> _Batch:
    """The cells trimmed and in plain characters, and null where they are blank."""
    text = pl.concat(map(as_text, columns), rechunk=True)
    bare = _contains(text, notation.BARE)
    if bare.all() and not any(re.match(notation.BARE, blank) for blank in blanks):
        batch = _Batch(text, bare)
        batch.apply(as_floats)  # while this has a thread of its own
        return batch
    if _contains(text, f"^[{notation.PADDING}]|[^!-~]$|[^\\x00-\\x7f]").any():
        text = text.str.strip_chars(notation.PADDING)
        plain = text.str.replace_many(notation.PLAIN_CHARACTERS)
        bare = _contains(plain, notation.BARE)
    else:
        plain = text
    blank = text.str.contains(f"(?i)^(?:{'|'.join(map(pl.escape_regex, blanks))})$")
    return _Batch(plain.set(blank.fill_null(False), None) if blank.any() else plain, bare)


def as_floats(text: pl.Series) -> NDArray[np.float64]:
    """NaN for each cell that is more than a plain number with a decimal point."""
    return text.cast(pl.Float64, strict=False).to_numpy()


def _only_point(bare: pl.Series) -> Mask:
    """Which bare numbers have a point that cannot group thousands."""
    return _has_mark(bare) & ~_contains(bare, notation.AMBIGUOUS)


def _has_mark(text: pl.Series) -> Mask:
    return text.str.contains_any([".", ","]).fill_null(False).to_numpy()


def _contains(text: pl.Series, pattern: str) -> Mask:
    return text.str.contains(pattern).fill_null(False).to_numpy()


def _is_filled(text: pl.Series) -> Mask:
    return text.is_not_null().to_numpy()
