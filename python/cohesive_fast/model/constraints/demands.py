"""Demands and the bounds on their sums. Each number counts as the decimal that it prints as."""

import math
from dataclasses import dataclass
from decimal import Context, Decimal, Inexact, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InputError, Row

from ..arrays import Floats, Ints
from ..settings import is_number
from .bounds import per_cluster

# Enough digits for any sum of floats.
EXACT = Context(prec=800, traps=[Inexact])


@dataclass(frozen=True)
class DemandBounds:
    """Inclusive, for each cluster: 0 and infinity where there is none."""

    lower: Floats
    upper: Floats


def read_demands(demands: Any, n_rows: int) -> Floats:
    values = read_per_row("demands", demands, n_rows)
    for row in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1].tolist():
        found = "no number" if np.isnan(values[row]) else f"{values[row]:g}"
        raise InputError.of(
            "{demands} has {0} for {1}; give every row a finite demand of 0 or more",
            found,
            Row(row),
        )
    return values


def read_per_row(name: str, given: Any, n_rows: int) -> Floats:
    """One number for each row, with NaN for a missing one."""
    try:
        values = as_printed(given)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError.of(
            "{0} must be numbers, one for each row; got {1!r:.60}", Argument(name), given
        ) from error
    if values.shape not in ((n_rows,), (n_rows, 1)):
        raise InputError.of(
            "{0} has shape {1}; give one number for each of the {2} rows",
            Argument(name),
            values.shape,
            n_rows,
        )
    return values.reshape(n_rows)


def as_printed(given: Any) -> Floats:
    """A copy as doubles, in which a single-precision 0.1 is still 0.1."""
    values = np.asarray(given)
    if values.dtype.kind not in "biufO":
        raise TypeError(f"{values.dtype} is no type of number")
    narrow = values.dtype.kind == "f" and values.dtype.itemsize < 8
    numbers = (values.astype(str) if narrow else values).astype(np.float64)
    if np.ma.isMaskedArray(given):
        numbers[np.ma.getmaskarray(given)] = np.nan
    return numbers


def one_demand_bound(name: str, given: Any) -> float:
    if not is_number(given) or not given >= 0 or (name == "demand_min" and given == math.inf):
        raise InputError.of(
            "{0} must be a number of 0 or more, or one of those per cluster; got {1!r}",
            Argument(name),
            given,
        )
    return float(as_printed(given))


def stated_demand_bounds(demand_min: Any, demand_max: Any, n_clusters: int) -> DemandBounds:
    def read(name: str, given: Any, otherwise: float) -> Floats:
        given = otherwise if given is None else given
        return per_cluster(name, given, n_clusters, lambda bound: one_demand_bound(name, bound))

    return DemandBounds(read("demand_min", demand_min, 0), read("demand_max", demand_max, math.inf))


def balanced(bounds: DemandBounds, total: Fraction, tolerance: float) -> DemandBounds:
    """`bounds`, narrowed to within a share of the mean."""
    mean, share = total / len(bounds.lower), Fraction(str(tolerance))
    return DemandBounds(
        np.maximum(bounds.lower, float(mean * (1 - share))),
        np.minimum(bounds.upper, float(mean * (1 + share))),
    )


def require_demands(**bounds: Any) -> None:
    """Refuse any of these bounds that is set, as there are no demands."""
    for name, bound in bounds.items():
        if bound is not None:
            raise InputError.of(
                "{0} bounds each cluster's summed demand, but no row has one; pass {demands}, "
                "or bound the number of rows with {size_min} and {size_max}",
                Argument(name),
            )


def decimals(values: Floats) -> list[Decimal]:
    return [Decimal(repr(value)) for value in values.tolist()]


def exact_sums(demands: Floats, labels: Ints, n_clusters: int) -> list[Decimal]:
    """Each cluster's demand, such that 0.1 and 0.2 make 0.3. The label −1 counts nowhere."""
    sums = [Decimal(0)] * (n_clusters + 1)
    with localcontext(EXACT):
        for cluster, demand in zip(labels.tolist(), decimals(demands), strict=True):
            sums[cluster] += demand
    return sums[:-1]


def exact_total(demands: Floats) -> Decimal:
    return exact_sums(demands, np.zeros(len(demands), dtype=np.int64), 1)[0]
