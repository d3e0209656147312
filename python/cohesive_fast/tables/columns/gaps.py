"""Cells that give no number, empty ones and stray words, and the cheapest way around them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.columns.features import Missing
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault, Flag, as_typed
from cohesive_fast.tables.table import counted, listed, quoted

_COSTLY = 0.2
"""A column that is empty in this share of the rows is better left out than those rows are."""
_MOST_WORDS = 3
_MOST_FLAGGED = 20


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

    def faults(self, missing: Missing) -> list[Fault]:
        """Every gap that stops the run. Together their flags get it through."""
        void = self.empty | self.strays
        if not void.any():
            return []
        ignored = self._costly(void)
        faults = []
        remarks = self._remarks(void)
        if remarks.any() and (missing == "error" or self.strays[remarks].any()):
            faults.append(self._remark_fault(remarks))
        rows = ~remarks
        for n in np.flatnonzero(self.strays[rows].any(axis=0)):
            faults.append(self._stray_fault(int(n), rows, ignored))
        if missing == "error":
            blank = [int(n) for n in np.flatnonzero(ignored) if not self.strays[rows, n].any()]
            faults += [self._costly_fault(blank, rows, void, ignored)] if blank else []
            faults += self._empty_faults(rows[:, None] & ~ignored, void)
        return faults

    def advice(self, missing: Missing) -> list[Flag]:
        """The flags that would get these gaps through, were there any."""
        return [flag for fault in self.faults(missing) for flag in fault.flags]

    def costly_columns(self) -> list[str]:
        return self._names(np.flatnonzero(self._costly(self.empty)).tolist())

    def _names(self, columns: Sequence[int]) -> list[str]:
        return list(dict.fromkeys(self.columns[n] for n in columns))

    def _costly(self, void: Mask) -> Mask:
        """The columns to do without. A row that is empty throughout is the fault of none."""
        rows = self.source.records & ~void.all(axis=1)
        counts = void[rows].sum(axis=0)
        costly: Mask = (counts >= max(_COSTLY * rows.sum(), 2)) | void[self.source.records].all(0)
        costly &= np.array([name in self.dispensable for name in self.columns])
        return costly if costly.sum() <= min(_MOST_FLAGGED, len(costly) - 1) else costly & False

    def _remarks(self, void: Mask) -> Mask:
        """Rows with no number at all, at the top or the foot: units, footnotes."""
        bare = np.count_nonzero(~void, axis=1) == 0
        outer = np.logical_and.accumulate(bare) | np.logical_and.accumulate(bare[::-1])[::-1]
        worded = self.strays.any(axis=1) if void.shape[1] > 1 else bare & False
        remarks: Mask = bare & (outer | worded)
        if void.shape[1] == 1 or remarks.all() or remarks.sum() > _MOST_FLAGGED:
            return remarks & False
        return remarks

    def _remark_fault(self, remarks: Mask) -> Fault:
        rows = np.flatnonzero(remarks)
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

    def _costly_fault(self, columns: list[int], rows: Mask, void: Mask, ignored: Mask) -> Fault:
        rows = rows & self.source.records
        names, total = self._names(columns), int(rows.sum())
        lost = int(void[rows][:, columns].any(axis=1).sum())
        first = int((void[:, columns[0]] & rows).argmax())
        kept = "those rows" if void[rows][:, ~ignored].any() else f"all {total:,} rows"
        subject = f"column {quoted(names[0])} is" if len(names) == 1 else f"{listed(names)} are"
        text = (
            f"{subject} empty in {lost:,} of {counted(total, 'row')}, first in row "
            f"{self.source.row(first)}; --ignore {as_typed([','.join(names)])} keeps {kept}, "
            f"where --missing drop would leave {total - lost:,}"
        )
        return Fault(text, tuple(("--ignore", name) for name in names))

    def _empty_faults(self, cells: Mask, void: Mask) -> list[Fault]:
        """The empty cells among `cells`. Strays count, since --na makes them empty."""
        records = self.source.records
        void = void & cells & records[:, None]
        if not void.any():
            return []
        lost, total = int(void.any(axis=1).sum()), int(records.sum())
        how = "drop" if lost <= total / 2 else "median"
        flags = (("--missing", how),) if not void[records].all(axis=0).any() else ()
        empty = void & self.empty
        if not empty.any():
            return [Fault("", flags)]
        row, column = np.unravel_index(empty.argmax(), empty.shape)
        names = self._names(np.flatnonzero(empty.any(axis=0)).tolist())
        where = f", in {listed(names, 6)}" if len(names) > 1 else ""
        text = (
            f"{self.source.table.place(int(row), self.columns[int(column)])} is empty or marked as "
            f"missing ({counted(int(empty.sum()), 'empty cell')} in all{where}); fill it in, or "
            f"pass --missing drop to leave out {lost:,} of {counted(total, 'row')}, "
            "or --missing median"
        )
        return [Fault(text, flags)]
