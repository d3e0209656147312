"""The estimator's arguments, checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from cohesive_fast.running import ProgressCallback, thread_count
from cohesive_ref.errors import InputError

from .arrays import Floats

CHOICES: dict[str, Sequence[str | None]] = {
    "metric": ("euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"),
    "objective": ("pooled", "paper"),
    "method": ("iterated", "tabu"),
    "scale": (None, "standard", "minmax", "log", "auto"),
    "engine": ("fast", "ref"),
}
# The arguments that the first release lacked, with the values that leave its models as they were.
ADDED: dict[str, Any] = {
    "demand_min": None,
    "demand_max": None,
    "demand_tolerance": None,
    "n_outliers": 0,
    "coordinates": None,
    "categorical_features": None,
    "order_by": None,
}
SWITCHES = ("normalize_scores", "history")


@dataclass(frozen=True)
class Settings:
    """The arguments of `CohesiveClustering`. Those that depend on X are checked where used."""

    n_clusters: int
    size_min: Any
    size_max: Any
    metric: str
    feature_weights: Any
    alpha: Any
    objective: str
    method: str
    scale: str | None
    init: Any
    time_limit: float | None
    random_state: Any
    n_jobs: int | None
    verbose: bool
    normalize_scores: bool
    rounds: int | None
    sample_size: int | None
    history: bool
    progress: ProgressCallback | None
    engine: str
    demand_min: Any
    demand_max: Any
    demand_tolerance: float | None
    n_outliers: Any
    coordinates: Any
    categorical_features: Any
    order_by: Any

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str | None) or value not in choices:
                listed = ", ".join(map(repr, choices))
                raise InputError(f"{name} must be one of {listed}; got {value!r}")
        for name in SWITCHES:
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False; got {getattr(self, name)!r}")
        require_count("n_clusters", self.n_clusters, least=1)
        if self.rounds is not None:
            require_count("rounds", self.rounds, least=0)
        if self.sample_size is not None:
            require_count("sample_size", self.sample_size, least=1)
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function or None; got {self.progress!r}")
        self._check_time_limit()
        self._check_precomputed()

    def _check_time_limit(self) -> None:
        limit: object = self.time_limit
        if limit is None:
            return
        if not isinstance(limit, Real) or not 0 < float(limit) < math.inf:
            raise InputError(f"time_limit must be a positive number of seconds; got {limit!r}")
        if self.engine == "ref":
            raise InputError("the reference engine has no clock; set rounds instead of time_limit")

    def _check_precomputed(self) -> None:
        if self.metric != "precomputed":
            return
        if self.scale not in (None, "auto") or self.feature_weights is not None:
            raise InputError(
                "a precomputed matrix has no attributes to scale or weight; "
                "leave out scale and feature_weights"
            )

    @property
    def threads(self) -> int:
        return thread_count(self.n_jobs)

    @property
    def alphas(self) -> tuple[float, float]:
        first, second = _weights("alpha", self.alpha, 2, "compactness and variance").tolist()
        return first, second

    def weights(self, columns: Sequence[str]) -> Floats:
        """One weight per column. A mapping names its columns, and the others weigh 1."""
        given = {} if self.feature_weights is None else self.feature_weights
        if hasattr(given, "to_dict") and set(given.to_dict()) <= set(columns):
            given = given.to_dict()
        if isinstance(given, Mapping):
            if unknown := [name for name in given if name not in columns]:
                raise InputError(
                    f"feature_weights names {unknown[0]!r}, but the columns are {list(columns)}"
                )
            given = [given.get(name, 1.0) for name in columns]
        return _weights("feature_weights", given, len(columns), "the columns")


def is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def require_count(name: str, value: Any, *, least: int) -> None:
    if not is_count(value) or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")


def draw_seed(random_state: Any) -> int:
    """The seed of the search: an integer as it is, and otherwise a draw from the generator."""
    if is_count(random_state) and 0 <= random_state < 2**64:
        return int(random_state)
    if random_state is None:
        # scikit-learn users expect np.random.seed to govern this case.
        return int(np.random.randint(2**31 - 1))  # noqa: NPY002
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(random_state.bytes(4), "little")
    raise InputError(
        "random_state must be None, a NumPy generator, or a whole number from 0 to 2**64 - 1; "
        f"got {random_state!r}"
    )


def _weights(name: str, given: Any, count: int, owners: str) -> Floats:
    advice = (
        f"{name} must be {count} finite, non-negative numbers, for {owners}, "
        f"and not all 0; got {given!r}"
    )
    try:
        weights = np.array(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(advice) from error
    usable = np.isfinite(weights) & (weights >= 0)
    if weights.shape != (count,) or not usable.all() or not weights.any():
        raise InputError(advice)
    return weights
