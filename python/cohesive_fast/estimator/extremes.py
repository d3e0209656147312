"""Gross values: the few that a wide gap parts from the body of their column."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Numbers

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


def find_body(values: Numbers) -> Body:
    ordered = np.sort(values).astype(np.float64, copy=False)
    n_rows, most = len(ordered), most_outliers(len(ordered))
    stop = n_rows - most
    with np.errstate(over="ignore", invalid="ignore"):
        # Each end is judged against a range that reaches to the other, so the first pass guesses.
        for _ in range(2):
            start = _count_gross(-ordered[:stop][::-1], most, n_rows)
            stop = n_rows - _count_gross(ordered[start:], most, n_rows)
        kept = ordered[start:stop]
        return Body(float(kept[0]), float(kept[-1]), _margin(kept))


def _count_gross(ordered: Floats, most: int, n_rows: int) -> int:
    """How many of the highest values are gross."""
    first = max(2, len(ordered) - most)
    before, after = ordered[first - 1 : -1], ordered[first:]
    for cut in first + np.flatnonzero(after - before > GAP * (before - ordered[0])):
        body, tail = ordered[:cut], ordered[cut:]
        # In a column that is mostly one value, the few others say little about the rest.
        telling = np.count_nonzero(body != body[cut // 2]) >= min(2 * len(tail), cut - 1)
        if telling and tail[0] - body[-1] > _margin(body) and not _is_kind(tail, body, n_rows):
            return len(tail)
    return 0


def _margin(body: Floats) -> float:
    """Wider where few values show the range, and where a long tail makes gaps natural."""
    distinct = body[np.concatenate([[True], body[1:] > body[:-1]])]
    count, span = len(distinct), float(body[-1] - body[0])
    if count == 1 or math.isinf(span):
        return span
    middle = float(distinct[3 * count // 4] - distinct[count // 4])
    return GAP * span * (1 + 36 / (count * count)) * max(1.0, span / middle / 4)


def _is_kind(tail: Floats, body: Floats, n_rows: int) -> bool:
    if len(tail) <= max(KIND_ROWS, KIND_SHARE * n_rows):
        return False
    lower, upper = tail[len(tail) // 4], tail[3 * len(tail) // 4]
    # Amounts, such as run times, vary in proportion to their size.
    return bool(upper - lower <= body[-1] - body[0] or (body[0] >= 0 and upper <= 2 * lower))
