"""Learn each cluster's normal ranges and usual categories from its rows."""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Numbers
from ..space.centres import by_size, middles, tally
from ..space.places import unwrapped
from ..space.space import Space
from .rules import Ranges, Usual, around

# A range leaves out this share of a cluster's normal rows at each end.
TAIL = 0.005
# In a cluster this small, a row that is merely flagged is too large a part to leave out.
SMALL_CLUSTER = 10


def fit_ranges(
    space: Space,
    X: Numbers,
    labels: Ints,
    predicted: Ints,
    flagged: Flags,
    gross: Flags,
    weights: Floats | None,
) -> Ranges:
    """`predicted` is the model's cluster for each row that was checked, and otherwise −1.

    Size bounds can keep a row out of the cluster that `predict` gives it. New rows like it will
    be held to that cluster's rules, so the ranges cover such rows as well as the members.
    """
    n_clusters = int(labels.max()) + 1
    if space.precomputed:
        return Ranges(*np.empty((3, n_clusters, 0)))
    if globe := space.globe:
        # The median of longitudes is defined only once they are written around the cluster.
        anchors = np.zeros((n_clusters, X.shape[1]))
        anchors[:, globe.longitude] = middles(globe.vectors(X), labels, n_clusters, weights)[1]
        typical = _figures(
            around(X, labels, anchors, space.coordinates), labels, n_clusters, weights
        )[1]
        typical[:, globe.longitude] = unwrapped(typical[:, globe.longitude])
    else:
        typical = _figures(X, labels, n_clusters, weights)[1]
    normal, drawn = _normal(labels, flagged, gross), np.where(flagged, -1, predicted)
    low, high = typical.copy(), typical.copy()
    for owners in (normal, drawn):
        near = around(X, owners, typical, space.coordinates)
        first, _, last = _figures(near, owners, n_clusters, weights)
        low, high = np.fmin(low, first), np.fmax(high, last)
    values = space.vocabulary.values if space.vocabulary else {}
    usual = [Usual(p, values[p], *_usual(X[:, p], normal, len(values[p]), weights)) for p in values]
    for category in usual:
        commonest = category.codes[np.searchsorted(category.clusters, np.arange(n_clusters))]
        low[:, category.column] = typical[:, category.column] = high[:, category.column] = commonest
    return Ranges(low, typical, high, space.coordinates, tuple(usual))


def shared_ranges(
    space: Space, X: Numbers, labels: Ints, flagged: Flags, gross: Flags, weights: Floats | None
) -> Ranges:
    """For groups that are alike: each has its own medians, but the ranges of the whole table.

    A group is a sample of the table, so a value that it happens to lack is not abnormal in it.
    """
    unchecked, k = np.full(len(X), -1), int(labels.max()) + 1
    own = fit_ranges(space, X, labels, unchecked, flagged, gross, weights)
    whole = fit_ranges(space, X, np.minimum(labels, 0), unchecked, flagged, gross, weights)
    usual = [
        replace(
            category,
            clusters=np.arange(k).repeat(len(category.codes)),
            codes=np.tile(category.codes, k),
            shares=np.tile(category.shares, k),
        )
        for category in whole.usual
    ]
    low, high = (np.tile(end, (k, 1)) for end in (whole.low, whole.high))
    return replace(
        own, low=np.fmin(low, own.typical), high=np.fmax(high, own.typical), usual=tuple(usual)
    )


def _normal(labels: Ints, flagged: Flags, gross: Flags) -> Ints:
    """The labels, with −1 for the rows that a rule does not cover."""
    sizes = np.bincount(labels + 1)
    odd = np.where(sizes[labels + 1] > SMALL_CLUSTER, flagged, gross)
    # A cluster that consists of outliers still needs a range.
    mostly_normal = 2 * np.bincount(labels + 1, odd) < sizes
    return np.where(odd & mostly_normal[labels + 1], -1, labels)


def _figures(X: Numbers, labels: Ints, n_clusters: int, weights: Floats | None) -> Floats:
    """Each cluster's low end, median and high end; NaN without rows.

    The ends are values of the data, so that whole numbers stay whole.
    """
    figures = np.full((3, n_clusters, X.shape[1]), np.nan)
    for clusters, members in by_size(labels, n_clusters):
        ordered, size = X[members].swapaxes(1, 2).astype(np.float64, order="C"), members.shape[1]
        if weights is not None:
            figures[:, clusters] = _weighted_figures(ordered, weights[members])
            continue
        ordered.sort()
        trimmed = int(TAIL * size)
        median = ordered[..., (size - 1) // 2] / 2 + ordered[..., size // 2] / 2
        figures[:, clusters] = ordered[..., trimmed], median, ordered[..., -1 - trimmed]
    return figures


def _weighted_figures(values: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """`values` are by cluster, column and member, and `weights` by cluster and member."""
    order = values.argsort()
    ordered = np.take_along_axis(values, order, 2)
    running = np.take_along_axis(weights[:, None], order, 2).cumsum(axis=2)

    def quantile(share: float) -> Floats:
        place = np.count_nonzero(running < share * running[..., -1:], axis=2)
        return np.take_along_axis(ordered, place[..., None], 2)[..., 0]

    # Where the weight divides evenly, the median lies between two values, whatever the rounding.
    return quantile(TAIL), quantile(0.5 - 1e-9) / 2 + quantile(0.5 + 1e-9) / 2, quantile(1 - TAIL)


def _usual(
    codes: Numbers, labels: Ints, n_values: int, weights: Floats | None
) -> tuple[Ints, Ints, Floats]:
    """Each cluster's values but the rarest, which together hold no more rows than two tails."""
    clusters, found, counts = tally(codes, labels, n_values, weights)
    sizes = np.bincount(clusters, counts)
    before = np.cumsum(counts) - counts - (np.cumsum(sizes) - sizes)[clusters]
    needed = before < (1 - 2 * TAIL) * sizes[clusters]
    needed[np.searchsorted(clusters, clusters)] = True  # rounding can swamp a light cluster
    # Values that are equally common share their fate.
    fewest = np.full(len(sizes), counts.max())
    np.minimum.at(fewest, clusters[needed], counts[needed])
    kept = counts >= fewest[clusters]
    return clusters[kept], found[kept], (counts / sizes[clusters])[kept]
