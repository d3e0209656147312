"""Array types, and ways to take rows a few at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Numbers = NDArray[Any]

# Small enough that a chunk's temporaries stay in the processor's cache.
CHUNK_CELLS = 1 << 18


def chunks(n_rows: int, width: int, cells: int = CHUNK_CELLS) -> Iterator[slice]:
    """Cut rows into runs of about `cells` cells, at `width` cells a row."""
    step = max(1, cells // width)
    for start in range(0, n_rows, step):
        yield slice(start, min(start + step, n_rows))


def groups(labels: Ints, n_clusters: int) -> list[Ints]:
    """The row numbers of each cluster, ascending."""
    # NumPy sorts narrow integers by radix, in linear time.
    order = np.argsort(labels.astype(np.min_scalar_type(n_clusters)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels, minlength=n_clusters))[:-1])


def sample(n_rows: int, size: int, seed: int = 0) -> Ints:
    """At most `size` row numbers drawn without replacement, ascending."""
    if n_rows <= size:
        return np.arange(n_rows)
    return np.sort(np.random.default_rng(seed).choice(n_rows, size, replace=False))
