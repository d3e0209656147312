"""Fit the space to the training rows: their scaling, their globe, and their scale of scores."""

import math
from dataclasses import replace

import numpy as np

from cohesive_ref.errors import InputError

from ..arrays import Flags, Floats, Numbers, chunks
from ..sampling import sample
from ..settings import Settings
from ..weights import normalized, self_pair_correction, take, totals_and_pairs, weighted_sample
from .categories import Vocabulary, fit_category
from .outliers import are_few, find_bodies, outside
from .places import Globe, local_axes, unit_vectors
from .roles import Roles, column_weights, find_roles, require_degrees
from .scaling import fit_scaling, fit_together, ordered_sum
from .space import Space

# The root mean square score is taken over all pairs of at most this many rows.
SCALE_ROWS = 5_000
# In a table both longer and wider than this, those rows pair only within a few batches.
LARGE_TABLE = (10_000, 64)
SCALE_BATCHES = 16


def fit_space(
    X: Numbers,
    columns: tuple[str, ...],
    settings: Settings,
    vocabulary: Vocabulary | None = None,
    sample_weight: Floats | None = None,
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
    skipped = roles.coordinates + roles.categories
    weights, ordinary = normalized(sample_weight), _ordinary(X, settings, roles)
    # "auto" deals with gross values itself, and has to see them for that.
    counted = slice(None) if scale == "auto" else ordinary
    if sample_weight is not None and not sample_weight.all():
        counted, ordinary = (_positive(sample_weight, rows) for rows in (counted, ordinary))
    space = Space(
        settings.metric,
        fit_scaling(
            X[counted], scale, shared=roles.shared, skipped=skipped, weights=take(weights, counted)
        ),
        column_weights(columns, settings, roles),
        score_scale=1.0,
        globe=_fit_globe(X, roles, scale, weights),
        shared=roles.shared,
        categories=tuple(fit_category(p, len(values[p]), len(X), scale) for p in values),
        vocabulary=vocabulary,
    )
    rows = space.weighted(X)
    if settings.normalize_scores:
        space.require_scorable(rows, 0, limit=1e307)
        # A matrix has a column for each row, so it is measured whole.
        kept = slice(None) if space.precomputed else ordinary
        root = _root_mean_square(space, rows[kept], take(weights, kept), settings)
        space = replace(space, score_scale=root)
        if not 0 < space.score_scale < math.inf:
            raise InputError.of(
                "the scores are too large or too small to hold; use {scale}='standard'"
            )
    return space, space.normalized(rows)


def _ordinary(X: Numbers, settings: Settings, roles: Roles) -> Flags | slice:
    """The rows that set the scales. Gross ones do not, if the search may leave rows out."""
    if not settings.n_outliers or settings.metric in ("cosine", "precomputed"):
        return slice(None)
    # Across 180°, a gap between longitudes is none.
    columns = set(range(X.shape[1])) - {*roles.categories, *roles.coordinates[1:]}
    bodies = find_bodies(X, sorted(columns), jointly=True)
    return ~outside(X, bodies) if are_few(X, bodies) else slice(None)


def _positive(sample_weight: Floats, rows: Flags | slice) -> Flags:
    """Those of `rows` that have a positive weight; failing any, all rows that have one."""
    kept = np.zeros(len(sample_weight), dtype=np.bool_)
    kept[rows] = sample_weight[rows] > 0
    return kept if kept.any() else sample_weight > 0


def _fit_globe(X: Numbers, roles: Roles, scale: str | None, weights: Floats | None) -> Globe | None:
    if not roles.coordinates:
        return None
    latitude, longitude = roles.coordinates
    require_degrees(X, latitude, longitude)
    some = X[:, [latitude, longitude]][:: -(-len(X) // SCALE_ROWS)]
    globe = Globe(latitude, longitude, local_axes(unit_vectors(*some.T)), spread=1.0)
    if scale is None:
        return globe
    points = np.concatenate([globe.apply(X[part]) for part in chunks(len(X), 8)])
    return replace(globe, spread=fit_together(points, scale, weights)[1])


def _root_mean_square(
    space: Space, rows: Floats, weights: Floats | None, settings: Settings
) -> float:
    """Of the scores between different rows; 1 if all are 0."""
    origin = np.zeros(rows.shape[1]) if space.metric in ("cosine", "precomputed") else rows[0]
    reach = float(max((rows.max(axis=0) - origin).max(), (origin - rows.min(axis=0)).max()))
    if reach == 0 or len(rows) == 1:
        return 1.0
    # Dividing by the reach keeps squares from overflowing or vanishing.
    if weights is not None:
        mean_square = _weighted_mean_square(space, rows, origin, reach, weights, settings.threads)
    elif space.metric == "euclidean":
        columns = zip(rows.T, origin, strict=True)
        variances = [_variance(space, (column - first) / reach) for column, first in columns]
        mean_square = 2 * (math.fsum(variances) if space.globe else sum(variances))
    else:
        index = sample(len(rows), SCALE_ROWS)
        large = len(rows) > LARGE_TABLE[0] and rows.shape[1] > LARGE_TABLE[1]
        # Stored seeds of these two searches replay only with the scale of all pairs.
        whole = space.precomputed or settings.method in ("iterated", "tabu")
        count = SCALE_BATCHES if large and not whole else 1
        mean_square = 0.0
        for batch in (index[start::count] for start in range(count)):
            some = space.subset(rows, batch)
            some = (some if space.precomputed else some - origin) / reach
            squares = space.moments_within(some, np.arange(len(batch)), settings.threads)[1]
            mean_square += _mean(space, squares) * len(batch) / (len(batch) - 1) / count
    # Below this, the sample holds one row repeated or one direction, and the rest is rounding.
    root = math.sqrt(mean_square) if mean_square > 1e-28 else 1.0
    if space.metric == "cosine":
        return root
    return root * reach * (reach if space.squared else 1.0)


def _weighted_mean_square(
    space: Space, rows: Floats, origin: Floats, reach: float, weights: Floats, threads: int
) -> float:
    exact = space.metric == "euclidean"
    large = len(rows) > LARGE_TABLE[0] and rows.shape[1] > LARGE_TABLE[1]
    size = len(rows) if exact else SCALE_ROWS // (4 if large else 1)
    index, each = weighted_sample(len(rows), size, weights)
    assert each is not None
    everyone = np.arange(len(index))
    totals, pairs = totals_and_pairs(each, [everyone])
    shares = each / totals[0]
    if exact:
        columns = ((column - first) / reach for column, first in zip(rows.T, origin, strict=True))
        gaps = (column - ordered_sum(column * shares) for column in columns)
        with_self = 2 * math.fsum(float(ordered_sum(gap * gap * shares)) for gap in gaps)
    else:
        some = space.subset(rows, index)
        some = (some if space.precomputed else some - origin) / reach
        squares = space.moments_within(some, everyone, threads, each)[1]
        with_self = float(ordered_sum(squares * shares))
    return with_self * float(self_pair_correction(totals, pairs)[0])


def _mean(space: Space, values: Floats) -> float:
    """Places are summed in a written order. Other rows keep NumPy's, on which stored seeds rest."""
    return float(ordered_sum(values) / len(values) if space.globe else values.mean())


def _variance(space: Space, values: Floats) -> float:
    if not space.globe:
        return float(values.var(ddof=1))
    gaps = values - _mean(space, values)
    return float(ordered_sum(gaps * gaps)) / (len(values) - 1)
