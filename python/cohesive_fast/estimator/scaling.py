"""Per-column scaling: an optional signed logarithm, then a shift and a division."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Numbers

# Above these a column counts as heavy-tailed, provided that the logarithm halves the figure.
# A normal column has skewness 0 and kurtosis 3; an exponential one has 2 and 9.
HEAVY_SKEWNESS = 1.0
HEAVY_KURTOSIS = 10.0


@dataclass(frozen=True)
class Scaling:
    """x → (f(x) − shift) / spread, where f(x) = sign(x)·log(1 + |x|/pivot), or x if pivot is 0."""

    pivot: Floats
    shift: Floats
    spread: Floats

    def apply(self, X: Numbers) -> Floats:
        rows = np.array(X, dtype=np.float64, order="C")
        for column in np.flatnonzero(self.pivot):
            rows[:, column] = _signed_log(rows[:, column], self.pivot[column])
        rows -= self.shift
        rows /= self.spread
        return rows

    def names(self, scale: str | None) -> tuple[str, ...]:
        """What was done to each column: "none", "standard", "minmax" or "log"."""
        plain = {None: "none", "minmax": "minmax"}.get(scale, "standard")
        return tuple("log" if pivot else plain for pivot in self.pivot)


def fit_scaling(X: Numbers, scale: str | None) -> Scaling:
    if scale is None:
        return Scaling(np.zeros(X.shape[1]), np.zeros(X.shape[1]), np.ones(X.shape[1]))
    fitted = [_fit_column(np.array(column, dtype=np.float64), scale) for column in X.T]
    return Scaling(*np.array(fitted).T.copy())


def _fit_column(values: Floats, scale: str) -> tuple[float, float, float]:
    low, high = float(values.min()), float(values.max())
    if low == high:
        return 0.0, low, abs(low) or 1.0
    if scale == "minmax":
        return 0.0, low, high - low
    if scale != "standard":
        pivot = _pivot(values)
        logged = _signed_log(values, pivot)
        if np.ptp(logged) > 0 and (scale == "log" or _is_tamed(values, logged)):
            return pivot, *_mean_and_deviation(logged)
    return 0.0, *_mean_and_deviation(values)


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


def _mean_and_deviation(values: Floats) -> tuple[float, float]:
    peak = float(np.abs(values).max())
    unit = values / peak  # so that squares neither overflow nor vanish
    return float(unit.mean()) * peak, float(unit.std()) * peak


def _is_tamed(values: Floats, logged: Floats) -> bool:
    skewness, kurtosis = _tail_weights(values)
    log_skewness, log_kurtosis = _tail_weights(logged)
    lopsided = skewness > max(HEAVY_SKEWNESS, 2 * log_skewness)
    return lopsided or kurtosis > max(HEAVY_KURTOSIS, 2 * log_kurtosis)


def _tail_weights(values: Floats) -> tuple[float, float]:
    mean, deviation = _mean_and_deviation(values)
    standard = (values - mean) / deviation
    squares = standard * standard
    return abs(float((squares * standard).mean())), float((squares * squares).mean())
