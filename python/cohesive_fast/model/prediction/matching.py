"""Recognise the rows that are members of a model already."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Numbers

# A precomputed score this small, relative to the row's largest, is 0 but for rounding.
ROUNDING = 1e-9
# Logarithms and sines round differently between processors and NumPy releases. Rows that went
# through one are compared to this many bits of the members' range: far coarser than that rounding,
# and far finer than data.
GRID_BITS = 32
# Most rows are no members, which a hash of this many of their columns shows.
FILTER_COLUMNS = 4


class Matcher:
    """`inexact` tells that the last bits of a row depend on where it was embedded."""

    def __init__(self, members: Numbers, *, precomputed: bool, inexact: bool = False) -> None:
        self._step = 2.0 ** (int(np.frexp(np.abs(members).max())[1]) - GRID_BITS) if inexact else 0
        self._members = members = self._comparable(members)
        self._index = None if precomputed else np.unique(row_hashes(members), return_index=True)
        if not precomputed:
            # A Bloom filter with one hash function, at most a sixteenth full.
            self._columns = slice(None, None, -(-members.shape[1] // FILTER_COLUMNS))
            self._bits = len(members).bit_length() + 4
            self._filter = np.zeros(1 << self._bits, dtype=np.bool_)
            self._filter[self._slots(members[:, self._columns])] = True

    def matches(self, rows: Floats) -> tuple[Ints, Ints]:
        """Which rows equal a member, and the first such member for each."""
        if self._index is None:
            scores = rows.take(self._members, axis=1)
            candidates = scores.argmin(axis=1)
            equal = scores.min(axis=1) <= ROUNDING * scores.max(axis=1)
            return np.flatnonzero(equal), candidates[equal]
        suspects = np.flatnonzero(
            self._filter[self._slots(self._comparable(rows[:, self._columns]))]
        )
        rows = self._comparable(rows[suspects])
        hashes, owners = self._index
        candidates = owners[np.searchsorted(hashes[:-1], row_hashes(rows))]
        equal = (self._members[candidates] == rows).all(axis=1)
        return suspects[equal], candidates[equal]

    def _slots(self, cells: Floats) -> Ints:
        return (row_hashes(cells) >> np.uint64(64 - self._bits)).view(np.int64)

    def _comparable(self, rows: Numbers) -> Numbers:
        return np.rint(rows / self._step) if self._step else rows


def row_hashes(rows: Floats) -> NDArray[np.uint64]:
    bits = (rows + 0.0).view(np.uint64)  # adding 0 turns −0 into 0
    return bit_hashes(bits, np.empty_like(bits))


def bit_hashes(bits: NDArray[np.uint64], spare: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """One for each row. `spare` has the same shape, and is overwritten."""
    odd = np.cumprod(np.full(bits.shape[1], 0x9E3779B97F4A7C15, dtype=np.uint64))
    np.bitwise_xor(bits, np.right_shift(bits, np.uint64(32), out=spare), out=spare)
    hashes: NDArray[np.uint64] = np.einsum("ij,j->i", spare, odd)
    return hashes
