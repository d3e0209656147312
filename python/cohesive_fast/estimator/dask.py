"""Apply a fitted model to a Dask array or frame, lazily and partition by partition."""

import copy
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from sklearn import get_config

from cohesive_fast.model.inputs import is_dask

Transformer = TypeVar("Transformer", bound=type)


def lazy_despite_set_output(cls: Transformer) -> Transformer:
    """Keep Dask's results from the wrapper of `set_output`, which would compute them or fail.

    scikit-learn adds it as the class is made, so only a decorator of the class can go around it.
    """
    for name in ("transform", "fit_transform"):
        setattr(cls, name, _unwrapped_for_dask(getattr(cls, name)))
    return cls


def _unwrapped_for_dask(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def transform(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        if not is_dask(X):
            return method(self, X, *args, **kwargs)
        result = getattr(method, "__wrapped__", method)(self, X, *args, **kwargs)
        own = getattr(self, "_sklearn_output_config", {})
        container = own.get("transform", get_config()["transform_output"])
        if container == "default" or hasattr(result, "map_partitions"):
            return result
        # Dask has no frames of polars, so its own stands for either kind.
        return result.to_dask_dataframe(columns=list(self.get_feature_names_out()))

    return transform


def map_rows(estimator: Any, method: str, X: Any, names: str | Sequence[str]) -> Any:
    """`method` over X's partitions. It gives one value per row, or one per entry of `names`."""
    from dask.delayed import delayed

    # A fit replaces what an estimator holds, so a shallow copy is safe from later ones.
    estimator = copy.copy(estimator)
    # One copy of the model in the graph, rather than one in every task.
    model = delayed(estimator, traverse=False)
    if hasattr(X, "map_partitions"):
        # An empty batch shows the result's type, and finds wrong columns before any work starts.
        meta = _on_frame(X._meta, estimator, method, names)
        return X.map_partitions(_on_frame, model, method, names, meta=meta)
    meta = _on_array(np.empty((0, X.shape[1])), estimator, method)
    rows = X.rechunk({1: -1})
    shape = {"drop_axis": 1} if meta.ndim == 1 else {"chunks": (rows.chunks[0], meta.shape[1:])}
    return rows.map_blocks(_on_array, model, method, dtype=meta.dtype, meta=meta, **shape)


def _on_array(block: Any, estimator: Any, method: str) -> Any:
    return np.asarray(getattr(estimator, method)(block))


def _on_frame(part: Any, estimator: Any, method: str, names: str | Sequence[str]) -> Any:
    import pandas as pd

    # With no rows, a column of vectors does not show their length.
    is_blank = not len(part) and (part.ndim == 1 or part.shape[1] == 1 < estimator.n_features_in_)
    values = _on_array(
        np.empty((0, estimator.n_features_in_)) if is_blank else part, estimator, method
    )
    if isinstance(names, str):
        return pd.Series(values, index=part.index, name=names)
    return pd.DataFrame(values, index=part.index, columns=names)
