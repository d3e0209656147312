"""The space in which scores are taken: scaled, weighted (section 2.1.1) and of unit size."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cohesive_fast.assignment import score_moments
from cohesive_ref.errors import InputError

from .arrays import Floats, Ints, Numbers, chunks, groups, sample
from .scaling import Scaling, fit_scaling
from .settings import Settings

# The root mean square score is taken over all pairs of at most this many rows.
SCALE_ROWS = 5_000
# Scores stay below about this, so that their squares can be weighted and summed.
HUGE = 1e120


@dataclass(frozen=True)
class Space:
    """Rows are divided by a length that brings their scores to unit root mean square.

    Dividing α instead would be the same on paper, but the search rounds scores to a grid, and
    the same data in other units would then break its ties differently.
    """

    metric: str
    scaling: Scaling
    weights: Floats
    score_scale: float

    @property
    def precomputed(self) -> bool:
        return self.metric == "precomputed"

    @property
    def squared(self) -> bool:
        return self.metric == "sqeuclidean"

    @property
    def unit(self) -> float:
        """A score of 1 between embedded rows, as a score between scaled and weighted rows."""
        return 1.0 if self.metric == "cosine" else self.score_scale

    def embedded_alpha(self, alpha: tuple[float, float]) -> tuple[float, float]:
        """α for embedded rows. Cosine scores ignore length, so there α bears the scale."""
        rest = self.score_scale / self.unit
        return alpha[0] / rest, alpha[1] / rest / rest

    def weighted(self, X: Numbers) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            rows = self.scaling.apply(X)
            rows *= self.weights
        return rows

    def embed(self, X: Numbers, first_row: int = 0) -> Floats:
        """The user's rows as the search sees them. Errors count rows from `first_row`."""
        rows = self.weighted(X)
        with np.errstate(over="ignore"):
            rows /= math.sqrt(self.unit) if self.squared else self.unit
        self.require_scorable(rows, first_row, math.sqrt(HUGE) if self.squared else HUGE)
        return rows

    def require_scorable(self, rows: Floats, first_row: int, limit: float) -> None:
        if not -limit < rows.min() <= rows.max() < limit:
            row = first_row + int((np.abs(rows) < limit).all(axis=1).argmin())
            raise InputError(
                f"row {row} is so large that its scores overflow; "
                "correct it, or fit with scale='log'"
            )
        if self.metric == "cosine" and not rows.any(axis=1).all():
            row = first_row + int(rows.any(axis=1).argmin())
            raise InputError(
                f"row {row} is all zeros once scaled and weighted, so it has no direction for "
                "the cosine metric; drop it or use another metric"
            )
        if self.precomputed and rows.min() < -1e-9 * rows.max():
            row, column = divmod(int(rows.argmin()), rows.shape[1])
            raise InputError(
                f"Negative values in data: the score at row {first_row + row}, column {column} "
                "is below 0; a precomputed matrix holds distances, not similarities"
            )

    def members(self, rows: Floats, index: Ints) -> Numbers:
        """What must be kept to score against these training rows: themselves, or their columns."""
        return index if self.precomputed else rows[index]

    def subset(self, rows: Floats, index: Ints) -> Floats:
        """The training data of these rows alone; `index` is ascending."""
        if len(index) == len(rows):
            return rows
        return rows[np.ix_(index, index)] if self.precomputed else rows[index]

    def moments(
        self, rows: Floats, members: Numbers, labels: Ints, n_clusters: int, threads: int
    ) -> tuple[Floats, Floats]:
        """Each row's mean score, and mean squared score, to the members of each cluster."""
        if not self.precomputed:
            return score_moments(
                rows, members, labels, n_clusters, metric=self.metric, n_jobs=threads
            )
        mean, mean_square = np.empty((2, len(rows), n_clusters))
        for cluster, group in enumerate(groups(labels, n_clusters)):
            for part in chunks(len(rows), len(group)):
                scores = rows[part].take(members[group], axis=1)
                mean[part, cluster] = scores.mean(axis=1)
                mean_square[part, cluster] = (scores * scores).mean(axis=1)
        return mean, mean_square

    def moments_within(self, rows: Floats, index: Ints, threads: int) -> tuple[Floats, Floats]:
        """The same for these rows as one cluster, counting each row's score of 0 to itself."""
        together = np.zeros(len(index), dtype=np.int64)
        mean, square = self.moments(rows[index], self.members(rows, index), together, 1, threads)
        return mean[:, 0], square[:, 0]


def fit_space(X: Numbers, columns: tuple[str, ...], settings: Settings) -> Space:
    precomputed = settings.metric == "precomputed"
    if precomputed and X.shape[0] != X.shape[1]:
        raise InputError(
            f"metric='precomputed' needs a square matrix of scores, but X has {X.shape[0]} rows "
            f"and {X.shape[1]} columns; for rows of attributes, choose another metric"
        )
    scaling = fit_scaling(X, None if precomputed else settings.scale)
    space = Space(settings.metric, scaling, settings.weights(columns), score_scale=1.0)
    if not settings.normalize_scores:
        return space
    rows = space.weighted(X)
    space.require_scorable(rows, 0, limit=1e307)
    score_scale = _root_mean_square(space, rows, settings.threads)
    if not 0 < score_scale < math.inf:
        raise InputError("the scores are too large or too small to hold; use scale='standard'")
    return replace(space, score_scale=score_scale)


def _root_mean_square(space: Space, rows: Floats, threads: int) -> float:
    """Of the scores between different rows; 1 if all are 0. Overwrites `rows`."""
    if space.metric not in ("cosine", "precomputed"):
        rows -= rows[0].copy()
    reach = float(max(rows.max(), -rows.min()))
    if reach == 0 or len(rows) == 1:
        return 1.0
    rows /= reach  # so that squares neither overflow nor vanish
    if space.metric == "euclidean":
        mean_square = 2 * sum(float(column.var(ddof=1)) for column in rows.T)
    else:
        index = sample(len(rows), SCALE_ROWS)
        squares = space.moments_within(rows, index, threads)[1]
        mean_square = float(squares.mean()) * len(index) / (len(index) - 1)
    # Below this, the sample holds one row repeated or one direction, and the rest is rounding.
    root = math.sqrt(mean_square) if mean_square > 1e-28 else 1.0
    if space.metric == "cosine":
        return root
    return root * reach * (reach if space.squared else 1.0)
