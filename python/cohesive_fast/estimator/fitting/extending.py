"""Label all rows from the clusters of a sample."""

import numpy as np

from cohesive_fast.assignment import assign

from ..arrays import Floats, Ints, chunks
from ..bounds import Bounds
from ..classifier import Classifier
from ..drawing import permutation

# Rows are assigned in blocks of at most this many (row, cluster) costs.
BLOCK_CELLS = 1 << 23


def assign_all(
    classifier: Classifier, rows: Floats, bounds: Bounds, seed: int, threads: int
) -> Ints:
    """Label every row at the least total DelA. Blocks are random, so each is like the whole."""
    n_rows, n_clusters = len(rows), len(bounds.lower)
    n_blocks = -(-n_rows * n_clusters // BLOCK_CELLS)
    order = permutation(n_rows, seed) if n_blocks > 1 else np.arange(n_rows)
    labels = np.empty(n_rows, dtype=np.int64)
    for block in range(n_blocks):
        index = order[block::n_blocks]
        costs = np.empty((len(index), n_clusters))
        for part in chunks(len(index), max(n_clusters, rows.shape[1])):
            costs[part] = classifier.costs(rows[index[part]], threads)
        share = bounds.dealt(block, n_blocks)
        labels[index] = assign(costs, share.lower.tolist(), share.upper.tolist())
    return labels
