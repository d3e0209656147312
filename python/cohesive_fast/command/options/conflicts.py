"""Options that contradict each other, or that lack another: refused before any file is read."""

from cohesive_fast.command.options import parameters, quotas
from cohesive_fast.command.options.groups import Constraints, Scoring, Selection
from cohesive_ref.errors import InputError


def refuse_conflicts(
    file: str, selection: Selection, constraints: Constraints, scoring: Scoring
) -> None:
    parameters.constraint_parameters(constraints)
    quotas.read_flags(constraints)
    if selection.no_coordinates and selection.coordinates is not None:
        raise InputError("give either --coordinates or --no-coordinates")
    if constraints.pairs is None and constraints.pairs_by is not None:
        raise InputError("--pairs-by needs --pairs, with the file that holds them")
    for name, path in (("pairs", constraints.pairs), ("centres", constraints.centers)):
        if path == file == "-":
            raise InputError(
                f"the {name} and the table cannot both be standard input; name one file"
            )
