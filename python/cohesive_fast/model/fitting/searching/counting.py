"""`n_clusters="auto"`: the numbers of clusters that the bounds allow, and which of them is used."""

import math
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import TypeVar

from cohesive_ref.errors import Argument, InfeasibleError, InputError, Message, NoPartitionError
from cohesive_ref.statement.constraints import Demand, cluster_range, fewest_clusters
from cohesive_ref.statement.constraints.demands import bounded_demands

from ...constraints.bounds import is_equal, size_in_rows
from ...settings import is_listed
from ..training import Training
from .free import for_any_count

T = TypeVar("T")


def cluster_counts(training: Training) -> range:
    """The numbers of clusters to try, from the most wanted."""
    settings, specification = training.settings, training.specification
    if (count := _given_count(training)) is not None:
        return range(count, count + 1)
    n_rows = specification.n_kept
    smallest, largest = _sizes(training, n_rows)
    # Pins are checked against the number of clusters, which is not known yet.
    demands = bounded_demands(specification.demands, settings.demand_min, settings.demand_max, 1)
    limited = specification.max_diameter is not None or specification.max_radius is not None
    fewest = limited or any(demand.stated_max[0].is_finite() for demand in demands)
    earlier = 0 if training.earlier is None else len(training.earlier.values)
    named = len(getattr(training.preferences.get("costs"), "names", None) or ())
    if not (smallest or fewest or any(d.stated_min[0] for d in demands)) and largest == math.inf:
        if count := max(earlier, named):
            return range(count, count + 1)
        raise InputError.of(
            '{n_clusters}="auto" takes the number of clusters from the bounds, and there are none '
            "that tell; give a number as {size_min}, {size_max}, {demand_min}, {demand_max} or "
            "{max_diameter}"
        )
    by_size = _by_size(smallest, largest, n_rows)
    by_demand = [_by_demand(demand, specification.n_outliers) for demand in demands]
    needed = {"size_max": by_size.start, "demand_max": max([1, *(c.start for c in by_demand)])}
    needed |= _by_links(training) | {"init": earlier, "costs": named}
    allowed = {
        "size_min": by_size.stop - 1,
        "demand_min": min([n_rows, *(c.stop - 1 for c in by_demand)]),
    }
    if specification.strata is not None:
        by_strata = cluster_range(for_any_count(training))
        needed["strata"], allowed["strata"] = by_strata.start, by_strata.stop - 1
    if training.centers is not None:
        allowed["centers"] = len(training.centers.points)
    first, last = max(needed.values()), min(allowed.values())
    if first > last:
        raise InfeasibleError.of(
            "no number of clusters will do: it must be at least {0}{1}, and at most {2}{3}; "
            "loosen either",
            *(first, _because(needed, first, 1), last, _because(allowed, last, n_rows)),
        )
    if fewest or (largest < math.inf and not smallest):
        return range(first, last + 1)
    if largest == math.inf:
        return range(last, first - 1, -1)
    middle = int(2 * n_rows / (smallest + largest) + 0.5)
    return range(min(max(middle, first), last), last + 1)


def _given_count(training: Training) -> int | None:
    """The number of clusters, unless it is to follow from the bounds."""
    settings, specification = training.settings, training.specification
    bounds = [settings.size_min, settings.size_max]
    for bound in (settings.demand_min, settings.demand_max, settings.demand_capacity):
        bounds += bound.values() if isinstance(bound, Mapping) else [bound]
    listed = [max(1, len(list(bound))) for bound in bounds if is_listed(bound)]
    if (costs := training.preferences.get("costs")) and costs.n_columns:
        listed.append(costs.n_columns)
    if training.centers is not None:
        # Whatever refers to a centre by its number needs all of them.
        by_number = listed or specification.pinned or training.earlier or costs
        chooses = (
            settings.counts_clusters and specification.max_radius is not None and not by_number
        )
        return None if chooses else len(training.centers.points)
    return next(iter(listed), None) if settings.counts_clusters else int(settings.n_clusters)


def evens_sizes(training: Training) -> bool:
    """Whether one size alone sets the count, so that the rows left over should be spread."""
    settings = training.settings
    stated = [size for size in (settings.size_min, settings.size_max) if size is not None]
    alone = len(stated) == 1 and not is_listed(stated[0])
    specification = training.specification
    others = specification.demands or training.centers or specification.max_diameter is not None
    return settings.counts_clusters and alone and not (others or specification.connectivity)


def first_that_works(
    counts: range, attempt: Callable[[int, bool], T], is_late: Callable[[], bool]
) -> T:
    """The outcome at the earliest count that gives one: by doubling steps, then by halving.

    `attempt` is told whether it is optional, as it is once there is an outcome. The halving ends
    when it `is_late`.
    """
    failed, step = -1, 1
    refusal: InputError | None = None
    while True:
        place = min(failed + step, len(counts) - 1)
        try:
            outcome = attempt(counts[place], False)
            break
        except (InfeasibleError, NoPartitionError) as error:
            step, failed = step * 2 if refusal else 1, place
            refusal = refusal or error
        if failed == len(counts) - 1:
            raise refusal
    while place - failed > 1 and not is_late():
        middle = (failed + place) // 2
        try:
            outcome, place = attempt(counts[middle], True), middle
        except (InfeasibleError, NoPartitionError):
            failed = middle
    return outcome


def _sizes(training: Training, n_rows: int) -> tuple[float, float]:
    low, high = training.settings.size_min, training.settings.size_max
    return (
        0 if low is None or is_equal(low) else size_in_rows("size_min", low, n_rows),
        math.inf if high is None else size_in_rows("size_max", high, n_rows),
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


def _by_demand(demand: Demand, n_outliers: int) -> range:
    capacity = demand.stated_max[0]
    first = fewest_clusters(demand, capacity, n_outliers) if capacity.is_finite() else 1
    # The rows left out may be the lightest.
    return range(first, most_clusters(sorted(demand.values)[n_outliers:], demand.lower[0]) + 1)


def most_clusters(demands: list[int], least: int) -> int:
    """No more clusters can each reach `least`: an upper bound of bin covering. `demands` ascend.

    A row that reaches it alone fills one cluster, whatever its excess. The others fill no more
    than their sum allows, and no more than their number does, if each cluster had the largest.
    """
    small = [demand for demand in demands if 0 < demand < least]
    large = sum(demand >= least for demand in demands)
    if not least or sum(small) < least:
        return large
    unit = math.gcd(*small)
    sums = enumerate(accumulate(reversed(small)), start=1)
    rows_each = next(count for count, total in sums if total >= least)
    return large + min(sum(small) // (-(-least // unit) * unit), len(small) // rows_each)


def _by_links(training: Training) -> dict[str, int]:
    """The fewest clusters that the pinned rows allow, and that the rows kept apart do."""
    specification = training.specification
    apart = max(map(len, specification.cannot_link), default=0)
    return {
        "pinned": max(specification.pinned.values(), default=-1) + 1,
        "cannot_link": apart - specification.n_outliers,
    }


def _because(limits: dict[str, int], count: int, natural: int) -> Message:
    """Which argument sets this limit, unless it is the one that always holds."""
    name = next(name for name, limit in limits.items() if limit == count)
    return Message.of("" if count == natural else " for {0}", Argument(name))
