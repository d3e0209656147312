"""Gross values: the few that a wide gap parts from the body of their column."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints, Numbers
from ..sampling import sample

# A gross value lies more than this many times the body's range beyond it.
GAP = 3.0
# More rows than both of these, if they are alike, are a group of their own however far they lie.
GROUP_ROWS = 10
GROUP_SHARE = 0.02
# So many rows show the shape of a column that has no wide gap.
SHAPE_ROWS = 2_000


@dataclass(frozen=True)
class Body:
    """A column's values but the gross ones, which lie more than `margin` outside."""

    low: float
    high: float
    margin: float
    n_gross: int = 0


def most_outliers(n_rows: int) -> int:
    """More than a tenth of the rows are no outliers, though a small table may have three."""
    return max(n_rows // 10, min(3, n_rows // 4))


def find_body(values: Numbers) -> Body:
    return find_bodies(values[:, None], [0])[0]


def find_bodies(X: Numbers, columns: Sequence[int], *, jointly: bool = False) -> dict[int, Body]:
    """Among many columns of few rows, some have wide gaps by chance; `jointly` allows for that."""
    n_rows, columns = len(X), list(columns)
    gap = GAP * math.sqrt(max(1.0, jointly * 4 * len(columns) / max(n_rows, 10)))
    some = np.array(X[sample(n_rows, SHAPE_ROWS)][:, columns].T, dtype=np.float64, order="C")
    some.sort()
    some[:, 0], some[:, -1] = X.min(axis=0)[columns], X.max(axis=0)[columns]
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        ends = np.column_stack([some[:, 0], some[:, -1], gap * _reach(some)])
        bodies = {p: Body(*end) for p, end in zip(columns, ends.tolist(), strict=True)}
        # Most columns have no gap that is wide even beside their middle half alone.
        quarter = some.shape[1] // 4
        widest = np.diff(some).max(axis=1, initial=0.0)
        for line in np.flatnonzero(widest > gap * (some[:, -1 - quarter] - some[:, quarter])):
            ordered = np.sort(X[:, columns[line]]).astype(np.float64)
            bodies[columns[line]] = _body(ordered, gap)
    return bodies


def _body(ordered: Floats, gap: float) -> Body:
    n_rows = len(ordered)
    stop = n_rows - most_outliers(n_rows)
    # Each end is judged against a range that reaches to the other, so the first pass guesses.
    for _ in range(2):
        start = _count_gross(-ordered[:stop][::-1], n_rows, gap)
        stop = n_rows - _count_gross(ordered[start:], n_rows, gap)
    kept = ordered[start:stop]
    margin = gap * float(_reach(kept[None], max(1, start, n_rows - stop))[0])
    return Body(float(kept[0]), float(kept[-1]), margin, n_rows - len(kept))


def are_few(X: Numbers, bodies: dict[int, Body]) -> bool:
    """Whether gross values are the exception among the rows, and not only in each column."""
    return bool(np.count_nonzero(outside(X, bodies)) <= 2 * most_outliers(len(X)))


def outside(X: Numbers, bodies: dict[int, Body]) -> Flags:
    """The rows with a gross value in one of these columns."""
    if not any(body.n_gross for body in bodies.values()):
        return np.zeros(len(X), dtype=np.bool_)
    low, high = np.full(X.shape[1], -np.inf), np.full(X.shape[1], np.inf)
    for p, body in bodies.items():
        low[p], high[p] = body.low, body.high
    return np.asarray(((low > X) | (high < X)).any(axis=1))


def _count_gross(ordered: Floats, n_rows: int, gap: float) -> int:
    """How many of the highest values are gross."""
    first = max(2, len(ordered) - most_outliers(n_rows))
    before, after = ordered[first - 1 : -1], ordered[first:]
    for cut in first + np.flatnonzero(after - before > gap * (before - ordered[0])):
        body, tail = ordered[:cut], ordered[cut:]
        # In a column that is mostly one value, the few others say little about the rest.
        informative = np.count_nonzero(body != body[cut // 2]) >= min(2 * len(tail), len(body) - 1)
        apart = informative and tail[0] - body[-1] > gap * _reach(body[None], len(tail))[0]
        if apart and not _is_own_group(tail, body, n_rows):
            return len(tail)
    return 0


def _reach(ordered: Floats, n_beyond: int = 1) -> Floats:
    """Each line's range, but more where few values show it, or a long tail makes gaps natural.

    A long tail explains a gap less well, the more rows lie beyond it.
    """
    # The place of each value among its line's distinct ones, but for the first, whose place is 0.
    places = np.cumsum(ordered[:, 1:] > ordered[:, :-1], axis=1)
    count = places.max(axis=1, initial=0) + 1

    def distinct(place: Ints) -> Floats:
        first = np.count_nonzero(places < place[:, None], axis=1) + (place > 0)
        found: Floats = ordered[np.arange(len(ordered)), first]
        return found

    low, high = ordered[:, 0], ordered[:, -1]
    median = distinct((count - 1) // 2) / 2 + distinct(count // 2) / 2
    long = (high - low) / (distinct(3 * count // 4) - distinct(count // 4)) / 4
    skewed = np.maximum(median - low, high - median) / np.minimum(median - low, high - median)
    # By chance alone, one side of a small sample is often twice as long as the other.
    tail = np.fmax(long, skewed / 2 * np.sqrt(skewed / 2)) ** (1 / math.sqrt(n_beyond))
    reach: Floats = (high - low) * (1 + 36 / count**2) * np.fmax(1.0, tail)
    return reach


def _is_own_group(tail: Floats, body: Floats, n_rows: int) -> bool:
    if len(tail) <= max(GROUP_ROWS, GROUP_SHARE * n_rows):
        return False
    lower, upper = tail[len(tail) // 4], tail[3 * len(tail) // 4]
    # Amounts, such as run times, vary in proportion to their size.
    return bool(upper - lower <= body[-1] - body[0] or (body[0] >= 0 and upper <= 2 * lower))
