"""Check X as scikit-learn does, with its messages and its attributes for the columns."""

from typing import Any

import numpy as np
import sklearn
from sklearn.utils.validation import validate_data

from cohesive_fast.model.arrays import Numbers
from cohesive_fast.model.inputs import kept_types
from cohesive_ref.errors import InputError

# Before 1.9, scikit-learn finds column names through `__dataframe__`, which polars 2 has dropped.
NAMES_BY_INTERCHANGE = tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 9)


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


def validate(estimator: Any, X: Any, *, reset: bool, convert: bool) -> Any:
    if NAMES_BY_INTERCHANGE and hasattr(X, "with_columns") and not hasattr(X, "__dataframe__"):
        X = _Interchange(X)
    if convert:
        checks = {"ensure_all_finite": False, "ensure_min_samples": int(reset)}
        return validate_data(estimator, X, reset=reset, dtype=kept_types(is_fit=reset), **checks)
    try:
        return validate_data(estimator, X, reset=reset, skip_check_array=True)
    except ValueError as error:
        raise InputError(str(error)) from error
