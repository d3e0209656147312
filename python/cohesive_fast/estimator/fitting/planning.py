"""From the settings to a `Plan`, for a given number of clusters."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ..bounds import resolve_bounds, stated_bounds
from ..demands import DemandBounds, balanced, stated_demand_bounds
from ..plan import Plan
from .counting import evens_sizes
from .training import Training


def plans(training: Training, n_clusters: int) -> Iterator[Plan]:
    """The plan that the settings state, after one with even sizes if those are wanted."""
    settings, requirements = training.settings, training.requirements
    n_kept = len(training.X) - requirements.n_outliers
    bounds = resolve_bounds(settings.size_min, settings.size_max, n_kept, n_clusters, least=1)
    plan = Plan(bounds, _demand_bounds(training, n_clusters), requirements)
    if evens_sizes(training):
        yield replace(plan, bounds=resolve_bounds("equal", None, n_kept, n_clusters, least=1))
        if not requirements.ties_rows:
            return
    yield plan


def stated_plan(training: Training, n_clusters: int) -> Plan:
    """What a partition made elsewhere is held to. No partition need be able to meet it."""
    settings, requirements = training.settings, training.requirements
    n_kept = len(training.X) - requirements.n_outliers
    bounds = stated_bounds(settings.size_min, settings.size_max, n_kept, n_clusters, least=1)
    return Plan(bounds, _demand_bounds(training, n_clusters), requirements)


def _demand_bounds(training: Training, n_clusters: int) -> DemandBounds | None:
    settings, requirements, n_rows = training.settings, training.requirements, len(training.X)
    if requirements.demands is None:
        return None
    bounds = stated_demand_bounds(settings.demand_min, settings.demand_max, n_clusters)
    if (tolerance := settings.tolerance) is None:
        return bounds
    # Which rows will be left out is not known yet, so each counts with the mean demand.
    kept = Fraction(n_rows - requirements.n_outliers, n_rows)
    return balanced(bounds, requirements.total_demand * kept, tolerance)
