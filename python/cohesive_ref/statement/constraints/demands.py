"""Demands as the decimals that they print as, so that 0.1 + 0.2 fits a capacity of 0.3."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from decimal import Context, Decimal
from typing import Any, Self

from ...errors import Argument, InputError, Message, Row
from ...messages import listed
from .. import checks

EXACT = Context(prec=2000)  # holds any sum of floats
INFINITY = Decimal("Infinity")
DEMAND_BITS = 88  # the Rust twin sums amounts in 128 bits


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


def _entries(name: Message, values: Any) -> list[Any]:
    array = values.__array__() if hasattr(values, "__array__") else None
    if array is not None and array.ndim == 1 and array.dtype.kind == "f" and array.itemsize < 8:
        return list(array)
    return checks.sequence(name, values, "numbers")


def _whole_steps(argument: Message, demands: Any, noun: str) -> tuple[list[int], int]:
    """The demands as whole numbers of a step, and the step's decimal places."""
    values = _entries(argument, demands)
    if all(type(x) in (int, float) and 0 <= x < 2**53 and x == int(x) for x in values):
        return list(map(int, values)), 0
    numbers = []
    for t, value in enumerate(values):
        if (number := _decimal(value)) is None:
            raise InputError.of(
                "{0} has {1} at {2}; give every row a finite {3} of 0 or more",
                argument,
                "no value" if checks.is_missing(value) else f"{checks.plain(value)!r:.40}",
                *(Row(t), noun),
            )
        numbers.append(number)
    total = Decimal(0)
    for number in numbers:  # a sum keeps the finest place of its terms
        total = EXACT.add(total, number)
    places = -int(total.as_tuple().exponent)
    return [int(number.scaleb(places, EXACT)) for number in numbers], places


def _bounds(argument: Message, value: Any, k: int, is_upper: bool) -> list[Decimal]:
    if value is None:
        return [INFINITY if is_upper else Decimal(0)] * k
    is_many = checks.is_sequence(checks.plain(value))
    values = _entries(argument, value) if is_many else [value]
    if is_many:
        checks.check_per_cluster(argument, values, k)
    bounds = []
    for s, bound in enumerate(values):
        is_infinite = is_upper and checks.real(bound) == math.inf
        if (number := INFINITY if is_infinite else _decimal(bound)) is None:
            raise InputError.of(
                "{0} must be a number of 0 or more, not {1!r:.40}",
                Message.of("{0}[{1}]", argument, s) if is_many else argument,
                checks.plain(bound),
            )
        bounds.append(number)
    return bounds if is_many else bounds * k


def _plain(number: Decimal) -> float | Decimal:
    """As a float, unless that would print as another number."""
    near = float(number)
    return near if Decimal(repr(near)) == number else number


class Demand:
    """One demand of each row, and each cluster's bounds on its sum, which is its load.

    `values`, `total`, `lower` and `upper` count whole steps of 10^−`places`. `stated_min` and
    `stated_max` are the bounds as they were given. The only demand of a problem needs no `name`.
    """

    noun = "demand"

    def __init__(self, values: Any, name: str | None = None) -> None:
        self.name = name
        self.values, self.places = _whole_steps(self.argument("demands"), values, self.noun)
        self.total = sum(self.values)
        self._set_bounds(None, None, 1)

    def _set_bounds(self, demand_min: Any, demand_max: Any, k: int) -> None:
        self.stated_min = _bounds(self.argument("demand_min"), demand_min, k, is_upper=False)
        self.stated_max = _bounds(self.argument("demand_max"), demand_max, k, is_upper=True)
        most = Decimal(self.total)
        self.lower = [math.ceil(x.scaleb(self.places, EXACT)) for x in self.stated_min]
        self.upper = [math.floor(min(x.scaleb(self.places, EXACT), most)) for x in self.stated_max]

    def bounded(self, demand_min: Any, demand_max: Any, k: int) -> Self:
        new = copy(self)
        new._set_bounds(demand_min, demand_max, k)
        return new

    @property
    def is_bounded(self) -> bool:
        return any(self.lower) or min(self.upper) < self.total

    def loads(self, labels: Sequence[int]) -> list[int]:
        """Each cluster's load, in steps."""
        loads = [0] * (len(self.lower) + 1)  # the last takes the label −1
        for demand, s in zip(self.values, labels, strict=True):
            loads[s] += demand
        return loads[:-1]

    def as_decimal(self, steps: int) -> Decimal:
        return Decimal(steps).scaleb(-self.places, EXACT)

    def keywords(self) -> dict[str, list[float | Decimal]]:
        """The arguments of `Problem` that state this demand."""
        is_whole = self.places == 0
        stated: dict[str, list[float | Decimal]] = {
            "demands": [x if is_whole else _plain(self.as_decimal(x)) for x in self.values]
        }
        if any(self.stated_min):
            stated["demand_min"] = list(map(_plain, self.stated_min))
        if min(self.stated_max) < INFINITY:
            stated["demand_max"] = list(map(_plain, self.stated_max))
        return stated

    def argument(self, name: str) -> Message:
        """An argument, or this demand's entry in it, for a message."""
        entry = "" if self.name is None else f"[{self.name!r}]"
        return Message.of("{0}{1}", Argument(name), entry)

    def about(self, message: Message) -> Message:
        """`message`, saying which demand it is about."""
        return message if self.name is None else Message.of("for {0}, {1}", self.name, message)

    def text(self, amount: int | Decimal) -> str:
        """A number of steps, or a bound as it was given, for a message."""
        number = self.as_decimal(amount) if isinstance(amount, int) else amount
        return repr(float(number)).removesuffix(".0")


def read_demands(given: Any, n_rows: int) -> list[Demand]:
    """From one column, or from a mapping or a frame of named columns."""
    if given is None:
        return []
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        names = list(given if isinstance(given, Mapping) else given.columns)
        if len(set(map(str, names))) < len(names):
            raise InputError.of("{demands} has two columns of one name; rename one")
        demands = [Demand(given[name], str(name)) for name in names]
    else:
        demands = [Demand(given)]
    for demand in demands:
        checks.check_per_row(demand.argument("demands"), demand.values, n_rows)
    return demands


def by_demand(name: str, given: Any, demands: list[Demand]) -> list[Any]:
    """The entry of the argument `name` for each demand; None where it has none."""
    if given is None:
        return [None] * len(demands)
    if not demands:
        raise InputError.of(
            "{0} bounds the sum of a cluster's {demands}, but none are given; give those too",
            Argument(name),
        )
    names = [demand.name for demand in demands]
    if not isinstance(given, Mapping):
        if len(demands) > 1:
            raise InputError.of(
                "there are several {demands}, so {0} must say which it bounds, as in {1}",
                Argument(name),
                f"{{{names[0]!r}: 100}}",
            )
        return [given]
    entries = {str(key): value for key, value in given.items()}
    for key in entries:
        if key not in names:
            known = listed([repr(x) for x in names]) if names != [None] else "no names"
            raise InputError.of(
                "{0} names {1!r}, but {demands} has {2}; use the same names in both",
                *(Argument(name), key, known),
            )
    return [entries.get(str(key)) for key in names]


def bounded_demands(
    demands: list[Demand], demand_min: Any, demand_max: Any, k: int
) -> list[Demand]:
    lower = by_demand("demand_min", demand_min, demands)
    upper = by_demand("demand_max", demand_max, demands)
    return [demand.bounded(a, b, k) for demand, a, b in zip(demands, lower, upper, strict=True)]


def fewest_clusters(demands: Any, demand_max: Any, n_outliers: int = 0) -> int:
    """No fewer clusters of this capacity can hold the rows, whichever are left out.

    It is the bound L2 of bin packing (Martello and Toth, 1990). More clusters may be needed.
    """
    read = (demands if isinstance(demands, Demand) else Demand(demands)).bounded(0, demand_max, 1)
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
