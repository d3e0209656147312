"""The specification of a batch in `predict`: the room that each cluster has for its rows."""

from collections.abc import Mapping
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, Cluster, InfeasibleError, InputError, Message, Row
from cohesive_ref.statement.constraints import Demand, Specification
from cohesive_ref.statement.constraints.demands import EXACT

from ..arrays import Ints, sizes_of
from ..settings import require_tolerance
from .bounds import Bounds, resolve_bounds
from .demands import balanced, tolerances_of
from .specification import demand_columns


def batch_specification(
    fitted: Specification,
    labels: Ints,
    n_rows: int,
    *,
    equal_sizes: bool,
    size_min: Any,
    size_max: Any,
    demands: Any,
    demand_min: Any,
    demand_max: Any,
    demand_tolerance: Any,
    count_fitted: bool,
) -> Specification:
    """From the fit's specification and labels, and the arguments of `predict`."""
    require_tolerance(demand_tolerance)
    k, stated = fitted.n_clusters, (demand_min, demand_max, demand_tolerance)
    bounds_demands = any(bound is not None for bound in stated)
    batch = Specification(
        n_rows, demands=demand_columns(demands, *stated), max_radius=fitted.max_radius
    ).bounded(k, demand_min=demand_min, demand_max=demand_max)
    originals = [_counterpart(demand, batch, fitted) for demand in batch.demands]
    if count_fitted and not bounds_demands and size_min is None and size_max is None:
        size_min, size_max = ("equal", None) if equal_sizes else (None, fitted.size_max)
        for demand in fitted.demands:
            if _has_capacity(demand) and demand not in originals:
                raise InputError.of(
                    "the fit bounds each cluster's demand, so {count_fitted} needs the new rows' "
                    "{0}; pass them, or give {size_max} to count rows alone",
                    demand.argument("demands"),
                )
    sizes = _remaining_sizes(size_min, size_max, n_rows, sizes_of(labels, k) * count_fitted)
    remaining = []
    for place, tolerance in enumerate(tolerances_of(batch.demands, demand_tolerance)):
        demand, original = batch.demands[place], originals[place]
        if tolerance is None and not any(demand.stated_min) and not _has_capacity(demand):
            if original is not None and _has_capacity(original) and not _names(stated, demand):
                demand = demand.bounded(None, original.stated_max, k)
            elif not bounds_demands:
                raise InputError.of(
                    "{0} has no effect without a bound, and the fit had no upper one; "
                    "give {demand_min}, {demand_max} or {demand_tolerance}",
                    demand.argument("demands"),
                )
        held = _held(demand, original, labels) if count_fitted else [Decimal(0)] * k
        remaining.append(_remaining_demand(demand, tolerance, held))
    return sizes.applied_to(batch._with(demands=remaining))


def _counterpart(demand: Demand, batch: Specification, fitted: Specification) -> Demand | None:
    """The fit's demand of this name. If each side has only one, either may lack a name."""
    only = len(batch.demands) == len(fitted.demands) == 1
    alike = (
        d
        for d in fitted.demands
        if d.name == demand.name or (only and None in (d.name, demand.name))
    )
    return next(alike, None)


def _names(bounds: tuple[Any, ...], demand: Demand) -> bool:
    """Whether one of these arguments has an entry for the demand."""
    return any(
        demand.name in list(map(str, bound)) if isinstance(bound, Mapping) else bound is not None
        for bound in bounds
    )


def _has_capacity(demand: Demand) -> bool:
    return min(demand.stated_max).is_finite()


def _held(demand: Demand, original: Demand | None, labels: Ints) -> list[Decimal]:
    if original is None:
        raise InputError.of(
            "the fit had no {0}, so what its clusters hold is unknown; fit with them, "
            "or leave out {count_fitted}",
            demand.argument("demands"),
        )
    return list(map(original.as_decimal, original.loads(labels.tolist())))


def _remaining_sizes(size_min: Any, size_max: Any, n_rows: int, held: Ints) -> Bounds:
    total = resolve_bounds(size_min, size_max, n_rows + int(held.sum()), len(held), least=0)
    for cluster in np.flatnonzero(held > total.upper)[:1].tolist():
        raise _overfull(
            cluster, f"{held[cluster]} rows", total.upper[cluster], Argument("size_max")
        )
    remaining = Bounds(np.maximum(total.lower - held, 0), total.upper - held).clamped(n_rows)
    if remaining.lower.sum() > n_rows:
        raise InfeasibleError.of(
            "the clusters lack {0} rows to reach {size_min}, but the batch has only {1}; "
            "lower {size_min}",
            *(remaining.lower.sum(), n_rows),
        )
    return remaining


def _remaining_demand(demand: Demand, tolerance: float | None, held: list[Decimal]) -> Demand:
    """The demand's bounds less what the clusters hold. Refuses what the totals rule out."""
    total = demand.as_decimal(demand.total)
    with localcontext(EXACT):
        if tolerance is not None:
            demand = balanced(demand, Fraction(total + sum(held)), tolerance)
        lower = [max(b - h, Decimal(0)) for b, h in zip(demand.stated_min, held, strict=True)]
        upper = [b - h for b, h in zip(demand.stated_max, held, strict=True)]
        least, most = sum(lower), sum(upper)
    name = demand.argument("demand_max" if tolerance is None else "demand_tolerance")
    for cluster in [s for s, room in enumerate(upper) if room < 0][:1]:
        load = f"a demand of {float(held[cluster]):.15g}"
        raise _overfull(cluster, load, float(demand.stated_max[cluster]), name)
    if not least <= total <= most:
        short = total < least
        raise InfeasibleError.of(
            "the batch's demands add up to {0:.15g}, but the clusters {1} {2:.15g}; loosen {3}",
            float(total),
            "need" if short else "have room for",
            float(least if short else most),
            demand.argument("demand_min") if short and tolerance is None else name,
        )
    heaviest = max(demand.values)
    if demand.as_decimal(heaviest) > max(upper):
        raise InfeasibleError.of(
            "{0} has a demand of {1}, and no cluster has room for more than {2:.15g}; raise {3}",
            *(Row(demand.values.index(heaviest)), demand.text(heaviest), float(max(upper)), name),
        )
    return demand.bounded(lower, upper, len(held))


def _overfull(cluster: int, held: str, bound: float, name: Argument | Message) -> InfeasibleError:
    return InfeasibleError.of(
        "{0} holds {1} already, and may hold at most {2:.15g}; raise {3}, or leave out "
        "{count_fitted}",
        *(Cluster(cluster), held, bound, name),
    )
