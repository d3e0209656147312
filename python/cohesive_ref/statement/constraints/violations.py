"""What a partition breaks, judged on the constraints as they were given."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...errors import Argument, Cluster, Message, NoPartitionError, Row, Rows
from ...messages import counted
from ...results import Violation, ViolationKind
from . import connectivity, quotas, strata

if TYPE_CHECKING:
    from .specification import Specification

SHOWN = 3  # violations of a nearest miss

REMEDIES: dict[ViolationKind, str] = {
    "size": "widen {size_min} and {size_max}",
    "demand": "widen {demand_min} and {demand_max}",
    "quota": "widen the quotas with {quota_tolerance}, {quota_min} or {quota_max}",
    "strata": "merge some {strata}",
    "must_link": "drop some of {must_link}",
    "cannot_link": "drop some of {cannot_link}",
    "pinned": "free some rows in {pinned}",
    "n_outliers": "change {n_outliers}",
    "max_radius": "raise {max_radius}",
    "max_diameter": "raise {max_diameter}",
    "connectivity": "add pairs to {connectivity}",
    "costs": "allow more clusters in {costs}",
    "max_moved": "raise {max_moved}",
    "max_objective": "loosen {max_objective}",
}


def _place(s: int) -> Message:
    return Message.of("left out") if s < 0 else Message.of("in {0}", Cluster(s))


def violations(spec: Specification, labels: Sequence[int]) -> Iterator[Violation]:
    sizes = Counter(labels)
    for s, (lower, upper) in enumerate(zip(spec.size_min, spec.largest_sizes, strict=True)):
        if not lower <= sizes[s] <= upper:
            side = ("below {size_min} {2}", "above {size_max} {3}")[sizes[s] > upper]
            values = Cluster(s), counted(sizes[s], "row"), lower, upper
            yield Violation("size", s, (), Message.of("{0} has {1}, " + side, *values))
    for demands in spec.demands:
        for s, load in enumerate(demands.loads(labels)):
            if not demands.lower[s] <= load <= demands.upper[s]:
                is_over = load > demands.upper[s]
                message = Message.of(
                    "{0} has a demand of {1}, {2} {3} {4}",
                    Cluster(s),
                    demands.text(load),
                    "above" if is_over else "below",
                    Argument("demand_max" if is_over else "demand_min"),
                    demands.text((demands.stated_max if is_over else demands.stated_min)[s]),
                )
                yield Violation("demand", s, (), demands.about(message))
    yield from quotas.violations(spec, labels)
    yield from strata.violations(spec, labels)
    for rows in spec.must_link:
        if others := [t for t in rows if labels[t] != labels[rows[0]]]:
            first, other = rows[0], others[0]
            message = Message.of(
                "{0} must stay together, but {1} is {2} and {3} is {4}",
                *(Rows(rows), Row(first), _place(labels[first]), Row(other), _place(labels[other])),
            )
            yield Violation("must_link", None, tuple(rows), message)
    for group in spec.cannot_link:
        if len({labels[t] for t in group}) == len(group):
            continue
        by_cluster = defaultdict(list)
        for t in group:
            by_cluster[labels[t]].append(t)
        for s, rows in by_cluster.items():
            if s >= 0 and len(rows) > 1:
                message = Message.of("{0} must stay apart, but share {1}", Rows(rows), Cluster(s))
                yield Violation("cannot_link", s, tuple(rows), message)
    for t, s in spec.pinned.items():
        if labels[t] != s:
            message = Message.of(
                "{0} is pinned to {1}, but is {2}", Row(t), Cluster(s), _place(labels[t])
            )
            yield Violation("pinned", s, (t,), message)
    if sizes[-1] != spec.n_outliers:
        text = "the rows left out number {0}, but {n_outliers} is {1}"
        yield Violation("n_outliers", None, (), Message.of(text, sizes[-1], spec.n_outliers))
    if spec.connectivity:
        yield from connectivity.violations(spec.connectivity, labels, spec.n_clusters)
    if spec.preferences:
        yield from spec.preferences.violations(labels)


def summary(broken: list[Violation]) -> Message:
    more = [Message.of("and {0} more", len(broken) - SHOWN)] if len(broken) > SHOWN else []
    return Message.joined([*(violation.message for violation in broken[:SHOWN]), *more], "; ")


def nearest_miss(broken: list[Violation]) -> Message:
    kinds = dict.fromkeys(violation.kind for violation in broken)
    return Message.of(
        "the search found no partition that meets the constraints, though there may be one. "
        "In the nearest miss, {0}. Search for longer, change {n_clusters}, or {1}",
        summary(broken),
        Message.joined((Message.of(REMEDIES[kind]) for kind in kinds), ", or "),
    )


def refuse_nearest_miss(labels: Sequence[int], broken: list[Violation]) -> None:
    """Raise `NoPartitionError` if the best `labels` that a search found break anything."""
    if broken:
        error = NoPartitionError.of("{0}", nearest_miss(broken))
        error.labels, error.violations = labels, broken
        raise error
