"""Per-column scaling: an optional signed logarithm, then a shift and a division."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Numbers, chunks
from ..weights import take
from .outliers import are_few, find_bodies, find_body

# Above these a column counts as heavy-tailed, provided that the logarithm halves the figure.
# A normal column has skewness 0 and kurtosis 3; an exponential one has 2 and 9.
HEAVY_SKEWNESS = 1.0
HEAVY_KURTOSIS = 10.0
# Standardising a column of two values would put them far apart if one has less than this share.
RARE_FLAG = 0.1
# Values this near, relative to their size, differ only by rounding, as 0.1 + 0.2 and 0.3 do.
ROUNDING = 2.0**-50


@dataclass(frozen=True)
class Scaling:
    """x → (f(x) − shift) / spread, where f(x) = sign(x)·log(1 + |x|/pivot), or x if pivot is 0.

    Before that, values below `floor` or above `ceiling` are compressed, in the columns where those
    two differ.
    """

    pivot: Floats
    shift: Floats
    spread: Floats
    floor: Floats | None = None
    ceiling: Floats | None = None

    @property
    def clipped(self) -> Flags:
        if self.floor is None or self.ceiling is None:
            return np.zeros(len(self.pivot), dtype=np.bool_)
        return self.floor < self.ceiling

    def apply(self, X: Numbers) -> Floats:
        if not (self.pivot.any() or self.clipped.any()):
            shifted: Floats = np.subtract(X, self.shift, dtype=float, order="C", casting="unsafe")
            shifted /= self.spread
            return shifted
        rows = np.array(X, dtype=np.float64, order="C")
        if self.floor is not None and self.ceiling is not None:
            for column in np.flatnonzero(self.clipped):
                _compress(rows[:, column], self.floor[column], self.ceiling[column])
        for column in np.flatnonzero(self.pivot):
            rows[:, column] = _signed_log(rows[:, column], self.pivot[column])
        rows -= self.shift
        rows /= self.spread
        return rows

    def names(self, scale: str | None) -> tuple[str, ...]:
        """What was done to each column: "none", "standard", "minmax", "log" or "clipped"."""
        plain = {None: "none", "minmax": "minmax"}.get(scale, "standard")
        return tuple(
            "log" if pivot else "clipped" if clipped else plain
            for pivot, clipped in zip(self.pivot, self.clipped, strict=True)
        )


def fit_scaling(
    X: Numbers,
    scale: str | None,
    *,
    shared: Sequence[int] = (),
    skipped: Sequence[int] = (),
    weights: Floats | None = None,
) -> Scaling:
    """The columns `shared` get one spread, and those `skipped` stay as they are."""
    pivot, shift, floor, ceiling = np.zeros((4, X.shape[1]))
    spread = np.ones(X.shape[1])
    if scale is None:
        return Scaling(pivot, shift, spread)
    alone = sorted(set(range(X.shape[1])) - {*shared, *skipped})
    for part in chunks(len(alone), len(X)):
        some = alone[part]
        lines = np.array(X[:, some].T, dtype=np.float64, order="C")
        pivot[some], shift[some], spread[some] = _fit_columns(lines, scale, weights)
    if scale == "auto" and are_few(X, bodies := find_bodies(X, alone)):
        for p, body in bodies.items():
            if body.n_gross:
                kept = (X[:, p] >= body.low) & (X[:, p] <= body.high)
                line = X[kept, p].astype(np.float64)[None]
                pivot[[p]], shift[[p]], spread[[p]] = _fit_columns(line, scale, take(weights, kept))
                floor[p], ceiling[p] = body.low, body.high
    if together := list(shared):
        points = X[:, together].astype(np.float64)
        shift[together], spread[together] = fit_together(points, scale, weights)
    return Scaling(pivot, shift, spread, floor, ceiling)


def fit_together(points: Floats, scale: str, weights: Floats | None) -> tuple[Floats, float]:
    """A shift for each column and one spread, with which they count as one column would.

    A few points that lie grossly far, such as a failed geocode's, do not shrink the map.
    """
    low = points.min(axis=0)
    extent = float((points.max(axis=0) - low).max())
    if scale == "minmax" or not 0 < extent < math.inf:
        return low, extent or 1.0
    middle = np.sort(points, axis=0)[len(points) // 2]
    unit = (points - middle) / extent  # so that squares neither overflow nor vanish
    reach = np.sqrt(ordered_sum((unit * unit).T))
    kept = reach <= find_body(reach).high
    unit = unit[kept]
    each = np.ones((len(unit), 1)) if weights is None else weights[kept, None]
    total = float(ordered_sum(each)[0])
    mean = ordered_sum(unit * each) / total
    unit -= mean
    variance = float(ordered_sum(ordered_sum(unit * unit * each))) / total
    return middle + mean * extent, (math.sqrt(variance) or 1.0) * extent


def ordered_sum(values: Floats) -> Floats:
    """Down the first axis, one term after another. The order of `np.sum` is NumPy's to change."""
    total: Floats = np.cumsum(values, axis=0)[-1]
    return total


def _fit_columns(
    lines: Floats, scale: str, weights: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """The pivot, shift and spread of columns, given one to a line.

    Row weights set the mean and the deviation. Whether a column is heavy-tailed is judged without
    them, since a few heavy rows would make any column look so.
    """
    low, high, pivot = lines.min(axis=1), lines.max(axis=1), np.zeros(len(lines))
    # A constant column gives 0/0 on the way, and is set right at the end.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        constant = high - low <= ROUNDING * np.abs(low)
        shift, spread = (
            (low, high - low) if scale == "minmax" else _mean_and_deviation(lines, weights)
        )
        candidate = np.full(len(lines), scale == "log")
        if scale == "auto":
            n_low, n_high = ((lines == end[:, None]).sum(axis=1) for end in (low, high))
            rare = np.minimum(n_low, n_high) < RARE_FLAG * lines.shape[1]
            flag = rare & (n_low + n_high == lines.shape[1])
            # The spread that a flag would have if it were set in half the rows.
            spread = np.where(flag, high / 2 - low / 2, spread)
            skewness, kurtosis = _skewness_and_kurtosis(lines)
            candidate = ((skewness > HEAVY_SKEWNESS) | (kurtosis > HEAVY_KURTOSIS)) & ~flag
    for line in np.flatnonzero(candidate & ~constant):
        bend = _pivot(lines[line])
        logged = _signed_log(lines[line], bend)
        if np.ptp(logged) > 0 and (scale == "log" or _log_reduces_tails(lines[line], logged)):
            pivot[line], shift[line], spread[line] = bend, *_mean_and_deviation(logged, weights)
    unit = np.where(low == 0, 1.0, np.abs(low))
    return pivot, np.where(constant, low, shift), np.where(constant, unit, spread)


def _compress(values: Floats, floor: float, ceiling: float) -> None:
    """Outside the body, distances from it grow as their logarithm. Values keep their order."""
    outside = np.flatnonzero((values < floor) | (values > ceiling))
    edge, span = np.clip(values[outside], floor, ceiling), ceiling - floor
    values[outside] = edge + span * _signed_log(values[outside] - edge, span)


def _pivot(values: Floats) -> float:
    """Where the logarithm turns linear. It comes from the data, so that units do not matter."""
    small, quartile = np.quantile(np.abs(values[values != 0]), [0.01, 0.25]).tolist()
    if values.min() < 0 < values.max():
        # A small pivot would open a gap between the signs that the data does not have.
        return float(quartile)
    # Zeros sit just below the smallest values; without zeros, this is nearly the plain logarithm.
    return float(small / 100 if values.all() else small)


def _signed_log(values: Floats, pivot: float) -> Floats:
    # A difference of logarithms, because |x| / pivot can overflow.
    logged: Floats = np.copysign(np.log(np.abs(values) + pivot) - np.log(pivot), values)
    return logged


def _mean_and_deviation(values: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Along the last axis."""
    peak = np.abs(values).max(axis=-1)
    unit = values / peak[..., None]  # so that squares neither overflow nor vanish
    if weights is None:
        return unit.mean(axis=-1) * peak, unit.std(axis=-1) * peak
    mean = np.average(unit, -1, weights)
    variance = np.average(np.square(unit - mean[..., None]), -1, weights)
    return mean * peak, np.sqrt(variance) * peak


def _log_reduces_tails(values: Floats, logged: Floats) -> bool:
    skewness, kurtosis = map(float, _skewness_and_kurtosis(values))
    log_skewness, log_kurtosis = map(float, _skewness_and_kurtosis(logged))
    skewed = skewness > max(HEAVY_SKEWNESS, 2 * log_skewness)
    return skewed or kurtosis > max(HEAVY_KURTOSIS, 2 * log_kurtosis)


def _skewness_and_kurtosis(values: Floats) -> tuple[Floats, Floats]:
    mean, deviation = _mean_and_deviation(values)
    standard = (values - mean[..., None]) / deviation[..., None]
    squares = standard * standard
    return np.abs((squares * standard).mean(axis=-1)), (squares * squares).mean(axis=-1)
