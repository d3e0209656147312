"""Array types, and ways to take rows a few at a time."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Numbers = NDArray[Any]
T = TypeVar("T")

# Small enough that a chunk's temporaries stay in the processor's cache.
CHUNK_CELLS = 1 << 18


def chunks(n_rows: int, width: int, cells: int = CHUNK_CELLS) -> Iterator[slice]:
    """Cut rows into runs of about `cells` cells, at `width` cells a row."""
    step = max(1, cells // width)
    for start in range(0, n_rows, step):
        yield slice(start, min(start + step, n_rows))


def for_each(parts: Iterable[T], work: Callable[[T, int], None], threads: int) -> None:
    """Call `work` with each part and the threads that it may use. The earliest error is raised.

    The first part goes alone, so that what the parts share is built only once.
    """
    parts = list(parts)
    alone = 1 if 1 < threads < len(parts) else len(parts)
    for part in parts[:alone]:
        work(part, threads)
    if rest := parts[alone:]:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, rest, [1] * len(rest)))


def groups(labels: Ints, n_clusters: int) -> list[Ints]:
    """The row numbers of each cluster, ascending. Rows with the label −1 are in none."""
    # NumPy sorts narrow integers by radix, in linear time.
    order = np.argsort((labels + 1).astype(np.min_scalar_type(n_clusters)), kind="stable")
    ends = np.cumsum(np.bincount(labels + 1, minlength=n_clusters + 1)).tolist()
    return [order[start:end] for start, end in pairwise(ends)]


def sizes_of(labels: Ints, n_clusters: int) -> Ints:
    """The number of rows in each cluster."""
    return np.bincount(labels + 1, minlength=n_clusters + 1)[1:]


def tiles(points: Floats, size: int, share: float = 0.5) -> Iterator[Ints]:
    """Cut the points into sets of at most `size` neighbours, each set ascending.

    Every cut crosses the widest axis, and leaves `share` of the points on its lower side.
    """
    pending = [np.arange(len(points))]
    while pending:
        index = pending.pop()
        if len(index) <= size:
            yield index
            continue
        axis = np.ptp(points[index[:: 1 + len(index) // 64]], axis=0).argmax()
        lower = flag_lowest(points[index, axis], max(1, int(share * len(index))))
        pending += [index[~lower], index[lower]]


def flag_lowest(values: Floats, count: int) -> Flags:
    """Ties are settled by position, where a bare partition would vary with the processor."""
    edge = np.partition(values, count - 1)[count - 1] if count else -np.inf
    lowest: Flags = values < edge
    lowest[np.flatnonzero(values == edge)[: count - np.count_nonzero(lowest)]] = True
    return lowest
