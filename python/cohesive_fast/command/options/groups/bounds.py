"""The options that bound the clusters' number, sizes and demands."""

from dataclasses import dataclass
from typing import Annotated

from .declaring import CLUSTERS, CONSTRAINTS, option

_SIZE_MIN = "Fewest rows: 100, 10%, or one per cluster: 50,200."
_SIZE_MAX = "Most rows, in the same forms."

Count = Annotated[
    int | None, option(CLUSTERS, "--clusters -k", "K", "How many. Default: from the bounds.")
]


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """The bounds on the clusters' sizes."""

    size_min: Annotated[str | None, option(CLUSTERS, "--size-min", "N", _SIZE_MIN)] = None
    size_max: Annotated[str | None, option(CLUSTERS, "--size-max", "N", _SIZE_MAX)] = None
    equal: Annotated[bool, option(CLUSTERS, "--equal", "", "Sizes differ by at most one.")] = False
    group_size: Annotated[
        str | None,
        option(
            CLUSTERS,
            "--group-size",
            "N",
            "Rows per cluster, 4 or 3..5; needs no -k. Rows left over make some groups larger "
            "than 4; --size-max 4 makes some smaller instead. A range takes the number of "
            "clusters that suits its middle.",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class Demands:
    """The bounds on what each cluster's rows add up to."""

    demand: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--demand",
            "COLUMN",
            "Balance this: parcels, people or revenue. Rows with a place then go by that alone, "
            "unless --columns names more, and those at one address stay together if they can. "
            "Repeatable.",
        ),
    ] = None
    demand_min: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--demand-min",
            "X",
            "Least sum: 500, 10% of the total, or one per cluster: 80,120. For several demands, "
            "repeat it in their order, or name one: clients=500.",
        ),
    ] = None
    demand_max: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--demand-max",
            "X",
            "Greatest sum, such as a van's capacity. It takes the forms of --demand-min.",
        ),
    ] = None
    demand_tolerance: Annotated[
        list[str] | None,
        option(
            CONSTRAINTS,
            "--demand-tolerance",
            "SHARE",
            "Each sum this near the mean: 2%, or least. If nothing bounds the sums, a fit takes "
            "5%, or the least that it finds if that cannot be met. One value holds for all "
            "demands.",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class BatchBounds(Demands):
    """How much of a batch each cluster takes."""

    size_min: Annotated[str | None, option(CONSTRAINTS, "--size-min", "N", _SIZE_MIN)] = None
    size_max: Annotated[str | None, option(CONSTRAINTS, "--size-max", "N", _SIZE_MAX)] = None
    count_fitted: Annotated[
        bool,
        option(
            CONSTRAINTS,
            "--count-fitted",
            "",
            "The bounds also count the rows and the demand that each cluster got in the fit, but "
            "no earlier batch. Alone, it applies the fit's upper bounds.",
        ),
    ] = False
    row_weights: Annotated[
        str | None,
        option(
            CONSTRAINTS,
            "--row-weights",
            "COLUMN",
            "Under bounds, heavier rows get their better clusters first; none weighs all alike. "
            "Default: as in the fit.",
        ),
    ] = None
