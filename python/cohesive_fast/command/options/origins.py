"""Which flags the estimator's arguments came from, for messages in the user's own words."""

from cohesive_fast.command.options import quotas
from cohesive_fast.command.options.groups import Constraints, Sizes


def flags(constraints: Constraints) -> dict[str, str]:
    """For the arguments that more than one flag can set, the flags that did."""
    given: dict[str, dict[str, object]] = {
        "must_link": {"--together": constraints.together, "--pairs": constraints.pairs},
        "cannot_link": {
            "--apart": constraints.apart,
            "--not-with": constraints.not_with,
            "--pairs": constraints.pairs,
        },
        "costs": {"--allowed": constraints.allowed, "--choices": constraints.choices},
        "affinities": {"--pairs": constraints.pairs, "--short-borders": constraints.short_borders},
    }
    joined = {name: " or ".join(filter(some.get, some)) for name, some in given.items()}
    return {name: text for name, text in joined.items() if text}


def derived_bounds(sizes: Sizes, constraints: Constraints) -> dict[str, str]:
    """For the bounds that were worked out rather than given, what from."""
    derived = {}
    bounds_demand = constraints.demand_min or constraints.demand_max
    if sizes.equal or sizes.group_size:
        source = "--equal" if sizes.equal else f"--group-size {sizes.group_size}"
        derived["size_min"] = derived["size_max"] = source
        if sizes.group_size and sizes.group_size.isdecimal() and quotas.named_columns(constraints):
            derived["n_clusters"] = source
    elif constraints.equal_use and not constraints.demand:
        derived["size_min"] = derived["size_max"] = "--equal-use"
    elif constraints.alike and sizes == Sizes() and not bounds_demand:
        derived["size_min"] = derived["size_max"] = "--alike, which makes the sizes equal"
    if constraints.demand and not bounds_demand:
        tolerances = " and ".join(constraints.demand_tolerance or ["5%, the default"])
        derived["demand_min"] = derived["demand_max"] = f"--demand-tolerance {tolerances}"
    return derived


def ways_out(constraints: Constraints) -> dict[str, str]:
    """For the end of an error that proves one of these arguments impossible."""
    column = next((t for t in constraints.demand_max or () if t.isidentifier()), None)
    if constraints.centers is None or column is None:
        return {}
    return {
        "demand_max": f"To fill every centre to the same share of it, give --equal-use {column} in "
        f"place of that bound; or allow more, as in --demand-max '110% of {column}'"
    }
