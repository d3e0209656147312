"""Section 2.1: the elements, the number of clusters and the bounds on their sizes."""

import math
from collections.abc import Sequence
from typing import Any

from . import checks
from .errors import InputError
from .scores import PointScores, Scores, supplied_scores
from .settings import Settings


class Problem(Settings):
    """What to cluster, into how many clusters of what sizes, and by which measure.

    `data` is rows of numbers or, with `metric="precomputed"`, a square matrix of scores.
    `size_min` and `size_max` are inclusive: one number, or one per cluster.

    The other constraints are ours, not the paper's. Each cluster's sum of `demands` lies from
    `demand_min` to `demand_max`. `must_link` and `cannot_link` hold pairs, or larger groups, of
    rows that stay together or apart. `pinned` is each row's given cluster, or −1 if it is free.
    A search leaves `n_outliers` rows out, with the label −1, and the bounds count the rest.
    """

    scores: Scores

    def __init__(
        self,
        data: Any,
        n_clusters: int,
        *,
        size_min: int | Sequence[int] = 2,
        size_max: int | Sequence[int] | None = None,
        metric: str = "euclidean",
        feature_weights: Sequence[float] | None = None,
        alpha: Sequence[float] = (0.4, 0.6),
        objective: str = "paper",
        demands: Sequence[float] | None = None,
        demand_min: float | Sequence[float] | None = None,
        demand_max: float | Sequence[float] | None = None,
        must_link: Sequence[Sequence[int]] | None = None,
        cannot_link: Sequence[Sequence[int]] | None = None,
        pinned: Sequence[int] | None = None,
        n_outliers: int = 0,
    ) -> None:
        rows = checks.rows(data)
        shape = (len(rows), len(rows[0]))
        super().__init__(
            *(shape, n_clusters, size_min, size_max, metric, feature_weights, alpha, objective),
            demands=demands,
            demand_min=demand_min,
            demand_max=demand_max,
            must_link=must_link,
            cannot_link=cannot_link,
            pinned=pinned,
            n_outliers=n_outliers,
        )
        if metric == "precomputed":
            self.scores = supplied_scores(rows)
        else:
            self.scores = PointScores(rows, self.feature_weights, metric)
        largest = max(self.scores.largest, 1.0)
        if math.isinf(largest * largest * max(*self.alpha, 1.0) * (8 * self.n_clusters) ** 2):
            raise InputError.of(
                "the scores are so large that their squares, times {alpha}, overflow; "
                "scale the data or {alpha} down"
            )

    def can_give(self, s: int, size: int) -> bool:
        """May cluster s, now of this size, lose an element? LB(s) decides."""
        return size > self.size_min[s]

    def can_take(self, s: int, size: int) -> bool:
        """May cluster s, now of this size, gain an element? UB(s) decides."""
        return size < self.size_max[s]


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem must be a Problem from the same package as this function")
