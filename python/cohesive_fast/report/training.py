"""Pick rows and columns out of the training data, whatever kind of table it is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Floats, Ints, Numbers
from cohesive_ref.errors import InputError

from .extremes import DETAILED_CLUSTERS


def require_training_rows(model: Clusterer, X: Any) -> None:
    model._fitted()
    if len(X) != len(model.labels_):
        raise InputError(
            f"the model was fitted on {len(model.labels_)} rows, but X has {len(X)}; "
            "pass the rows that it was fitted on"
        )
    # The model's own check of the columns' number and names.
    model.scale_rows(take(X, np.arange(1)))


def take(X: Any, index: Ints) -> Any:
    """These rows, as the same kind of table, so that a frame keeps its column names."""
    if isinstance(X, list | tuple):
        return [X[row] for row in index.tolist()]
    if hasattr(X, "iloc") or hasattr(X, "column_names"):  # pandas or Arrow
        return X.take(index)
    return X[index]


def cells(X: Any, index: Ints, columns: Sequence[int]) -> Numbers:
    """These rows and columns as Python objects, since some may be categories."""
    rows = take(X, index)
    # One at a time, or a frame would turn its numbers into text to match the categories.
    return np.column_stack([np.asarray(_columns(rows, [p]), object) for p in columns])


def values(X: Any, index: Ints, columns: Sequence[int] | None = None) -> Floats:
    rows = take(X, index)
    if columns is not None:
        rows = _columns(rows, list(columns))
    return np.asarray(rows, dtype=np.float64)


def _columns(rows: Any, columns: list[int]) -> Any:
    if hasattr(rows, "column_names"):
        return rows.select(columns)
    table = np.array(rows, dtype=object) if isinstance(rows, list) else rows
    return getattr(table, "iloc", table)[:, columns]


def shown_rows(model: Clusterer, limit: int) -> Ints:
    """About `limit` rows, ascending: each cluster's share of them, and the medoids."""
    labels = model.labels_
    shuffled = np.random.default_rng(0).permutation(len(labels))
    by_cluster = shuffled[np.argsort(labels[shuffled], kind="stable")]
    drawn = by_cluster[np.linspace(0, len(labels) - 1, min(limit, len(labels))).round().astype(int)]
    # They are wanted for the clusters' numbers, which only a few clusters get.
    return np.union1d(drawn, model.medoid_indices_[:DETAILED_CLUSTERS])


def place_columns(model: Clusterer) -> tuple[int, ...]:
    """The columns that run east and north on a map, or none."""
    if model.coordinates_ is not None:
        return tuple(model.coordinates_[::-1])
    shared = model.shared_scale_
    return tuple(shared) if shared is not None and len(shared) == 2 else ()


def only_places(model: Clusterer) -> bool:
    return len(place_columns(model)) == len(model.columns_)


def measurements(model: Clusterer) -> list[int]:
    """The columns that are neither places nor categories."""
    places = place_columns(model)
    scales = enumerate(model.column_scales_)
    return [p for p, scale in scales if scale != "category" and p not in places]
