"""Which of two partitions is better: rules first, then budgets, then each goal in turn."""

import math
from dataclasses import dataclass
from typing import Self

from ...objective import MARGIN
from ...statement.terms import Terms
from .terms import Sums, has_prices

# The amount moved, what is paid, and the objective, which is negative if it is to be raised.
Figures = list[float]
MOVED, PAID, OBJECTIVE = range(3)


@dataclass(frozen=True)
class Standing:
    """How far a partition is from keeping the rules, and its figures."""

    infeasibility: float
    figures: Figures

    @classmethod
    def of(cls, infeasibility: float, sums: Sums, objective: float) -> Self:
        forbidden, moved, paid = sums
        return cls(infeasibility + forbidden, [float(moved), float(paid), objective])

    def keeps(self, limits: Figures) -> bool:
        """Does it keep the rules, and these budgets?"""
        both = zip(self.figures, limits, strict=True)
        return self.infeasibility == 0 and all(figure <= limit for figure, limit in both)


@dataclass(frozen=True)
class Aims:
    goals: list[int]  # the figures to lower, the most important first
    limits: Figures  # by figure: its budget, or infinity
    weight: float  # what a step that is paid adds to the objective as a goal
    sign: float  # −1 if the objective is to be raised, and else 1

    @classmethod
    def of(cls, terms: Terms, maximize: bool) -> Self:
        goals = [MOVED] if terms.earlier and terms.max_moved is None else []
        goals += [PAID] if terms.weight is None and has_prices(terms) else []
        sign = -1.0 if maximize else 1.0
        limits = [
            math.inf if terms.max_moved is None else float(terms.max_moved),
            math.inf,
            math.inf if terms.max_objective is None else sign * terms.max_objective,
        ]
        return cls([*goals, OBJECTIVE], limits, terms.weight or 0.0, sign)

    def goal(self, goal: int, figures: Figures) -> float:
        return figures[goal] + (self.weight * figures[PAID] if goal == OBJECTIVE else 0.0)

    def is_better(self, new: Standing, old: Standing) -> bool:
        """Among equals in all else, fewer moves are better."""
        if new.infeasibility != old.infeasibility:
            return new.infeasibility < old.infeasibility
        pairs = [
            (i, max(new.figures[i], self.limits[i]), max(old.figures[i], self.limits[i]))
            for i in (MOVED, OBJECTIVE)
            if self.limits[i] < math.inf
        ]
        pairs += [
            (i, self.goal(i, new.figures), self.goal(i, old.figures)) for i in [*self.goals, MOVED]
        ]
        for i, after, before in pairs:
            # Sums of steps are exact, but objectives must differ by more than rounding.
            margin = MARGIN * min(abs(after), abs(before)) if i == OBJECTIVE else 0.0
            if not before - margin <= after <= before + margin:
                return after < before
        return False
