"""Rows with empty cells as plain numbers, by k-nearest-neighbour hot-deck imputation.

A gap takes its value from the rows that are nearest in the cells that its row has. So it is those
cells that decide the cluster, where a column's mean would draw the row towards the middle.
"""

import math

import numpy as np

from cohesive_ref.errors import Column, InputError, Row

from ..arrays import Flags, Floats, Ints, Numbers, chunks
from ..sampling import permutation, sample
from .space import Space

# The donors of a fit are at most so many rows, and fewer if that keeps down the pairs to compare.
MOST_DONORS, FEWEST_DONORS = 10_000, 2_000
PAIRS = 50_000_000
# A gap takes the median of so many neighbours, which one outlier among them does not move.
NEIGHBOURS = 5
# With few donors, each neighbour needs this many, or the neighbours would span several clusters.
DONORS_PER_NEIGHBOUR = 8


def gapped_rows(X: Numbers) -> Ints:
    """The rows that have a NaN."""
    if X.dtype.kind != "f" or not X.size or not np.isnan(X.min()):
        return np.empty(0, dtype=np.int64)
    return np.flatnonzero(np.isnan(X).any(axis=1))


def require_places(X: Numbers, columns: tuple[int, ...], first_row: int = 0) -> None:
    """A place that was imputed would be drawn on a map and counted in a radius like a real one."""
    lacking = np.isnan(X[:, list(columns)])
    if lacking.any():
        row, column = np.argwhere(lacking)[0].tolist()
        raise InputError.of(
            "{0} has no place, as {1} is empty, and a place is never imputed; fill it in, or "
            "leave the row out",
            *(Row(first_row + row), Column(columns[column])),
        )


def spread_over_gaps(X: Numbers) -> Numbers:
    """X with each column's gaps at even quantiles of its values, from which to learn its scale."""
    if not len(gapped_rows(X)):
        return X
    filled = X.astype(np.float64)
    for column in np.flatnonzero(np.isnan(X).any(axis=0)).tolist():
        gaps = np.isnan(X[:, column])
        known, count = np.sort(X[~gaps, column]), int(gaps.sum())
        if not len(known):
            raise InputError.of("{0} is empty in every row; leave it out", Column(column))
        filled[gaps, column] = known[
            (2 * permutation(count, column) + 1) * len(known) // (2 * count)
        ]
    return filled


def completed(X: Numbers, space: Space) -> Numbers:
    """The training rows with each gap filled from other training rows, in the user's units."""
    gapped = gapped_rows(X)
    if not len(gapped):
        return X
    require_places(X, space.coordinates or (space.shared if len(space.shared) == 2 else ()))
    known = ~np.isnan(X)
    chosen = sample(len(X), min(max(PAIRS // len(gapped), FEWEST_DONORS), MOST_DONORS))
    for column in np.flatnonzero(known[chosen].sum(axis=0) < NEIGHBOURS):
        chosen = np.union1d(chosen, np.flatnonzero(known[:, column])[:FEWEST_DONORS])
    donors, filled = Donors(space.weighted(X[chosen]), space), X.astype(np.float64)
    for part in chunks(len(gapped), space.width):
        rows = gapped[part]
        taken = donors.choose(space.weighted(X[rows]), ~known[rows])
        where, columns = np.nonzero(taken >= 0)
        filled[rows[where], columns] = X[chosen[taken[where, columns]], columns]
    return filled


def weighted_rows(X: Numbers, space: Space, members: Floats, first_row: int) -> Floats:
    """New rows, scaled and weighted, with each gap filled from a model's embedded `members`."""
    if not len(gapped := gapped_rows(X)):
        return space.weighted(X, first_row)
    require_places(X, space.coordinates or (), first_row)
    rows = space.weighted(X, first_row)
    factor = math.sqrt(space.unit) if space.squared else space.unit
    donors = Donors(members[:: -(-len(members) // MOST_DONORS)] * factor, space)
    rows[gapped] = donors.filled(rows[gapped], np.isnan(X[gapped]))
    return rows


class Donors:
    """Scaled and weighted rows, from which gaps are filled. They may have gaps themselves."""

    def __init__(self, rows: Floats, space: Space) -> None:
        self._rows, self._blocks = rows, space.blocks
        self._categories = {category.column for category in space.categories}
        self._known = ~np.isnan(rows)
        # The squared distance to a donor's gap is its expectation over the column's values.
        counts = self._known.sum(axis=0)
        means = np.cumsum(np.nan_to_num(rows), axis=0)[-1] / counts
        variances = np.cumsum(np.nan_to_num(rows - means) ** 2, axis=0)[-1] / counts
        self._axes = np.ascontiguousarray(np.where(self._known, rows, means).T)
        self._variances = np.ascontiguousarray(np.where(self._known, 0.0, variances).T)

    def filled(self, rows: Floats, gaps: Flags) -> Floats:
        """Fill in weighted `rows`, whose `gaps` are given by the user's columns."""
        taken = self.choose(rows, gaps)
        for column in np.flatnonzero(gaps.any(axis=0)).tolist():
            block, where = self._blocks[column], gaps[:, column]
            rows[where, block] = self._rows[taken[where, column], block]
        return rows

    def choose(self, rows: Floats, gaps: Flags) -> Ints:
        """For each of the `gaps` of weighted `rows`, the donor that fills it; elsewhere −1."""
        taken = np.full(gaps.shape, -1)
        for part in chunks(len(rows), len(self._rows), cells=1 << 16):
            distances = self._distances(rows[part])
            for column in np.flatnonzero(gaps[part].any(axis=0)).tolist():
                where = np.flatnonzero(gaps[part, column])
                taken[part][where, column] = self._central(distances[where], column)
        return taken

    def _distances(self, rows: Floats) -> Floats:
        """Squared, over the cells that each row has. Sums go in one order, whatever the batch."""
        total = np.zeros((len(rows), len(self._rows)))
        lacking = np.isnan(rows)
        with np.errstate(over="ignore"):
            for axis in np.flatnonzero(~lacking.all(axis=0)):
                terms = rows[:, axis, None] - self._axes[axis]
                terms *= terms
                terms += self._variances[axis]
                terms[lacking[:, axis]] = 0.0
                total += terms
        return np.minimum(total, np.finfo(np.float64).max, out=total)

    def _central(self, distances: Floats, column: int) -> Ints:
        """Of each row's neighbours that have the column, the one with the median or the mode."""
        block = self._blocks[column]
        able = np.flatnonzero(self._known[:, block.start])
        distances = distances[:, able] if len(able) < len(self._rows) else distances
        count = min(NEIGHBOURS, len(able) // DONORS_PER_NEIGHBOUR | 1)
        each = np.arange(len(distances))
        nearest = np.empty((len(distances), count), dtype=np.int64)
        uninformed = distances.min(axis=1) == distances.max(axis=1)
        for rank in range(count):  # ties go to the first donor, on any processor
            nearest[:, rank] = distances.argmin(axis=1)
            distances[each, nearest[:, rank]] = np.inf
        chosen = self._middle(able[nearest], column)
        if uninformed.any():
            chosen[uninformed] = self._middle(able[None], column)
        return chosen

    def _middle(self, donors: Ints, column: int) -> Ints:
        cells, each = self._rows[:, self._blocks[column]][donors], np.arange(len(donors))
        if column in self._categories:
            # The commonest value lies nearest to the mean of their points.
            offsets = cells * donors.shape[1] - np.cumsum(cells, axis=1)[:, -1:]
            place = np.cumsum(offsets * offsets, axis=2)[..., -1].argmin(axis=1)
        else:
            place = cells[..., 0].argsort(axis=1, kind="stable")[:, donors.shape[1] // 2]
        chosen: Ints = donors[each, place]
        return chosen
