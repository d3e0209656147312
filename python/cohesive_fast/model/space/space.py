"""The space in which scores are taken: scaled, weighted (section 2.1.1) and of unit size."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohesive_fast.assignment import score_moments
from cohesive_ref.errors import Column, InputError, Row

from ..arrays import Floats, Ints, Numbers, chunks, groups
from ..weights import take
from .categories import Category, Vocabulary
from .places import Globe
from .roles import require_degrees
from .scaling import Scaling

# Scores stay below about this, so that their squares can be weighted and summed.
HUGE = 1e120


@dataclass(frozen=True)
class Space:
    """Rows are divided by a length that brings their scores to unit root mean square.

    Dividing α instead would be the same on paper, but the search rounds scores to a grid, and
    the same data in other units would then break its ties differently.

    X has one number in each of the user's columns, a category's being its code. An embedded row
    holds the plain columns, then three numbers for a place, then those of each category.

    With `keeps_units` rows are not divided, since the quantised search reads them where they lie.
    """

    metric: str
    scaling: Scaling
    weights: Floats
    score_scale: float
    globe: Globe | None = None
    shared: tuple[int, ...] = ()
    categories: tuple[Category, ...] = ()
    vocabulary: Vocabulary | None = None
    keeps_units: bool = False

    @property
    def coordinates(self) -> tuple[int, int] | None:
        return None if self.globe is None else (self.globe.latitude, self.globe.longitude)

    @cached_property
    def plain(self) -> list[int]:
        """The user's columns that are one column of an embedded row each."""
        others = {*(self.coordinates or ()), *(category.column for category in self.categories)}
        return [p for p in range(len(self.weights)) if p not in others]

    @cached_property
    def blocks(self) -> dict[int, slice]:
        """Where in an embedded row each of the user's columns is, except those of a place."""
        blocks = {column: slice(n, n + 1) for n, column in enumerate(self.plain)}
        start = len(self.plain) + 3 * bool(self.globe)
        for category in self.categories:
            blocks[category.column] = slice(start, start := start + category.width)
        return blocks

    @property
    def width(self) -> int:
        """Of an embedded row."""
        return len(self.plain) + 3 * bool(self.globe) + sum(c.width for c in self.categories)

    @property
    def precomputed(self) -> bool:
        return self.metric == "precomputed"

    @property
    def is_plain(self) -> bool:
        """Whether weighted rows are the user's rows as they stand."""
        scaling = self.scaling
        is_bent = scaling.pivot.any() or scaling.shift.any() or scaling.clipped.any()
        is_stretched = (scaling.spread != 1).any() or (self.weights != 1).any()
        return len(self.plain) == len(self.weights) and not (is_bent or is_stretched)

    @property
    def squared(self) -> bool:
        return self.metric == "sqeuclidean"

    @property
    def unit(self) -> float:
        """A score of 1 between embedded rows, as a score between scaled and weighted rows."""
        return 1.0 if self.metric == "cosine" or self.keeps_units else self.score_scale

    def embedded_alpha(self, alpha: tuple[float, float]) -> tuple[float, float]:
        """α for embedded rows. Where their scores are not of unit size, α bears the scale."""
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
            if (self.weights != 1).any():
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
        self,
        rows: Floats,
        members: Numbers,
        labels: Ints,
        n_clusters: int,
        threads: int,
        weights: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Each row's mean score, and mean squared score, to the members of each cluster.

        `weights` are those of the members.
        """
        if not self.precomputed:
            return score_moments(
                rows,
                members,
                labels,
                n_clusters,
                metric=self.metric,
                weights=weights,
                n_jobs=threads,
            )
        mean, mean_square = np.empty((2, len(rows), n_clusters))
        for cluster, group in enumerate(groups(labels, n_clusters)):
            each = take(weights, group)
            for part in chunks(len(rows), len(group)):
                scores = self.scores(rows[part], members[group], threads)
                mean[part, cluster] = np.average(scores, 1, each)
                mean_square[part, cluster] = np.average(scores * scores, 1, each)
        return mean, mean_square

    def scores(self, rows: Floats, members: Numbers, threads: int) -> Floats:
        """From each row to each member."""
        if self.precomputed:
            return rows.take(members, axis=1)
        return self.moments(rows, members, np.arange(len(members)), len(members), threads)[0]

    def paired_scores(self, rows: Floats, members: Numbers) -> Floats:
        """From each row to the member in the same position."""
        if self.precomputed:
            return rows[np.arange(len(rows)), members]
        gaps = as_points(rows, self.metric) - as_points(members, self.metric)
        scores: Floats = (np.abs(gaps) if self.metric == "manhattan" else gaps * gaps).sum(axis=1)
        if self.metric == "euclidean":
            return np.sqrt(scores)
        return scores / 2 if self.metric == "cosine" else scores

    def moments_within(
        self, rows: Floats, index: Ints, threads: int, weights: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """`moments` of these rows as one cluster, counting each row's score of 0 to itself."""
        together, members = np.zeros(len(index), dtype=np.int64), self.members(rows, index)
        mean, square = self.moments(rows[index], members, together, 1, threads, weights)
        return mean[:, 0], square[:, 0]


def as_points(rows: Floats, metric: str) -> Floats:
    """The rows, but as unit vectors for the cosine score, which is half their squared distance."""
    if metric != "cosine":
        return rows
    bounded = rows / np.abs(rows).max(axis=1, keepdims=True)
    directions: Floats = bounded / np.linalg.norm(bounded, axis=1, keepdims=True)
    return directions
