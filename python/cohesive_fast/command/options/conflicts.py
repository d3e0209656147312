"""Options that contradict each other, or that lack another: refused before any file is read."""

from collections.abc import Mapping

from cohesive_fast.command.options import demands, origins, parameters, quotas
from cohesive_fast.command.options.groups import (
    Constraints,
    Deliverables,
    Scoring,
    Selection,
    Sizes,
)
from cohesive_ref.errors import InputError
from cohesive_ref.statement.conflicts import CONFLICTS


def refuse_conflicts(
    file: str,
    selection: Selection,
    sizes: Sizes,
    constraints: Constraints,
    scoring: Scoring,
    *,
    free: bool,
) -> None:
    """`free` tells that the search is to choose the number of clusters."""
    if constraints.centers is None:  # otherwise a bound may name a column of their file
        parameters.size_parameters(sizes)
        demands.check_bounds(constraints, has_demands=bool(constraints.demand))
    flags = stated_flags(constraints, free=free)
    for argument, flag in flags.items():
        if other := conflicting_flag(argument, flags):
            raise InputError(f"{flag} cannot be combined with {other}; omit one of them")
    if selection.no_coordinates and selection.coordinates is not None:
        raise InputError("give either --coordinates or --no-coordinates")
    if constraints.pairs is None and constraints.pairs_by is not None:
        raise InputError("--pairs-by needs --pairs, with the file that holds them")
    if constraints.equal_use and constraints.centers is None:
        raise InputError("--equal-use names a column of the centres' file; give --centers FILE")
    if scoring.ends and not (scoring.distances or constraints.neighbors or constraints.pairs):
        raise InputError("--ends names columns of --distances, --neighbors or --pairs; give one")
    for name, path in (("pairs", constraints.pairs), ("centres", constraints.centers)):
        if path == file == "-":
            raise InputError(
                f"the {name} and the table cannot both be standard input; name one file"
            )


def refuse_in_fit(deliverables: Deliverables) -> None:
    if deliverables.centers_only and deliverables.model is None:
        raise InputError("--centers-only needs --model, with the file to write")


def stated_flags(constraints: Constraints, *, free: bool) -> dict[str, str]:
    """For each argument in the twins' table of conflicts that is in use, the flag that sets it."""
    neighbors = constraints.neighbors and not constraints.no_connected
    flags = {
        "n_clusters": free and "-k free",
        "maximize": constraints.alike and "--alike",
        "strata": constraints.strata and "--strata",
        "classes": next((flag for flag, _ in quotas.named_columns(constraints)), None),
        "n_outliers": parameters.constraint_parameters(constraints).get("n_outliers")
        and "--outliers",
        "centers": constraints.centers and "--centers",
        "max_diameter": constraints.max_diameter and "--max-diameter",
        "connectivity": "--neighbors" if neighbors else constraints.connected and "--connected",
        "costs": origins.flags(constraints).get("costs"),
        "affinities": constraints.short_borders and "--short-borders",
        "wishes": constraints.wishes and "--wishes",
        "keep_whole": constraints.keep_whole and "--keep-whole",
    }
    return {argument: flag for argument, flag in flags.items() if flag}


def conflicting_flag(argument: str, flags: Mapping[str, str]) -> str | None:
    """The first of the `stated_flags` that no search takes together with this argument."""
    pairs = [{first, second} for first, others in CONFLICTS for second in others]
    return next((flag for other, flag in flags.items() if {argument, other} in pairs), None)
