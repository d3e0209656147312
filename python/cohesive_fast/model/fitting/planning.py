"""From the settings to a `Plan`, for a given number of clusters."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ..arrays import Flags, Ints
from ..constraints.bounds import resolve_bounds, stated_bounds
from ..constraints.demands import DemandBounds, balanced, exact_total, stated_demand_bounds
from ..constraints.plan import Plan
from .counting import evens_sizes
from .training import Training


def plans(training: Training, n_clusters: int) -> Iterator[Plan]:
    """The plan that the settings state, after one with even sizes if those are wanted."""
    settings, requirements = training.settings, training.requirements
    n_kept = len(training.X) - requirements.n_outliers
    bounds = resolve_bounds(settings.size_min, settings.size_max, n_kept, n_clusters, least=1)
    plan = Plan(bounds, demand_bounds(training, n_clusters), requirements)
    if evens_sizes(training):
        yield replace(plan, bounds=resolve_bounds("equal", None, n_kept, n_clusters, least=1))
        if not requirements.ties_rows:
            return
    yield plan


def stated_plan(training: Training, labels: Ints) -> Plan:
    """What a partition made elsewhere is held to. No partition need be able to meet it."""
    settings, requirements, k = training.settings, training.requirements, int(labels.max()) + 1
    n_kept = len(training.X) - requirements.n_outliers
    bounds = stated_bounds(settings.size_min, settings.size_max, n_kept, k, least=1)
    return Plan(bounds, demand_bounds(training, k, labels >= 0), requirements)


def demand_bounds(
    training: Training, n_clusters: int, kept: Flags | None = None, margin: float = 0.0
) -> DemandBounds | None:
    """A tolerance, less the share `margin` of it, lies about the mean of the rows `kept`.

    Before those are known, each row left out counts with the mean demand.
    """
    settings, requirements, n_rows = training.settings, training.requirements, len(training.X)
    if requirements.demands is None:
        return None
    bounds = stated_demand_bounds(settings.demand_min, settings.demand_max, n_clusters)
    if (tolerance := settings.tolerance) is None:
        return bounds
    if kept is None:
        total = requirements.total_demand * Fraction(n_rows - requirements.n_outliers, n_rows)
    else:
        total = Fraction(exact_total(requirements.demands[kept]))
    return balanced(bounds, total, tolerance * (1 - margin) if margin else tolerance)
