"""The specifications that the settings state for a given number of clusters."""

from collections.abc import Iterator

import numpy as np

from cohesive_ref.statement.conflicts import additions
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.strata import allocation

from ...constraints.bounds import Bounds, resolve_bounds
from ...constraints.specification import with_demand_bounds
from ..training import Training
from .counting import evens_sizes


def specifications(training: Training, n_clusters: int) -> Iterator[Specification]:
    """The specification that the settings state, after one with even sizes if those are wanted."""
    settings, n_kept, least = training.settings, training.specification.n_kept, training.least_size
    bounds = resolve_bounds(settings.size_min, settings.size_max, n_kept, n_clusters, least=least)
    specification = with_demand_bounds(training.specification, settings, n_clusters)
    if specification.strata is not None and settings.sizes_default_to_equal:
        bounds = _equal_sizes(bounds.applied_to(specification))
    if evens_sizes(training):
        yield _equal_sizes(bounds.applied_to(specification)).applied_to(specification)
        # Rows that are left out do not stand in the way of even sizes, but other constraints may.
        if set(additions(specification)) <= {"n_outliers"}:
            return
    yield bounds.applied_to(specification)


def _equal_sizes(specification: Specification) -> Bounds:
    """Sizes that differ by at most one; under strata, within each of them."""
    if specification.strata is None:
        return resolve_bounds(
            "equal", None, specification.n_kept, specification.n_clusters, least=1
        )
    specification.check_possible()
    shared = allocation(specification, None)
    kept = np.array(specification.strata.totals) - np.array(shared.left_out or 0)
    rows, clusters = (
        kept[shared.cluster_strata],
        np.bincount(shared.cluster_strata)[shared.cluster_strata],
    )
    return Bounds(rows // clusters, -(-rows // clusters))
