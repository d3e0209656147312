"""Distances from rows to their nearest members of a model."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from .arrays import Floats, Numbers, chunks

# With more columns than this a k-d tree visits most members, and a matrix product is faster.
TREE_COLUMNS = 12
# Starting threads costs more than searching for fewer rows than this.
THREADED_ROWS = 500


class Neighbours:
    """Squared Euclidean and cosine scores order neighbours as Euclidean distances do."""

    def __init__(self, members: Numbers, metric: str) -> None:
        self.metric = metric
        self.members: Numbers = _directions(members) if metric == "cosine" else members

    def distances(self, rows: Floats, count: int, threads: int) -> Floats:
        """To each row's `count` nearest members, ascending."""
        if self.metric == "precomputed":
            return _smallest(rows.take(self.members, axis=1), count)
        if self.metric == "cosine":
            rows = _directions(rows)
        if self.metric != "manhattan" and rows.shape[1] > TREE_COLUMNS:
            return self._by_product(rows, count)
        norm = 1 if self.metric == "manhattan" else 2
        workers = 1 if len(rows) < THREADED_ROWS else threads
        found: Floats = self._tree.query(rows, count, p=norm, workers=workers)[0]
        return found.reshape(-1, count)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.members)

    def _by_product(self, rows: Floats, count: int) -> Floats:
        # A product's rounding depends on the batch, so it only draws up a generous shortlist.
        listed = min(2 * count, len(self.members))
        centre = np.median(self.members, axis=0)
        centred = self.members - centre
        half_norms = (centred * centred).sum(axis=1) / 2
        found = np.empty((len(rows), count))
        for part in chunks(len(rows), len(self.members) + listed * rows.shape[1], cells=1 << 20):
            ranks = half_norms - (rows[part] - centre) @ centred.T
            shortlist = np.argpartition(ranks, listed - 1, axis=1)[:, :listed]
            gaps = np.linalg.norm(self.members[shortlist] - rows[part, None], axis=2)
            found[part] = _smallest(gaps, count)
        return found


def _smallest(scores: Floats, count: int) -> Floats:
    return np.sort(np.partition(scores, count - 1, axis=1)[:, :count], axis=1)


def _directions(rows: Floats) -> Floats:
    bounded = rows / np.abs(rows).max(axis=1, keepdims=True)
    directions: Floats = bounded / np.linalg.norm(bounded, axis=1, keepdims=True)
    return directions
