"""Whether a fit runs the quantised search. The rule reads neither the machine nor X's container."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from cohesive_ref.errors import Message
from cohesive_ref.statement.quantized import check_quantizable, is_sum_of_squares

from ..settings import PAPERS_ALPHA, Settings

# "auto" chooses it from this many columns, rows, and rows in a cluster on. With fewer, the other
# searches end lower, and take only seconds.
LEAST_COLUMNS, LEAST_ROWS, LEAST_SIZE = 48, 10_000, 16
# The arguments that it takes. Any other must have its default. It records no history, but asking
# for one must not change the labels.
TAKEN = {
    *("n_clusters", "size_min", "size_max", "metric", "feature_weights", "alpha", "objective"),
    *("method", "scale", "normalize_scores", "time_limit", "rounds", "sample_size"),
    *("random_state", "n_jobs", "verbose", "progress", "engine", "history"),
}
CALLER_OF_FIT = 5


class SlowMeasureWarning(UserWarning):
    """The default measure is slow on many wide rows, where the sum of squares is quick."""


def other_arguments(settings: Settings, per_row: Mapping[str, Any]) -> list[str]:
    """The arguments in use that the quantised search does not take."""

    def is_set(value: Any) -> bool:
        is_default = isinstance(value, str | int | float) and value in (0, "error")
        return not (value is None or is_default)

    names = [f.name for f in fields(Settings) if f.name not in TAKEN]
    # The first column is a valid order, and no row may move at all under a budget of 0.
    zero_counts = ("order_by", "max_moved", "max_loss")
    given = {name: getattr(settings, name) for name in names}
    used = [n for n, v in given.items() if (v is not None if n in zero_counts else is_set(v))]
    used += [name for name, value in per_row.items() if value is not None]
    return used + ["n_clusters"] * settings.free_count


def may_run(X: Any, settings: Settings, per_row: Mapping[str, Any]) -> bool:
    """As far as the arguments tell. If the search is asked for by name, they must suit it."""
    if settings.method not in ("auto", "quantized"):
        return False
    others, measure = other_arguments(settings, per_row), (settings.metric, settings.alphas)
    if settings.method == "quantized":
        check_quantizable(others, *measure, settings.objective)
        return True
    if others:
        return False
    if measure == ("euclidean", PAPERS_ALPHA):
        _warn_if_slow(X)
    return is_sum_of_squares(*measure, settings.objective)


def is_large(n_rows: int, width: int, n_clusters: int = 1) -> bool:
    return width >= LEAST_COLUMNS and n_rows >= max(LEAST_ROWS, LEAST_SIZE * n_clusters)


def _warn_if_slow(X: Any) -> None:
    if (shape := apparent_shape(X)) is not None and is_large(*shape):
        message = Message.of(
            "{X} has {0} columns, on which the default measure is slow; for embeddings and other "
            "wide rows, {metric} sqeuclidean or cosine with {alpha} 1,0 is many times as fast",
            shape[1],
        )
        warnings.warn(SlowMeasureWarning(message), stacklevel=CALLER_OF_FIT)


def apparent_shape(X: Any) -> tuple[int, int] | None:
    """Without reading the rows. A Dask collection of unknown length is taken to be long."""
    shape: Any = (len(X), len(X[0])) if _is_nested_list(X) else getattr(X, "shape", ())
    if len(shape) != 2:
        return None
    n_rows, width = shape
    return n_rows if isinstance(n_rows, int) else LEAST_ROWS, width


def _is_nested_list(X: Any) -> bool:
    return isinstance(X, list | tuple) and bool(X) and hasattr(X[0], "__len__")
