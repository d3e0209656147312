"""Bounds that follow a column of the centres' file, such as each school's seats."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from cohesive_fast.command.options import demands
from cohesive_fast.command.options.groups import Constraints, Sizes
from cohesive_fast.tables.table import quoted
from cohesive_ref.errors import InputError

Capacities = Callable[[str], Sequence[Decimal]]
"""A column of the centres' file, by its name."""

_FACTOR = r"(?P<{0}>[0-9]*\.?[0-9]+ ?%?)"
# A bound, alone or after the name of a demand, that names a column: "seats", "105% of seats",
# "1.05*seats" or "seats*105%".
_OF_A_COLUMN = re.compile(
    rf"(?:^|(?<==))(?:{_FACTOR.format('before')}(?:(?<=%) ?(?:of )?| ?\* ?))?"
    rf"(?P<column>[^\W\d][^=,]*?)(?: ?\* ?{_FACTOR.format('after')})?(?=$|,[^,=]+=)"
)
_PERCENTAGE = re.compile(r"(?:^|=)([0-9]*\.?[0-9]+) ?%$")


def with_own_bounds(
    read: Capacities, sizes: Sizes, constraints: Constraints
) -> tuple[Sizes, Constraints]:
    """The options, with one bound for each centre where a bound names a column."""
    for text in constraints.demand_max or ():
        if (found := _PERCENTAGE.search(text)) and float(found[1]) > 100:
            raise InputError(
                f"--demand-max {text} is a share of the total, and bounds nothing; for a share of "
                f"each centre's capacity, name its column, as in '{found[1]}% of capacity'"
            )

    def filled(text: str, rounded: Callable[[Decimal], Decimal | int] = Decimal) -> str:
        return _OF_A_COLUMN.sub(partial(_bounds, read, rounded), text)

    least = sizes.size_min and filled(sizes.size_min, math.ceil)
    most = sizes.size_max and filled(sizes.size_max, math.floor)
    lower, upper = (
        texts and list(map(filled, texts))
        for texts in (constraints.demand_min, constraints.demand_max)
    )
    return (
        replace(sizes, size_min=least, size_max=most),
        replace(constraints, demand_min=lower, demand_max=upper),
    )


def _bounds(
    read: Capacities, rounded: Callable[[Decimal], Decimal | int], found: re.Match[str]
) -> str:
    factor = Decimal(1)
    for text in filter(None, (found["before"], found["after"])):
        factor *= Decimal(text.rstrip("% ")) / (100 if text.endswith("%") else 1)
    bounds = (Decimal(rounded(factor * capacity)) for capacity in read(found["column"]))
    return ",".join(f"{bound.normalize():f}" for bound in bounds)


def equal_use(
    read: Capacities, constraints: Constraints, columns: Sequence[str], n_rows: int
) -> dict[str, Any]:
    """The estimator's arguments for --equal-use: of the demands in `columns`, or else of rows."""
    given = constraints.equal_use or []
    if not columns:
        if len(given) > 1:
            raise InputError("--equal-use is given twice, but there is no --demand; keep one")
        seats = list(map(Fraction, _positive(read, given[0])))
        shares = [n_rows * each / sum(seats) for each in seats]
        return {"size_min": [*map(math.floor, shares)], "size_max": [*map(math.ceil, shares)]}
    named = demands.by_column("--equal-use", given, list(columns))
    capacities = {name: list(map(float, _positive(read, text))) for name, text in named.items()}
    names = {name: name for name in columns} if len(columns) > 1 else None
    return {"demand_capacity": demands.as_argument(capacities, names)}


def _positive(read: Capacities, column: str) -> Sequence[Decimal]:
    if not all(capacities := read(column)):
        raise InputError(
            f"--equal-use needs a capacity above 0 for every centre, but {quoted(column)} has a 0; "
            "remove that centre"
        )
    return capacities
