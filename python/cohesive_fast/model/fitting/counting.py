"""`n_clusters="auto"`: the numbers of clusters that the bounds allow, and which of them is used."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

import numpy as np

from cohesive_ref.constraints import fewest_clusters
from cohesive_ref.errors import Argument, InfeasibleError, InputError, Message, NoPartitionError

from ..constraints.bounds import is_equal, size_in_rows
from ..constraints.demands import exact_total, one_demand_bound
from ..settings import is_listed
from .training import Training

T = TypeVar("T")


def cluster_counts(training: Training) -> range:
    """The numbers of clusters to try, from the most wanted."""
    settings = training.settings
    if not settings.counts_clusters:
        return range(settings.n_clusters, settings.n_clusters + 1)
    for bound in (settings.size_min, settings.size_max, settings.demand_min, settings.demand_max):
        if is_listed(bound):
            count = max(1, len(list(bound)))
            return range(count, count + 1)
    n_rows = len(training.X) - training.requirements.n_outliers
    smallest, largest = _sizes(training, n_rows)
    least, most = _demands(training)
    if not (smallest or least) and largest == most == math.inf:
        raise InputError.of(
            '{n_clusters}="auto" takes the number of clusters from the bounds, and there are none '
            "that tell; give a number as {size_min}, {size_max}, {demand_min} or {demand_max}"
        )
    by_size = _by_size(smallest, largest, n_rows)
    by_demand = _by_demand(training, least, most)
    needed = {"size_max": by_size.start, "demand_max": by_demand.start} | _by_ties(training)
    allowed = {"size_min": by_size.stop - 1, "demand_min": by_demand.stop - 1}
    first, last = max(needed.values()), min(allowed.values())
    if first > last:
        raise InfeasibleError.of(
            "no number of clusters will do: it must be at least {0}{1}, and at most {2}{3}; "
            "loosen either",
            *(first, _because(needed, first, 1), last, _because(allowed, last, n_rows)),
        )
    if most < math.inf or (largest < math.inf and not smallest):
        return range(first, last + 1)
    if largest == math.inf:
        return range(last, first - 1, -1)
    middle = int(2 * n_rows / (smallest + largest) + 0.5)
    return range(min(max(middle, first), last), last + 1)


def evens_sizes(training: Training) -> bool:
    """Whether one size alone sets the count, so that the rows left over should be spread."""
    settings = training.settings
    stated = [size for size in (settings.size_min, settings.size_max) if size is not None]
    alone = len(stated) == 1 and not is_listed(stated[0])
    return settings.counts_clusters and alone and training.requirements.demands is None


def first_that_works(counts: range, attempt: Callable[[int], T]) -> T:
    """The outcome at the earliest count that gives one: by doubling steps, then by halving."""
    failed, step = -1, 1
    refusal: InputError | None = None
    while True:
        place = min(failed + step, len(counts) - 1)
        try:
            outcome = attempt(counts[place])
            break
        except (InfeasibleError, NoPartitionError) as error:
            step, failed = step * 2 if refusal else 1, place
            refusal = refusal or error
        if failed == len(counts) - 1:
            raise refusal
    while place - failed > 1:
        middle = (failed + place) // 2
        try:
            outcome, place = attempt(counts[middle]), middle
        except (InfeasibleError, NoPartitionError):
            failed = middle
    return outcome


def _sizes(training: Training, n_rows: int) -> tuple[float, float]:
    low, high = training.settings.size_min, training.settings.size_max
    return (
        0 if low is None or is_equal(low) else size_in_rows("size_min", low, n_rows),
        math.inf if high is None else size_in_rows("size_max", high, n_rows),
    )


def _demands(training: Training) -> tuple[float, float]:
    low, high = training.settings.demand_min, training.settings.demand_max
    return (
        0 if low is None else one_demand_bound("demand_min", low),
        math.inf if high is None else one_demand_bound("demand_max", high),
    )


def _by_size(smallest: float, largest: float, n_rows: int) -> range:
    # Fractions of a row round as the bounds will: inward, unless that alone allows nothing.
    for low, high in ((math.ceil, math.floor), (math.floor, math.ceil)):
        lower, upper = max(1, low(smallest)), high(min(largest, n_rows))
        if upper and (counts := range(-(-n_rows // upper), n_rows // lower + 1)):
            return counts
    if smallest > n_rows or not largest or smallest > largest:
        return range(1, 2)
    raise InfeasibleError.of(
        "{0} rows cannot be cut into clusters of {1} rows; give {size_min} alone, or {size_max} "
        "alone, and the rows left over are spread evenly",
        n_rows,
        f"{smallest:g}" if smallest == largest else f"{smallest:g} to {largest:g}",
    )


def _by_demand(training: Training, least: float, most: float) -> range:
    requirements, n_rows = training.requirements, len(training.X)
    if requirements.demands is None:
        return range(1, n_rows + 1)
    # The rows left out may be the heaviest or the lightest.
    ordered, out = np.sort(requirements.demands), requirements.n_outliers
    total = requirements.total_demand - Fraction(exact_total(ordered[:out]))
    first = fewest_clusters(ordered, most, out) if most < math.inf else 1
    last = math.floor(total / Fraction(repr(least))) if least else n_rows
    return range(first, min(last, n_rows) + 1)


def _by_ties(training: Training) -> dict[str, int]:
    """The fewest clusters that the pinned rows allow, and that the rows kept apart do."""
    requirements, fewest = training.requirements, {}
    if requirements.pinned is not None:
        fewest["pinned"] = int(requirements.pinned.max()) + 1
    if requirements.cannot_link is not None:
        apart = int(np.diff(requirements.cannot_link.ends, prepend=0).max())
        fewest["cannot_link"] = apart - requirements.n_outliers
    return fewest


def _because(limits: dict[str, int], count: int, natural: int) -> Message:
    """Which argument sets this limit, unless it is the one that always holds."""
    name = next(name for name, limit in limits.items() if limit == count)
    return Message.of("" if count == natural else " for {0}", Argument(name))
