"""What was asked of the partition, and whether it was met, judged from the labels themselves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_fast.model import format_number
from cohesive_fast.model.arrays import Floats, Numbers
from cohesive_fast.text_layout import counted

from . import formats
from .partition import Partition


@dataclass(frozen=True)
class Check:
    """`kind` is for scripts, and is that of a `Violation` where there is one."""

    kind: str
    asked: str
    found: str
    met: bool


def size_bounds(partition: Partition) -> tuple[Floats, Floats] | None:
    """With 0 and infinity for the bounds that say nothing; None if that is all of them."""
    asked = partition.fitted.specification
    lower = np.array(asked.size_min, dtype=np.float64)
    upper = np.full(len(lower), asked.size_max or np.inf, dtype=np.float64)
    # Only a fixed centre can be without rows.
    if lower.max() <= (partition.fitted.centers is None):
        lower[:] = 0
    if upper.min() >= len(partition.clustered):
        upper[:] = np.inf
    return (lower, upper) if lower.any() or np.isfinite(upper).any() else None


def bounded(kind: str, what: str, amounts: Numbers, lower: Floats, upper: Floats) -> Check:
    """The check of a sum that each cluster must keep within bounds, such as its rows."""
    outside = int(((amounts < lower) | (amounts > upper)).sum())
    if np.ptp(lower) == 0 and (upper == upper[0]).all():
        asked = f"{what} per cluster: {formats.bounds(lower[0], upper[0])}"
    else:
        asked = f"{what} within each cluster's own bounds"
    low, high = float(amounts.min()), float(amounts.max())
    found = f"{'each has' if low == high else 'they have'} {formats.span(low, high)}"
    if outside:
        found += f"; {counted(outside, 'cluster')} {'is' if outside == 1 else 'are'} outside"
    return Check(kind, asked, found, not outside)


def tallied(kind: str, asked: str, n_kept: int, n_asked: int) -> Check:
    """The check of many requirements of one kind, such as pairs."""
    return Check(kind, asked, f"{n_kept:,} of {n_asked:,}", n_kept == n_asked)


def _sizes(partition: Partition) -> Iterator[Check]:
    if bounds := size_bounds(partition):
        yield bounded("size", "rows", partition.model.cluster_sizes_, *bounds)


def shown_loads(partition: Partition) -> Iterator[tuple[str, Floats, Floats, Floats]]:
    """Each demand's name, sums and bounds. Those of whole numbers are rounded inwards."""
    demands = partition.fitted.specification.demands
    for demand, (name, (sums, lower, upper)) in zip(demands, partition.loads.items(), strict=True):
        if demand.places == 0 and (np.ceil(lower) <= upper).all():
            lower, upper = np.ceil(lower), np.floor(upper)
        yield name, sums, lower, upper


def _demands(partition: Partition) -> Iterator[Check]:
    for name, sums, lower, upper in shown_loads(partition):
        if partition.model.evened_:
            # The bounds are those that the search reached, and not what anyone asked for.
            check, most = (
                bounded("demand", name, sums, lower, upper),
                np.abs(partition.deviations[name]).max(),
            )
            target = "equal use" if partition.has_capacities(name) else "the mean"
            found = f"{check.found}, within {formats.fine_percent(most)} of {target}"
            yield Check("demand", f"{name} per cluster: as even as can be found", found, check.met)
        elif lower.any() or np.isfinite(upper).any():
            yield bounded("demand", name, sums, lower, upper)


def _distance_limits(partition: Partition) -> Iterator[Check]:
    model, unit = partition.model, partition.distance_unit

    def broken(kind: str) -> int:
        return len({found.cluster for found in model.violations_ if found.kind == kind})

    def limit(given: Any) -> str:
        return given if isinstance(given, str) else f"{formats.amount(given)} {unit}".strip()

    if model.settings_.max_radius is not None:
        farthest = f"{format_number(np.nanmax(model.center_distances_))} {unit}".strip()
        asked = f"distance to the centre: at most {limit(model.settings_.max_radius)}"
        yield Check("max_radius", asked, f"the farthest is {farthest}", not broken("max_radius"))
    if model.settings_.max_diameter is not None:
        asked = f"clusters at most {limit(model.settings_.max_diameter)} across"
        n_clusters = partition.n_clusters
        yield tallied("max_diameter", asked, n_clusters - broken("max_diameter"), n_clusters)


def _connectivity(partition: Partition) -> Iterator[Check]:
    if (pieces := partition.model.cluster_pieces_) is not None:
        yield tallied(
            "connectivity", "clusters in one piece", int((pieces <= 1).sum()), len(pieces)
        )


def _links(partition: Partition) -> Iterator[Check]:
    asked, labels = partition.fitted.specification, partition.labels
    if asked.must_link:
        groups = [labels[group].tolist() for group in asked.must_link]
        n_kept = sum(len(set(group)) == 1 for group in groups)
        yield tallied("must_link", "groups of rows kept together", n_kept, len(groups))
    if asked.cannot_link:
        groups = [[s for s in labels[g].tolist() if s >= 0] for g in asked.cannot_link]
        n_kept = sum(len(set(group)) == len(group) for group in groups)
        yield tallied("cannot_link", "groups of rows kept apart", n_kept, len(groups))


def _pins(partition: Partition) -> Iterator[Check]:
    if pinned := partition.fitted.specification.pinned:
        n_kept = int((partition.labels[list(pinned)] == list(pinned.values())).sum())
        yield tallied("pinned", partition.names.pins, n_kept, len(pinned))


def _outliers(partition: Partition) -> Iterator[Check]:
    if n_asked := partition.fitted.specification.n_outliers:
        n_found = partition.model.n_outliers_
        yield tallied("n_outliers", "rows left out as outliers", n_found, n_asked)


CHECKS: list[Callable[[Partition], Iterator[Check]]] = [
    _sizes,
    _demands,
    _distance_limits,
    _connectivity,
    _links,
    _pins,
    _outliers,
]
