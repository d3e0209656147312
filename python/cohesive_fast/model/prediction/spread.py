"""Samples that cover their rows more evenly than chance does."""

import numpy as np

from ..arrays import Floats, Ints, flag_lowest
from ..weights import Sample, systematic_sample, weighted_sample

# With more columns than this, the leaves of a k-d tree are no nearer than random rows.
ORDERED_COLUMNS = 32
# A tree takes some hundred bytes for each leaf, so it gets no more than about so many.
MOST_LEAVES = 50_000


def quick_sample(n_rows: int, size: int) -> Ints:
    """At most `size` row numbers, ascending. They are the same under any release of NumPy."""
    return np.arange(n_rows) if n_rows <= size else np.flatnonzero(flag_lowest(_keys(n_rows), size))


def quick_weighted_sample(n_rows: int, size: int, weights: Floats | None) -> Sample:
    """As `weighted_sample`, for a sample on which no stored seed rests."""
    if weights is None:
        return Sample(quick_sample(n_rows, size), None)
    return weighted_sample(n_rows, size, weights)


def _keys(n_rows: int) -> Floats:
    return np.random.PCG64(0).random_raw(n_rows).astype(np.float64)


def spread_sample(points: Floats, count: int, importance: Floats) -> tuple[Ints, Floats]:
    """At most `count` rows, spaced by `importance` along a k-d tree's leaves, and their chances.

    A row that is more important than the spacing is taken with certainty.
    """
    if points.shape[1] <= ORDERED_COLUMNS:
        from scipy.spatial import KDTree

        leaf = max(1, len(points) // min(8 * count, MOST_LEAVES))
        order: Ints = KDTree(points, leafsize=leaf).indices
    else:
        order = np.argsort(_keys(len(points)), kind="stable")
    chances = np.minimum(importance[order] * (count / np.cumsum(importance)[-1]), 1.0)
    certain, others = np.flatnonzero(chances == 1), np.flatnonzero(chances < 1)
    if not len(others):
        return order, chances
    expected = np.cumsum(chances[others])[-1]
    drawn = max(1, round(expected))
    chances[others] *= drawn / expected
    places = np.union1d(certain, others[systematic_sample(chances[others], drawn)])
    return order[places], chances[places]
