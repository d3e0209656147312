"""The rows of a fit, embedded once for all of its steps."""

from dataclasses import dataclass, replace
from functools import cached_property
from time import monotonic
from typing import Any

from cohesive_ref.statement.conflicts import additions, check_conflicts
from cohesive_ref.statement.constraints import Specification

from ..arrays import Floats, Ints, Numbers
from ..constraints.posing import Posed
from ..constraints.specification import read_specification, tolerances
from ..fitted import FixedCenters
from ..inputs import Table
from ..settings import Settings
from ..space.categories import Value
from ..space.embedding import fit_space
from ..space.imputation import completed, gapped_rows, spread_over_gaps
from ..space.space import Space
from ..weights import Sample, normalized, read_weights, weighted_sample
from .centers import read_centers
from .replanning import Earlier, read_earlier


@dataclass(frozen=True)
class Training:
    """The training data with its gaps filled (`X`) and embedded (`rows`), and what is asked.

    `specification` has no bounds yet. `earlier` is `init`, if that holds labels. `began` is when
    the fit did, on the monotonic clock. `time` is that argument of `fit`, and `original` is X
    with its gaps.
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
        return not {"maximize", "n_clusters", "strata"}.isdisjoint(self.additions)

    @property
    def least_size(self) -> int:
        """A fixed centre may serve no row, unless it is a row itself."""
        return int(self.centers is None or self.space.precomputed)

    def sample(self, size: int, seed: int = 0) -> Sample:
        return weighted_sample(len(self.X), size, self.sample_weight, seed)

    def earlier_labels(self, n_clusters: int) -> tuple[Ints, tuple[Value, ...] | None]:
        assert self.earlier is not None
        return self.earlier.numbered(n_clusters, self.centers.labels if self.centers else None)

    def posed(self, specification: Specification, searched: Sample | None = None) -> Posed:
        """The problem of the rows `searched`, which are all by default."""
        return Posed.of(
            self.space,
            self.rows,
            searched or self.sample(len(self.X)),
            specification,
            centers=self.centers and self.centers.embedded(self.space),
            alpha=self.settings.alphas,
            objective=self.settings.objective,
            maximize=self.settings.maximize,
        )


def prepare(
    table: Table, settings: Settings, sample_weight: Any = None, time: Any = None, **per_row: Any
) -> Training:
    """`sample_weight`, `time` and `per_row` are the keywords of `CohesiveClustering.fit`."""
    began, X = monotonic(), table.rows
    if settings.sizes_default_to_equal and per_row.get("strata") is None:
        settings = replace(settings, size_min="equal")
    weights = read_weights(sample_weight, len(X))
    columns = table.names or tuple(f"x{p}" for p in range(X.shape[1]))
    space, rows = fit_space(spread_over_gaps(X), columns, settings, table.vocabulary, weights)
    if len(gapped_rows(X)):
        X = completed(X, space)
        rows = space.embed(X)
    specification = read_specification(len(X), settings, space, per_row)
    tolerances(specification, settings)  # refuses a bound on a demand that is not given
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
        read_centers(settings, columns, space),
        read_earlier(settings.init, len(X)),
        time=time,
        original=table.rows,
    )
    check_conflicts(training.additions)
    return training
