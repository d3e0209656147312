"""Tolerances, as bounds on each demand. Every number counts as the decimal that it prints as."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from cohesive_ref.statement.constraints import Demand
from cohesive_ref.statement.constraints.demands import by_demand

from ..arrays import Floats, Ints

# A demand with no bound on it is balanced to within this share of the mean.
DEFAULT_TOLERANCE = 0.05


def tolerances_of(demands: list[Demand], tolerance: Any) -> list[Any]:
    """`demand_tolerance` for each demand. One number holds for all of them."""
    if isinstance(tolerance, Mapping) or not demands:
        return by_demand("demand_tolerance", tolerance, demands)
    return [tolerance] * len(demands)


def balanced(
    demand: Demand, total: Fraction, tolerance: float, shares: list[Fraction] | None = None
) -> Demand:
    """The demand with its bounds narrowed to within a tolerance of each cluster's share."""
    k, width = len(demand.stated_min), Fraction(str(tolerance))
    shares = shares or [Fraction(1, k)] * k
    bounds = [
        {share: Decimal(repr(float(total * share * (1 + side * width)))) for share in set(shares)}
        for side in (-1, 1)
    ]
    return narrowed(demand, *(map(side.__getitem__, shares) for side in bounds))


def narrowed(demand: Demand, lower: Iterable[Decimal], upper: Iterable[Decimal]) -> Demand:
    """The demand within these bounds as well as its own."""
    return demand.bounded(
        list(map(max, lower, demand.stated_min)),
        list(map(min, upper, demand.stated_max)),
        len(demand.stated_min),
    )


def deviation_of(demand: Demand, targets: Floats, labels: Ints) -> float:
    """The largest share by which a cluster's load is off its target."""
    gaps = np.abs(loads_of(demand, labels) - targets)
    return float((gaps[targets > 0] / targets[targets > 0]).max(initial=0.0))


def exact(demand: Demand, steps: int) -> Fraction:
    return Fraction(demand.as_decimal(steps))


def as_floats(demand: Demand, steps: Sequence[int]) -> Floats:
    """Amounts that are counted in the demand's steps, each rounded once."""
    step = 10**demand.places
    return np.array([amount / step for amount in steps], dtype=np.float64)


def loads_of(demand: Demand, labels: Ints) -> Floats:
    return as_floats(demand, demand.loads(labels.tolist()))


def by_name(demands: list[Demand], values: Sequence[Any]) -> Any:
    """None without demands, the one value of a demand without a name, and otherwise a dict."""
    if demands and demands[0].name is not None:
        return {demand.name: value for demand, value in zip(demands, values, strict=True)}
    return values[0] if demands else None
