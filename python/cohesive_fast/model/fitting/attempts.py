"""Find a partition that meets the settings, by as many searches as that takes."""

import time
from dataclasses import dataclass, replace

import numpy as np

from cohesive_ref.errors import InfeasibleError, NoPartitionError
from cohesive_ref.results import SearchResult

from ..arrays import Ints
from ..constraints.plan import Plan
from ..sampling import sample
from ..settings import Settings
from .counting import cluster_counts, first_that_works
from .methods import choose_method, searched_rows
from .planning import demand_bounds, plans
from .search import say, search
from .starts import starting_labels
from .training import Training

# About what a row costs after the search. Up to a quarter of `time_limit` is kept back for that.
DESCRIBING_SECONDS = 5e-6
# The shares of a tolerance that are given up, search by search, while the mean will not settle.
MARGINS = (0.0, 0.0, 0.25, 0.5, 0.75)


@dataclass(frozen=True)
class Found:
    """A search that succeeded, on the rows `searched`."""

    plan: Plan
    method: str
    searched: Ints
    result: SearchResult


def find(training: Training, seed: int) -> Found:
    counts = cluster_counts(training)
    # Only constraints can fail a search, and only then must time be kept for another.
    retries = (len(counts) > 1 and training.requirements) or _mean_is_open(training)
    return first_that_works(counts, lambda k: _attempt(training, k, seed, 0.5 if retries else 1.0))


def _attempt(training: Training, n_clusters: int, seed: int, share: float) -> Found:
    *hopeful, last = plans(training, n_clusters)
    for plan in hopeful:
        try:
            return _search(training, plan, seed, share)
        except (InfeasibleError, NoPartitionError):
            say(training.settings, "even sizes do not suit the constraints")
    return (_search_for_balance if _mean_is_open(training) else _search)(
        training, last, seed, share
    )


def _mean_is_open(training: Training) -> bool:
    """Whether a tolerance lies about a mean that depends on which rows are left out."""
    requirements = training.requirements
    balances = requirements.demands is not None and training.settings.tolerance is not None
    return balances and requirements.n_outliers > 0


def _search_for_balance(training: Training, plan: Plan, seed: int, share: float) -> Found:
    """Guess the rows left out without the demands, and search until the guess is near enough."""
    quick = replace(training.settings, rounds=0, time_limit=None, history=False, init=None)
    unweighed = Plan(plan.bounds, None, replace(plan.requirements, demands=None))
    labels = _search(replace(training, settings=quick), unweighed, seed, share).result.labels
    for margin in MARGINS:
        bounds = demand_bounds(training, plan.n_clusters, np.array(labels) >= 0, margin)
        found = _search(training, replace(plan, demand_bounds=bounds), seed, share)
        labels = found.result.labels
        bounds = demand_bounds(training, plan.n_clusters, np.array(labels) >= 0)
        settled = replace(plan, demand_bounds=bounds).constraints(len(labels))
        if not settled.violations(labels):
            return found
    settled.check_found(labels)
    return found


def _search(training: Training, plan: Plan, seed: int, share: float) -> Found:
    n_rows, k = len(training.X), plan.n_clusters
    method = choose_method(training, k)
    searched = sample(n_rows, searched_rows(training, k, method), seed)
    say(
        training.settings,
        f"searching {len(searched):,} of {n_rows:,} rows with seed {seed}: "
        f"{k:,} clusters, {method} search",
    )
    arguments = training.problem(searched, plan)
    start = starting_labels(training, searched, plan.shrunk(n_rows, len(searched)))
    result = search(arguments, _with_time_left(training, share), method, seed, start)
    return Found(plan, method, searched, result)


def _with_time_left(training: Training, share: float) -> Settings:
    settings = training.settings
    if settings.time_limit is None:
        return settings
    reserve = min(settings.time_limit / 4, DESCRIBING_SECONDS * len(training.X))
    left = settings.time_limit - reserve - (time.monotonic() - training.began)
    return replace(settings, time_limit=max(left * share, settings.time_limit / 100))
