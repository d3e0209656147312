"""Row weights as whole numbers, so that weighted sums of scores stay exact.

The weights and the scores share the 53 bits of an exact sum. All weights together take less than
2^26 steps, and the scores of a weighted problem have 2^27 steps up to their ceiling.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, Row
from . import checks

WEIGHT_STEPS = 2**26
SCORE_STEPS = 2.0**27


@dataclass(frozen=True)
class RowWeights:
    """Each row's weight in steps. `mean` of them make a weight of 1."""

    steps: list[int]
    mean: float

    def of_groups(self, groups: Iterable[Iterable[int]]) -> "RowWeights":
        """The weights of elements that each stand for a group of rows."""
        return RowWeights([sum(self.steps[t] for t in group) for group in groups], self.mean)

    def among(self, elements: Iterable[int]) -> "RowWeights":
        return RowWeights([self.steps[t] for t in elements], self.mean)


def read_row_weights(given: Any, n: int) -> RowWeights | None:
    """None if all rows count alike."""
    if given is None:
        return None
    values = checks.sequence("sample_weight", given, "numbers")
    checks.check_per_row("sample_weight", values, n)
    weights = [
        x if type(x) is float and 0 <= x < math.inf else _weight(x, t) for t, x in enumerate(values)
    ]
    if (largest := max(weights)) == 0:
        raise InputError.of("{sample_weight} is all zero; give some row a positive weight")
    if min(weights) == largest:
        return None
    if 4 * n > WEIGHT_STEPS:
        raise InputError.of(
            "{sample_weight} takes at most {0} rows; cluster a sample", WEIGHT_STEPS // 4
        )
    shares = [x / largest for x in weights]
    scale = (WEIGHT_STEPS - 2 * n) / math.fsum(shares)
    # Every row gets a step, so that one of weight 0 still prefers its neighbours.
    steps = [round(x * scale) or 1 for x in shares]
    return RowWeights(steps, sum(steps) / n)


def _weight(value: Any, t: int) -> float:
    number = checks.real(value)
    if number is None or not 0 <= number < math.inf:
        raise InputError.of(
            "{sample_weight} has {0} at {1}; give every row a finite weight of 0 or more",
            "no value" if checks.is_missing(value) else f"{checks.plain(value)!r:.40}",
            Row(t),
        )
    return number
