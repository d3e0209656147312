"""Rows and columns that sum up the others, and are no data themselves."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.amounts import Values, side_by_side
from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.faults import Fault
from cohesive_fast.tables.table import Notify

_TOTAL = (
    r"(grand |sub-? ?|sous-)?(totals?|totaux|totale|totaal|totalt)|sum|summe|summa|suma|soma|somme"
    r"|(ins)?gesamt\w*|zwischensumme|zusammen|razem|ogółem|celkem|összesen|yhteensä|i alt"
    r"|итого|всего|合计|合計"
)
_AVERAGE = r"average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|média|gemiddelde"
_ONLY_LABEL = rf"(?i)^\W*({_TOTAL}|{_AVERAGE})\W*$"
_IN_LABEL = rf"(?i)(^|\W)({_TOTAL}|{_AVERAGE})(\W|$)"
_MOST_LABELLED = 1000
_SAMPLE_ROWS = 1000


def find_totals(source: Source, columns: Mapping[str, Values], notify: Notify) -> list[Fault]:
    """Mark the rows of totals in `source`. A last row that only may be one is asked about."""
    if source.table.options.keep_totals or (source.jobs and source.jobs.have_ids):
        return []
    if not columns:
        last = len(source.positions) - 1
        return [_doubt(source, last)] if last > 1 and _is_called_total(source, last) else []
    values = side_by_side(list(columns.values()))
    live = source.records & ~np.isnan(values).all(axis=1)
    if live.sum() < 3:
        return []
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        totals = _labelled_totals(source, values, live)
        rows = np.flatnonzero(live & ~totals)
        evidence = {int(row): _evidence(values, rows, row) for row in _suspects(values, rows)}
    for row, strength in evidence.items():
        totals[row] = strength > 1

    source.set_aside |= totals
    if numbers := [str(source.row(row)) for row in np.flatnonzero(totals)[:9]]:
        shown = ", ".join(numbers[:8]) + (" and more" if len(numbers) > 8 else "")
        what = ("row", "holds", "it") if len(numbers) == 1 else ("rows", "hold", "them")
        notify("Left out {1} {0}, which {2} totals; --keep-totals keeps {3}.".format(shown, *what))
    last = int(rows[-1])
    if not totals[last] and (evidence.get(last) or _is_called_total(source, last)):
        return [_doubt(source, last)]
    first = int(rows[0])
    if not totals[first] and (evidence.get(first) or _is_called_total(source, first)):
        notify(f"Row {source.row(first)} may hold totals; if so, --skip-rows {source.row(first)}.")
    return []


def _doubt(source: Source, position: int) -> Fault:
    number = source.row(position)
    text = (
        f"row {number} may hold totals rather than data; leave it out with "
        f"--skip-rows {number}, or keep it with --keep-totals"
    )
    return Fault(text, (("--skip-rows", str(number)),))


def are_called_total(cells: pl.Series) -> Mask:
    """Which cells say Total, or Average, and nothing else."""
    return cells.str.contains(_ONLY_LABEL).fill_null(False).to_numpy()


def find_total_column(source: Source, names: Sequence[str]) -> str | None:
    """The first or last of these columns, if in each row it is the sum of three or more others."""
    rows = np.flatnonzero(source.records)[:_SAMPLE_ROWS]
    if len(names) < 4 or len(rows) < 3:
        return None
    values = np.nan_to_num(np.column_stack([source.numbers(name).values[rows] for name in names]))
    if np.count_nonzero(np.ptp(values, axis=0)) < 4:
        return None
    drift = _last_place(values).max() / 2 * np.sqrt(len(names))
    for n in (-1, 0):
        total = values[:, n]
        error = np.abs(values.sum(axis=1) - 2 * total)
        if (error <= np.clip(drift, 1e-9 * np.abs(total), 1e-3 * np.abs(total))).all():
            return names[n]
    return None


def _labelled_totals(source: Source, values: Values, live: Mask) -> Mask:
    """Rows with a word such as Total that sum, or average, all others or the block beside them."""
    labelled = np.zeros(len(live), dtype=bool)
    for column in source.reader.columns.values():
        if not column.is_bare:
            labelled |= column.matches(_IN_LABEL)
    labelled &= live
    totals = np.zeros(len(live), dtype=bool)
    marks = np.flatnonzero(labelled)
    if not 0 < len(marks) <= min(_MOST_LABELLED, live.sum() / 2):
        return totals
    plain = np.where((live & ~labelled)[:, None], values, np.nan)
    everything = _Terms(plain)
    edges = [-1, *marks, len(live)]
    for before, row, after in zip(edges, edges[1:], edges[2:], strict=False):
        blocks = (everything, _Terms(plain[before + 1 : row]), _Terms(plain[row + 1 : after]))
        exact = _is_called_total(source, int(row), alone=False)
        totals[row] = any(block.add_up_to(values[row], called=exact) for block in blocks)
    # Where Average is a grade that many rows have, one of them will fit by chance.
    if totals.sum() * 2 < len(marks) and len(marks) > 3:
        totals[np.flatnonzero(live)[1:-1]] = False
    return totals


class _Terms:
    """Some rows, which another may sum."""

    def __init__(self, values: Values) -> None:
        self.counts = np.count_nonzero(~np.isnan(values), axis=0)
        self.sums = np.nansum(values, axis=0)
        self.low = np.fmin.reduce(values, axis=0, initial=np.inf)
        self.high = np.fmax.reduce(values, axis=0, initial=-np.inf)
        self.rounding = _last_place(values) / 2

    def summed(self, row: Values) -> Mask:
        """Where `row` is the sum, allowing for cells that were rounded after they were summed."""
        drift = np.minimum(self.rounding * (1 + np.sqrt(self.counts)), 0.01 * np.abs(row))
        near = np.abs(row - self.sums) <= np.maximum(drift, 1e-9 * np.abs(row))
        summed: Mask = near & (self.sums != 0)
        return summed

    def add_up_to(self, row: Values, *, called: bool) -> bool:
        """Whether a labelled row sums these. `called`: its label says Total and nothing else."""
        summed = self.summed(row) | (np.isclose(row, self.sums, 1e-3, 0) & (self.sums != 0))
        averaged = np.abs(row - self.sums / self.counts) <= self.rounding + 0.005 * np.abs(row)
        given = ~np.isnan(row)
        if called:
            several = self.counts.max() > 1
            return bool(
                summed[given].all() or (several and (summed.any() or averaged[given].all()))
            )
        # A rate lies among those of the other rows.
        between = (self.low <= row) & (row <= self.high)
        return bool((summed & (self.counts > 1)).any() and (summed | between)[given].all()) or bool(
            summed[given].all() and given.sum() > 1
        )


def _suspects(values: Values, rows: NDArray[np.intp]) -> list[int]:
    """Of the first row, the last, and the largest in most columns: those near a sum somewhere."""
    if len(rows) < 3:
        return []
    known = np.where(np.isnan(values), 0, values) if np.isnan(values.min()) else values
    known = known if len(rows) == len(known) else known[rows]
    largest = np.bincount([np.abs(column).argmax() for column in known.T]).argmax()
    sums = known.sum(axis=0)
    return [
        int(rows[n])
        for n in sorted({0, len(rows) - 1, int(largest)})
        if (np.abs(sums - 2 * known[n]) < 0.02 * np.abs(known[n])).any()
    ]


def _evidence(values: Values, rows: NDArray[np.intp], row: int) -> int:
    """2 if the row is the sum of the other `rows` beyond chance, 1 if it may be, else 0."""
    cells, terms = values[row], _Terms(values[rows[rows != row]])
    greatest = np.maximum(np.abs(terms.low), np.abs(terms.high))
    # In 1, 1, 2, 4, 8 each number is the sum of those before it, and twice the greatest of them.
    share = np.where(terms.summed(cells), np.abs(cells) / greatest, 0)
    informative = (share > 1.1) & (terms.counts > 2) & (terms.low < terms.high)
    if not informative.any():
        return 0
    between = (terms.low <= cells) & (cells <= terms.high)
    odd = ~(share > 0) & ~between & ~np.isnan(cells)
    # The odds against one sum by chance are about the number of values that it could have had.
    ticks = np.nan_to_num(values[rows] / (2 * terms.rounding)).round().clip(-(2**62), 2**62)
    grain = terms.rounding * np.maximum(np.gcd.reduce(ticks.astype(np.int64)), 1)
    digits = np.log10(np.abs(cells) / np.maximum(np.abs(cells - terms.sums), grain))
    strength = (np.minimum(digits, 4) + np.log10(np.maximum(share, 1)) * 2)[informative].sum()
    strength -= 1.5 * odd.sum() + (0 if row in (rows[0], rows[-1]) else 2)
    if strength >= 4 and (informative.sum() > 1 or share.max() > 2.1):
        return 2
    return int((share > 0).all() and share.max() > 1.5 and len(rows) * len(cells) >= 10)


def _last_place(values: Values) -> Values:
    """For each column, the coarsest of 1, 0.1 ... 0.000001 that its numbers are multiples of."""
    sample = np.nan_to_num(values[:200])
    places = np.full(values.shape[1], 1e-9)
    for digits in range(6, -1, -1):
        scaled = sample * 10**digits
        places[(np.abs(scaled - np.round(scaled)) < 1e-6).all(axis=0)] = 10.0**-digits
    return places


def _is_called_total(source: Source, position: int, *, alone: bool = True) -> bool:
    """Whether a cell of the row says 'Total', and if `alone`, no other in its column does."""
    for column in source.reader.columns.values():
        if not column.is_bare and column.text.slice(position, 1).str.contains(_ONLY_LABEL).any():
            return not alone or (column.text == column.text[position]).sum() == 1
    return False
