"""Find a partition that meets the settings, by as many searches as that takes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cohesive_ref.errors import InfeasibleError, InputError, NoPartitionError
from cohesive_ref.statement.constraints import Specification, most_clusters

from ...arrays import Ints
from ...constraints.bounds import Bounds
from ...constraints.preferences import shortfall
from ...constraints.specification import unstated_tolerances, with_least_tolerances, with_tolerance
from ..centers import covering_order
from ..training import Training
from ..tuning import ALLOTMENT_TOLERANCES
from .allotting import allotments, confined
from .counting import cluster_counts, first_that_works
from .engines import Found, explaining_tolerances, probe, say, search_once
from .evening import is_evened, most_even
from .free import free_specification
from .implied import search_plan
from .leaving_out import mean_is_open, search_for_balance
from .max_p import is_max_p, most_regions
from .stating import specifications


def find(training: Training, seed: int) -> Found:
    """If the default tolerance is what stands in the way, the demands are evened instead."""
    asked, settings = training.specification, training.settings
    if settings.free_count:
        return _search_any_count(training, seed)
    try:
        with explaining_tolerances(asked, settings):
            return _search_counts(training, seed)
    except (InfeasibleError, NoPartitionError) as error:
        if not (any(unstated_tolerances(asked, settings)) and _blames_demands(error)):
            raise
        say(settings, "the default tolerance is out of reach; evening the demands")
        with suppress(InfeasibleError, NoPartitionError):
            evening = replace(training, settings=with_least_tolerances(asked, settings))
            return _search_counts(evening, seed)
        raise


def _blames_demands(error: InputError) -> bool:
    """An island is not blamed on them: it would become a cluster far below all others."""
    if isinstance(error, NoPartitionError):
        kinds = {violation.kind for violation in error.violations}
        return bool(kinds) and "max_moved" not in kinds
    named = set(error.arguments)
    return bool(named & {"demand_min", "demand_max"}) and "connectivity" not in named


def _search_counts(training: Training, seed: int) -> Found:
    counts, centers, order = cluster_counts(training), training.centers, None
    if centers is not None and len(counts) > 1:
        limits = training.specification.max_radius or 0.0, training.specification.n_outliers
        threads = training.settings.threads
        order, needed = covering_order(training.space, training.rows, centers, *limits, threads)
        counts = range(min(max(counts.start, needed), counts[-1]), counts.stop)
    # Only constraints can fail a search, and only then must time be kept for another.
    retries = (len(counts) > 1 and training.constrained) or mean_is_open(training)
    share = 0.5 if retries else 1.0

    def opened(k: int) -> Training:
        if centers is None or order is None:
            return training
        return replace(training, centers=centers.among(np.sort(order[:k])))

    def attempt(k: int, optional: bool) -> Found:
        return _attempt(opened(k), k, seed, share, optional)

    def try_briefly(k: int, optional: bool) -> tuple[int, Ints]:
        return k, _probe(opened(k), k, seed, optional)

    if is_max_p(training, counts) and (found := _max_p(training, counts, seed)):
        return found
    if not _probes(training, counts):
        return first_that_works(counts, attempt, training.is_out_of_time)
    try:
        k, labels = first_that_works(counts, try_briefly, training.is_out_of_time)
    except NoPartitionError:
        return attempt(counts[-1], False)
    if not training.is_out_of_time():
        with suppress(NoPartitionError):
            return attempt(k, True)
    return _search(opened(k), _loosest(training, k), seed, 1.0, labels)


def _max_p(training: Training, counts: range, seed: int) -> Found | None:
    """Grow as many regions as possible, and then let the search make them uniform."""
    loosest = _loosest(training, counts[-1])
    most = min(counts[0], most_clusters(loosest))
    if most >= counts[-1]:
        # This names an island below the floor. Any other proof may not hold for fewer regions.
        try:
            _loosest(training, most).check_possible()
        except InfeasibleError as error:
            if error.argument == "connectivity" and error.rows:
                raise
    labels = most_regions(loosest, most, seed, training.seconds_left / 2)
    if labels is None or (k := int(labels.max()) + 1) not in counts:
        return None
    specification = _loosest(training, k)
    with suppress(InfeasibleError, NoPartitionError):
        # Where the floors leave room, the search's own start is better than grown regions.
        if not training.is_out_of_time():
            _probe(training, k, seed, True)
            return _search(training, specification, seed, 0.5, optional=True)
    say(training.settings, f"starting from {k:,} grown regions")
    try:
        return _search(training, specification, seed, 1.0, labels)
    except (InfeasibleError, NoPartitionError):  # the regions know nothing of links and limits
        return None


def _search_any_count(training: Training, seed: int) -> Found:
    found = search_plan(training, free_specification(training), seed, 1.0)
    counted = found.specification.with_count(len(found.result.sizes))
    bounds = Bounds.of(counted).clamped(len(training.X))
    return replace(found, specification=bounds.applied_to(counted))


def _probes(training: Training, counts: range) -> bool:
    """Whether the count is chosen by short searches, because many of those tried will fail."""
    specification = training.specification
    covers = counts.step < 0 and bool(specification.demands or specification.connectivity)
    hard = covers or specification.max_diameter is not None
    return hard and len(counts) > 1 and not (mean_is_open(training) or training.allots_centers)


def _probe(training: Training, n_clusters: int, seed: int, optional: bool) -> Ints:
    say(training.settings, f"trying {n_clusters:,} clusters")
    return probe(training, _loosest(training, n_clusters), seed, optional=optional)


def _loosest(training: Training, n_clusters: int) -> Specification:
    *_, specification = specifications(training, n_clusters)
    return specification


def _attempt(training: Training, n_clusters: int, seed: int, share: float, optional: bool) -> Found:
    *preferred, last = specifications(training, n_clusters)
    for specification in preferred:
        try:
            return search_once(training, specification, seed, share, optional=optional)
        except (InfeasibleError, NoPartitionError):
            say(training.settings, "even sizes do not suit the constraints")
    return _search(training, last, seed, share, optional=optional)


def _search(
    training: Training,
    specification: Specification,
    seed: int,
    share: float,
    start: Ints | None = None,
    *,
    optional: bool = False,
) -> Found:
    """For one number of clusters and one set of sizes."""
    if training.allots_centers and specification.strata is not None:
        return _search_allotted(training, specification, seed, share, optional)
    if is_evened(training):
        specification, start = most_even(training, specification, seed, start)
        results = []
        if training.is_measured or specification.preferences:
            with suppress(NoPartitionError):  # the evening may have left the clusters scattered
                results.append(search_plan(training, specification, seed, 0.4, optional=True))
        results.append(search_plan(training, specification, seed, 1.0, start))
        return replace(min(results, key=_rank), evened=True)
    if mean_is_open(training):
        return search_for_balance(training, specification, seed, share)
    return search_plan(training, specification, seed, share, start, optional=optional)


def _search_allotted(
    training: Training, specification: Specification, seed: int, share: float, optional: bool
) -> Found:
    """The best search among the ways to give each centre a stratum."""
    choices: list[Ints] = []
    for tolerance in ALLOTMENT_TOLERANCES if is_evened(training) else ():
        settings = with_tolerance(specification, training.settings, tolerance)
        with suppress(InfeasibleError):
            bounded = _loosest(replace(training, settings=settings), specification.n_clusters)
            choices = choices or allotments(training, bounded)[:1]
    results: list[Found] = []
    refusals = []
    for choice in (choices := choices or allotments(training, specification)):
        if results and training.is_out_of_time():
            break
        try:
            found = _search(
                training,
                confined(specification, choice),
                seed,
                share / len(choices),
                optional=optional,
            )
        except (InfeasibleError, NoPartitionError) as error:
            refusals.append(error)
            continue
        stated = specification._with(demands=found.specification.demands)
        implied = found.implied or found.specification
        results.append(replace(found, specification=stated, implied=implied, cluster_strata=choice))
    if not results:
        raise refusals[0]
    return min(results, key=_rank)


def _rank(found: Found) -> tuple[float, ...]:
    """The lower, the better the result. Preferences come before the objective."""
    objective = found.result.objective * (-1 if found.training.settings.maximize else 1)
    return *shortfall(found.specification.preferences, found.result.labels), objective
