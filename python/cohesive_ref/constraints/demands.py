"""Demands as the decimals that they print as, so that 0.1 + 0.2 fits a capacity of 0.3."""

import math
from collections.abc import Sequence
from decimal import Context, Decimal
from typing import Any

from .. import checks
from ..errors import InputError, Message, Row

EXACT = Context(prec=2000)  # holds any sum of floats


def _decimal(value: Any) -> Decimal | None:
    """None unless `value` is a number, finite and not negative."""
    if type(value) is not float and type(value) is not int:
        if checks.real(value) is None:
            return None
        if getattr(getattr(value, "dtype", None), "kind", "") == "f":
            value = str(value)  # a single-precision 0.1 is 0.1 too
        elif not isinstance(value := checks.plain(value), int | Decimal):
            value = float(value)
    number = Decimal(repr(value) if type(value) is float else value)
    is_valid = number.is_finite() and number >= 0 and abs(number.adjusted()) < 400
    return number if is_valid else None


def _entries(name: str, values: Any) -> list[Any]:
    array = values.__array__() if hasattr(values, "__array__") else None
    if array is not None and array.ndim == 1 and array.dtype.kind == "f" and array.itemsize < 8:
        return list(array)
    return checks.sequence(name, values, "numbers")


def _whole_steps(demands: Any) -> tuple[list[int], int]:
    """The demands as whole numbers of a step, and the step's decimal places."""
    values = _entries("demands", demands)
    if all(type(x) in (int, float) and 0 <= x < 2**53 and x == int(x) for x in values):
        return list(map(int, values)), 0
    numbers = []
    for t, value in enumerate(values):
        if (number := _decimal(value)) is None:
            real = checks.real(value)
            is_missing = value is None or (real is not None and math.isnan(real))
            raise InputError.of(
                "{demands} has {0} at {1}; give every row a finite demand of 0 or more",
                "no value" if is_missing else f"{checks.plain(value)!r:.40}",
                Row(t),
            )
        numbers.append(number)
    total = Decimal(0)
    for number in numbers:  # a sum keeps the finest place of its terms
        total = EXACT.add(total, number)
    places = -int(total.as_tuple().exponent)
    return [int(number.scaleb(places, EXACT)) for number in numbers], places


def _bounds(name: str, value: Any, k: int) -> list[Decimal]:
    is_many = checks.is_sequence(checks.plain(value))
    values = _entries(name, value) if is_many else [value]
    if is_many:
        checks.check_per_cluster(name, values, k)
    bounds = []
    for s, bound in enumerate(values):
        is_endless = name == "demand_max" and checks.real(bound) == math.inf
        if (number := Decimal("Infinity") if is_endless else _decimal(bound)) is None:
            raise InputError.of(
                "{0} must be a number of 0 or more, not {1!r:.40}",
                checks.entry(name, s) if is_many else Message.of(f"{{{name}}}"),
                checks.plain(bound),
            )
        bounds.append(number)
    return bounds if is_many else bounds * k


class Demands:
    """Each row's demand and each cluster's bounds, in whole steps of 10^−`places`."""

    def __init__(self, demands: Any, demand_min: Any, demand_max: Any, k: int) -> None:
        self.values, self.places = _whole_steps(demands)
        self.total = sum(self.values)
        self.given_min = _bounds("demand_min", 0 if demand_min is None else demand_min, k)
        self.given_max = _bounds("demand_max", math.inf if demand_max is None else demand_max, k)
        most = Decimal(self.total)
        self.lower = [math.ceil(x.scaleb(self.places, EXACT)) for x in self.given_min]
        self.upper = [math.floor(min(x.scaleb(self.places, EXACT), most)) for x in self.given_max]

    @property
    def are_bound(self) -> bool:
        return any(self.lower) or min(self.upper) < self.total

    def loads(self, labels: Sequence[int]) -> list[int]:
        loads = [0] * (len(self.lower) + 1)  # the last takes the label −1
        for demand, s in zip(self.values, labels, strict=True):
            loads[s] += demand
        return loads[:-1]

    def as_float(self, steps: int) -> float:
        return float(Decimal(steps).scaleb(-self.places, EXACT))

    def text(self, amount: int | Decimal) -> str:
        """A number of steps, or a bound as it was given, for a message."""
        number = self.as_float(amount) if isinstance(amount, int) else float(amount)
        return repr(number).removesuffix(".0")


def fewest_clusters(demands: Any, demand_max: Any, n_outliers: int = 0) -> int:
    """No fewer clusters of this capacity can hold the rows, whichever are left out.

    It is the bound L2 of bin packing (Martello and Toth, 1990). More clusters may be needed.
    """
    read = Demands(demands, None, demand_max, 1)
    capacity = read.upper[0]
    kept = sorted(read.values)[: max(len(read.values) - n_outliers, 0)]
    if capacity == 0:
        return 1
    # No two large rows share a cluster. Rows of at least `least` fit only beside some of them.
    large = [min(demand, capacity) for demand in kept if 2 * demand > capacity]
    small = kept[: len(kept) - len(large)]
    count, extra = len(large), 0
    rest, room = sum(small), count * capacity - sum(large)
    for least in small:
        while large and large[-1] > capacity - least:
            room -= capacity - large.pop()
        extra, rest = max(extra, -((room - rest) // capacity)), rest - least
    return max(count + extra, 1)
