"""Where clusters lie and how wide they are, in the user's units. The label −1 is no cluster."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints, Numbers, chunks
from ..weights import take
from .places import EARTH_RADIUS_KM, great_circle_km, to_degrees, unwrapped
from .space import Space


def by_size(labels: Ints, n_clusters: int) -> Iterator[tuple[Ints, Ints]]:
    """Clusters of one size, and a table of their row numbers with a line for each.

    There are few sizes however many clusters there are, so NumPy can do the work of a loop.
    """
    order = np.argsort((labels + 1).astype(np.min_scalar_type(n_clusters)), kind="stable")
    counts = np.bincount(labels + 1, minlength=n_clusters + 1)
    starts, sizes = np.cumsum(counts)[:-1], counts[1:]
    for size in np.unique(sizes[sizes > 0]).tolist():
        clusters = np.flatnonzero(sizes == size)
        for part in chunks(len(clusters), size, cells=1 << 13):
            yield clusters[part], order[starts[clusters[part], None] + np.arange(size)]


def tally(
    codes: Numbers, labels: Ints, n_values: int, weights: Floats | None
) -> tuple[Ints, Ints, Numbers]:
    """Each cluster and code that occur together, and their weight: by cluster, heaviest first."""
    kept = labels >= 0
    keys = labels[kept].astype(np.int64) * n_values + codes[kept].astype(np.int64)
    keys, pairs = np.unique(keys, return_inverse=True)
    counts = np.bincount(pairs, take(weights, kept))
    order = np.lexsort((-counts, keys // n_values))
    return keys[order] // n_values, keys[order] % n_values, counts[order]


def centres(
    space: Space, X: Numbers, labels: Ints, n_clusters: int, weights: Floats | None
) -> Floats:
    """Means; for a place, the point of the globe above the mean; for a category, the commonest."""
    found = np.zeros((n_clusters, 0 if space.precomputed else X.shape[1]))
    if space.precomputed:
        return found
    # Only figures in the user's units can overflow, and infinity is then the honest answer.
    with np.errstate(over="ignore"):
        for clusters, members in by_size(labels, n_clusters):
            if weights is None:
                found[clusters] = X[members].mean(axis=1, dtype=np.float64)
            else:
                shares = weights[members] / weights[members].sum(axis=1, keepdims=True)
                found[clusters] = (X[members] * shares[..., None]).sum(axis=1)
    if globe := space.globe:
        found[:, globe.latitude], found[:, globe.longitude] = middles(
            globe.vectors(X), labels, n_clusters, weights
        )
    for category in space.categories:
        owners, codes, _ = tally(X[:, category.column], labels, category.n_values, weights)
        present, first = np.unique(owners, return_index=True)
        found[present, category.column] = codes[first]
    return found


def middles(
    vectors: Floats, labels: Ints, n_clusters: int, weights: Floats | None
) -> tuple[Floats, Floats]:
    """The latitude and longitude of each cluster's centre."""
    vectors = vectors if weights is None else vectors * weights[:, None]
    sums = [np.bincount(labels + 1, axis, n_clusters + 1)[1:] for axis in vectors.T]
    return to_degrees(np.column_stack(sums))


def column_keys(space: Space, middle: Floats, column: int) -> Floats:
    """What puts the clusters in order by a column: west to east across 180°, categories A to Z."""
    keys = middle[:, column]
    if space.globe and column == space.globe.longitude:
        return unwrapped(keys, to_degrees(space.globe.axes[2])[1])
    if space.vocabulary and (values := space.vocabulary.values.get(column)):
        numeric = all(isinstance(value, int | float) for value in values)
        ranks = np.unique(np.array(values, dtype=float if numeric else str), return_inverse=True)[1]
        return ranks[keys.astype(np.int64)].astype(np.float64)
    return keys


def inertia(
    space: Space, X: Numbers, labels: Ints, middle: Floats, weights: Floats | None
) -> float:
    """The sum of squares about the centres, with chords in kilometres and 1 for a mismatch."""
    plain = slice(None) if len(space.plain) == X.shape[1] else space.plain
    globe, total = space.globe, 0.0
    for rows, own, each in _placed(X, labels, weights):
        with np.errstate(over="ignore"):
            total += float((np.square(rows[:, plain] - middle[own][:, plain]) * each).sum())
        if globe:
            chords = (globe.vectors(rows) - globe.vectors(middle)[own]) * EARTH_RADIUS_KM
            total += float((np.square(chords) * each).sum())
        for category in space.categories:
            total += float(each[rows[:, category.column] != middle[own, category.column]].sum())
    return total


def spreads_km(
    space: Space, X: Numbers, labels: Ints, middle: Floats, weights: Floats | None
) -> Floats | None:
    """The root mean square great-circle distance from each cluster's places to its centre."""
    if space.globe is None:
        return None
    poles, (squares, totals) = space.globe.vectors(middle), np.zeros((2, len(middle)))
    for rows, own, each in _placed(X, labels, weights):
        distances = great_circle_km(space.globe.vectors(rows), poles[own])
        squares += np.bincount(own, distances * distances * each[:, 0], len(middle))
        totals += np.bincount(own, each[:, 0], len(middle))
    spreads: Floats = np.sqrt(squares / totals)
    # A micrometre is what the way through degrees and back can add to a single place.
    return np.where(spreads < 1e-9, 0.0, spreads)


def _placed(
    X: Numbers, labels: Ints, weights: Floats | None
) -> Iterator[tuple[Numbers, Ints, Floats]]:
    """The rows that count, their labels, and their weights as a column, a chunk at a time."""
    for part in chunks(*X.shape):
        each = np.ones(part.stop - part.start) if weights is None else weights[part]
        placed = (labels[part] >= 0) & (each > 0)
        yield X[part][placed], labels[part][placed], each[placed, None]
