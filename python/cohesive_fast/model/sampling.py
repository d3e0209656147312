"""Random samples and orders that a stored seed repeats under any release of NumPy.

NumPy promises that a seed fixes the raw bits of PCG64, but not what `Generator` makes of them.
These are the methods of its `choice` and `permutation` in NumPy 1.17 to 2.4, on those bits.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

WORD = 1 << 32


def sample(n_rows: int, size: int, seed: int = 0) -> NDArray[np.int64]:
    """At most `size` row numbers drawn without replacement, ascending."""
    if n_rows <= size:
        return np.arange(n_rows)
    draw = _by_shuffling if n_rows > 10_000 and size > n_rows // 50 else _by_floyd
    return np.sort(np.array(draw(n_rows, size, _words(seed)), dtype=np.int64))


def permutation(n_rows: int, seed: int) -> NDArray[np.int64]:
    """The Fisher–Yates shuffle, drawing by mask and rejection."""
    order, words = list(range(n_rows)), _words(seed)
    for last in range(n_rows - 1, 0, -1):
        mask = (1 << last.bit_length()) - 1
        while (other := next(words) & mask) > last:
            pass
        order[last], order[other] = order[other], order[last]
    return np.array(order, dtype=np.int64)


def _by_shuffling(n_rows: int, size: int, words: Iterator[int]) -> list[int]:
    """The tail of a shuffle, keeping only the places that have changed."""
    moved: dict[int, int] = {}
    chosen = []
    for last in range(n_rows - 1, n_rows - size - 1, -1):
        other = _below(last + 1, words)
        chosen.append(moved.get(other, other))
        moved[other] = moved.get(last, last)
    return chosen


def _by_floyd(n_rows: int, size: int, words: Iterator[int]) -> list[int]:
    chosen: set[int] = set()
    for last in range(n_rows - size, n_rows):
        row = _below(last + 1, words)
        chosen.add(last if row in chosen else row)
    return list(chosen)


def _below(limit: int, words: Iterator[int]) -> int:
    """Lemire's unbiased draw, for a limit below 2³²."""
    while (product := next(words) * limit) % WORD < WORD % limit:
        pass
    return product // WORD


def _words(seed: int) -> Iterator[int]:
    """32 bits at a time, the low half of each draw first."""
    bits = np.random.PCG64(seed)
    while True:
        yield from bits.random_raw(1024).astype("<u8").view("<u4").tolist()
