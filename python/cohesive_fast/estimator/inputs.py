"""Turn what the user passes as X or as labels into checked arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils.validation import validate_data

from cohesive_ref.errors import InputError

from .arrays import Ints, Numbers, chunks

# Arrays of these types are converted a chunk at a time rather than copied whole.
KEPT_TYPES = [np.float64, np.float32, np.int64, np.int32]


def read_rows(estimator: Any, X: Any, *, fitting: bool) -> Numbers:
    """X as a finite 2-D array. Records its columns when fitting, and checks them otherwise."""
    if hasattr(X, "collect") and not hasattr(X, "shape"):
        raise InputError("X is a lazy frame; pass X.collect()")
    if hasattr(X, "columns") and hasattr(X, "dtypes"):
        _require_numeric_columns(X)
    elif np.ma.isMaskedArray(X):
        X = np.ma.filled(X.astype(np.float64), np.nan)
    try:
        rows: Numbers = validate_data(
            estimator,
            X,
            reset=fitting,
            dtype=KEPT_TYPES,
            ensure_all_finite=False,
            ensure_min_samples=1 if fitting else 0,
        )
    except ValueError as error:
        raise InputError(str(error)) from error
    _require_finite(rows, getattr(estimator, "feature_names_in_", None))
    return rows


def _require_numeric_columns(frame: Any) -> None:
    """NumPy would not say which column holds text, and would read dates as huge numbers."""
    for name, dtype in zip(frame.columns, frame.dtypes, strict=True):
        if hasattr(dtype, "is_numeric"):  # polars
            numeric, temporal = dtype.is_numeric(), dtype.is_temporal()
        else:
            kind = getattr(dtype, "kind", "O")
            numeric, temporal = kind in "biuf", kind in "mM"
        if temporal or not (numeric or _converts(frame[name])):
            raise InputError(
                f"column {name!r} holds {dtype} values, not numbers; drop it or convert it"
            )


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
            name = column if names is None else repr(names[column])
            raise InputError(
                f"X holds {kind} at row {row}, column {name}; drop that row or fill in a number"
            )


def number_labels(labels: Any, n_rows: int) -> Ints:
    """Labels of any sortable kind, renumbered from 0 in sorted order."""
    given = np.asarray(labels)
    if given.shape != (n_rows,):
        raise InputError(f"labels has shape {given.shape}; give one for each of the {n_rows} rows")
    advice = "labels must be all numbers or all text, with none missing"
    if given.dtype.kind == "f" and np.isnan(given).any():
        raise InputError(advice)
    try:
        return np.unique(given, return_inverse=True)[1]
    except TypeError as error:
        raise InputError(advice) from error
