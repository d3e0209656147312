"""The preferences as the search takes them: whole numbers of steps, so that sums are exact."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from .constraints import Specification
from .constraints.preferences import ROUNDING, Preferences

FORBIDDEN = -1  # as a cost
GRID_DIGITS = 13  # all that can be paid comes to less than 10 to this power of steps


@dataclass(frozen=True)
class Terms:
    """A list by row is empty if its term is not in use. The binding reads these fields by name."""

    # By row: (cluster, cost) in rising order of cluster, and the cost of any other. The least is 0.
    listed: list[list[tuple[int, int]]]
    others: list[int]
    affinities: list[tuple[int, int, int]]
    wishes: list[list[int]]  # by row
    wholes: list[list[int]]  # the rows of each label that should stay whole
    unit: int  # the cost of an unmet wish, and of a split
    weight: float | None  # what a step costs in the objective; None puts preferences first
    earlier: list[int]  # by row
    amounts: list[int]  # by row: what it counts for if it moves
    max_moved: int | None  # None asks for the fewest
    max_objective: float | None
    strata: list[int]  # by row


def grid(values: Iterable[float], total: float) -> tuple[Callable[[float], int], Fraction]:
    """A rounding of `values` to whole steps, and the step.

    It is a decimal grid, so that 0.1 + 0.2 ties with 0.3, and as coarse as the values allow.
    """
    places = min(GRID_DIGITS - 1 - math.floor(math.log10(total)), 300) if total else 0
    scale = float(Fraction(10) ** places)
    common = math.gcd(*{round(value * scale) for value in values}) or 1
    return lambda value: round(value * scale) // common, common / Fraction(10) ** places


def terms_of(specification: Specification) -> Terms | None:
    """None if nothing is asked."""
    stated, k = specification.preferences, specification.n_clusters
    if stated is None or not stated.stated:
        return None
    listed, others = _above_least(stated, k)
    wishes = stated.wishes if stated.wishes and any(stated.wishes) else []
    wholes = [rows for *_, rows in stated.wholes() if len(rows) > 1]
    finite = [
        [x for x in (*row.values(), y) if x < math.inf]
        for row, y in zip(listed, others, strict=True)
    ]
    weights = [abs(weight) for *_, weight in stated.affinities]
    units = sum(map(bool, wishes)) + sum(map(len, wholes))
    total = math.fsum([*(max(row, default=0.0) for row in finite), *weights, units])
    steps, step = grid([*(x for row in finite for x in row), *weights, float(units > 0)], total)

    def cost(value: float) -> int:
        return FORBIDDEN if value == math.inf else steps(value)

    amounts, max_moved = _moves(stated)
    weight = stated.preference_weight
    return Terms(
        listed=[sorted((s, cost(x)) for s, x in row.items()) for row in listed],
        others=list(map(cost, others)),
        affinities=[(t, u, steps(weight)) for t, u, weight in stated.affinities],
        wishes=wishes,
        wholes=wholes,
        unit=steps(1.0) if units else 0,
        weight=None if weight is None else min(weight * float(step), 1e280),
        earlier=stated.earlier or [],
        amounts=amounts,
        max_moved=max_moved,
        max_objective=stated.max_objective,
        strata=specification.strata.codes if specification.strata else [],
    )


def _above_least(stated: Preferences, k: int) -> tuple[list[dict[int, float]], list[float]]:
    """Each row's costs less its least, which no partition can avoid."""
    listed, others = [], []
    if costs := stated.costs:
        for t in range(stated.n_rows):
            least, row = costs.least(t, k), costs.listed.get(t, {})
            least = least if least < math.inf else 0.0
            listed.append({s: cost - least for s, cost in row.items()})
            others.append(costs.others.get(t, 0.0) - least if len(row) < k else math.inf)
    return listed, others


def _moves(stated: Preferences) -> tuple[list[int], int | None]:
    """What each row counts for if it moves, and the budget."""
    if not stated.earlier:
        return [], None
    amounts, step = [1] * stated.n_rows, Fraction(1)
    if stated.moved_by:
        steps, step = grid(stated.moved_by, math.fsum(stated.moved_by))
        amounts = list(map(steps, stated.moved_by))
    if not isinstance(stated.max_moved, float):
        return amounts, None
    budget = Fraction(stated.max_moved) * Fraction(1 + ROUNDING / 2) / step
    return amounts, min(math.floor(budget), sum(amounts))
