"""Distances from rows to their nearest members of a model."""

import copy
from functools import cached_property
from typing import Any

import numpy as np

from cohesive_fast.assignment import NeighbourIndex

from ..arrays import Floats, Numbers, chunks
from ..space.space import as_points

# Up to this many columns, the index is a k-d tree, which visits few of the members.
TREE_COLUMNS = 12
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

    def __getstate__(self) -> dict[str, Any]:
        """Without the index, which is built again on first use."""
        return {"metric": self.metric, "stretch": self.stretch, "members": self.members}

    def thinned(self, count: int) -> "Neighbours":
        """With at most this many of the members, evenly spaced."""
        few = copy.copy(self)
        few.members = self.members[:: -(-len(self.members) // count)]
        return few

    def distances(self, rows: Floats, count: int, threads: int) -> Floats:
        """To each row's `count` nearest members, ascending."""
        if self.metric == "precomputed":
            return _smallest(rows.take(self.members, axis=1), count)
        return self._index.distances(self._prepared(rows), count, threads)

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
    def _index(self) -> NeighbourIndex:
        return NeighbourIndex(self.members, self.metric)


def _smallest(scores: Floats, count: int) -> Floats:
    return np.sort(np.partition(scores, count - 1, axis=1)[:, :count], axis=1)
