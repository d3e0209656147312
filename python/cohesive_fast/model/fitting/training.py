"""The rows of a fit, embedded once for all of its steps."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cohesive_ref.statement.constraints import Specification

from ..arrays import Floats, Ints, Numbers
from ..constraints.specification import read_specification, tolerances
from ..fitted import FixedCenters, problem_arguments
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
    the fit did, on the monotonic clock.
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

    @cached_property
    def weights(self) -> Floats | None:
        """The row weights, normalised."""
        return normalized(self.sample_weight)

    @property
    def constrained(self) -> bool:
        """Whether there is more than size bounds, so that no sample can stand for the rows."""
        specification = self.specification
        others = specification.demands or self.centers or self.needs_regions
        return bool(others) or not specification.bounds_only_sizes

    @property
    def needs_regions(self) -> bool:
        """Whether both searches would run the passes of the regional one."""
        settings = self.settings
        return settings.maximize or settings.free_count or self.specification.strata is not None

    @property
    def least_size(self) -> int:
        """A fixed centre may serve no row, unless it is a row itself."""
        return int(self.centers is None or self.space.precomputed)

    def sample(self, size: int, seed: int = 0) -> Sample:
        return weighted_sample(len(self.X), size, self.sample_weight, seed)

    def earlier_labels(self, n_clusters: int) -> tuple[Ints, tuple[Value, ...] | None]:
        assert self.earlier is not None
        return self.earlier.numbered(n_clusters, self.centers.labels if self.centers else None)

    def problem(self, searched: Sample, specification: Specification) -> dict[str, Any]:
        """The keywords of either twin's `Problem`, for these rows."""
        rows = self.space, self.rows, searched, specification, self.centers
        measure = self.settings.alphas, self.settings.objective
        return problem_arguments(*rows, *measure, maximize=self.settings.maximize)


def prepare(
    table: Table, settings: Settings, sample_weight: Any = None, **per_row: Any
) -> Training:
    """`sample_weight` and `per_row` are the keywords of `CohesiveClustering.fit`."""
    began, X = time.monotonic(), table.rows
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
    return Training(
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
    )
