"""The scores within each cluster, each kind of cluster by the quickest way."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints, chunks, groups
from ...space.space import Space, as_points
from ...weights import take

# A call of the compiled code costs as much as this many pairs times columns do in NumPy.
CALL_CELLS = 1 << 15
BATCH_PAIRS = 1 << 16
# With more columns than this, a matrix product is quicker for clusters of these sizes.
WIDE = 64
PRODUCT_SIZES = range(64, 1500)


def moments_within(
    space: Space,
    rows: Floats,
    clusters: list[Ints],
    threads: int,
    weights: Floats | None,
    *,
    compiled: bool = False,
) -> tuple[Floats, Floats, Ints]:
    """Each cluster's mean score and mean squared score, those to self included, and its medoid.

    The ways differ in their last bits. `compiled` keeps to the one that labels may depend on.
    """
    mean, mean_square = np.empty((2, len(clusters)))
    medoids = np.empty(len(clusters), dtype=np.int64)
    for batch in _batches(clusters):
        index = np.array([clusters[cluster] for cluster in batch])
        scores = None if compiled or space.precomputed else _scores(space.metric, rows, index)
        each = take(weights, index)
        if scores is None:
            moments = [space.moments_within(rows, g, threads, take(weights, g)) for g in index]
            own, squares = np.stack(moments, axis=1)
        elif each is None:
            own = scores.mean(axis=2)
            squares = np.einsum("gij,gij->gi", scores, scores) / index.shape[1]
        else:
            weighted = scores * (each / each.sum(axis=1, keepdims=True))[:, None]
            own, squares = weighted.sum(axis=2), np.einsum("gij,gij->gi", weighted, scores)
        mean[batch], mean_square[batch] = np.average(own, 1, each), np.average(squares, 1, each)
        medoids[batch] = index[np.arange(len(batch)), own.argmin(axis=1)]
    return mean, mean_square, medoids


def _batches(clusters: list[Ints]) -> Iterator[Ints]:
    """Clusters of one size."""
    sizes, kinds = np.unique([len(group) for group in clusters], return_inverse=True)
    for size, alike in zip(sizes.tolist(), groups(kinds, len(sizes)), strict=True):
        for part in chunks(len(alike), size * max(size, 16), BATCH_PAIRS):
            yield alike[part]


def _scores(metric: str, rows: Floats, index: Ints) -> Floats | None:
    """A square table for each cluster, or None where the compiled code is quicker."""
    size, width = index.shape[1], rows.shape[1]
    by_product = width > WIDE and size in PRODUCT_SIZES and metric != "manhattan"
    if not by_product and size * size * width > CALL_CELLS:
        return None
    points = as_points(rows[index.ravel()], metric).reshape(len(index), size, width)
    if by_product:
        points -= points.mean(axis=1, keepdims=True)
        products = points @ points.transpose(0, 2, 1)
        norms = products.diagonal(axis1=1, axis2=2)
        scores: Floats = np.maximum(norms[:, :, None] + norms[:, None] - 2 * products, 0)
    else:
        scores = np.zeros((len(index), size, size))
        for column in points.transpose(2, 0, 1).copy():
            gaps = column[:, :, None] - column[:, None]
            scores += np.abs(gaps, out=gaps) if metric == "manhattan" else np.square(gaps, out=gaps)
    if metric == "euclidean":
        return np.sqrt(scores, out=scores)
    return scores / 2 if metric == "cosine" else scores
