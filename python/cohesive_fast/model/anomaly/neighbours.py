"""Distances from rows to their nearest members of a model."""

import copy
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from cohesive_fast.assignment import NeighbourIndex

from ..arrays import Floats, Ints, Numbers, chunks
from ..space.space import as_points

NEIGHBOURS = 10
# A member this near, relative to the farthest of the neighbours, is the row itself.
SAME_ROW = 1e-6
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
        self.members: Numbers = self.prepared(members)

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
        return self._index.distances(self.prepared(rows), count, threads)

    def partial_distances(self, rows: Floats, count: int, sides: Ints | None = None) -> Floats:
        """The same over the cells that are not NaN: no values in the gaps could make them less.

        Where `sides` is 1, a cell counts only if it is above the member's, and where −1, below.
        """
        found = np.empty((len(rows), count))
        for part, totals in self._totals(rows, sides):
            found[part] = _smallest(totals, count)
        return found if self.metric == "manhattan" else np.sqrt(found)

    def nearest(self, rows: Floats, count: int, sides: Ints | None = None) -> Ints:
        """The members to which `partial_distances` are, in no order."""
        found = np.empty((len(rows), count), dtype=np.int64)
        plain = sides is None and self.metric != "manhattan" and not np.isnan(rows).any()
        for part, totals in self._products(rows) if plain else self._totals(rows, sides):
            found[part] = np.argpartition(totals, count - 1, axis=1)[:, :count]
        return found

    def _products(self, rows: Floats) -> Iterator[tuple[slice, Floats]]:
        """The squared distances less each row's own square, which is quicker and less exact."""
        origin = self.members.mean(axis=0)
        rows, members = self.prepared(rows) - origin, self.members - origin
        squares = np.einsum("ij,ij->i", members, members)
        for part in chunks(len(rows), len(members)):
            yield part, squares - 2 * rows[part] @ members.T

    def _totals(self, rows: Floats, sides: Ints | None) -> Iterator[tuple[slice, Floats]]:
        """From some rows at a time to every member: L1 distances, or squared L2 ones."""
        rows, manhattan = self.prepared(rows), self.metric == "manhattan"
        axes = np.ascontiguousarray(self.members.T)
        for part in chunks(len(rows), len(self.members), cells=1 << 16):
            total = np.zeros((len(rows[part]), len(self.members)))
            for position, (cells, axis) in enumerate(zip(rows[part].T, axes, strict=True)):
                terms = cells[:, None] - axis
                terms[np.isnan(cells)] = 0.0
                if sides is not None and sides[position]:
                    (np.maximum if sides[position] > 0 else np.minimum)(terms, 0.0, out=terms)
                total += np.abs(terms, out=terms) if manhattan else np.square(terms, out=terms)
            yield part, total

    def prepared(self, rows: Numbers) -> Numbers:
        """Embedded rows in the terms of `members`."""
        if self.metric == "cosine":
            return as_points(rows, self.metric)
        return rows if self.stretch is None else np.clip(rows * self.stretch, -FAR, FAR)

    @cached_property
    def _index(self) -> NeighbourIndex:
        return NeighbourIndex(self.members, self.metric)


def isolation(neighbours: Neighbours, rows: Floats, threads: int, nearest: int) -> Floats:
    """Each row's mean distance to its nearest members.

    A row that is itself a member does not count as its own neighbour. So training rows rank as
    new ones do, and can calibrate the model that holds them.
    """
    count = min(nearest + 1, len(neighbours.members))
    with np.errstate(over="ignore", invalid="ignore"):
        found = neighbours.distances(rows, count, threads)
    if count > 1:
        is_member = found[:, :1] <= SAME_ROW * found[:, -1:]
        found = np.where(is_member, found[:, 1:], found[:, :-1])
    mean: Floats = found.mean(axis=1)
    return np.maximum(mean, 0.0)


def _smallest(scores: Floats, count: int) -> Floats:
    return np.sort(np.partition(scores, count - 1, axis=1)[:, :count], axis=1)
