"""The estimator's arguments, checked."""

import math
from collections.abc import Iterator, KeysView, Mapping, Sequence, ValuesView
from copy import deepcopy
from dataclasses import MISSING, dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np

from cohesive_fast.running import ProgressCallback, thread_count
from cohesive_ref.errors import Argument, InputError, Message

from .arrays import Floats

CHOICES: dict[str, Sequence[str | None]] = {
    "metric": ("euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"),
    "objective": ("pooled", "paper"),
    "method": ("auto", "iterated", "regional", "quantized", "tabu"),
    "scale": (None, "standard", "minmax", "log", "auto"),
    "engine": ("fast", "ref"),
    "missing": ("error", "available"),
}
SWITCHES = ("normalize_scores", "history", "swap_clusters", "maximize")
PAPERS_ALPHA = (0.4, 0.6)
LEAST, FEWEST = "least", "fewest"
# The one column, of zeros, that stands in for a table without any.
NO_MEASUREMENT = "(no measurement)"


@dataclass(frozen=True)
class Settings:
    """The arguments of `CohesiveClustering`. Those that depend on X are checked where used."""

    n_clusters: Any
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
    # Later arguments have defaults, which leave the models of earlier releases as they were.
    demand_min: Any = None
    demand_max: Any = None
    demand_tolerance: Any = None
    n_outliers: Any = 0
    coordinates: Any = None
    categorical_features: Any = None
    shared_scale: Any = None
    order_by: Any = None
    centers: Any = None
    max_radius: Any = None
    max_diameter: Any = None
    swap_clusters: bool = False
    missing: str = "error"
    quota_min: Any = None
    quota_max: Any = None
    quota_tolerance: Any = None
    maximize: bool = False
    demand_capacity: Any = None
    max_moved: Any = None
    max_loss: float | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str | None) or value not in choices:
                listed = ", ".join(map(repr, choices))
                raise _must_be(name, f"one of {listed}", value)
        for name in SWITCHES:
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise _must_be(name, "True or False", getattr(self, name))
        if not (self.counts_clusters or self.free_count):
            require_count("n_clusters", self.n_clusters, least=1)
        if self.rounds is not None:
            require_count("rounds", self.rounds, least=0)
        if self.sample_size is not None:
            require_count("sample_size", self.sample_size, least=1)
        if self.progress is not None and not callable(self.progress):
            raise _must_be("progress", "a function or None", self.progress)
        self._check_time_limit()
        self._check_precomputed()
        require_tolerance(self.demand_tolerance, may_be_least=True)
        self._check_budgets()
        self._check_outliers()
        if self.maximize and self.free_count:
            raise InputError.of(
                "under {maximize} one group would take every row, so {n_clusters} cannot be "
                '"free"; give a number, or let it follow from the sizes'
            )

    def snapshot(self) -> "Settings":
        """A copy that later changes to the caller's lists and arrays do not reach.

        It drops `progress`, which has no use after the fit and may not pickle.
        """
        values = {name: x for name, x in vars(self).items() if is_listed(x)}
        listed = {
            name: list(x) if isinstance(x, KeysView | ValuesView) else x
            for name, x in values.items()
        }
        copies: dict[str, Any] = {
            name: deepcopy(x) for name, x in listed.items() if not isinstance(x, Iterator)
        }
        if hasattr(self.demand_capacity, "to_list"):  # a file would keep a series as a mapping
            copies["demand_capacity"] = self.demand_capacity.to_list()
        return replace(self, progress=None, **copies)

    def _check_time_limit(self) -> None:
        limit: object = self.time_limit
        if limit is None:
            return
        if not isinstance(limit, Real) or not 0 < float(limit) < math.inf:
            raise _must_be("time_limit", "a positive number of seconds", limit)
        if self.engine == "ref":
            raise InputError.of(
                "the reference engine has no clock; set {rounds} instead of {time_limit}"
            )

    def _check_precomputed(self) -> None:
        if self.metric != "precomputed":
            return
        if self.missing != "error":
            raise InputError.of("a precomputed matrix needs every score; leave out {missing}")
        if self.scale not in (None, "auto") or self.feature_weights is not None:
            raise InputError.of(
                "a precomputed matrix has no attributes to scale or weight; "
                "leave out {scale} and {feature_weights}"
            )

    def _check_budgets(self) -> None:
        moved, loss = self.max_moved, self.max_loss
        is_amount = is_number(moved) and 0 <= moved < math.inf
        if not (moved is None or is_amount or is_word(moved, FEWEST)):
            raise _must_be("max_moved", 'a count, a share from 0.0 to 1.0, or "fewest"', moved)
        if not (loss is None or (is_number(loss) and 0 <= loss < math.inf)):
            raise _must_be("max_loss", "a share of 0 or more, such as 0.05 for 5%", loss)

    def _check_outliers(self) -> None:
        given = self.n_outliers
        if not is_number(given) or not (given >= 0 if is_count(given) else 0 <= given < 1):
            raise _must_be("n_outliers", "a count of rows, or a share below 1.0", given)

    @property
    def counts_clusters(self) -> bool:
        """Whether the number of clusters follows from the bounds."""
        return is_word(self.n_clusters, "auto")

    @property
    def free_count(self) -> bool:
        """Whether the search chooses the number of clusters."""
        return is_word(self.n_clusters, "free")

    @property
    def sizes_default_to_equal(self) -> bool:
        """Groups that are to be alike have equal sizes, unless there are bounds."""
        bounds: tuple[Any, ...] = (self.size_min, self.size_max, self.demand_min, self.demand_max)
        bounds += (self.demand_capacity,)
        return bool(self.maximize) and all(bound is None for bound in bounds)

    @property
    def takes_gaps(self) -> bool:
        return self.missing == "available"

    @property
    def threads(self) -> int:
        return thread_count(self.n_jobs)

    @property
    def alphas(self) -> tuple[float, float]:
        first, second = _weights("alpha", self.alpha, 2, "compactness and variance").tolist()
        if self.maximize and (first, second) == PAPERS_ALPHA:
            # Scores that vary more within a group do not make the groups more alike.
            return 1.0, 0.0
        return first, second

    def weights(self, columns: Sequence[str]) -> Floats:
        """One weight per column. A mapping names its columns, and the others weigh 1."""
        given = {} if self.feature_weights is None else self.feature_weights
        if hasattr(given, "to_dict") and set(given.to_dict()) <= set(columns):
            given = given.to_dict()
        if isinstance(given, Mapping):
            if unknown := [name for name in given if name not in columns]:
                raise InputError.of(
                    "{feature_weights} names {0!r}, but the columns are {1}",
                    unknown[0],
                    list(columns),
                )
            given = [given.get(name, 1.0) for name in columns]
        return _weights("feature_weights", given, len(columns), "the columns")


ADDED = {f.name: f.default for f in fields(Settings) if f.default is not MISSING}


def is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_word(value: object, word: str) -> bool:
    """An array would compare cell by cell."""
    return isinstance(value, str) and value == word


def is_listed(value: object) -> bool:
    """Whether this is a value for each cluster or row, rather than one value."""
    return not isinstance(value, str) and np.iterable(value)


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def require_count(name: str | Message, value: Any, *, least: int) -> None:
    if not is_count(value) or value < least:
        raise _must_be(name, f"a whole number, at least {least}", value)


def require_tolerance(given: object, *, may_be_least: bool = False) -> None:
    wanted = "a share from 0 to 1, such as 0.05 for 5%" + ', or "least"' * may_be_least
    for share in given.values() if isinstance(given, Mapping) else [given]:
        is_share = is_number(share) and 0 <= share <= 1
        if not (share is None or is_share or (may_be_least and is_word(share, LEAST))):
            raise _must_be("demand_tolerance", wanted, share)


def _must_be(name: str | Message, wanted: str, value: object) -> InputError:
    subject = Argument(name) if isinstance(name, str) else name
    return InputError.of("{0} must be {1}; got {2!r}", subject, wanted, value)


def restated(error: InputError, message: Message) -> InputError:
    """The same kind of error in other words. A nearest miss comes along."""
    other = type(error).of("{0}", message)
    other.__dict__ = vars(error) | vars(other)
    return other


def draw_seed(random_state: Any) -> int:
    """The seed of the search: an integer as it is, and otherwise a draw from the generator."""
    if is_count(random_state) and 0 <= random_state < 2**64:
        return int(random_state)
    if random_state is None:
        # scikit-learn users expect np.random.seed to govern this case.
        return int(np.random.randint(2**31 - 1))  # noqa: NPY002
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(random_state.bytes(4), "little")
    raise _must_be(
        "random_state",
        "None, a NumPy generator, or a whole number from 0 to 2**64 - 1",
        random_state,
    )


def _weights(name: str, given: Any, count: int, owners: str) -> Floats:
    wanted = f"{count} finite, non-negative numbers, for {owners}, and not all 0"
    try:
        weights = np.array(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise _must_be(name, wanted, given) from error
    usable = np.isfinite(weights) & (weights >= 0)
    if weights.shape != (count,) or not usable.all() or not weights.any():
        raise _must_be(name, wanted, given)
    return weights


def read_per_row(name: str, given: Any, n_rows: int) -> Floats:
    """One number for each row, with NaN for a missing one."""
    try:
        values = as_printed(given)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError.of(
            "{0} must be numbers, one for each row; got {1!r:.60}", Argument(name), given
        ) from error
    if values.shape not in ((n_rows,), (n_rows, 1)):
        raise InputError.of(
            "{0} has shape {1}; give one number for each of the {2} rows",
            Argument(name),
            values.shape,
            n_rows,
        )
    return values.reshape(n_rows)


def as_printed(given: Any) -> Floats:
    """A copy as doubles, in which a single-precision 0.1 is still 0.1."""
    values = np.asarray(given)
    if values.dtype.kind not in "biufO":
        raise TypeError(f"{values.dtype} is no type of number")
    narrow = values.dtype.kind == "f" and values.dtype.itemsize < 8
    numbers = (values.astype(str) if narrow else values).astype(np.float64)
    if np.ma.isMaskedArray(given):
        numbers[np.ma.getmaskarray(given)] = np.nan
    return numbers
