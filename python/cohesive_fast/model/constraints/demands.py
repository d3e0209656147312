"""Tolerances, as bounds on each demand. Every number counts as the decimal that it prints as."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from cohesive_ref.statement.constraints import Demand
from cohesive_ref.statement.constraints.demands import by_demand

from ..arrays import Floats, Ints

# A demand with no bound on it is balanced to within this share of the mean.
DEFAULT_TOLERANCE = 0.05


def tolerances_of(demands: list[Demand], tolerance: Any) -> list[float | None]:
    """`demand_tolerance` for each demand. One number holds for all of them."""
    if isinstance(tolerance, Mapping) or not demands:
        return by_demand("demand_tolerance", tolerance, demands)
    return [tolerance] * len(demands)


def balanced(demand: Demand, total: Fraction, tolerance: float) -> Demand:
    """The demand with its bounds narrowed to within a share of the mean."""
    k, share = len(demand.stated_min), Fraction(str(tolerance))
    low, high = (Decimal(repr(float(total / k * (1 + side * share)))) for side in (-1, 1))
    return demand.bounded(
        [max(low, bound) for bound in demand.stated_min],
        [min(high, bound) for bound in demand.stated_max],
        k,
    )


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
