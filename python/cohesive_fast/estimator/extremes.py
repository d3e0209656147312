"""Gross values: the few that a wide gap parts from the body of their column."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats, Numbers

# A gross value lies more than this many times the body's range beyond it.
GAP = 3.0
# More rows than both of these, if they are alike, are a kind of row however far they lie.
KIND_ROWS = 10
KIND_SHARE = 0.02


@dataclass(frozen=True)
class Body:
    """A column's values but the gross ones, which lie more than `margin` outside."""

    low: float
    high: float
    margin: float


def most_outliers(n_rows: int) -> int:
    """More than a tenth of the rows are no outliers, though a small table may have three."""
    return max(n_rows // 10, min(3, n_rows // 4))


def find_body(values: Numbers, n_columns: int = 1) -> Body:
    """Among many columns of few rows, some have wide gaps by chance; `n_columns` allows for it."""
    ordered = np.sort(values).astype(np.float64, copy=False)
    n_rows, most = len(ordered), most_outliers(len(ordered))
    stop, gap = n_rows - most, GAP * max(1.0, math.sqrt(10 * n_columns / max(n_rows, 10)))
    with np.errstate(over="ignore", invalid="ignore"):
        # Each end is judged against a range that reaches to the other, so the first pass guesses.
        for _ in range(2):
            start = _count_gross(-ordered[:stop][::-1], n_rows, gap)
            stop = n_rows - _count_gross(ordered[start:], n_rows, gap)
        kept = ordered[start:stop]
        return Body(float(kept[0]), float(kept[-1]), gap * _reach(kept))


def outside(X: Numbers, bodies: dict[int, Body]) -> Flags:
    """The rows with a gross value in one of these columns."""
    low, high = np.full(X.shape[1], -np.inf), np.full(X.shape[1], np.inf)
    for p, body in bodies.items():
        low[p], high[p] = body.low, body.high
    gross: Flags = ((low > X) | (high < X)).any(axis=1)
    return gross


def _count_gross(ordered: Floats, n_rows: int, gap: float) -> int:
    """How many of the highest values are gross."""
    first = max(2, len(ordered) - most_outliers(n_rows))
    before, after = ordered[first - 1 : -1], ordered[first:]
    for cut in first + np.flatnonzero(after - before > gap * (before - ordered[0])):
        body, tail = ordered[:cut], ordered[cut:]
        # In a column that is mostly one value, the few others say little about the rest.
        telling = np.count_nonzero(body != body[cut // 2]) >= min(2 * len(tail), cut - 1)
        if telling and tail[0] - body[-1] > gap * _reach(body) and not _is_kind(tail, body, n_rows):
            return len(tail)
    return 0


def _reach(body: Floats) -> float:
    """The range, but more where few values show it, or where a long tail makes gaps natural."""
    distinct = body[np.concatenate([[True], body[1:] > body[:-1]])]
    count, span = len(distinct), float(body[-1] - body[0])
    if count == 1 or math.isinf(span):
        return span
    middle = float(distinct[3 * count // 4] - distinct[count // 4])
    median = distinct[(count - 1) // 2] / 2 + distinct[count // 2] / 2
    shorter, longer = sorted([float(median - body[0]), float(body[-1] - median)])
    tail = max(1.0, span / middle / 4, longer / shorter if shorter else 1.0)
    return span * (1 + 36 / (count * count)) * tail


def _is_kind(tail: Floats, body: Floats, n_rows: int) -> bool:
    if len(tail) <= max(KIND_ROWS, KIND_SHARE * n_rows):
        return False
    lower, upper = tail[len(tail) // 4], tail[3 * len(tail) // 4]
    # Amounts, such as run times, vary in proportion to their size.
    return bool(upper - lower <= body[-1] - body[0] or (body[0] >= 0 and upper <= 2 * lower))
