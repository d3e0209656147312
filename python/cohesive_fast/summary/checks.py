"""What was asked of the partition, and whether it was met, judged from the labels themselves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cohesive_fast.model.arrays import Floats, Numbers

from . import formats
from .formats import counted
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
    model = partition.model
    lower, upper = model.size_min_.astype(np.float64), model.size_max_.astype(np.float64)
    if lower.max() <= 1:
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


def _demands(partition: Partition) -> Iterator[Check]:
    model = partition.model
    for name in partition.demands:
        if model.demand_min_.any() or np.isfinite(model.demand_max_).any():
            sums = model.cluster_demands_
            yield bounded("demand", name, sums, model.demand_min_, model.demand_max_)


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
        yield tallied("pinned", "pinned rows in their clusters", n_kept, len(pinned))


def _outliers(partition: Partition) -> Iterator[Check]:
    if n_asked := partition.fitted.specification.n_outliers:
        n_found = partition.model.n_outliers_
        yield tallied("n_outliers", "rows left out as outliers", n_found, n_asked)


CHECKS: list[Callable[[Partition], Iterator[Check]]] = [_sizes, _demands, _links, _pins, _outliers]
