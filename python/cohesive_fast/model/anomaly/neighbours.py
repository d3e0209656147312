"""Distances from rows to their nearest members of a model."""

import copy
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..arrays import Floats, Numbers, chunks
from ..space.space import as_points

# With more columns than this a k-d tree visits most members, and a matrix product is faster.
TREE_COLUMNS = 12
# Up to this many members a tree saves little, and a small fit need not wait for SciPy's import.
FEW_MEMBERS = 64
# Starting threads costs more than searching for fewer rows than this.
THREADED_ROWS = 500
# Stretched values stay below this, so that their squares can be summed.
FAR = 1e150


class Neighbours:
    """Squared Euclidean and cosine scores order neighbours as Euclidean distances do.

    `stretch` multiplies each column first.
    """

    stretch: Floats | None = None

    def __init__(self, members: Numbers, metric: str, stretch: Floats | None = None) -> None:
        self.metric, self.stretch = metric, stretch
        self.members: Numbers = self._prepared(members)

    def thinned(self, count: int) -> "Neighbours":
        """With at most this many of the members, evenly spaced."""
        few = copy.copy(self)
        few.members = self.members[:: -(-len(self.members) // count)]
        for cached in ("_tree", "_centred"):
            vars(few).pop(cached, None)
        return few

    def distances(self, rows: Floats, count: int, threads: int) -> Floats:
        """To each row's `count` nearest members, ascending."""
        if self.metric == "precomputed":
            return _smallest(rows.take(self.members, axis=1), count)
        rows = self._prepared(rows)
        if rows.shape[1] > TREE_COLUMNS:
            search = self._by_pairs if self.metric == "manhattan" else self._by_product
            return search(rows, count)
        if len(self.members) <= FEW_MEMBERS:
            return self._by_brute_force(rows, count)
        norm = 1 if self.metric == "manhattan" else 2
        workers = 1 if len(rows) < THREADED_ROWS else threads
        found: Floats = self._tree.query(rows, count, p=norm, workers=workers)[0]
        return found.reshape(-1, count)

    def partial_distances(self, rows: Floats, count: int) -> Floats:
        """The same over the cells that are not NaN: no values in the gaps could make them less."""
        rows, manhattan = self._prepared(rows), self.metric == "manhattan"
        axes, found = np.ascontiguousarray(self.members.T), np.empty((len(rows), count))
        for part in chunks(len(rows), len(self.members), cells=1 << 16):
            total = np.zeros((len(rows[part]), len(self.members)))
            for cells, axis in zip(rows[part].T, axes, strict=True):
                terms = cells[:, None] - axis
                terms[np.isnan(cells)] = 0.0
                total += np.abs(terms, out=terms) if manhattan else np.square(terms, out=terms)
            found[part] = _smallest(total, count)
        return found if manhattan else np.sqrt(found)

    def _prepared(self, rows: Numbers) -> Numbers:
        if self.metric == "cosine":
            return as_points(rows, self.metric)
        return rows if self.stretch is None else np.clip(rows * self.stretch, -FAR, FAR)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.members)

    @cached_property
    def _centred(self) -> tuple[Floats, Floats, Floats]:
        """A centre, the members around it, and half their squared lengths."""
        centre = np.median(self.members, axis=0)
        centred = self.members - centre
        return centre, centred, (centred * centred).sum(axis=1) / 2

    def _by_brute_force(self, rows: Floats, count: int) -> Floats:
        """The terms are added in the k-d tree's order, with which stored models were calibrated."""
        found, manhattan = np.empty((len(rows), count)), self.metric == "manhattan"
        for part in chunks(len(rows), self.members.size):
            gaps = rows[part].T[:, :, None] - self.members.T[:, None]
            terms = list(np.abs(gaps) if manhattan else gaps * gaps)
            if unrolled := 0 if manhattan else len(terms) // 4 * 4:
                terms[:unrolled] = [reduce(np.add, terms[lane:unrolled:4]) for lane in range(4)]
            found[part] = _smallest(reduce(np.add, terms), count)
        return found if manhattan else np.sqrt(found)

    def _by_pairs(self, rows: Floats, count: int) -> Floats:
        from scipy.spatial.distance import cdist

        found = np.empty((len(rows), count))
        for part in chunks(len(rows), len(self.members)):
            found[part] = _smallest(cdist(rows[part], self.members, "cityblock"), count)
        return found

    def _by_product(self, rows: Floats, count: int) -> Floats:
        # A product's rounding depends on the batch, so it only draws up a generous shortlist.
        listed = min(2 * count, len(self.members))
        centre, centred, half_norms = self._centred
        found = np.empty((len(rows), count))
        for part in chunks(len(rows), len(self.members), cells=1 << 20):
            batch, out = rows[part], found[part]
            ranks = (batch - centre) @ centred.T
            np.subtract(half_norms, ranks, out=ranks)
            shortlist = np.argpartition(ranks, listed - 1, axis=1)[:, :listed]
            for few in chunks(len(batch), listed * rows.shape[1], cells=1 << 16):
                gaps = self.members[shortlist[few]]
                gaps -= batch[few, None]
                gaps *= gaps
                out[few] = _smallest(np.sqrt(gaps.sum(axis=2)), count)
        return found


def _smallest(scores: Floats, count: int) -> Floats:
    return np.sort(np.partition(scores, count - 1, axis=1)[:, :count], axis=1)
