"""The rows of a fit, embedded once for all of its steps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from time import monotonic
from typing import Any

from cohesive_ref.errors import InputError
from cohesive_ref.statement.conflicts import additions, check_conflicts
from cohesive_ref.statement.constraints import Specification

from ..anomaly.periods import read_time
from ..arrays import Floats, Numbers
from ..constraints.gaps import filled_for_job
from ..constraints.posing import Posed
from ..constraints.preferences import PREFERENCES
from ..constraints.specification import read_specification, tolerances, with_least_tolerances
from ..fitted import FixedCenters
from ..inputs import Table
from ..settings import NO_MEASUREMENT, Settings, is_count, is_word
from ..space.categories import Value
from ..space.embedding import fit_space
from ..space.imputation import completed, gapped_rows, spread_over_gaps
from ..space.space import Space
from ..weights import Sample, normalized, read_weights, weighted_sample
from .centers import DEFAULT_N_CLUSTERS, read_centers, space_of_costs
from .replanning import Earlier, EarlierPlan, no_such_centre, read_earlier, with_new_names
from .tuning import DESCRIBING_SECONDS

# Under these, `scale="auto"` leaves the columns as they are.
UNSCALED_METRICS = ("cosine", "precomputed")


@dataclass(frozen=True)
class Training:
    """The training data with its gaps filled (`X`) and embedded (`rows`), and what is asked.

    `specification` has no bounds yet. `earlier` is `init`, if that holds labels. `began` is when
    the fit did, on the monotonic clock. `time` is that argument of `fit`, and `original` is X
    with its gaps. `preferences` are as they were read, and join the specification once the clusters
    have numbers. `names` are those of all clusters, if a table of costs or given labels have them.
    `given_plan` is `earlier` beside given labels.
    """

    X: Numbers
    rows: Floats
    columns: tuple[str, ...]
    named: bool
    space: Space
    settings: Settings
    specification: Specification
    began: float
    sample_weight: Floats | None
    centers: FixedCenters | None
    earlier: Earlier | None
    time: Any = None
    original: Numbers | None = None
    preferences: Mapping[str, Any] = field(default_factory=dict)
    names: tuple[Value, ...] | None = None
    given_plan: EarlierPlan | None = None

    @cached_property
    def weights(self) -> Floats | None:
        """The row weights, normalised."""
        return normalized(self.sample_weight)

    @cached_property
    def additions(self) -> list[str]:
        """The arguments in use that the paper's problem does not have."""
        settings = self.settings
        return additions(
            self.specification,
            centers=self.centers,
            maximize=settings.maximize,
            is_free=settings.free_count,
        )

    @property
    def constrained(self) -> bool:
        """Whether there is more than size bounds, so that no sample can stand for the rows."""
        return bool(self.additions)

    @property
    def needs_regions(self) -> bool:
        """Whether both searches would run the passes of the regional one."""
        has_strata = "strata" in self.additions and not self.allots_centers
        return has_strata or self.settings.maximize or self.settings.free_count

    @property
    def seconds_left(self) -> float:
        """For searching, before what is kept back to describe the result."""
        if (limit := self.settings.time_limit) is None:
            return math.inf
        reserve = min(limit / 4, DESCRIBING_SECONDS * len(self.X))
        return limit - reserve - (monotonic() - self.began)

    def is_out_of_time(self) -> bool:
        return self.seconds_left <= 0

    @property
    def least_size(self) -> int:
        """A fixed centre may serve no row, unless it is a row itself."""
        return int(
            self.centers is None or (self.space.precomputed and not self.centers.are_columns)
        )

    def sample(self, size: int, seed: int = 0) -> Sample:
        return weighted_sample(len(self.X), size, self.sample_weight, seed)

    @property
    def is_measured(self) -> bool:
        return self.columns != (NO_MEASUREMENT,)

    def check_conflicts(self) -> None:
        check_conflicts(set(self.additions) - ({"strata"} if self.allots_centers else set()))

    @property
    def allots_centers(self) -> bool:
        """Whether the fit gives each fixed centre a stratum, and the twins then see none."""
        stated, others = set(self.additions), {"connectivity", "classes", "shares", "n_outliers"}
        return {"strata", "centers"} <= stated and not stated & others

    def earlier_plan(self, n_clusters: int) -> EarlierPlan:
        assert self.earlier is not None
        if self.given_plan is not None:
            return self.given_plan
        plan = self.earlier.plan(n_clusters, self.centers.labels if self.centers else self.names)
        if plan.closed and len(plan.closed) == len(self.earlier.values):
            if self.names is not None and not self.centers:
                raise InputError.of("no label of {init} is a column of {costs}; name them alike")
            raise no_such_centre("init", plan.closed[0])
        return plan

    def cluster_names(self, n_clusters: int) -> tuple[Value, ...] | None:
        """Those of the centres, of the columns of `costs`, of `init`, or that `costs` uses."""
        if self.centers or self.names:
            return self.centers.names if self.centers else self.names
        if self.earlier is not None:
            return self.earlier_plan(n_clusters).names
        used = getattr(self.preferences.get("costs"), "names", None)
        if used and len(used) > n_clusters:
            raise InputError.of(
                "{costs} names {0} clusters, but {n_clusters} is {1}; raise it",
                len(used),
                n_clusters,
            )
        return used and with_new_names(used, n_clusters)

    def posed(self, specification: Specification, searched: Sample | None = None) -> Posed:
        """The problem of the rows `searched`, which are all by default."""
        centers = self.centers
        return Posed.of(
            self.space,
            self.rows,
            searched or self.sample(len(self.X)),
            specification,
            centers=centers
            and ("columns" if centers.are_columns else centers.embedded(self.space)),
            alpha=self.settings.alphas,
            objective=self.settings.objective,
            maximize=self.settings.maximize,
            columns=centers.points if centers and centers.are_columns else None,
        )


def prepare(
    table: Table, settings: Settings, per_row: dict[str, Any], earlier: Earlier | None = None
) -> Training:
    """`per_row` holds the keywords of `fit`. `earlier` is given if `init` is a fitted model."""
    began, X = monotonic(), table.rows
    weights = read_weights(per_row.get("sample_weight"), len(X))
    columns = table.names or tuple(f"x{p}" for p in range(X.shape[1]))
    settings = _with_defaults(settings, per_row, is_measured=columns != (NO_MEASUREMENT,))
    if is_word(settings.centers, "columns"):
        space, rows = space_of_costs(X, settings)
    else:
        space, rows = fit_space(spread_over_gaps(X), columns, settings, table.vocabulary, weights)
    specification = read_specification(len(X), settings, space, per_row)
    if len(gapped_rows(X)):
        X = completed(filled_for_job(X, specification, space, weights, settings.maximize), space)
        rows = space.embed(X)
    tolerances(specification, settings)  # refuses a bound on a demand that is not given
    if columns == (NO_MEASUREMENT,):  # nothing is gained by clusters that are less even
        settings = with_least_tolerances(specification, settings)
    costs = per_row.get("costs")
    training = Training(
        X,
        rows,
        columns,
        table.names is not None,
        space,
        settings,
        specification,
        began,
        weights,
        read_centers(settings, columns, space, named=table.names is not None),
        earlier or read_earlier(settings.init, len(X)),
        time=read_time(per_row.get("time"), len(X)),
        original=table.rows,
        preferences={name: per_row[name] for name in PREFERENCES if per_row.get(name) is not None},
        names=costs.names if costs and costs.table else None,
    )
    training.check_conflicts()
    return training


def _with_defaults(settings: Settings, per_row: dict[str, Any], *, is_measured: bool) -> Settings:
    """The defaults that depend on other arguments."""
    if settings.sizes_default_to_equal and per_row.get("strata") is None:
        settings = replace(settings, size_min="equal")
    if settings.maximize and settings.scale == "auto" and settings.metric not in UNSCALED_METRICS:
        # Groups with equal means of the logarithms would not have equal means.
        settings = replace(settings, scale="standard")
    if not is_measured:  # all scores are 0, and this measure takes the least time to say so
        settings = replace(settings, metric="sqeuclidean", alpha=(1.0, 0.0), scale=None)
    costs = per_row.get("costs")
    if (
        costs
        and costs.n_columns
        and is_count(settings.n_clusters)
        and settings.n_clusters == DEFAULT_N_CLUSTERS
    ):
        settings = replace(settings, n_clusters=costs.n_columns)
    return settings
