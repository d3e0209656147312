"""The reference's `Problem`: a checked statement, with the scores that it speaks of."""

import math
from itertools import combinations
from typing import Any, Self

from ..errors import InputError
from ..problem import Instance
from ..scores import PointScores, Scores
from ..statement.subsets import scores_among
from . import checks
from .matrices import check_not_negative, supplied_scores
from .row_weights import SCORE_STEPS
from .settings import Statement

TOLERANCE = 1 + 2.0**-40  # a score that is above a limit by rounding alone still keeps it


class Problem(Statement, Instance):
    """What to cluster, into how many clusters of what sizes, and by which measure."""

    scores: Scores
    # With fixed centres: each element's measure to each, in the terms of `scores.measure`.
    to_centres: list[list[float]]

    def _table(self, data: Any) -> list[list[float]]:
        return checks.rows(data)

    def _take_scores(self, table: list[list[float]]) -> None:
        if self.centres is not None:
            self._take_scores_to_centres(table, self.centres.points, self.centres.rows)
        elif self.metric == "precomputed":
            self.scores = supplied_scores(table)
        else:
            self.scores = PointScores(table, self.feature_weights, self.metric)
        if self.row_weights is not None:
            self.scores.use_grid(SCORE_STEPS)
        largest = max(self.scores.largest, 1.0)
        if math.isinf(largest * largest * max(*self.alpha, 1.0) * (8 * self.n_clusters) ** 2):
            raise InputError.of(
                "the scores are so large that their squares, times {alpha}, overflow; "
                "scale the data or {alpha} down"
            )
        Instance.__init__(self, self.scores, self.size_min, self.size_max, self.alpha)

    def _with(self, **fields: Any) -> Self:
        part = super()._with(**fields)
        vars(part).update(vars(Instance(part.scores, part.size_min, part.size_max, part.alpha)))
        return part

    def _cluster_weight(self, n: int) -> float:
        """Under the pooled objective, a cluster counts by its size (ruling 27)."""
        if self.objective == "paper":
            return 1.0
        k, spare = self.pooling
        return k * (n - 1) / spare if spare else 0.0

    def _take_scores_to_centres(
        self, table: list[list[float]], points: list[list[float]] | None, rows: list[int] | None
    ) -> None:
        """Centres are further elements at first, so that their scores are on the same grid."""
        n, k = self.n_elements, self.n_clusters
        if rows is not None:
            scores = supplied_scores(table)
            self.to_centres = [[scores.measure(t, c) for c in rows] for t in range(n)]
        elif points is not None:
            scores = PointScores(table + points, self.feature_weights, self.metric)
            self.to_centres = [[scores.measure(t, n + s) for s in range(k)] for t in range(n)]
        else:  # A row's scores to the centres serve as its attributes, measured from zero.
            check_not_negative(table)
            scores = by_columns = PointScores([*table, [0.0] * k], [1.0] * k, "euclidean")
            self.to_centres = by_columns.points[:n]
        self.scores = scores if rows is not None else scores_among(scores, list(range(n)))

    def measure_limit(self, limit: float | None) -> float:
        """A limit on scores, as one on `scores.measure`."""
        if limit is None or limit >= self.scores.largest:
            return math.inf
        return limit / self.scores.largest * TOLERANCE * self.scores.ceiling

    def far_pairs(self, groups: list[list[int]]) -> list[tuple[int, int, int]]:
        limit, found = self.measure_limit(self.constraints.max_diameter), []
        for i, rows in enumerate(groups):
            pairs = ((-self.scores.measure(t, u), t, u) for t, u in combinations(rows, 2))
            measure, t, u = min(pairs, default=(0.0, 0, 0))
            if -measure > limit:
                found.append((i, t, u))
        return found

    def far_rows(self, labels: list[int] | None) -> list[int]:
        limit = self.measure_limit(self.constraints.max_radius)
        if labels is None:
            return [t for t, row in enumerate(self.to_centres) if min(row) > limit]
        return [t for t, s in enumerate(labels) if s >= 0 and self.to_centres[t][s] > limit]

    def _ranked_scores(self, rows: list[int], sample: list[int], rank: int) -> list[float]:
        return [sorted(self.scores(t, u) for u in sample)[rank] for t in rows]

    def scattered_rows(self, most: int) -> list[int]:
        """Farthest-first traversal (Gonzalez, 1985), for as long as it stays beyond the limit."""
        limit, rows = self.measure_limit(self.constraints.max_diameter), list[int]()
        nearest = [math.inf] * self.n_elements
        while len(rows) < most and (not rows or max(nearest) > limit):
            rows.append(nearest.index(max(nearest)))
            nearest = [min(x, self.scores.measure(t, rows[-1])) for t, x in enumerate(nearest)]
        return rows


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem must be a Problem from the same package as this function")
