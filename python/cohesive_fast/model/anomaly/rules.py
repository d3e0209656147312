"""Each cluster's normal values per attribute, in the user's units, and how rows break them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Flags, Floats, Ints, Numbers
from ..space.categories import Value
from ..space.places import unwrapped
from .limits import Limits

if TYPE_CHECKING:
    from .drift import Drift

# A reason names at most this many attributes, and a rule's description this many values.
NAMED = 5


@dataclass(frozen=True)
class Rule:
    """In `cluster`, `column` normally lies from `low` to `high`; `typical` is its median.

    A range of longitudes that crosses 180° runs on past it, as from 179.5 to 180.5.
    """

    cluster: int
    column: str
    low: float
    typical: float
    high: float

    def describe(self) -> str:
        low, typical, high = map(format_number, (self.low, self.typical, self.high))
        return low if self.low == self.high else f"{low} to {high}, typically {typical}"


@dataclass(frozen=True)
class CategoryRule:
    """In `cluster`, `column` normally holds one of `values`, of which `typical` is the commonest.

    `shares` are their shares of the cluster's rows, descending.
    """

    cluster: int
    column: str
    typical: Value
    values: tuple[Value, ...]
    shares: tuple[float, ...]

    def describe(self) -> str:
        usual = zip(self.values[:NAMED], self.shares, strict=False)
        parts = [f"{'empty' if value is None else value} {share:.0%}" for value, share in usual]
        more = len(self.values) - NAMED
        return ", ".join(parts) + (f" and {more:,} more" if more > 0 else "")


@dataclass(frozen=True)
class Classification:
    """What `classify` returns. All but `drift` have one entry per row.

    Attributes
    ----------
    labels, abnormality, abnormal : ndarray
        The cluster, the abnormality, and whether that is above the threshold.
    reasons : list of str
        Empty unless the row is abnormal.
    groups : ndarray
        Abnormal rows that are alike share a number, from 0 for the most abnormal; others have -1.
    beyond_radius : ndarray or None
        After a fit with `max_radius`, whether the row lies further than that from its centre.
    drift : Drift or None
        How the batch as a whole differs from the training rows, if it does. A batch of under 20
        rows, a precomputed matrix and a model of a release before 0.4 give None.
    """

    labels: Ints
    abnormality: Floats
    abnormal: Flags
    reasons: list[str]
    groups: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    beyond_radius: Flags | None = None
    drift: "Drift | None" = None


@dataclass(frozen=True)
class Usual:
    """One category's usual codes, by cluster and commonest first. `values` spells the codes."""

    column: int
    values: tuple[Value, ...]
    clusters: Ints
    codes: Ints
    shares: Floats

    def rule(self, cluster: int, name: str) -> CategoryRule:
        own = slice(*np.searchsorted(self.clusters, [cluster, cluster + 1]))
        values = tuple(self.values[code] for code in self.codes[own].tolist())
        return CategoryRule(cluster, name, values[0], values, tuple(self.shares[own].tolist()))

    def lacks(self, codes: Numbers, labels: Ints) -> Flags:
        """A gap, which is NaN, breaks no rule."""
        keys = labels * len(self.values) + np.nan_to_num(codes).astype(np.int64)
        unusual: Flags = (codes < 0) | (self._keys[np.searchsorted(self._keys[:-1], keys)] != keys)
        unusual &= ~np.isnan(codes)
        return unusual

    def violation(self, name: str, code: int, unseen: Sequence[Value]) -> str:
        value = unseen[-1 - code] if code < 0 else self.values[code]
        subject = f"an empty {name}" if value is None else f"{name} {value!r}"
        verdict = "was never seen in training" if code < 0 else "is unusual in its cluster"
        return f"{subject} {verdict}"

    @cached_property
    def _keys(self) -> Ints:
        return np.sort(self.clusters * len(self.values) + self.codes)


@dataclass(frozen=True)
class Ranges:
    """One row per cluster and one column per attribute in each array. Categories are in `usual`."""

    low: Floats
    typical: Floats
    high: Floats
    coordinates: tuple[int, int] | None = None
    usual: tuple[Usual, ...] = ()

    def rules(self, columns: Sequence[str]) -> list[Rule | CategoryRule]:
        table = np.stack([self.low, self.typical, self.high], axis=2).tolist()
        usual = {category.column: category for category in self.usual}
        return [
            usual[p].rule(cluster, column) if p in usual else Rule(cluster, column, *row[p])
            for cluster, row in enumerate(table)
            for p, column in enumerate(columns)
        ]

    def broken(self, X: Numbers, labels: Ints) -> Flags:
        X = around(X, labels, self.typical, self.coordinates)
        broken = (self.low[labels] > X) | (self.high[labels] < X)
        for category in self.usual:
            broken[:, category.column] = category.lacks(X[:, category.column], labels)
        return broken

    def reasons(
        self,
        X: Numbers,
        labels: Ints,
        columns: Sequence[str],
        limits: Limits | None = None,
        unseen: Sequence[Value] = (),
        sides: Ints | None = None,
    ) -> Iterator[str]:
        """Each row's values beyond their limits, then those out of range, furthest first.

        How far a value is out counts relative to the width of its range. The reason of a row with
        no such value is empty. `sides` are those of `read_sides`.
        """
        low, high, broken = self.low[labels], self.high[labels], self.broken(X, labels)
        passed = np.zeros_like(broken) if limits is None else limits.passed(X, sides)
        if sides is not None:
            broken &= np.where(sides > 0, high < X, (sides == 0) | (low > X))
        X = around(X, labels, self.typical, self.coordinates)
        if limits is not None:
            # An outlier's cluster may consist of outliers, whose range says nothing.
            low = np.where(passed & ((low < limits.low) | (low > limits.high)), limits.low, low)
            high = np.where(passed & ((high > limits.high) | (high < low)), limits.high, high)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            excess = np.maximum(low - X, X - high) / (high - low)
        usual = {category.column: category for category in self.usual}
        excess[:, list(usual)] = 1.0
        broken |= passed
        orders = np.lexsort([-excess, ~passed, ~broken])[:, :NAMED].tolist()
        for t, count in enumerate(broken.sum(axis=1).tolist()):
            parts = [
                usual[p].violation(columns[p], int(X[t, p]), unseen)
                if p in usual
                else self._violation(p, columns[p], float(X[t, p]), low[t, p], high[t, p])
                for p in orders[t][:count]
            ]
            if count > NAMED:
                parts.append(f"and {count - NAMED} more")
            yield "; ".join(parts)

    def _violation(self, position: int, column: str, value: float, low: float, high: float) -> str:
        latitude, longitude = self.coordinates or (None, None)
        compass = {latitude: ("south of", "north of"), longitude: ("west of", "east of")}
        under, over = compass.get(position, ("below", "above"))
        side, limit = (under, low) if value < low else (over, high)
        if position == longitude:
            value, limit = unwrapped([value, limit]).tolist()
        own, other = distinct_numbers(value, limit)
        return f"{column} {own} is {side} {other}"


def distinct_numbers(first: float, second: float) -> tuple[str, str]:
    """As `format_number` writes them, with more digits if that is needed to tell them apart."""
    differing = (n for n in range(4, 17) if format_number(first, n) != format_number(second, n))
    digits = next(differing, 4 if first == second else 17)
    return format_number(first, digits), format_number(second, digits)


def around(
    X: Numbers, labels: Ints, middles: Floats, coordinates: tuple[int, int] | None
) -> Numbers:
    """X with each longitude written within 180° of its cluster's middle."""
    if coordinates is None:
        return X
    near, longitude = X.astype(np.float64), coordinates[1]
    near[:, longitude] = unwrapped(near[:, longitude], middles[labels, longitude])
    return near


def format_number(value: float, digits: int = 4) -> str:
    """A value for people to read: 0.01235, 12.35, 1,234,568 or 1.235e+15."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"
