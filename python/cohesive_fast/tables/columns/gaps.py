"""Cells that give no number, empty ones and stray words, and the cheapest way around them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.columns.features import Missing
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, Flag, as_typed
from cohesive_fast.tables.table import quoted
from cohesive_fast.text_layout import counted

_SPARSE = 0.2
"""A column that is empty in this share of the rows is better left out than those rows are."""
_FEW_CELLS, _FEW_SHARE = 3, 0.1
"""Up to so many empty cells are few, or this share of all, if no column is sparse."""
_MOST_COUNTED = 12
_MOST_WORDS = 3
_MOST_FLAGGED = 20
_OTHER_WAYS = (
    "To keep every row, --missing available goes by the cells that a row has, and --missing zero "
    "or --missing median fills them in"
)


@dataclass(frozen=True)
class Gaps:
    """Rows by columns, over all the rows of a source."""

    source: Source
    columns: Sequence[str]
    """The table's name for each column."""
    empty: Mask
    strays: Mask
    dispensable: Collection[str]
    """The columns that --ignore could leave out."""
    places: Collection[int] = ()
    """Which of the columns hold the place. A row without it is left out, never filled in."""
    amounts: Collection[int] = ()
    """Which of them are no features, such as a demand, and are needed in every row."""
    likely_zero: bool = False
    """The table's own totals count empty cells as 0."""
    classed: Mask | None = None
    """The rows that have a class, by which a quota can place them."""

    @cached_property
    def placeless(self) -> Mask:
        return np.asarray(self.empty[:, list(self.places)].any(axis=1))

    @cached_property
    def featureless(self) -> Mask:
        """Rows with none of several features, and no class. One gap costs no row its cluster."""
        features = [n for n in range(len(self.columns)) if n not in self.amounts]
        bare = np.asarray(self.empty[:, features].all(axis=1)) & (len(features) > 1)
        return bare if self.classed is None else bare & ~self.classed

    def faults(self, missing: Missing) -> list[Fault]:
        """Every gap that stops the run. Together their flags get it through."""
        unusable = self.empty | self.strays
        if not unusable.any():
            return []
        ignored = self._sparse(unusable)
        stops = missing == "error" or (missing == "auto" and not self._are_few(unusable))
        faults = []
        note_rows = self._note_rows(unusable)
        if note_rows.any() and (stops or self.strays[note_rows].any()):
            faults.append(self._note_rows_fault(note_rows))
        rows = ~note_rows
        for n in np.flatnonzero(self.strays[rows].any(axis=0)):
            faults.append(self._stray_fault(int(n), rows, ignored))
        if stops:
            blank = [int(n) for n in np.flatnonzero(ignored) if not self.strays[rows, n].any()]
            faults += [self._sparse_fault(blank, rows, unusable, ignored)] if blank else []
            unusable = unusable & rows[:, None] & ~ignored
            if missing == "error" or not self._are_few(unusable, ~ignored):
                return faults + self._empty_faults(unusable)
        if missing in ("auto", "available"):
            faults += self._amount_faults(unusable & rows[:, None])
        return faults

    def _are_few(self, unusable: Mask, columns: Mask | slice = slice(None)) -> bool:
        records = self.source.records
        # A row without any value counts once, and not against each column.
        blank = int((self.featureless & records).sum())
        counts = (unusable & (records & ~self.featureless)[:, None]).sum(axis=0)[columns]
        rows = int(records.sum())
        return bool(
            counts.max(initial=blank) < max(_SPARSE * rows, 2)
            and counts.sum() <= max(_FEW_SHARE * rows * len(counts), _FEW_CELLS)
        )

    def counts(self, cells: Mask) -> str:
        """How many of these cells each column has: 3 in 'a', 1 in 'b'."""
        counts = dict(zip(self.columns, cells.sum(axis=0).tolist(), strict=True))
        names = sorted(filter(counts.get, counts), key=lambda name: -counts[name])
        parts = [f"{counts[name]:,} in {quoted(name)}" for name in names[:_MOST_COUNTED]]
        if len(names) > _MOST_COUNTED:
            parts.append(f"and some in {counted(len(names) - _MOST_COUNTED, 'other column')}")
        return ", ".join(parts)

    def advice(self, missing: Missing) -> list[Flag]:
        """The flags that would get these gaps through, were there any."""
        return [flag for fault in self.faults(missing) for flag in fault.flags]

    def sparse_columns(self) -> list[str]:
        return self._names(np.flatnonzero(self._sparse(self.empty)).tolist())

    def _names(self, columns: Sequence[int]) -> list[str]:
        return list(dict.fromkeys(self.columns[n] for n in columns))

    def _sparse(self, unusable: Mask) -> Mask:
        """The columns to do without. A row that is empty throughout is the fault of none."""
        rows = self.source.records & ~unusable.all(axis=1)
        counts = unusable[rows].sum(axis=0)
        sparse: Mask = (counts >= max(_SPARSE * rows.sum(), 2)) | unusable[self.source.records].all(
            0
        )
        sparse &= np.array([name in self.dispensable for name in self.columns])
        return sparse if sparse.sum() <= min(_MOST_FLAGGED, len(sparse) - 1) else sparse & False

    def _note_rows(self, unusable: Mask) -> Mask:
        """Rows with no number at all, at the top or the foot: units, footnotes."""
        bare = np.count_nonzero(~unusable, axis=1) == 0
        outer = np.logical_and.accumulate(bare) | np.logical_and.accumulate(bare[::-1])[::-1]
        worded = self.strays.any(axis=1) if unusable.shape[1] > 1 else bare & False
        note_rows: Mask = bare & (outer | worded)
        if unusable.shape[1] == 1 or note_rows.all() or note_rows.sum() > _MOST_FLAGGED:
            return note_rows & False
        return note_rows

    def _note_rows_fault(self, note_rows: Mask) -> Fault:
        rows = np.flatnonzero(note_rows)
        numbers = [str(self.source.row(row)) for row in rows]
        column = int(self.strays[rows[0]].argmax())
        if self.strays[rows[0], column]:
            cell = self.source.reader.holds(self.columns[column], int(rows[0]))
            cell += ", which is not a number"
        else:
            cell = f"{self.source.table.place(int(rows[0]), self.columns[0])} is empty"
        others = f", nor has {counted(len(rows) - 1, 'other')}" if len(rows) > 1 else ""
        text = (
            f"{cell}, and the row has no number in any column that is used{others}; pass "
            f"--skip-rows {','.join(numbers)} if it holds units or notes, or --missing drop if it "
            "is only empty"
        )
        return Fault(text, tuple(("--skip-rows", number) for number in numbers))

    def _stray_fault(self, n: int, rows: Mask, ignored: Mask) -> Fault:
        name, reader = self.columns[n], self.source.reader
        cells = np.flatnonzero(self.strays[:, n] & rows)
        first = int(cells[0])
        words = list(dict.fromkeys(reader.cell(name, int(row)) for row in cells[:200]))
        marks = reader.table.options.decimal or ".,"
        column = reader.columns[name]
        overflows = not column.written[first] or any(column.fits(mark)[first] for mark in marks)
        finite = "finite " if overflows else ""
        others = f" ({len(cells):,} such cells in all)" if len(cells) > 1 else ""
        text = (
            f"{reader.holds(name, first)}, which is not a {finite}number{others}; correct the "
            "cell, count that text as empty with --na, leave the row out with "
            f"--skip-rows {self.source.row(first)}, or fit without the column (--ignore)"
        )
        if (
            not column.is_numeric
            and name in self.dispensable
            and len(words) * 4 <= len(cells[:200])
        ):
            ignored[n] = True
            text = f"{text.partition(';')[0]}; to cluster by its values, name it in --categories"
            return Fault(text, (("--categories", name),))
        few = len(words) <= _MOST_WORDS and (
            len(cells) <= 200 or reader.columns[name].text.gather(cells).n_unique() == len(words)
        )
        if ignored[n] or (not few and name in self.dispensable):
            ignored[n] = True
            return Fault(text, (("--ignore", name),))
        if few:
            return Fault(text, tuple(("--na", word) for word in words))
        numbers = [("--skip-rows", str(self.source.row(row))) for row in cells[:_MOST_FLAGGED]]
        return Fault(text, tuple(numbers) if len(cells) <= _MOST_FLAGGED else ())

    def _sparse_fault(self, columns: list[int], rows: Mask, unusable: Mask, ignored: Mask) -> Fault:
        rows = rows & self.source.records
        names, total = self._names(columns), int(rows.sum())
        cells = unusable & rows[:, None] & np.isin(np.arange(len(self.columns)), columns)
        lost = int(cells.any(axis=1).sum())
        if len(names) == 1:
            first = self.source.row(cells.any(axis=1).argmax())
            cause = (
                f"column {quoted(names[0])} is empty in {lost:,} of {counted(total, 'row')}, "
                f"first in row {first}"
            )
        else:
            cause = f"many cells are empty (of {counted(total, 'row')}, {self.counts(cells)})"
        kept = "those rows" if unusable[rows][:, ~ignored].any() else f"all {total:,} rows"
        text = (
            f"{cause}; --ignore {as_typed([','.join(names)])} keeps {kept}, where --missing drop "
            f"would leave {total - lost:,}. {_OTHER_WAYS}"
        )
        if self.likely_zero:
            return Fault(text, (("--missing", "zero"),))
        return Fault(text, tuple(("--ignore", name) for name in names))

    def _empty_faults(self, unusable: Mask) -> list[Fault]:
        """Strays count as empty here, since --na makes them so."""
        records = self.source.records
        unusable = unusable & records[:, None]
        if not unusable.any():
            return []
        how = "median" if unusable[:, list(self.amounts)].any() else "available"
        flags: tuple[Flag, ...] = (("--missing", "zero" if self.likely_zero else how),)
        flags = () if unusable[records].all(axis=0).any() else flags
        empty = unusable & self.empty
        if not empty.any():
            return [Fault("", flags)]
        lost, total = int(unusable.any(axis=1).sum()), int(records.sum())
        drop = f", or pass --missing drop to leave out {lost:,} of {counted(total, 'row')}"
        text = (
            f"{self._first(empty)} is empty or marked as missing ({self._in_all(empty)}); fill it "
            f"in{drop if lost < total else ''}. {_OTHER_WAYS}"
        )
        return [Fault(text, flags)]

    def _amount_faults(self, unusable: Mask) -> list[Fault]:
        needed = self.source.records & ~self.placeless & ~self.featureless
        unusable = (
            unusable & needed[:, None] & np.isin(np.arange(len(self.columns)), list(self.amounts))
        )
        if not unusable.any():
            return []
        empty = unusable & self.empty
        text = empty.any() and (
            f"{self._first(empty)} is empty or marked as missing ({self._in_all(empty)}), and "
            "every row needs that amount; fill it in, or pass --missing zero, --missing median, "
            "or --missing drop to leave the row out"
        )
        return [Fault(text or "", (("--missing", "median"),))]

    def _first(self, cells: Mask) -> str:
        row = int(cells.any(axis=1).argmax())
        return self.source.table.place(row, self.columns[int(cells[row].argmax())])

    def _in_all(self, cells: Mask) -> str:
        several = np.count_nonzero(cells.any(axis=0)) > 1
        total = f"{counted(int(cells.sum()), 'empty cell')} in all"
        return f"{total}: {self.counts(cells)}" if several else total
