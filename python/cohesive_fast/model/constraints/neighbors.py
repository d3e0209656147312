"""`connectivity` in any of its forms, as the pairs of row positions that the twins take."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cohesive_fast.maps.graphs import distinct_pairs
from cohesive_ref.errors import InputError

from ..arrays import Ints


def neighbor_pairs(given: Any, X: Any, n_rows: int) -> Any:
    """Pairs are passed on as they are, for the twins to check."""
    if callable(given) and not hasattr(given, "edges"):
        given = given(X)
    if given is None:
        return None
    if hasattr(given, "sparse") and not hasattr(given, "columns"):
        return _from_libpysal(given, X, n_rows)
    if hasattr(given, "tocoo") or _is_square(given, n_rows):
        return _from_matrix(given, n_rows)
    return np.asarray(given) if hasattr(given, "columns") else given


def _is_square(given: Any, n_rows: int) -> bool:
    if hasattr(given, "shape"):
        return tuple(given.shape) == (n_rows, n_rows)
    rows = given if isinstance(given, Sequence) and len(given) == n_rows > 2 else [None]
    return all(isinstance(row, Sequence | np.ndarray) and len(row) == n_rows for row in rows)


def _from_matrix(matrix: Any, n_rows: int) -> Ints:
    """Any entry but 0 makes two rows neighbours, on either side of the diagonal."""
    if not hasattr(matrix, "tocoo"):
        matrix = np.asarray(matrix)
    if matrix.shape != (n_rows, n_rows):
        raise InputError.of(
            "{connectivity} is for {0} × {1} rows, but {X} has {2}; build it from the same rows",
            *(matrix.shape[0], matrix.shape[-1], n_rows),
        )
    return distinct_pairs(np.column_stack(matrix.nonzero()))


def _from_libpysal(weights: Any, X: Any, n_rows: int) -> Ints:
    """Its ids are matched with a frame's index if they are the same; otherwise order counts."""
    pairs = _from_matrix(weights.sparse, n_rows)
    ids = list(getattr(weights, "unique_ids", getattr(weights, "id_order", None) or ()))
    index: Any = getattr(X, "index", None)
    if not (hasattr(index, "get_indexer") and len(ids) == n_rows and index.is_unique):
        return pairs
    positions = index.get_indexer(ids)
    if positions.min() < 0:
        return pairs
    by_index = distinct_pairs(positions[pairs])
    # libpysal counts the rows from 0 by default, and so does an index from before a sort.
    if ids == list(range(n_rows)) and not np.array_equal(by_index, pairs):
        raise InputError.of(
            "the ids of {connectivity} run from 0 to {0}, and the index of {X} has them in another "
            "order, so they could be its labels or its positions; if the neighbours were found "
            "before the rows were reordered, sort the rows by their index, and otherwise reset "
            "the index",
            n_rows - 1,
        )
    return by_index
