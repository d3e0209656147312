"""Turn what the user passes as X or as labels into checked arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sklearn
from sklearn.utils.validation import validate_data

from cohesive_ref.errors import Column, InputError, Row, Wording

from .arrays import Ints, Numbers, chunks
from .roles import positions
from .vocabulary import Value, Vocabulary, learn_values

# Arrays of these types are converted a chunk at a time rather than copied whole.
KEPT_TYPES = [np.float64, np.float32, np.int64, np.int32]
# Before 1.9, scikit-learn finds column names through `__dataframe__`, which polars 2 has dropped.
NAMES_BY_INTERCHANGE = tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 9)


@dataclass(frozen=True)
class Table:
    """X as finite numbers. Categories are codes; see `Vocabulary.code` for those of `unseen`."""

    rows: Numbers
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


class _Interchange:
    """As much of that protocol as shows a frame's names. Unseen, they would go unchecked."""

    def __init__(self, frame: Any) -> None:
        self._frame, self.shape = frame, frame.shape

    def __dataframe__(self) -> "_Interchange":
        return self

    def column_names(self) -> list[str]:
        return list(self._frame.columns)

    def __len__(self) -> int:
        return len(self._frame)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Numbers:
        return np.asarray(self._frame, dtype=dtype)


def read_rows(estimator: Any, X: Any, *, fitting: bool) -> Numbers:
    return read_table(estimator, X, fitting=fitting).rows


def read_table(estimator: Any, X: Any, *, fitting: bool) -> Table:
    """Records the columns in `estimator` when fitting, and checks them otherwise."""
    if hasattr(X, "collect") and not hasattr(X, "shape"):
        raise InputError.of("{X} is a lazy frame; pass X.collect()")
    vocabulary = None if fitting else estimator._model.space.vocabulary
    unseen: list[Value] = []
    if vocabulary or (fitting and estimator.categorical_features is not None):
        X = _indexable(X)
        _validated(estimator, X, reset=fitting, skip_check_array=True)
        vocabulary = vocabulary or _learn_vocabulary(estimator, X)
        X = coded(X, vocabulary, unseen) if vocabulary else X
    if _is_frame(X):
        _require_numeric_columns(X)
    elif np.ma.isMaskedArray(X):
        X = np.ma.filled(X.astype(np.float64), np.nan)
    rows: Numbers = _validated(
        estimator,
        X,
        reset=fitting,
        dtype=KEPT_TYPES,
        ensure_all_finite=False,
        ensure_min_samples=1 if fitting else 0,
    )
    _require_finite(rows, getattr(estimator, "feature_names_in_", None))
    return Table(rows, vocabulary, unseen)


def _validated(estimator: Any, X: Any, **checks: Any) -> Any:
    if NAMES_BY_INTERCHANGE and hasattr(X, "with_columns") and not hasattr(X, "__dataframe__"):
        X = _Interchange(X)
    try:
        return validate_data(estimator, X, **checks)
    except ValueError as error:
        if str(error).startswith("could not convert string"):
            advice = "{0}; if that column holds categories, name it in {categorical_features}"
            raise InputError.of(advice, error) from error
        raise InputError(str(error)) from error


def _is_frame(X: Any) -> bool:
    return hasattr(X, "columns") and hasattr(X, "dtypes")


def _indexable(X: Any) -> Any:
    """A frame or a 2-D array, in which text is still text."""
    if _is_frame(X):
        return X
    if np.ma.isMaskedArray(X):
        X = np.where(np.ma.getmaskarray(X), np.nan, X.data.astype(object))
    table = np.asarray(X) if isinstance(X, np.ndarray) else np.asarray(X, dtype=object)
    if table.ndim != 2:
        raise InputError.of("{X} must be a dense table of rows and columns, all of one length")
    return table


def _cells(X: Any, position: int) -> list[Any]:
    if not _is_frame(X):
        return list(X[:, position].tolist())
    return list((X.iloc[:, position] if hasattr(X, "iloc") else X.to_series(position)).to_list())


def _learn_vocabulary(estimator: Any, X: Any) -> Vocabulary | None:
    columns = getattr(estimator, "feature_names_in_", [f"x{p}" for p in range(X.shape[1])])
    named = sorted(positions("categorical_features", estimator.categorical_features, columns))
    return Vocabulary({p: learn_values(p, _cells(X, p)) for p in named}) if named else None


def coded(X: Any, vocabulary: Vocabulary, unseen: list[Value]) -> Any:
    """A copy of X with codes in place of categories."""
    codes = {p: vocabulary.code(p, _cells(X, p), unseen) for p in vocabulary.values}
    if hasattr(X, "with_columns"):
        series = type(X.to_series())
        return X.with_columns(series(X.columns[p], column) for p, column in codes.items())
    if _is_frame(X):
        X = X.copy(deep=False)
        for p, column in codes.items():
            X.isetitem(p, column)
        return X
    table = X.astype(np.float64 if X.dtype.kind in "biuf" else object)
    for p, column in codes.items():
        table[:, p] = column
    return table


def _require_numeric_columns(frame: Any) -> None:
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


def _require_finite(rows: Numbers, names: Sequence[str] | None) -> None:
    for part in chunks(*rows.shape):
        finite = np.isfinite(rows[part])
        if not finite.all():
            row, column = np.argwhere(~finite)[0].tolist()
            row += part.start
            kind = "NaN" if np.isnan(rows[row, column]) else "infinity"
            error = InputError.of(
                "{X} holds {0} at {1}, {2}; drop that row or fill in a number",
                *(kind, Row(row), Column(column)),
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
