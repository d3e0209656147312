"""What the options mean to the estimator."""

from typing import Any

from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import (
    Budget,
    Constraints,
    Replanning,
    Scoring,
    Search,
    Sizes,
)
from cohesive_fast.tables import Features
from cohesive_ref.errors import InputError
from cohesive_ref.statement import checks

PAPERS_ALPHA = (0.4, 0.6)
COMPACT_ALPHA = (1.0, 0.0)


def scoring_parameters(scoring: Scoring, features: Features, metric: str) -> dict[str, Any]:
    weights = scoring.weights
    return {
        "metric": metric,
        "scale": None if scoring.scale == "none" else scoring.scale,
        "feature_weights": None if weights is None else values.weights(weights, features),
        "alpha": _alpha(scoring, features),
        "objective": scoring.objective or "pooled",
        "normalize_scores": not scoring.no_normalize_scores,
        "coordinates": features.coordinates,
        "shared_scale": features.plane,
        "categorical_features": list(features.categories) or None,
        "missing": "available" if features.has_gaps else "error",
    }


def is_alpha_open(scoring: Scoring) -> bool:
    """Whether the command may choose alpha. The paper's objective comes with the paper's alpha."""
    return scoring.alpha is None and scoring.objective != "paper"


def _alpha(scoring: Scoring, features: Features) -> tuple[float, float]:
    if scoring.alpha is not None:
        return values.alpha(scoring.alpha)
    # The variance term favours rings, which nobody wants for a territory.
    return COMPACT_ALPHA if is_place_alone(features) and is_alpha_open(scoring) else PAPERS_ALPHA


def is_place_alone(features: Features) -> bool:
    place = features.coordinates or features.plane
    return place is not None and set(features.names) == set(place)


def size_parameters(sizes: Sizes) -> dict[str, Any]:
    lower = values.sizes("--size-min", sizes.size_min)
    upper = values.sizes("--size-max", sizes.size_max)
    if sizes.group_size is not None:
        if sizes.equal or (lower, upper) != (None, None):
            raise InputError(
                "--group-size sets both bounds; leave out --size-min, --size-max and --equal"
            )
        least, most = values.group_size(sizes.group_size)
        # One size is a least size: where it does not divide the rows, some groups take more.
        return {"size_min": least, "size_max": most if most > least else None}
    if sizes.equal and (lower, upper) != (None, None):
        raise InputError("--equal sets both bounds; leave out --size-min and --size-max")
    return {"size_min": "equal" if sizes.equal else lower, "size_max": upper}


def require_free_sizes(sizes: Sizes) -> None:
    if sizes.equal or (sizes.group_size and len(set(values.group_size(sizes.group_size))) == 1):
        raise InputError(
            "-k free lets the sizes vary; give --size-min, or a range such as --group-size 3..5"
        )


def require_count(given: bool, sizes: Sizes, constraints: Constraints) -> None:
    """Refuse a run in which nothing, or more than one thing, says how many clusters to make."""
    bounds = (sizes.size_min, sizes.size_max, constraints.demand_min, constraints.demand_max)
    naming = (constraints.pinned, constraints.centers, constraints.choices, constraints.allowed)
    others = (sizes.group_size, constraints.max_diameter, *naming)
    if not given and all(option is None for option in (*bounds, *others)):
        raise InputError(
            "Missing option -k: give the number of clusters, or let it follow from --group-size, "
            "--size-max, --demand-max, --max-diameter or --centers"
        )
    if given and sizes.group_size and len(set(values.group_size(sizes.group_size))) == 1:
        raise InputError(
            "one --group-size settles the number of clusters; leave out -k, or give a range of "
            "sizes, such as 3..5"
        )


def constraint_parameters(constraints: Constraints) -> dict[str, Any]:
    """Those that do not depend on the file."""
    if constraints.max_radius is not None and constraints.centers is None:
        raise InputError(
            "--max-radius is the distance from a fixed centre; give --centers, or limit the "
            "distance between a cluster's rows with --max-diameter"
        )
    parameters: dict[str, Any] = {"maximize": True} if constraints.alike else {}
    if constraints.outliers is not None:
        parameters["n_outliers"] = values.outliers(constraints.outliers)
    if constraints.max_radius is not None:
        parameters["max_radius"] = values.distance("--max-radius", constraints.max_radius)
    if constraints.max_diameter is not None:
        parameters["max_diameter"] = values.distance("--max-diameter", constraints.max_diameter)
    return parameters


def budget_parameters(budget: Budget, init: str | None) -> dict[str, Any]:
    for flag, given in (("--max-moved", budget.max_moved), ("--moved-by", budget.moved_by)):
        if given is not None and init is None:
            raise InputError(f"{flag} needs --init, with the column that holds the earlier plan")
    if budget.max_moved is None:
        return {}
    return {"max_moved": values.max_moved(budget.max_moved, of_rows=budget.moved_by is None)}


def trade_off_parameters(
    replanning: Replanning, max_loss: str | None, constraints: Constraints
) -> dict[str, Any]:
    """The two budgets of a fit."""
    init = replanning.init
    budget = budget_parameters(replanning, init)
    if max_loss is None:
        return budget or ({"max_moved": "fewest"} if replanning.moved_by else {})
    priced = (constraints.wishes, constraints.choices, constraints.keep_whole, constraints.pairs)
    if not (init or constraints.short_borders or any(priced)):
        raise InputError(
            "--max-loss is what preferences may cost, but there are none; give one, such as "
            "--keep-whole, --short-borders, --wishes or --init"
        )
    expected = "a share of the objective, such as 5% or 0.05"
    return budget | {"max_loss": values.share("--max-loss", max_loss, expected)}


def search_parameters(search: Search, scoring: Scoring) -> dict[str, Any]:
    if search.time_limit is not None and not search.time_limit > 0:
        raise InputError(f"--time-limit must be above 0 seconds; got {search.time_limit:g}")
    if search.paper and (search.method not in (None, "tabu") or scoring.objective == "pooled"):
        raise InputError("--paper means --method tabu --objective paper; give one or the other")
    parameters: dict[str, Any] = {
        "method": "tabu" if search.paper else search.method or "auto",
        "random_state": checks.unsigned("--seed", search.seed),
        "time_limit": search.time_limit,
        "rounds": search.rounds,
        "engine": search.engine,
        "n_jobs": search.jobs,
        "verbose": search.verbose,
    }
    if search.sample_size is not None:
        parameters["sample_size"] = values.sample_size(search.sample_size)
    return parameters
