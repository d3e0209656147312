"""Each cluster's normal range per attribute, in the user's units, and how rows break it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats, Ints, Numbers, groups

# A range leaves out this share of a cluster's normal rows at each end.
TAIL = 0.005
# A reason names at most this many attributes.
NAMED = 5
RARE_COMBINATION = "each value is in range, but few rows combine them like this"
FAR_AWAY = "far from its nearest training rows"


@dataclass(frozen=True)
class Rule:
    """In `cluster`, `column` normally lies from `low` to `high`; `typical` is its median."""

    cluster: int
    column: str
    low: float
    typical: float
    high: float


@dataclass(frozen=True)
class Classification:
    """One entry per row in each field. A reason is empty unless its row is abnormal."""

    labels: Ints
    abnormality: Floats
    abnormal: Flags
    reasons: list[str]


@dataclass(frozen=True)
class Ranges:
    """One row per cluster and one column per attribute in each array."""

    low: Floats
    typical: Floats
    high: Floats

    def rules(self, columns: Sequence[str]) -> list[Rule]:
        table = np.stack([self.low, self.typical, self.high], axis=2).tolist()
        return [
            Rule(cluster, column, *values)
            for cluster, row in enumerate(table)
            for column, values in zip(columns, row, strict=True)
        ]

    def broken(self, X: Numbers, labels: Ints) -> Flags:
        return (self.low[labels] > X) | (self.high[labels] < X)

    def reason(self, row: Numbers, cluster: int, columns: Sequence[str]) -> str:
        """The attributes out of range, furthest first relative to the range's width."""
        low, high = self.low[cluster], self.high[cluster]
        excess = np.maximum(low - row, row - high)
        broken = np.flatnonzero(excess > 0)
        with np.errstate(divide="ignore", over="ignore"):
            broken = broken[np.argsort(-excess[broken] / (high - low)[broken], kind="stable")]
        parts = [_breach(columns[p], float(row[p]), low[p], high[p]) for p in broken[:NAMED]]
        if len(broken) > NAMED:
            parts.append(f"and {len(broken) - NAMED} more")
        return "; ".join(parts) or RARE_COMBINATION


def fit_ranges(X: Numbers, labels: Ints, checked: Ints, predicted: Ints, flagged: Flags) -> Ranges:
    """`predicted` and `flagged` are the model's verdicts on the rows `checked`.

    Size bounds can keep a row out of the cluster that `predict` gives it. New rows like it will
    be held to that cluster's rules, so the ranges cover such rows as well as the members.
    """
    n_clusters = int(labels.max()) + 1
    normal = np.ones(len(X), dtype=np.bool_)
    normal[checked[flagged]] = False
    low, typical, high = np.empty((3, n_clusters, X.shape[1]))
    both = zip(groups(labels, n_clusters), groups(predicted, n_clusters), strict=True)
    for cluster, (members, drawn) in enumerate(both):
        typical[cluster] = np.median(X[members].astype(np.float64), axis=0)
        # A cluster that consists of outliers still needs a range.
        kept = members[normal[members]] if normal[members].mean() > 0.5 else members
        spans = [_span(X[part]) for part in (kept, checked[drawn[~flagged[drawn]]]) if len(part)]
        ends = np.vstack([*spans, typical[cluster]])
        low[cluster], high[cluster] = ends.min(axis=0), ends.max(axis=0)
    return Ranges(low, typical, high)


def _span(values: Numbers) -> Numbers:
    """Ends that are values of the data, so that whole numbers stay whole."""
    trimmed = int(TAIL * len(values))
    return np.sort(values, axis=0)[[trimmed, -1 - trimmed]]


def format_number(value: float, digits: int = 4) -> str:
    """A value for people to read: 0.01235, 12.35, 1,234,568 or 1.235e+15."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def _breach(column: str, value: float, low: float, high: float) -> str:
    side, limit = ("below", low) if value < low else ("above", high)
    differing = (n for n in range(4, 17) if format_number(value, n) != format_number(limit, n))
    digits = next(differing, 17)
    return f"{column} {format_number(value, digits)} is {side} {format_number(limit, digits)}"
