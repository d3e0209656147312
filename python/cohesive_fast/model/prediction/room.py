"""How many rows, and how much demand, each cluster may take from a batch."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, Cluster, InfeasibleError, InputError, Row

from ..arrays import Floats, Ints, sizes_of
from ..constraints.bounds import Bounds, resolve_bounds
from ..constraints.demands import (
    EXACT,
    DemandBounds,
    balanced,
    decimals,
    exact_sums,
    exact_total,
    read_demands,
    require_demands,
    stated_demand_bounds,
)
from ..fitted import Model
from ..settings import require_tolerance


@dataclass(frozen=True)
class Room:
    """Bounds for each cluster, and the demand of each row. Without demands, all of them are 0."""

    sizes: Bounds
    loads: DemandBounds
    demands: Floats

    @classmethod
    def of_sizes(cls, sizes: Bounds, n_rows: int) -> "Room":
        return cls(sizes, stated_demand_bounds(None, None, len(sizes.lower)), np.zeros(n_rows))

    @property
    def weighs(self) -> bool:
        """Whether the demands matter."""
        return bool(self.loads.lower.any() or np.isfinite(self.loads.upper).any())

    def part(self, rows: Ints, clusters: Ints) -> "Room":
        return Room(
            Bounds(self.sizes.lower[clusters], self.sizes.upper[clusters]),
            DemandBounds(self.loads.lower[clusters], self.loads.upper[clusters]),
            self.demands[rows],
        )

    def holds(self, labels: Ints) -> bool:
        """Whether these labels keep every bound, to the last decimal."""
        k = len(self.sizes.lower)
        sizes = sizes_of(labels, k)
        if (sizes < self.sizes.lower).any() or (sizes > self.sizes.upper).any():
            return False
        if not self.weighs:
            return True
        sums = exact_sums(self.demands, labels, k)
        ends = zip(decimals(self.loads.lower), sums, decimals(self.loads.upper), strict=True)
        return all(low <= load <= high for low, load, high in ends)


def room_for(
    model: Model,
    n_rows: int,
    *,
    size_min: Any,
    size_max: Any,
    demands: Any,
    demand_min: Any,
    demand_max: Any,
    demand_tolerance: Any,
    count_fitted: bool,
) -> Room:
    """From the arguments of `predict`. Refuses what the totals show to be impossible."""
    require_tolerance(demand_tolerance)
    stated = {
        "demand_min": demand_min,
        "demand_max": demand_max,
        "demand_tolerance": demand_tolerance,
    }
    weighed = any(bound is not None for bound in stated.values())
    inherits = count_fitted and not weighed and size_min is None and size_max is None
    held = sizes_of(model.labels, model.n_clusters) * count_fitted
    n_held = int(held.sum())
    if inherits:
        size_max = np.where(model.bounds.upper < n_held, model.bounds.upper, n_held + n_rows)
    sizes = _size_room(size_min, size_max, n_rows, held)
    capacity = model.demand_bounds.upper if model.demand_bounds else np.array(np.inf)
    has_capacity = bool(np.isfinite(capacity).any())
    if demands is None:
        require_demands(**stated)
        if inherits and has_capacity:
            raise InputError.of(
                "the fit bounds each cluster's demand, so {count_fitted} needs the new rows' "
                "{demands}; pass them, or give {size_max} to count rows alone"
            )
        return Room.of_sizes(sizes, n_rows)
    if not weighed and not has_capacity:
        raise InputError.of(
            "{demands} has no effect without a bound, and the fit had no upper one; "
            "give {demand_min}, {demand_max} or {demand_tolerance}"
        )
    values = read_demands(demands, n_rows)
    loads = stated_demand_bounds(demand_min, demand_max if weighed else capacity, len(held))
    return Room(
        sizes, _demand_room(loads, demand_tolerance, values, _held(model, count_fitted)), values
    )


def _held(model: Model, count_fitted: bool) -> list[Decimal]:
    if not count_fitted:
        return [Decimal(0)] * model.n_clusters
    if model.loads is None:
        raise InputError.of(
            "the fit had no {demands}, so what its clusters hold is unknown; fit with them, "
            "or leave out {count_fitted}"
        )
    return model.loads


def _size_room(size_min: Any, size_max: Any, n_rows: int, held: Ints) -> Bounds:
    total = resolve_bounds(size_min, size_max, n_rows + int(held.sum()), len(held), least=0)
    for cluster in np.flatnonzero(held > total.upper)[:1]:
        raise _overfull(cluster, f"{held[cluster]} rows", total.upper[cluster], "size_max")
    room = Bounds(np.maximum(total.lower - held, 0), np.minimum(total.upper - held, n_rows))
    if room.lower.sum() > n_rows:
        raise InfeasibleError.of(
            "the clusters lack {0} rows to reach {size_min}, but the batch has only {1}; "
            "lower {size_min}",
            room.lower.sum(),
            n_rows,
        )
    return room


def _demand_room(
    bounds: DemandBounds, tolerance: float | None, demands: Floats, held: list[Decimal]
) -> DemandBounds:
    total = exact_total(demands)
    with localcontext(EXACT):
        if tolerance is not None:
            bounds = balanced(bounds, Fraction(total + sum(held)), tolerance)
        lower = [max(b - h, Decimal(0)) for b, h in zip(decimals(bounds.lower), held, strict=True)]
        upper = [b - h for b, h in zip(decimals(bounds.upper), held, strict=True)]
        least, most = sum(lower), sum(upper)
    name = "demand_max" if tolerance is None else "demand_tolerance"
    for cluster, (low, high) in enumerate(zip(lower, upper, strict=True)):
        if high < 0:
            load = f"a demand of {float(held[cluster]):.15g}"
            raise _overfull(cluster, load, bounds.upper[cluster], name)
        if low > high:
            raise InfeasibleError.of(
                "{0} needs a demand of at least {1:.15g} but may hold at most {2:.15g}; "
                "lower {demand_min} or raise {3}",
                Cluster(cluster),
                bounds.lower[cluster],
                bounds.upper[cluster],
                Argument(name),
            )
    if not least <= total <= most:
        short = total < least
        raise InfeasibleError.of(
            "the batch's demands add up to {0:.15g}, but the clusters {1} {2:.15g}; loosen {3}",
            float(total),
            "need" if short else "have room for",
            float(least if short else most),
            Argument("demand_min" if short and tolerance is None else name),
        )
    room = DemandBounds(_rounded(lower, np.inf), _rounded(upper, -np.inf))
    for row in np.flatnonzero(demands > room.upper.max())[:1].tolist():
        raise InfeasibleError.of(
            "{0} has a demand of {1:.15g}, and no cluster has room for more than {2:.15g}; "
            "raise {3}",
            Row(row),
            demands[row],
            room.upper.max(),
            Argument(name),
        )
    return room


def _rounded(values: list[Decimal], inward: float) -> Floats:
    """As floats that print as no looser bounds."""
    near = np.array(values, dtype=np.float64)
    pairs = zip(values, decimals(near), strict=True)
    looser = [printed < exact if inward > 0 else printed > exact for exact, printed in pairs]
    return np.where(looser, np.nextafter(near, inward), near)


def _overfull(cluster: int, held: str, bound: float, name: str) -> InfeasibleError:
    return InfeasibleError.of(
        "{0} holds {1} already, and may hold at most {2:.15g}; raise {3}, or leave out "
        "{count_fitted}",
        Cluster(int(cluster)),
        held,
        bound,
        Argument(name),
    )
