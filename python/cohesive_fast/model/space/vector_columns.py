"""A column whose cells are vectors, as a table with a column for each of their entries."""

from typing import Any

import numpy as np

from cohesive_ref.errors import InputError, Row

from ..arrays import Ints, Numbers


def unpacked(X: Any) -> Any:
    """The table in a polars, pandas or Arrow column of vectors, or in a frame of that alone.

    Any other X is returned as it is.
    """
    if hasattr(X, "collect"):  # a lazy frame would be resolved by the next line
        return X
    if not (hasattr(X, "columns") and hasattr(X, "dtypes")):
        return stacked(X) if holds_vectors(X) else X
    columns = X.iter_columns() if hasattr(X, "iter_columns") else _pandas_objects(X)
    if (column := next(filter(holds_vectors, columns), None)) is None:
        return X
    if X.shape[1] > 1:
        raise InputError.of(
            "column {0!r} of {X} holds vectors, which cannot stand beside other columns; "
            "pass that column alone",
            column.name,
        )
    return stacked(column)


def _pandas_objects(frame: Any) -> list[Any]:
    if not hasattr(frame, "iloc"):
        return []
    return [frame.iloc[:, p] for p, dtype in enumerate(frame.dtypes) if dtype.kind == "O"]


def holds_vectors(column: Any) -> bool:
    if hasattr(column, "to_arrow") and hasattr(column, "dtype"):  # polars
        return hasattr(column.dtype, "inner")
    if hasattr(column, "null_count") and hasattr(column, "type"):  # Arrow
        return "list" in str(column.type).partition("<")[0]
    if getattr(column, "ndim", None) != 1 or column.dtype.kind != "O":
        return False
    first = next((cell for cell in column if not _is_missing(cell)), None)
    return isinstance(first, list | tuple | np.ndarray)


def _is_missing(cell: Any) -> bool:
    return cell is None or isinstance(cell, float) or type(cell).__name__ == "NAType"


def stacked(column: Any) -> Numbers:
    """In the vectors' own type, and without a copy where they lie end to end."""
    if hasattr(column, "to_arrow"):
        return _from_polars(column)
    if hasattr(column, "null_count"):
        return _from_arrow(column)
    if hasattr(column.dtype, "pyarrow_dtype"):
        return _from_arrow(column.array.__arrow_array__())
    cells = list(column)
    is_vector = (list, tuple, np.ndarray)
    _require_one_length(np.array([len(c) if isinstance(c, is_vector) else -1 for c in cells]))
    try:
        return np.array(cells)
    except ValueError as error:
        raise InputError.of("the vectors of {X} must be flat lists of numbers") from error


def _from_polars(column: Any) -> Numbers:
    if hasattr(column.dtype, "size"):
        lengths = np.where(column.is_null().to_numpy(), -1, column.dtype.size)
    else:
        lengths = column.list.len().cast(int).fill_null(-1).to_numpy()
    width = _require_one_length(lengths)
    table: Numbers = column.explode().to_numpy().reshape(len(column), width)
    return table


def _from_arrow(column: Any) -> Numbers:
    column = column.combine_chunks() if hasattr(column, "combine_chunks") else column
    width = _require_one_length(column.value_lengths().fill_null(-1).to_numpy())
    table: Numbers = column.flatten().to_numpy(zero_copy_only=False).reshape(len(column), width)
    return table


def _require_one_length(lengths: Ints) -> int:
    """A missing vector has the length −1. The commonest length is taken to be the right one."""
    if not len(lengths):
        raise InputError.of("{X} is a column of vectors with no rows")
    for row in np.flatnonzero(lengths <= 0)[:1].tolist():
        raise InputError.of("{X} has no vector in {0}; drop that row or fill one in", Row(row))
    width = int(np.bincount(lengths).argmax())
    for row in np.flatnonzero(lengths != width)[:1].tolist():
        raise InputError.of(
            "the vector in {0} of {X} has {1} numbers, where most have {2}; "
            "all must come from one model",
            *(Row(row), int(lengths[row]), width),
        )
    return width
