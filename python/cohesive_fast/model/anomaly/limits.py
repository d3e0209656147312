"""Values that make a row abnormal by themselves, whatever their column's scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints, Numbers, chunks
from ..space.outliers import Body, are_few, find_bodies
from ..space.scaling import ROUNDING

# The abnormality of a value just past its limit. It rises from there towards 1.
PAST_LIMIT = 0.999
# A column counts as constant if at most this share of the rows differ.
DEVIANT_SHARE = 0.005


@dataclass(frozen=True)
class Limits:
    """In the user's units: each column's body, and the margin around it. See `extremes.Body`."""

    low: Floats
    high: Floats
    margin: Floats

    def passed(self, X: Numbers, sides: Ints | None = None) -> Flags:
        """`sides` are those of `read_sides`."""
        with np.errstate(over="ignore"):
            under, over = self.low - self.margin > X, self.high + self.margin < X
        return under | over if sides is None else (under & (sides <= 0)) | (over & (sides >= 0))

    def abnormality(self, X: Numbers, sides: Ints | None = None) -> Floats:
        """0 for rows within the limits."""
        out = np.zeros(len(X))
        for part in chunks(*X.shape):
            rows, columns = np.nonzero(self.passed(X[part], sides))
            values = X[part][rows, columns]
            with np.errstate(over="ignore"):
                excess = np.maximum(self.low[columns] - values, values - self.high[columns])
            nearness = self.margin[columns] / excess
            np.maximum.at(out[part], rows, 1 - (1 - PAST_LIMIT) * nearness)
        return out


def fit_limits(
    X: Numbers, measured: Sequence[int], directed: Sequence[int], n_values: dict[int, int]
) -> Limits:
    """Limits for the columns `measured`, and for the codes of categories with `n_values`.

    The columns `directed` give a direction, in which no length is too great; they have limits
    only if they never varied.
    """
    low, high, margin = np.zeros(X.shape[1]), np.zeros(X.shape[1]), np.full(X.shape[1], np.inf)
    bodies = find_bodies(X, measured, jointly=True)
    if not are_few(X, bodies):
        bodies = {}
    bodies |= _constants(X, [*measured, *directed])
    bodies |= {p: Body(0, count - 1, 0) for p, count in n_values.items()}
    for p, body in bodies.items():
        low[p], high[p], margin[p] = body.low, body.high, body.margin
    return Limits(low, high, margin)


def _constants(X: Numbers, columns: list[int]) -> dict[int, Body]:
    """Columns of one value. A row or two may differ, unless that flags too many in all."""
    n_rows = len(X)
    deviants = max(int(DEVIANT_SHARE * n_rows), int(n_rows >= 20))
    # With so few deviants, the median of this many rows is the value.
    middle = np.sort(X[: 2 * deviants + 1], axis=0)[deviants].astype(np.float64)
    margin = np.abs(middle) * ROUNDING
    # A file that went through single precision has not changed.
    with np.errstate(over="ignore"):
        single = np.abs(middle.astype(np.float32) - middle)
    fractional = middle != np.rint(middle)
    margin += np.where(fractional, np.abs(middle) / 2**24 if X.dtype == np.float32 else single, 0)
    differs = Limits(middle, middle, margin).passed(X)
    counts = differs.sum(axis=0)
    found = [p for p in columns if counts[p] <= deviants]
    # In a short and sparse table, a column with one value set is no exception.
    sparse = found if n_rows >= 100 else [p for p in columns if counts[p] <= n_rows // 4]
    if np.count_nonzero(differs[:, sparse].any(axis=1)) > max(1, 2 * DEVIANT_SHARE * n_rows):
        found = [p for p in found if not counts[p]]
    return {p: Body(middle[p], middle[p], margin[p]) for p in found}
