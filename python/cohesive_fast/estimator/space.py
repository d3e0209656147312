"""The space in which scores are taken: scaled, weighted (section 2.1.1) and of unit size."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cohesive_fast.assignment import score_moments
from cohesive_ref.errors import Column, InputError, Row

from .arrays import Floats, Ints, Numbers, chunks, groups, sample
from .categories import Category, fit_category
from .places import Globe, local_axes, unit_vectors
from .roles import Roles, column_weights, find_roles, require_degrees
from .scaling import Scaling, fit_scaling, fit_together, ordered_sum
from .settings import Settings
from .vocabulary import Vocabulary

# The root mean square score is taken over all pairs of at most this many rows.
SCALE_ROWS = 5_000
# In a table both longer and wider than this, those rows pair only within a few batches.
LARGE_TABLE = (10_000, 64)
SCALE_BATCHES = 16
# Scores stay below about this, so that their squares can be weighted and summed.
HUGE = 1e120


@dataclass(frozen=True)
class Space:
    """Rows are divided by a length that brings their scores to unit root mean square.

    Dividing α instead would be the same on paper, but the search rounds scores to a grid, and
    the same data in other units would then break its ties differently.

    X has one number in each of the user's columns, a category's being its code. An embedded row
    holds the plain columns, then three numbers for a place, then those of each category.
    """

    metric: str
    scaling: Scaling
    weights: Floats
    score_scale: float
    globe: Globe | None = None
    shared: tuple[int, ...] = ()
    categories: tuple[Category, ...] = ()
    vocabulary: Vocabulary | None = None

    @property
    def coordinates(self) -> tuple[int, int] | None:
        return None if self.globe is None else (self.globe.latitude, self.globe.longitude)

    @cached_property
    def plain(self) -> list[int]:
        """The user's columns that are one column of an embedded row each."""
        others = {*(self.coordinates or ()), *(category.column for category in self.categories)}
        return [p for p in range(len(self.weights)) if p not in others]

    @property
    def width(self) -> int:
        """Of an embedded row."""
        return len(self.plain) + 3 * bool(self.globe) + sum(c.width for c in self.categories)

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

    def scale_names(self, scale: str | None) -> tuple[str, ...]:
        """What was done to each column, when the argument was `scale`."""
        if self.metric == "cosine" and (self.scaling.spread == 1).all():
            scale = scale if self.scaling.shift.any() or scale != "auto" else None
        names = dict(enumerate(self.scaling.names(scale)))
        names |= dict.fromkeys(self.shared if scale else (), "shared")
        names |= dict.fromkeys(self.coordinates or (), "place")
        names |= {category.column: "category" for category in self.categories}
        return tuple(names.values())

    def decoded(self, table: Floats) -> Numbers:
        """Rows in the user's columns, with values in place of the codes of categories."""
        if self.vocabulary is None:
            return table
        cells = table.astype(object)
        for column, values in self.vocabulary.values.items():
            cells[:, column] = [values[int(code)] for code in table[:, column]]
        return cells

    def weighted(self, X: Numbers, first_row: int = 0) -> Floats:
        """The user's rows, scaled and weighted. Errors count rows from `first_row`."""
        if len(self.plain) == len(self.weights):
            return self._scaled(X)
        if self.globe:
            require_degrees(X, self.globe.latitude, self.globe.longitude, first_row)
        rows = np.empty((len(X), self.width))
        for part in chunks(len(X), self.width):
            blocks = [self._scaled(X[part])[:, self.plain]]
            if self.globe:
                blocks.append(self.globe.apply(X[part]) * self.weights[self.globe.latitude])
            for category in self.categories:
                blocks.append(category.apply(X[part], self.metric) * self.weights[category.column])
            np.concatenate(blocks, axis=1, out=rows[part])
        return rows

    def _scaled(self, X: Numbers) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            rows = self.scaling.apply(X)
            rows *= self.weights
        return rows

    def embed(self, X: Numbers, first_row: int = 0) -> Floats:
        """The user's rows as the search sees them."""
        return self.normalized(self.weighted(X, first_row), first_row)

    def normalized(self, rows: Floats, first_row: int = 0) -> Floats:
        """Turn weighted rows into embedded ones, in place."""
        with np.errstate(over="ignore"):
            rows /= math.sqrt(self.unit) if self.squared else self.unit
        self.require_scorable(rows, first_row, math.sqrt(HUGE) if self.squared else HUGE)
        return rows

    def require_scorable(self, rows: Floats, first_row: int, limit: float) -> None:
        if not -limit < rows.min() <= rows.max() < limit:
            raise InputError.of(
                "{0} is so large that its scores overflow; correct it, or fit with {scale}='log'",
                Row(first_row + int((np.abs(rows) < limit).all(axis=1).argmin())),
            )
        if self.metric == "cosine" and not rows.any(axis=1).all():
            raise InputError.of(
                "{0} is all zeros once scaled and weighted, so it has no direction for "
                "the cosine metric; drop it or use another metric",
                Row(first_row + int(rows.any(axis=1).argmin())),
            )
        if self.precomputed and rows.min() < -1e-9 * rows.max():
            row, column = divmod(int(rows.argmin()), rows.shape[1])
            raise InputError.of(
                "Negative values in data: the score at {0}, {1} "
                "is below 0; a precomputed matrix holds distances, not similarities",
                *(Row(first_row + row), Column(column)),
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


def fit_space(
    X: Numbers, columns: tuple[str, ...], settings: Settings, vocabulary: Vocabulary | None = None
) -> tuple[Space, Floats]:
    """The space of the training rows, and those rows embedded in it."""
    if settings.metric == "precomputed" and X.shape[0] != X.shape[1]:
        raise InputError.of(
            "{metric}='precomputed' needs a square matrix of scores, but {X} has {0} rows "
            "and {1} columns; for rows of attributes, choose another metric",
            *X.shape,
        )
    roles, scale = find_roles(columns, settings), settings.scale
    # Centring or stretching columns turns the directions that the cosine compares.
    if settings.metric == "precomputed" or (settings.metric, scale) == ("cosine", "auto"):
        scale = None
    values = {} if vocabulary is None else vocabulary.values
    space = Space(
        settings.metric,
        fit_scaling(X, scale, shared=roles.shared, skipped=roles.coordinates + roles.categories),
        column_weights(columns, settings, roles),
        score_scale=1.0,
        globe=_fit_globe(X, roles, scale),
        shared=roles.shared,
        categories=tuple(fit_category(p, len(values[p]), len(X), scale) for p in values),
        vocabulary=vocabulary,
    )
    rows = space.weighted(X)
    if settings.normalize_scores:
        space.require_scorable(rows, 0, limit=1e307)
        space = replace(space, score_scale=_root_mean_square(space, rows, settings.threads))
        if not 0 < space.score_scale < math.inf:
            raise InputError.of(
                "the scores are too large or too small to hold; use {scale}='standard'"
            )
    return space, space.normalized(rows)


def _fit_globe(X: Numbers, roles: Roles, scale: str | None) -> Globe | None:
    if not roles.coordinates:
        return None
    latitude, longitude = roles.coordinates
    require_degrees(X, latitude, longitude)
    some = X[:, [latitude, longitude]][:: -(-len(X) // SCALE_ROWS)]
    globe = Globe(latitude, longitude, local_axes(unit_vectors(*some.T)), spread=1.0)
    if scale is None:
        return globe
    points = np.concatenate([globe.apply(X[part]) for part in chunks(len(X), 8)])
    return replace(globe, spread=fit_together(points, scale)[1])


def _root_mean_square(space: Space, rows: Floats, threads: int) -> float:
    """Of the scores between different rows; 1 if all are 0."""
    origin = np.zeros(rows.shape[1]) if space.metric in ("cosine", "precomputed") else rows[0]
    reach = float(max((rows.max(axis=0) - origin).max(), (origin - rows.min(axis=0)).max()))
    if reach == 0 or len(rows) == 1:
        return 1.0
    # Dividing by the reach keeps squares from overflowing or vanishing.
    if space.metric == "euclidean":
        columns = zip(rows.T, origin, strict=True)
        variances = [_variance(space, (column - first) / reach) for column, first in columns]
        mean_square = 2 * (math.fsum(variances) if space.globe else sum(variances))
    else:
        index = sample(len(rows), SCALE_ROWS)
        large = len(rows) > LARGE_TABLE[0] and rows.shape[1] > LARGE_TABLE[1]
        count = SCALE_BATCHES if large and not space.precomputed else 1
        mean_square = 0.0
        for batch in (index[start::count] for start in range(count)):
            some = space.subset(rows, batch)
            some = (some if space.precomputed else some - origin) / reach
            squares = space.moments_within(some, np.arange(len(batch)), threads)[1]
            mean_square += _mean(space, squares) * len(batch) / (len(batch) - 1) / count
    # Below this, the sample holds one row repeated or one direction, and the rest is rounding.
    root = math.sqrt(mean_square) if mean_square > 1e-28 else 1.0
    if space.metric == "cosine":
        return root
    return root * reach * (reach if space.squared else 1.0)


def _mean(space: Space, values: Floats) -> float:
    """Places are summed in a written order. Other rows keep NumPy's, on which stored seeds rest."""
    return float(ordered_sum(values) / len(values) if space.globe else values.mean())


def _variance(space: Space, values: Floats) -> float:
    if not space.globe:
        return float(values.var(ddof=1))
    gaps = values - _mean(space, values)
    return float(ordered_sum(gaps * gaps)) / (len(values) - 1)
