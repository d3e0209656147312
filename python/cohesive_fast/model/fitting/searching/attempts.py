"""Find a partition that meets the settings, by as many searches as that takes."""

import time
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from cohesive_ref.errors import InfeasibleError, NoPartitionError
from cohesive_ref.results import SearchResult
from cohesive_ref.statement.constraints import Specification, most_clusters, violations
from cohesive_ref.statement.constraints.strata import share_out
from cohesive_ref.statement.constraints.violations import nearest_miss

from ...arrays import Ints
from ...constraints.bounds import Bounds, resolve_bounds, sampled
from ...constraints.specification import tolerances, with_demand_bounds
from ...settings import Settings
from ...weights import Sample
from ..centers import covering_order
from ..training import Training
from .counting import cluster_counts, evens_sizes, first_that_works
from .engines import explaining_tolerances, probe, say, search
from .free import free_specification
from .max_p import is_max_p, most_regions
from .methods import choose_method, searched_rows
from .starts import starting_labels

# About what a row costs after the search. Up to a quarter of `time_limit` is kept back for that.
DESCRIBING_SECONDS = 5e-6
# The shares of a tolerance that are given up, search by search, while the mean will not settle.
MARGINS = (0.0, 0.0, 0.25, 0.5, 0.75)


@dataclass(frozen=True)
class Found:
    """A search that succeeded, on the rows `searched`. `training` has only the centres used."""

    training: Training
    specification: Specification
    method: str
    searched: Sample
    start: Ints | None
    result: SearchResult


def find(training: Training, seed: int) -> Found:
    if training.settings.free_count:
        return _search_any_count(training, seed)
    counts, centers, order = cluster_counts(training), training.centers, None
    if centers is not None and len(counts) > 1:
        limits = training.specification.max_radius or 0.0, training.specification.n_outliers
        threads = training.settings.threads
        order, needed = covering_order(training.space, training.rows, centers, *limits, threads)
        counts = range(min(max(counts.start, needed), counts[-1]), counts.stop)
    # Only constraints can fail a search, and only then must time be kept for another.
    retries = (len(counts) > 1 and training.constrained) or _mean_is_open(training)

    share = 0.5 if retries else 1.0

    def opened(k: int) -> Training:
        if centers is None or order is None:
            return training
        return replace(training, centers=centers.among(np.sort(order[:k])))

    def attempt(k: int) -> Found:
        return _attempt(opened(k), k, seed, share)

    with explaining_tolerances(training.specification, training.settings):
        if is_max_p(training, counts) and (found := _max_p(training, counts, seed)):
            return found
        if not _probes(training, counts):
            return first_that_works(counts, attempt)
        try:
            specification, labels = first_that_works(counts, lambda k: _probe(opened(k), k, seed))
        except NoPartitionError:
            return attempt(counts[-1])
        k = specification.n_clusters
        try:
            return attempt(k)
        except NoPartitionError:
            return _search(opened(k), specification, seed, 1.0, labels)


def _max_p(training: Training, counts: range, seed: int) -> Found | None:
    """Grow as many regions as possible, and then let the search make them uniform."""
    *_, loosest = specifications(training, counts[-1])
    labels = most_regions(loosest, min(counts[0], most_clusters(loosest)), seed)
    if labels is None or (k := int(labels.max()) + 1) not in counts:
        return None
    *_, specification = specifications(training, k)
    try:
        # Where the floors leave room, the search's own start is better than grown regions.
        _probe(training, k, seed)
        return _search(training, specification, seed, 0.5)
    except (InfeasibleError, NoPartitionError):
        say(training.settings, f"starting from {k:,} grown regions")
    try:
        return _search(training, specification, seed, 1.0, labels)
    except (InfeasibleError, NoPartitionError):  # the regions know nothing of links and limits
        return None


def _search_any_count(training: Training, seed: int) -> Found:
    found = _search(training, free_specification(training), seed, 1.0)
    counted = found.specification.with_count(len(found.result.sizes))
    bounds = Bounds.of(counted).clamped(len(training.X))
    return replace(found, specification=bounds.applied_to(counted))


def _probes(training: Training, counts: range) -> bool:
    """Whether the count is chosen by short searches, because many of those tried will fail."""
    specification = training.specification
    covers = counts.step < 0 and bool(specification.demands or specification.connectivity)
    hard = covers or specification.max_diameter is not None
    return hard and len(counts) > 1 and not _mean_is_open(training)


def _probe(training: Training, n_clusters: int, seed: int) -> tuple[Specification, Ints]:
    say(training.settings, f"trying {n_clusters:,} clusters")
    *_, specification = specifications(training, n_clusters)
    arguments = training.problem(training.sample(len(training.X)), specification)
    return specification, probe(arguments, _with_time_left(training, 0.25), seed)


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
        others = copy(specification)
        others.n_outliers = 0
        if others.bounds_only_sizes and others.strata is None:
            return
    yield bounds.applied_to(specification)


def _equal_sizes(specification: Specification) -> Bounds:
    """Sizes that differ by at most one; under strata, within each of them."""
    if specification.strata is None:
        return resolve_bounds(
            "equal", None, specification.n_kept, specification.n_clusters, least=1
        )
    specification.check_possible()
    cluster_strata = np.array(share_out(specification))
    rows, clusters = (
        np.array(specification.strata.totals)[cluster_strata],
        np.bincount(cluster_strata)[cluster_strata],
    )
    return Bounds(rows // clusters, -(-rows // clusters))


def _attempt(training: Training, n_clusters: int, seed: int, share: float) -> Found:
    *preferred, last = specifications(training, n_clusters)
    for specification in preferred:
        try:
            return _search(training, specification, seed, share)
        except (InfeasibleError, NoPartitionError):
            say(training.settings, "even sizes do not suit the constraints")
    return (_search_for_balance if _mean_is_open(training) else _search)(
        training, last, seed, share
    )


def _mean_is_open(training: Training) -> bool:
    """Whether a tolerance lies about a mean that depends on which rows are left out."""
    shares = tolerances(training.specification, training.settings)
    return training.specification.n_outliers > 0 and any(share is not None for share in shares)


def _search_for_balance(training: Training, first: Specification, seed: int, share: float) -> Found:
    """Guess the rows left out without the demands, and search until the guess is near enough."""
    settings, k, sizes = training.settings, first.n_clusters, Bounds.of(first)

    def about(labels: list[int], margin: float = 0.0) -> Specification:
        kept = np.array(labels) >= 0
        return sizes.applied_to(
            with_demand_bounds(training.specification, settings, k, kept, margin)
        )

    quick = replace(settings, rounds=0, time_limit=None, history=False, init=None)
    without_demands = copy(first)
    without_demands.demands = []
    labels = _search(replace(training, settings=quick), without_demands, seed, share).result.labels
    for margin in MARGINS:
        found = _search(training, about(labels, margin), seed, share)
        labels = found.result.labels
        if not (broken := list(violations(about(labels), labels))):
            return found
    error = NoPartitionError.of("{0}", nearest_miss(broken))
    error.labels, error.violations = labels, broken
    raise error


def _search(
    training: Training,
    specification: Specification,
    seed: int,
    share: float,
    start: Ints | None = None,
) -> Found:
    n_rows, k = len(training.X), specification.n_clusters
    method = choose_method(training, k)
    searched = training.sample(searched_rows(training, k, method), seed)
    say(
        training.settings,
        f"searching {len(searched.rows):,} of {n_rows:,} rows with seed {seed}: "
        f"{'any number of' if training.settings.free_count else f'{k:,}'} clusters, "
        f"{method} search",
    )
    arguments = training.problem(searched, specification)
    if start is None:
        start = starting_labels(training, searched, sampled(specification, len(searched.rows)))
    result = search(arguments, _with_time_left(training, share), method, seed, start)
    return Found(training, specification, method, searched, start, result)


def _with_time_left(training: Training, share: float) -> Settings:
    settings = training.settings
    if settings.time_limit is None:
        return settings
    reserve = min(settings.time_limit / 4, DESCRIBING_SECONDS * len(training.X))
    left = settings.time_limit - reserve - (time.monotonic() - training.began)
    return replace(settings, time_limit=max(left * share, settings.time_limit / 100))
