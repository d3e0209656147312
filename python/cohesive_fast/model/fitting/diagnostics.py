"""Warnings about fits that succeed but are probably not what the user meant."""

import warnings
from collections.abc import Sequence

import numpy as np

from cohesive_ref.errors import Message, Rows

from ..arrays import Ints, Numbers
from ..constraints.bounds import Bounds
from ..constraints.demands import as_floats
from ..sampling import sample
from ..space.roles import named_in_reverse
from .training import Training

CALLER_OF_FIT = 3
# Categories with less than this share of the variance hardly affect the clusters.
LEAST_CATEGORY_SHARE = 0.05


class CollapseWarning(UserWarning):
    """The paper's objective put most rows in one cluster and left the others nearly empty."""


class DistanceMatrixWarning(UserWarning):
    """X looks like a matrix of distances, but was read as rows of attributes."""


class CoordinateWarning(UserWarning):
    """The coordinates are within range, but probably not the places that were meant."""


class ScatterWarning(UserWarning):
    """A few gross outliers made a cluster take rows that belong elsewhere."""


class OverlapWarning(UserWarning):
    """Demands without row weights have made territories reach into each other."""


class ScaleWarning(UserWarning):
    """Unscaled numbers are so large that the categories beside them hardly count."""


def warn_if_categories_are_outweighed(training: Training) -> None:
    space = training.space
    if training.settings.scale is not None or not space.categories:
        return
    rows = training.rows[sample(len(training.rows), 10_000)]
    variances = (rows / (np.abs(rows).max() or 1)).var(axis=0)
    by_column = {column: variances[block].sum() for column, block in space.blocks.items()}
    if space.coordinates:
        by_column[space.coordinates[0]] = variances[len(space.plain) :][:3].sum()
    categories = {c.column: by_column.pop(c.column) for c in space.categories}
    if not by_column or not (own := sum(categories.values())):
        return
    largest = max(by_column, key=by_column.__getitem__)
    # Whoever gave the categories a low weight wants them to count for little.
    lowered = min(1.0, space.weights[list(categories)].max() / (space.weights[largest] or 1))
    if own < LEAST_CATEGORY_SHARE * variances.sum() * lowered**2:
        _warn(
            ScaleWarning,
            "the categories hardly count: a mismatch is a difference of 1, and the unscaled {0!r} "
            "varies far more; pass {scale}='auto'",
            training.columns[largest],
        )


def warn_if_overlapping(training: Training, labels: Ints) -> None:
    """If every row counts alike, the cheapest way to balance demand is to send a heavy row far."""
    space, demands = training.space, training.specification.demands
    places = space.coordinates or space.shared
    alone = len(places) == 2 and set(np.flatnonzero(space.weights).tolist()) == set(places)
    if not (alone and demands) or training.sample_weight is not None or training.settings.maximize:
        return
    if training.specification.connectivity is not None:
        return
    amounts = [as_floats(d, d.values) for d in demands if min(d.values) < max(d.values)]
    if not amounts:
        return
    from cohesive_fast.maps import overlap

    found = overlap(
        training.X[:, places[0]], training.X[:, places[1]], labels, degrees=bool(space.coordinates)
    )
    if found.is_high(*amounts):
        _warn(
            OverlapWarning,
            "the territories overlap: {0:.0%} of the rows and {1:.0%} of the demand lie inside "
            "another cluster's outline; for compact ones, pass the demands as {sample_weight} too, "
            "with {metric} sqeuclidean and {alpha} 1,0",
            *(found.share(), max(map(found.share, amounts))),
        )


def warn_if_misplaced(X: Numbers, columns: Sequence[str], latitude: int, longitude: int) -> None:
    if named_in_reverse(columns[latitude], columns[longitude]):
        _warn(
            CoordinateWarning,
            "{0!r} was read as the latitude and {1!r} as the longitude, which looks swapped; "
            "{coordinates} takes the latitude first",
            *(columns[latitude], columns[longitude]),
        )
    reach = np.maximum(np.abs(X[:, latitude]), np.abs(X[:, longitude]))
    at_zero = np.flatnonzero(reach == 0)
    if 0 < len(at_zero) < len(X) and reach[reach > 0].min() > 5 and not _is_grid(X[:, latitude]):
        _warn(
            CoordinateWarning,
            "the place of {0} is 0, 0, at sea and far from the others, as after a failed "
            "address lookup; correct that, or drop what has no place",
            Rows(at_zero.tolist()),
        )


def _is_grid(degrees: Numbers) -> bool:
    return bool((degrees == np.rint(degrees)).all())


def warn_if_scattered(outliers: Ints, compactness: float) -> None:
    if len(outliers):
        _warn(
            ScatterWarning,
            "a cluster is scattered by {0}, far from all others: beside a gross outlier, rows that "
            "lie apart lower the variance term; leave outliers out with {n_outliers}, or set "
            "{alpha} to {1:g},0 for compact clusters",
            *(Rows(outliers.tolist()), compactness or 1),
        )


def _warn(category: type[Warning], template: str, *values: object) -> None:
    """The warning's one argument is a `Message`, which a front end can word its own way."""
    warnings.warn(category(Message.of(template, *values)), stacklevel=CALLER_OF_FIT + 1)


def warn_if_distance_matrix(X: Numbers) -> None:
    if X.shape[0] != X.shape[1] or len(X) < 3:
        return
    rounding = 1e-6 * X.max()
    zero_diagonal = rounding > 0 and X.min() >= -rounding and X.diagonal().max() <= rounding
    if zero_diagonal and np.allclose(X, X.T, atol=rounding):
        _warn(
            DistanceMatrixWarning,
            "{X} is square, symmetric and zero on its diagonal, like a distance matrix, but its "
            "columns were read as attributes; if it holds distances, pass {metric}='precomputed'",
        )


def warn_if_collapsed(sizes: Ints, bounds: Bounds) -> None:
    n_rows, largest = int(sizes.sum()), int(sizes.argmax())
    # A size that the bounds demand is no collapse.
    dominant = sizes[largest] > n_rows / 2 >= bounds.lower[largest]
    small = int((sizes < np.minimum(n_rows / len(sizes), bounds.upper) / 3).sum())
    if dominant and small >= max(1, (len(sizes) - 1) / 2):
        _warn(
            CollapseWarning,
            "the paper's objective has collapsed: one cluster holds {0} of {1} rows, because "
            "(2.10) counts a tiny cluster as much as a large one; "
            "use {objective}='pooled', or tighten {size_min} and {size_max}",
            *(sizes[largest], n_rows),
        )
