"""Find a partition that meets the settings, by as many searches as that takes."""

from dataclasses import replace

import numpy as np

from cohesive_ref.errors import InfeasibleError, NoPartitionError
from cohesive_ref.statement.constraints import Specification, most_clusters, violations
from cohesive_ref.statement.constraints.violations import nearest_miss

from ...arrays import Ints
from ...constraints.bounds import Bounds
from ...constraints.specification import tolerances, with_demand_bounds
from ..centers import covering_order
from ..training import Training
from ..tuning import MARGINS
from .counting import cluster_counts, first_that_works
from .engines import Found, explaining_tolerances, probe, say, search_once
from .free import free_specification
from .max_p import is_max_p, most_regions
from .stating import specifications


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
            return search_once(opened(k), specification, seed, 1.0, labels)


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
        return search_once(training, specification, seed, 0.5)
    except (InfeasibleError, NoPartitionError):
        say(training.settings, f"starting from {k:,} grown regions")
    try:
        return search_once(training, specification, seed, 1.0, labels)
    except (InfeasibleError, NoPartitionError):  # the regions know nothing of links and limits
        return None


def _search_any_count(training: Training, seed: int) -> Found:
    found = search_once(training, free_specification(training), seed, 1.0)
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
    return specification, probe(training, specification, seed)


def _attempt(training: Training, n_clusters: int, seed: int, share: float) -> Found:
    *preferred, last = specifications(training, n_clusters)
    for specification in preferred:
        try:
            return search_once(training, specification, seed, share)
        except (InfeasibleError, NoPartitionError):
            say(training.settings, "even sizes do not suit the constraints")
    return (_search_for_balance if _mean_is_open(training) else search_once)(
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
    without_demands = first._with(demands=[])
    labels = search_once(
        replace(training, settings=quick), without_demands, seed, share
    ).result.labels
    for margin in MARGINS:
        found = search_once(training, about(labels, margin), seed, share)
        labels = found.result.labels
        if not (broken := list(violations(about(labels), labels))):
            return found
    error = NoPartitionError.of("{0}", nearest_miss(broken))
    error.labels, error.violations = labels, broken
    raise error
