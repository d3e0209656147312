"""The argument `centers`, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from . import checks

LARGEST_VALUE = 1e150  # its square does not overflow


@dataclass(frozen=True)
class Centres:
    """Fixed centres: `points`, or `rows` of a square matrix, or else the data's columns."""

    points: list[list[float]] | None = None
    rows: list[int] | None = None


def read_centres(
    given: Any, shape: tuple[int, int], k: int, metric: str, feature_weights: Sequence[float]
) -> Centres:
    n, n_columns = shape
    if isinstance(given, str):
        if given != "columns" or metric != "precomputed":
            raise InputError.of(
                '{centers} must be points or, if {metric} is "precomputed", row numbers or '
                '"columns"; got {0!r:.40}',
                given,
            )
        _check_count(n_columns, k)
        return Centres()
    if metric == "precomputed":
        rows = checks.sequence("centers", given, "row numbers")
        _check_count(len(rows), k)
        numbers = (
            checks.whole(checks.entry("centers", s), t, 0, n - 1) for s, t in enumerate(rows)
        )
        return Centres(rows=list(numbers))
    points = checks.rows(given, "centers")
    _check_count(len(points), k)
    if len(points[0]) != n_columns:
        raise InputError.of(
            "{centers} has {0} columns and {data} has {1}; give both the same columns",
            *(len(points[0]), n_columns),
        )
    for s, point in enumerate(points):
        size = max(abs(w_p * x_p) for w_p, x_p in zip(feature_weights, point, strict=True))
        if size > LARGEST_VALUE:
            text = "{0} is so large that its square overflows; scale the data down"
            raise InputError.of(text, checks.entry("centers", s))
        if size == 0 and metric == "cosine":
            text = "{0} is all zero, so it has no direction under the cosine metric; replace it"
            raise InputError.of(text, checks.entry("centers", s))
    return Centres(points=points)


def _check_count(count: int, k: int) -> None:
    if count != k:
        raise InputError.of(
            "{centers} holds {0}, but {n_clusters} is {1}; give one centre for each cluster",
            *(count, k),
        )
