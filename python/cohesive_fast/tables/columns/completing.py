"""Doing with empty cells what --missing says, and telling the user."""

from collections.abc import Sequence

import numpy as np

from cohesive_fast.tables.cells.amounts import Values
from cohesive_fast.tables.cells.scanning import Mask
from cohesive_fast.tables.columns.features import Missing
from cohesive_fast.tables.columns.gaps import Gaps
from cohesive_fast.tables.faults import Fault, arguments, as_typed, refuse
from cohesive_fast.tables.table import Notify, TableError, quoted
from cohesive_fast.text_layout import counted


def complete(
    gaps: Gaps, missing: Missing, values: Values, medians: Sequence[float], notify: Notify
) -> Mask:
    """The rows that stay. If their empty cells are to be filled, that is done in `values`.

    `medians` are a model's, for the first columns.
    """
    kept = gaps.source.records
    if not gaps.empty.any():
        return kept
    if missing == "drop":
        return _complete_rows(gaps, notify)
    kept = _without(gaps, kept, gaps.placeless, "no place", notify)
    if missing in ("auto", "available"):
        lack, advice = "no value in any column that is used", " --missing median keeps such rows."
        kept = _without(gaps, kept, gaps.featureless, lack, notify, advice)
    empty = gaps.empty & kept[:, None]
    if not empty.any():
        return kept
    cells = counted(int(empty.sum()), "empty cell")
    if missing == "zero":
        values[empty] = 0
        notify(f"Counted {cells} as 0.")
    elif missing == "median":
        for n in np.flatnonzero(empty.any(axis=0)).tolist():
            known = values[kept & ~empty[:, n], n]
            values[empty[:, n], n] = medians[n] if n < len(medians) else _median(gaps, n, known)
        notify(f"Filled {cells} with the column's median.")
    else:
        rows = empty.any(axis=1)
        how = (
            "by the cells that it has"
            if len(gaps.columns) > len(gaps.amounts) + 1
            else "as typical"
        )
        notify(
            f"Kept {counted(int(rows.sum()), 'row')} with {cells} ({gaps.counts(empty)}), first "
            f"row {gaps.source.row(rows.argmax())}; such a row gets its cluster {how}."
            + " --missing zero or drop overrides this."
            * (missing == "auto")
        )
    return kept


def _without(
    gaps: Gaps, kept: Mask, rows: Mask, lack: str, notify: Notify, advice: str = ""
) -> Mask:
    rows = rows & kept
    if not (kept & ~rows).any():
        raise TableError(f"every row has {lack}; fill in its cells")
    if rows.any():
        count = int(rows.sum())
        first = f"{'first ' * (count > 1)}row {gaps.source.row(rows.argmax())}"
        notify(f"Left out {counted(count, 'row')} with {lack} ({first}).{advice}")
    return kept & ~rows


def _median(gaps: Gaps, n: int, known: Values) -> float:
    if not len(known):
        name = gaps.columns[n]
        flags = (("--ignore", name),) if name in gaps.dispensable else ()
        refuse([Fault(f"column {quoted(name)} is empty, so it has no median; --ignore it", flags)])
    return float(np.median(known))


def _complete_rows(gaps: Gaps, notify: Notify) -> Mask:
    records, empty = gaps.source.records, gaps.empty
    kept: Mask = records & ~empty.any(axis=1)
    sparse = gaps.sparse_columns()
    if not kept.any():
        worst = gaps.columns[int(empty.sum(axis=0).argmax())]
        text = f"every row has an empty cell, most often in {quoted(worst)}; --ignore it"
        refuse([Fault(text, tuple(("--ignore", name) for name in sparse))])
    others = [column not in sparse for column in gaps.columns]
    saved = int((records & ~kept & ~empty[:, others].any(axis=1)).sum())
    flags = as_typed(arguments([("--ignore", name) for name in sparse]))
    advice = f"; {flags} would keep {saved:,} of them" if saved else ""
    rows, cells = int((records & ~kept).sum()), int(empty.sum())
    notify(f"Left out {counted(rows, 'row')} with {counted(cells, 'empty cell')}{advice}.")
    return kept
