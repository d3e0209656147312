"""When the training rows arose, and the consecutive periods into which that cuts them."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError, Row

from ..arrays import Floats, Ints
from ..space.categories import plain_value


def read_time(given: Any, n_rows: int) -> Floats | None:
    """Numbers in the order of `given`, which holds numbers, dates, times or their ISO text."""
    if given is None:
        return None
    if isinstance(given, str):
        raise InputError.of("{time} takes each row's time, not a name; pass the column itself")
    cells = np.asarray(given)
    if cells.shape not in ((n_rows,), (n_rows, 1)):
        raise InputError.of(
            "{time} has shape {0}; give one time for each of the {1} rows", cells.shape, n_rows
        )
    cells = cells.reshape(n_rows)
    if cells.dtype.kind in "mM":
        time = np.where(np.isnat(cells), np.nan, cells.astype(np.int64))
    elif cells.dtype.kind in "iuf":
        time = cells.astype(np.float64)
    else:
        time = np.array([_seconds(cell, row) for row, cell in enumerate(cells.tolist())])
    known = np.flatnonzero(np.isfinite(time))
    if not len(known) or np.ptp(time[known]) == 0:
        raise InputError.of(
            "{time} is the same for every row, so there are no periods; leave it out"
        )
    # A row without a time goes with the last row before it that has one.
    before = np.searchsorted(known, np.arange(n_rows), side="right") - 1
    filled: Floats = time[known[np.maximum(before, 0)]]
    return filled


def _seconds(cell: Any, row: int) -> float:
    if plain_value(cell) in (None, ""):
        return np.nan
    if isinstance(cell, str):
        with suppress(ValueError):
            return float(cell)
        with suppress(ValueError):
            cell = datetime.fromisoformat(cell.strip())
    cell = getattr(cell, "start_time", cell)  # of a pandas Period
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    with suppress(TypeError, ValueError):
        return float(cell)
    raise InputError.of(
        "{time} has {0!r:.60} for {1}; give numbers, dates, or text such as 2024-07-01T09:30",
        *(cell, Row(row)),
    )


def periods_of(time: Floats, count: int) -> Ints:
    """Each row's period of at most `count`. They have about as many rows, and cut no moment."""
    _, moment, counts = np.unique(time, return_inverse=True, return_counts=True)
    middles = np.cumsum(counts) - counts / 2
    numbers = np.unique((middles * count / len(time)).astype(np.int64), return_inverse=True)[1]
    return numbers[moment]
