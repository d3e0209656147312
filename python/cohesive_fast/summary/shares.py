"""Quotas that count people rather than rows: each cluster's share, and the check of it."""

from collections.abc import Iterator
from dataclasses import dataclass

from cohesive_fast.model.constraints.labels import strata_of_clusters
from cohesive_fast.text_layout import counted, shortened
from cohesive_ref.statement.constraints.shares import Share

from .checks import Check
from .figures import Figure
from .partition import Partition


@dataclass(frozen=True)
class ClusterShares:
    """One share in every cluster."""

    share: Share
    values: list[float | None]
    """None for a cluster with nobody in it."""
    bounds: list[tuple[float, float]]
    broken: list[bool]


def cluster_shares(partition: Partition) -> list[ClusterShares]:
    asked, labels = partition.fitted.specification, partition.labels.tolist()
    found = []
    for share in asked.shares:
        strata = strata_of_clusters(asked, partition.labels).tolist()
        windows = {stratum: tuple(map(float, share.bounds(stratum))) for stratum in set(strata)}
        broken = partition.breaking_quotas(shares=[share])
        found.append(
            ClusterShares(
                share,
                share.of_clusters(labels, partition.n_clusters),
                [(windows[stratum][0], windows[stratum][1]) for stratum in strata],
                [cluster in broken for cluster in range(partition.n_clusters)],
            )
        )
    return found


def checks(every: list[ClusterShares]) -> Iterator[Check]:
    for each in every:
        (lower, upper), *others = set(each.bounds)
        limits = _span(lower, upper)
        if others:
            limits = "within its stratum's bounds"
        elif lower <= 0 or upper >= 1:
            limits = f"at least {_percent(lower)}" if lower > 0 else f"at most {_percent(upper)}"
        known = [value for value in each.values if value is not None]
        found = f"they have {_span(min(known), max(known))}" if known else "all are empty"
        if outside := sum(each.broken):
            found += f"; {counted(outside, 'cluster')} {'is' if outside == 1 else 'are'} outside"
        yield Check(
            "quota", f"share of {each.share.name} per cluster: {limits}", found, not outside
        )


def figures(every: list[ClusterShares]) -> Iterator[Figure]:
    names = [each.share.name for each in every]
    entries = [
        dict(zip(names, own, strict=True)) for own in zip(*(e.values for e in every), strict=True)
    ]
    for each in every:
        yield Figure(
            shortened(each.share.name, 40),
            [float("nan") if value is None else value for value in each.values],
            lambda value: _percent(value) if value == value else "",
            broken=each.broken,
            leading=True,
            json={"shares": entries},
        )


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(map(_percent, (low, high))))
