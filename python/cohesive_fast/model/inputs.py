"""Turn what the user passes as X or as labels into checked arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_ref.errors import Column, InputError, Row, Wording
from cohesive_ref.messages import listed

from .arrays import Ints, Numbers, chunks
from .space.categories import Value, Vocabulary, learn_values
from .space.roles import positions
from .space.vector_columns import unpacked

# Arrays of these types are converted a chunk at a time rather than copied whole.
KEPT_TYPES = [np.float64, np.float32, np.int64, np.int32]
# So are these, in rows for a fitted model. A fit would overflow them.
SMALL_TYPES = [np.float16, np.int16, np.int8, np.uint8]


@dataclass(frozen=True)
class Table:
    """X as numbers, NaN in a gap. Categories are codes; `Vocabulary.code` explains `unseen`."""

    rows: Numbers
    names: tuple[str, ...] | None
    vocabulary: Vocabulary | None
    unseen: list[Value]


class _ByName(Wording):
    """Calls a frame's columns by their names. The error's data still holds their positions."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def column(self, number: int) -> str:
        return f"column {self._names[number]!r}"

    def reworded(self, error: InputError) -> InputError:
        error.args = (error.worded(self),)
        return error


def read_table(
    X: Any,
    validate: Callable[..., Any],
    *,
    categorical: Any = None,
    vocabulary: Vocabulary | None = None,
    gaps: bool = False,
) -> Table:
    """A fit names its `categorical` columns, and a fitted model passes its `vocabulary`.

    `validate(X, convert=…)` checks the columns and, if asked, converts X to an array. With
    `gaps`, X may have missing values, and one among categories is no category of its own.
    """
    # Converting a Dask frame to an array would compute it too, but lose its names.
    X = unpacked(computed(X))
    if hasattr(X, "collect") and not hasattr(X, "shape"):
        raise InputError.of("{X} is a lazy frame; pass X.collect()")
    names = column_names(X)
    unseen: list[Value] = []
    if vocabulary or categorical is not None:
        X = _indexable(X)
        validate(X, convert=False)
        vocabulary = vocabulary or _learn_vocabulary(X, names, categorical, gaps)
        X = coded(X, vocabulary, unseen, gaps) if vocabulary else X
    if is_frame(X):
        require_numeric_columns(X)
    elif np.ma.isMaskedArray(X):
        X = np.ma.filled(X.astype(np.float64), np.nan)
    try:
        rows: Numbers = validate(X, convert=True)
    except InputError:
        raise
    except ValueError as error:
        if str(error).startswith("could not convert string"):
            advice = "{0}; if that column holds categories, name it in {categorical_features}"
            raise InputError.of(advice, error) from error
        raise InputError(str(error)) from error
    require_finite(rows, names, gaps)
    return Table(rows, names, vocabulary, unseen)


def column_names(X: Any) -> tuple[str, ...] | None:
    """The names of a frame's columns, if all of them are text."""
    names = tuple(getattr(X, "column_names", None) or getattr(X, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def as_matrix(X: Any, *, least_rows: int) -> Numbers:
    if hasattr(X, "toarray"):
        raise InputError.of(
            "{X} is a sparse matrix; pass X.toarray() or, if that is too large, reduce it to "
            "dense vectors first, as scikit-learn's TruncatedSVD does"
        )
    rows = np.asarray(X)
    if rows.ndim != 2 or not rows.shape[1] or len(rows) < least_rows or rows.dtype.kind == "c":
        raise InputError.of(
            "{X} must be a dense table of real numbers, with rows and columns; got {0} values "
            "of shape {1}",
            *(rows.dtype, rows.shape),
        )
    return rows if rows.dtype in kept_types(is_fit=least_rows > 0) else rows.astype(np.float64)


def kept_types(*, is_fit: bool) -> list[Any]:
    return KEPT_TYPES if is_fit else KEPT_TYPES + SMALL_TYPES


def require_columns(
    names: tuple[str, ...] | None, width: int, fitted: tuple[str, ...], *, named: bool
) -> None:
    if width != len(fitted) or (named and names not in (None, fitted)):
        raise InputError.of(
            "{X} must have the {0} columns of the fit, in the same order: {1}",
            *(len(fitted), listed(fitted)),
        )


def is_dask(X: Any) -> bool:
    """Asked without importing Dask, which is optional."""
    is_table = getattr(X, "ndim", None) == 2 or has_lazy_vectors(X)
    return is_table and hasattr(type(X), "__dask_graph__")


def has_lazy_vectors(X: Any) -> bool:
    """Whether X is a Dask series, or a frame of one column, whose type is that of vectors."""
    if not hasattr(type(X), "map_partitions") or (X.ndim == 2 and len(X.columns) != 1):
        return False
    return bool((X.dtype if X.ndim == 1 else X.dtypes.iloc[0]).kind == "O")


def computed(value: Any) -> Any:
    """A keyword with a value for each row, in memory: Dask's collections are computed."""
    if isinstance(value, Mapping):
        lazy = any(hasattr(type(column), "__dask_graph__") for column in value.values())
        return {name: computed(column) for name, column in value.items()} if lazy else value
    return value.compute() if hasattr(type(value), "__dask_graph__") else value


def is_frame(X: Any) -> bool:
    return hasattr(X, "columns") and hasattr(X, "dtypes")


def _indexable(X: Any) -> Any:
    """A frame or a 2-D array, in which text is still text."""
    if is_frame(X):
        return X
    if np.ma.isMaskedArray(X):
        X = np.where(np.ma.getmaskarray(X), np.nan, X.data.astype(object))
    table = np.asarray(X) if isinstance(X, np.ndarray) else np.asarray(X, dtype=object)
    if table.ndim != 2:
        raise InputError.of("{X} must be a dense table of rows and columns, all of one length")
    return table


def _cells(X: Any, position: int) -> list[Any]:
    if not is_frame(X):
        return list(X[:, position].tolist())
    return list((X.iloc[:, position] if hasattr(X, "iloc") else X.to_series(position)).to_list())


def _learn_vocabulary(
    X: Any, names: Sequence[str] | None, categorical: Any, gaps: bool
) -> Vocabulary | None:
    columns = names or [f"x{p}" for p in range(X.shape[1])]
    named = sorted(positions("categorical_features", categorical, columns))
    values = {p: learn_values(p, _cells(X, p)) for p in named}
    if gaps:
        values = {p: tuple(v for v in found if v is not None) for p, found in values.items()}
    return Vocabulary(values) if named else None


def coded(X: Any, vocabulary: Vocabulary, unseen: list[Value], gaps: bool = False) -> Any:
    """A copy of X with codes in place of categories."""
    codes = {p: vocabulary.code(p, _cells(X, p), unseen) for p in vocabulary.values}
    if gaps and None in unseen:
        empty = [-1 - place for place, value in enumerate(unseen) if value is None]
        codes = {p: np.where(np.isin(found, empty), np.nan, found) for p, found in codes.items()}
    if hasattr(X, "with_columns"):
        series = type(X.to_series())
        return X.with_columns(series(X.columns[p], column) for p, column in codes.items())
    if is_frame(X):
        X = X.copy(deep=False)
        for p, column in codes.items():
            X.isetitem(p, column)
        return X
    table = X.astype(np.float64 if X.dtype.kind in "biuf" else object)
    for p, column in codes.items():
        table[:, p] = column
    return table


def require_numeric_columns(frame: Any) -> None:
    """NumPy would not say which column holds text, and would read dates as huge numbers."""
    for position, (name, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True)):
        if hasattr(dtype, "is_numeric"):  # polars
            numeric, temporal = dtype.is_numeric(), dtype.is_temporal()
        else:
            kind = getattr(dtype, "kind", "O")
            numeric, temporal = kind in "biuf", kind in "mM"
        if temporal or not (numeric or _converts(frame[name])):
            error = InputError.of(
                "{0} holds {1} values, not numbers; drop it or convert it"
                + ("" if temporal else ", or name it in {categorical_features}"),
                *(Column(position), dtype),
            )
            raise _ByName(list(frame.columns)).reworded(error)


def _converts(column: Any) -> bool:
    try:
        np.asarray(column, dtype=np.float64)
    except (TypeError, ValueError):
        return False
    return True


def require_finite(
    rows: Numbers, names: Sequence[str] | None, gaps: bool, first_row: int = 0
) -> None:
    for part in chunks(*rows.shape):
        usable = ~np.isinf(rows[part]) if gaps else np.isfinite(rows[part])
        if not usable.all():
            row, column = np.argwhere(~usable)[0].tolist()
            row += part.start
            kind = "NaN" if np.isnan(rows[row, column]) else "infinity"
            error = InputError.of(
                "{X} holds {0} at {1}, {2}; drop that row or fill in a number"
                + ", or set {missing}='available' to go by its other cells" * (kind == "NaN"),
                *(kind, Row(first_row + row), Column(column)),
            )
            raise error if names is None else _ByName(names).reworded(error)


def number_labels(labels: Any, n_rows: int) -> Ints:
    """Labels of any sortable kind, renumbered from 0 in sorted order."""
    given = np.asarray(labels)
    if given.shape != (n_rows,):
        raise InputError.of(
            "{labels} has shape {0}; give one for each of the {1} rows", given.shape, n_rows
        )
    advice = "{labels} must be all numbers or all text, with none missing"
    if given.dtype.kind == "f" and np.isnan(given).any():
        raise InputError.of(advice)
    try:
        return np.unique(given, return_inverse=True)[1]
    except TypeError as error:
        raise InputError.of(advice) from error
