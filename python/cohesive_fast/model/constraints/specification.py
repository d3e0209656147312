"""From the estimator's arguments to the twins' `Specification`, which validates them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError
from cohesive_ref.statement import checks
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.demands import by_demand

from ..arrays import Flags, Floats, Ints
from ..settings import LEAST, Settings, is_count
from ..space.distances import as_score
from ..space.space import Space
from .demands import DEFAULT_TOLERANCE, balanced, by_name, exact, loads_of, tolerances_of
from .labels import label_column
from .links import LINKS, with_links
from .preferences import PREFERENCES

# The arguments of `fit` that become part of the `Specification`.
PER_ROW = (
    "demands",
    "must_link",
    "cannot_link",
    "pinned",
    "connectivity",
    *LINKS,
    "classes",
    "shares",
    "strata",
    *PREFERENCES,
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
    rules = {name: per_row.get(name) for name in PER_ROW if name not in PREFERENCES}
    return Specification(
        n_rows,
        **with_links(rules, n_rows) | columns,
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


def tolerances(specification: Specification, settings: Settings) -> list[Any]:
    """The tolerance that applies to each demand: a share, "least" or None."""
    given = tolerances_of(specification.demands, settings.demand_tolerance)
    unstated = unstated_tolerances(specification, settings)
    return [DEFAULT_TOLERANCE if unset else x for x, unset in zip(given, unstated, strict=True)]


def unstated_tolerances(specification: Specification, settings: Settings) -> list[bool]:
    """Whether each demand gets the default: it has capacities or no bound, and no tolerance."""
    demands = specification.demands
    stated = zip(
        by_demand("demand_min", settings.demand_min, demands),
        by_demand("demand_max", settings.demand_max, demands),
        by_demand("demand_capacity", settings.demand_capacity, demands),
        tolerances_of(demands, settings.demand_tolerance),
        strict=True,
    )
    return [
        tolerance is None and (capacity is not None or (lower is None and upper is None))
        for lower, upper, capacity, tolerance in stated
    ]


def with_least_tolerances(specification: Specification, settings: Settings) -> Settings:
    """The settings with "least" in place of each default tolerance."""
    demands, unstated = specification.demands, unstated_tolerances(specification, settings)
    given = tolerances_of(demands, settings.demand_tolerance)
    least = [LEAST if unset else x for x, unset in zip(given, unstated, strict=True)]
    return replace(settings, demand_tolerance=by_name(demands, least))


def with_tolerance(specification: Specification, settings: Settings, share: float) -> Settings:
    """The settings with this share in place of each "least"."""
    given = [share if x == LEAST else x for x in tolerances(specification, settings)]
    return replace(settings, demand_tolerance=by_name(specification.demands, given))


def capacity_shares(
    specification: Specification, settings: Settings, n_clusters: int
) -> list[list[Fraction]]:
    """For each demand, the share of it at which every cluster uses its capacity alike."""
    demands, shares = specification.demands, []
    for demand, given in zip(
        demands, by_demand("demand_capacity", settings.demand_capacity, demands), strict=True
    ):
        if given is None:
            shares.append([Fraction(1, n_clusters)] * n_clusters)
            continue
        name = demand.argument("demand_capacity")
        capacities = [checks.real(x) for x in checks.sequence(name, given, "numbers")]
        checks.check_per_cluster(name, capacities, n_clusters)
        usable = [Fraction(str(x)) for x in capacities if x is not None and 0 <= x < math.inf]
        if len(usable) < n_clusters or not (total := sum(usable)):
            raise InputError.of(
                "{0} must be finite numbers of 0 or more, and not all 0; got {1!r:.60}", name, given
            )
        shares.append([capacity / total for capacity in usable])
    return shares


def demand_targets(specification: Specification, settings: Settings, labels: Ints) -> list[Floats]:
    """For each demand, each cluster's even share of what the partition places."""
    shares = capacity_shares(specification, settings, specification.n_clusters)
    return [
        loads_of(demand, labels).sum() * np.array(of_clusters, dtype=np.float64)
        for demand, of_clusters in zip(specification.demands, shares, strict=True)
    ]


def with_demand_bounds(
    specification: Specification,
    settings: Settings,
    n_clusters: int,
    kept: Flags | None = None,
    margin: float = 0.0,
) -> Specification:
    """For this many clusters, whose sizes are still free.

    A tolerance, less the share `margin` of it, lies about even shares of the rows `kept`. Before
    those are known, each row left out counts with the mean demand.
    """
    new = specification.bounded(
        n_clusters, demand_min=settings.demand_min, demand_max=settings.demand_max
    )
    demands, shares = list(new.demands), capacity_shares(new, settings, n_clusters)
    for place, tolerance in enumerate(tolerances(specification, settings)):
        if tolerance in (None, LEAST):
            continue
        demand = demands[place]
        if kept is None:
            total = exact(demand, demand.total) * Fraction(new.n_kept, new.n_rows)
        else:
            total = exact(demand, sum(compress(demand.values, kept.tolist())))
        width = tolerance * (1 - margin) if margin else tolerance
        demands[place] = balanced(demand, total, width, shares[place])
    return new._with(demands=demands)
