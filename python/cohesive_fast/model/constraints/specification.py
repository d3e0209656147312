"""From the estimator's arguments to the twins' `Specification`, which validates them."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.demands import by_demand

from ..arrays import Flags
from ..settings import Settings, is_count
from ..space.distances import as_score
from ..space.space import Space
from .demands import DEFAULT_TOLERANCE, balanced, exact, tolerances_of
from .labels import label_column
from .links import LINKS, with_links

# The arguments of `fit` that become part of the `Specification`.
PER_ROW = (
    "demands",
    "must_link",
    "cannot_link",
    "pinned",
    "connectivity",
    *LINKS,
    "classes",
    "strata",
)
# All of its keywords, which `from_labels` and `choose_k` take too.
FIT_KEYWORDS = ("sample_weight", *PER_ROW, "time")


def given_per_row(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function's `arguments` that are keywords of `fit`."""
    return {name: arguments[name] for name in FIT_KEYWORDS}


def read_specification(
    n_rows: int, settings: Settings, space: Space, per_row: dict[str, Any]
) -> Specification:
    """What is asked of the rows, whatever the number of clusters."""
    bounds = settings.demand_min, settings.demand_max, settings.demand_tolerance
    columns = {
        "demands": demand_columns(per_row.get("demands"), *bounds),
        "pinned": _column(per_row.get("pinned")),
        "strata": label_column(per_row.get("strata")),
    }
    return Specification(
        n_rows,
        **with_links(per_row, n_rows) | columns,
        n_outliers=_count_of_outliers(settings.n_outliers, n_rows),
        max_radius=as_score("max_radius", settings.max_radius, space),
        max_diameter=as_score("max_diameter", settings.max_diameter, space),
        quota_min=settings.quota_min,
        quota_max=settings.quota_max,
        quota_tolerance=settings.quota_tolerance,
    )


def demand_columns(demands: Any, *bounds: Any) -> Any:
    """A table of one column is a demand without a name, unless one of `bounds` names it."""
    if isinstance(demands, Mapping):
        return {name: _column(values) for name, values in demands.items()}
    if hasattr(demands, "columns") and any(isinstance(bound, Mapping) for bound in bounds):
        return demands
    return _column(demands)


def _column(given: Any) -> Any:
    """A table of one column as that column, and pandas' missing values as NaN."""
    shape = getattr(given, "shape", None)
    if shape is None:
        single = isinstance(given, list) and given and isinstance(given[0], list)
        return [row[0] for row in given] if single and set(map(len, given)) == {1} else given
    return np.asanyarray(given).reshape(-1) if shape[1:] in ((), (1,)) else given


def _count_of_outliers(given: float, n_rows: int) -> int:
    count = int(given) if is_count(given) else int(given * n_rows + 0.5)
    if count >= n_rows:
        raise InputError.of(
            "{n_outliers} would leave out {0} of the {1} rows; lower it", count, n_rows
        )
    return count


def tolerances(specification: Specification, settings: Settings) -> list[float | None]:
    """The tolerance that applies to each demand."""
    demands = specification.demands
    lower = by_demand("demand_min", settings.demand_min, demands)
    upper = by_demand("demand_max", settings.demand_max, demands)
    return [
        DEFAULT_TOLERANCE if given is None and low is None and high is None else given
        for given, low, high in zip(
            tolerances_of(demands, settings.demand_tolerance), lower, upper, strict=True
        )
    ]


def with_demand_bounds(
    specification: Specification,
    settings: Settings,
    n_clusters: int,
    kept: Flags | None = None,
    margin: float = 0.0,
) -> Specification:
    """For this many clusters, whose sizes are still free.

    A tolerance, less the share `margin` of it, lies about the mean of the rows `kept`. Before
    those are known, each row left out counts with the mean demand.
    """
    new = specification.bounded(
        n_clusters, demand_min=settings.demand_min, demand_max=settings.demand_max
    )
    demands = list(new.demands)
    for place, tolerance in enumerate(tolerances(specification, settings)):
        if tolerance is None:
            continue
        demand = demands[place]
        if kept is None:
            total = exact(demand, demand.total) * Fraction(new.n_kept, new.n_rows)
        else:
            total = exact(demand, sum(compress(demand.values, kept.tolist())))
        share = tolerance * (1 - margin) if margin else tolerance
        demands[place] = balanced(demand, total, share)
    return new._with(demands=demands)
