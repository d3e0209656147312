"""What both twins need to know of a fitted model's clusters to price a new row."""

from collections.abc import Sequence
from typing import NamedTuple


class Weighting(NamedTuple):
    """Row weights with a mean of 1, which is also the weight of a new row.

    `totals` and `pairs` are by cluster. `own` is each member's weight, and `represented` that of
    the rows for which it stands: the same, unless the model keeps only some rows. No row weighs
    less than `smallest`.
    """

    totals: Sequence[float]
    pairs: Sequence[float]
    own: Sequence[float]
    represented: Sequence[float]
    smallest: float


class Statistics(NamedTuple):
    """Each cluster's size and the moments of its scores, and the cluster of each member kept."""

    alpha: tuple[float, float]
    pooled: bool
    sizes: Sequence[int]
    mean: Sequence[float]
    mean_square: Sequence[float]
    member_labels: Sequence[int]
    weighting: Weighting | None = None
