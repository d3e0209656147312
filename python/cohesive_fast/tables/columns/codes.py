"""Recognising codes by their values, whatever their column is called.

Values alone seldom prove it, so every finding is a doubt that the user is told.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from http import HTTPStatus
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.cells.scanning import Column
from cohesive_fast.tables.columns import clocks
from cohesive_fast.tables.columns import vocabulary as known
from cohesive_fast.tables.columns.roles import ENOUGH_ROWS, Candidate, Role
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.table import quoted

_SAMPLE_ROWS = 20_000
_CHANNEL = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_COLOR = f"^{_CHANNEL}(, ?{_CHANNEL}){{2,3}}$"
_SAMPLE_DATES = 100
_MOST_KEYS = 40
_SHELL_STATUSES = (124, 126, 127, 130, 134, 135, 137, 139, 140, 141, 143, 255)
"""Those of a timeout, a missing command, and 128 plus a common signal."""
_HTTP_STATUSES = [*map(int, HTTPStatus), 499]


def as_status(candidate: Candidate) -> Role | None:
    if not candidate.is_whole or candidate.is_called_measure:
        return None
    levels, counts = candidate.levels, candidate.counts
    if counts.sum() < 3 * len(levels):
        return None
    # wait(2) gives the status in the second byte.
    levels = levels / 256 if levels[-1] > 255 and not (levels % 256).any() else levels
    usual, high = levels[counts.argmax()], levels[levels > 15]
    signals = np.isin(high, _SHELL_STATUSES)
    if usual == 0 == levels[0] and levels[-1] <= 255 and 3 * signals.sum() > 2 * len(high):
        return Role("exit statuses, going by its values", doubtful=True)
    if usual == 200 and np.isin(levels, _HTTP_STATUSES).all() and (levels % 100).any():
        return Role("HTTP statuses, going by its values", doubtful=True)
    return None


def as_nominal(candidate: Candidate) -> Role | None:
    """Whole numbers that are spread as codes are, and as measurements seldom are."""
    if not candidate.is_whole or candidate.is_called_measure:
        return None
    levels, counts = candidate.levels, candidate.counts
    if len(levels) < 3 or levels[0] < 0 or counts.sum() < max(4 * len(levels), 30):
        return None
    if levels.tolist() == list(range(1, 13)) and _are_even(counts):
        return Role("months, going by its values", doubtful=True, used=True)
    # Amounts that people choose are round, and sizes are powers of two.
    round_share = counts[(levels % 5 == 0) | (levels % 8 == 0)].sum() / counts.sum()
    if round_share > 0.6:
        return None
    # A measurement that repeats this often would also take the values in between.
    scattered = not candidate.is_dense and np.median(counts) >= 4 and levels[0] > 0
    if scattered and candidate.digits >= 2:
        return Role("codes, going by its values", doubtful=True, used=True)
    return None


def holds_colors(column: Column, words: tuple[str, ...]) -> bool:
    """`240,203,240` passes for 240 million, but amounts have groups above 255, or like 000."""
    if column.is_bare or not column.written.any():
        return False
    is_named = not {"color", "colour", "rgb", "rgba", "farbe", "couleur"}.isdisjoint(words)
    is_many = column.written.sum() >= 4 and known.MEASURES.isdisjoint(words)
    return bool((is_named or is_many) and column.matches(_COLOR)[column.written].all())


def counts_up(source: Source, name: str) -> bool:
    """Whether whole numbers rise from row to row, in even steps or with few gaps."""
    numbers = source.numbers(name)
    values = numbers.values[source.records]
    steps = np.diff(values)
    if numbers.unit or len(steps) < 3 or not ((steps > 0).all() and (values % 1 == 0).all()):
        return False
    return bool(np.ptp(steps) == 0 or (len(values) >= ENOUGH_ROWS and steps.mean() < 3))


def find_copies(source: Source, names: Sequence[str], found: Mapping[str, Role]) -> dict[str, Role]:
    """Those of `names` that repeat, row by row, a column that was `found` to measure nothing.

    Joins leave such copies of their keys, often under names that were cut short.
    """
    rows = np.flatnonzero(source.records)[:_SAMPLE_ROWS]
    numeric = [name for name in names if source.reader.columns[name].is_numeric]
    left_out = [name for name in numeric if name in found and not found[name].used]
    originals: dict[bytes, str] = {}
    for name in left_out:
        values = source.numbers(name).values[rows]
        # Columns of few values may agree by chance, or for a good reason.
        if len(np.unique(values)) >= ENOUGH_ROWS:
            originals.setdefault(values.tobytes(), name)
    copies = {}
    for name in numeric if originals else ():
        values = source.numbers(name).values[rows]
        original = originals.get(values.tobytes())
        if original is not None and name not in left_out:
            # A quantity may count up as a row counter does, or show the original to be one too.
            unsure = found[original].doubtful or bool((np.diff(values) == 1).all())
            used = unsure and not known.MEASURES.isdisjoint(source.words[name])
            copies[name] = Role(f"a copy of {quoted(original)}", doubtful=True, used=used)
    return copies


def _are_even(counts: NDArray[np.intp]) -> bool:
    return bool(counts.min() >= counts.mean() / 3)


class Context:
    """The first rows of a table, in which a column is compared with the others."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._rows = np.flatnonzero(source.records)[:_SAMPLE_ROWS]

    def role_of(self, candidate: Candidate) -> Role | None:
        """What the other columns reveal about this one."""
        if not candidate.is_whole or len(candidate.levels) < 3 or len(self._rows) < ENOUGH_ROWS:
            return None
        name = candidate.column.name
        numbers = pl.Series(
            "number", self._source.numbers(name).values[self._rows], nan_to_null=True
        )
        if 2 * numbers.drop_nulls().n_unique() > numbers.count():
            return None
        if (date := self._date_that_holds(numbers)) is not None:
            return Role(f"a part of the date in {quoted(date)}")
        if (text := self._text_that_matches(numbers)) is not None:
            # An amount that belongs to a named thing, as its price does, matches it too.
            if not candidate.is_called_measure:
                amounts = not (candidate.levels % 50).any() or (
                    not candidate.is_dense and self._is_date(text)
                )
                return Role(f"codes for the text in {quoted(text)}", doubtful=True, used=amounts)
            if candidate.is_dense:
                return Role(f"codes for the text in {quoted(text)}", doubtful=True, used=True)
        if (key := self._key_that_is_counted(name, numbers)) is not None:
            reason = f"a count of the rows within each {quoted(key)}"
            return Role(reason, doubtful=True, used=candidate.is_called_measure)
        if not candidate.is_called_measure and self._groups_without_order(numbers):
            return Role("codes, going by its values", doubtful=True, used=True)
        return None

    @cached_property
    def _texts(self) -> dict[str, pl.Series]:
        columns = self._source.reader.columns.values()
        texts = [column for column in columns if not column.is_numeric and column.written.any()]
        return {column.name: column.text.gather(self._rows) for column in texts[:_MOST_KEYS]}

    @cached_property
    def _keys(self) -> dict[str, pl.Series]:
        """The columns whose values repeat, so that they could say to which group a row belongs."""
        cells = self._source.table.cells
        names = dict.fromkeys([*self._texts, *cells.columns[:_MOST_KEYS]])
        columns = (cells[name].gather(self._rows) for name in names)
        return {c.name: c for c in columns if 3 <= c.n_unique() <= len(c) / 1.3}

    @cached_property
    def _measured(self) -> Values:
        """The standardised ranks of some columns of numbers that have no gap, one to a line.

        By the values themselves, one group of far rows would account for all the variance.
        """
        columns = self._source.reader.columns.values()
        names = [column.name for column in columns if column.is_numeric][:_MOST_KEYS]
        lines = np.array([self._source.numbers(name).values[self._rows] for name in names])
        # Ids and years rise with many codes and measurements alike.
        lines = lines[(lines != np.floor(lines)).any(axis=1) & (lines.std(axis=1) > 0)]
        for line in lines:
            line[:] = pl.Series(line).rank().to_numpy()
        standard: Values = (lines.T - lines.mean(axis=1)) / lines.std(axis=1)
        return standard.T

    @cached_property
    def _kinds(self) -> dict[str, int]:
        return {name: text.drop_nulls().n_unique() for name, text in self._texts.items()}

    @cached_property
    def _date_parts(self) -> dict[str, list[set[int]]]:
        """For each column of dates, the numbers in some of its cells."""
        return {
            name: [set(map(int, re.findall("[0-9]+", cell or ""))) for cell in _spread(text)]
            for name, text in self._texts.items()
            if self._is_date(name)
        }

    def _is_date(self, name: str) -> bool:
        return clocks.holds_dates(self._source.reader.columns[name])

    def _date_that_holds(self, numbers: pl.Series) -> str | None:
        some = _spread(numbers)
        for name, parts in self._date_parts.items():
            pairs = [
                (n, part) for n, part in zip(some, parts, strict=True) if part and n is not None
            ]
            if len({n for n, _ in pairs}) > 2 and all(n in part for n, part in pairs):
                return name
        return None

    def _text_that_matches(self, numbers: pl.Series) -> str | None:
        """The column of text whose values map one to one onto the numbers, but for a few slips."""
        kinds = numbers.drop_nulls().n_unique()
        for name, text in self._texts.items():
            if abs(self._kinds[name] - kinds) <= 1 + kinds / 20:
                both = pl.DataFrame([numbers, text.alias("text")]).drop_nulls()
                fewer = min(cells.n_unique() for cells in both)
                if 3 <= fewer <= both.height / 2 and both.n_unique() <= 1.05 * fewer:
                    return name
        return None

    def _key_that_is_counted(self, name: str, numbers: pl.Series) -> str | None:
        """The column within whose groups the numbers run 1, 2, 3, as an order's lines do."""
        levels, counts = np.unique(numbers.drop_nulls().to_numpy(), return_counts=True)
        step = levels[1] - levels[0]
        # Every group has a first row, and fewer have each further one.
        if levels[0] not in (0, step) or (np.diff(levels) != step).any():
            return None
        if counts[0] < 0.9 * counts.max():
            return None
        places = ((numbers - levels[0]) / step + 1).alias("place")
        place = pl.col("place")
        for key, cells in self._keys.items():
            if key != name and 0.8 * counts[0] <= cells.n_unique() <= 1.2 * counts[0]:
                groups = pl.DataFrame([cells.alias("key"), places]).group_by("key")
                runs = groups.agg(
                    size=pl.len(), whole=(place.n_unique() == pl.len()) & (place.max() == pl.len())
                ).filter(pl.col("size") > 1)
                if runs["whole"].sum() >= max(0.8 * runs.height, 3):
                    return key
        return None

    def _groups_without_order(self, numbers: pl.Series) -> bool:
        """Whether rows of one number are alike in a measurement, but not those of adjacent ones.

        So it is with districts and their latitudes. The first is the correlation ratio, and the
        second von Neumann's ratio, which is 2 for a random order and near 0 for a trend.
        """
        known = numbers.is_not_null().to_numpy()
        _, groups, sizes = np.unique(
            numbers.to_numpy()[known], return_inverse=True, return_counts=True
        )
        if len(sizes) < 5 or np.median(sizes) < 4:
            return False
        for line in self._measured:
            means = np.bincount(groups, line[known]) / sizes
            explained = (sizes * means * means).sum() / sizes.sum()
            if explained > 0.7 and (np.diff(means) ** 2).mean() > 1.3 * means.var():
                return True
        return False


def _spread(cells: pl.Series) -> list[Any]:
    return cells.gather_every(max(len(cells) // _SAMPLE_DATES, 1)).to_list()
