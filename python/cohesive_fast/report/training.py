"""Pick rows out of the training data, whatever kind of table it is."""

from typing import Any

import numpy as np
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import check_is_fitted

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.estimator.arrays import Floats, Ints, groups, sample
from cohesive_ref.errors import InputError


def require_training_rows(model: CohesiveClustering, X: Any) -> None:
    check_is_fitted(model)
    if len(X) != len(model.labels_):
        raise InputError(
            f"the model was fitted on {len(model.labels_)} rows, but X has {len(X)}; "
            "pass the rows that it was fitted on"
        )
    # The model's own check of the columns' number and names.
    model.scale_rows(take(X, np.arange(1)))


def take(X: Any, index: Ints) -> Any:
    """These rows, as the same kind of table, so that a frame keeps its column names."""
    return _safe_indexing(X, index)


def values(X: Any, index: Ints) -> Floats:
    return np.asarray(take(X, index), dtype=np.float64)


def shown_rows(model: CohesiveClustering, limit: int) -> Ints:
    """About `limit` rows, ascending: each cluster's share of them, and its medoid."""
    share = limit / len(model.labels_)
    clusters = groups(model.labels_, len(model.cluster_sizes_))
    drawn = [group[sample(len(group), round(share * len(group)))] for group in clusters]
    return np.unique(np.concatenate([*drawn, model.medoid_indices_]))


def column_values(model: CohesiveClustering, field: str) -> Floats:
    """One field of the rules, with a row per cluster and a column per attribute."""
    flat = np.array([getattr(rule, field) for rule in model.rules()])
    return flat.reshape(-1, len(model.columns_))
