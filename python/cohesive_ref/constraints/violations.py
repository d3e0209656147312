"""What a partition breaks, judged on the constraints as they were given."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ..errors import Argument, Cluster, Message, Row, Rows
from ..results import Violation, ViolationKind
from .reading import Given

SHOWN = 3  # violations of a nearest miss

LOOSENINGS: dict[ViolationKind, str] = {
    "size": "widen {size_min} and {size_max}",
    "demand": "widen {demand_min} and {demand_max}",
    "must_link": "drop some of {must_link}",
    "cannot_link": "drop some of {cannot_link}",
    "pinned": "free some rows in {pinned}",
    "n_outliers": "change {n_outliers}",
}


def _place(s: int) -> Message:
    return Message.of("left out") if s < 0 else Message.of("in {0}", Cluster(s))


def violations(given: Given, labels: Sequence[int]) -> Iterator[Violation]:
    sizes = Counter(labels)
    for s, (lower, upper) in enumerate(zip(given.size_min, given.size_max, strict=True)):
        if not lower <= sizes[s] <= upper:
            side = ("below {size_min} {2}", "above {size_max} {3}")[sizes[s] > upper]
            text = "{0} has {1} " + ("row, " if sizes[s] == 1 else "rows, ") + side
            yield Violation("size", s, (), Message.of(text, Cluster(s), sizes[s], lower, upper))
    if demands := given.demands:
        for s, load in enumerate(demands.loads(labels)):
            if not demands.lower[s] <= load <= demands.upper[s]:
                is_over = load > demands.upper[s]
                message = Message.of(
                    "{0} has a demand of {1}, {2} {3} {4}",
                    Cluster(s),
                    demands.text(load),
                    "above" if is_over else "below",
                    Argument("demand_max" if is_over else "demand_min"),
                    demands.text((demands.given_max if is_over else demands.given_min)[s]),
                )
                yield Violation("demand", s, (), message)
    for rows in given.must_link:
        if strays := [t for t in rows if labels[t] != labels[rows[0]]]:
            first, other = rows[0], strays[0]
            message = Message.of(
                "{0} must stay together, but {1} is {2} and {3} is {4}",
                *(Rows(rows), Row(first), _place(labels[first]), Row(other), _place(labels[other])),
            )
            yield Violation("must_link", None, tuple(rows), message)
    for group in given.cannot_link:
        if len({labels[t] for t in group}) == len(group):
            continue
        by_cluster = defaultdict(list)
        for t in group:
            by_cluster[labels[t]].append(t)
        for s, rows in by_cluster.items():
            if s >= 0 and len(rows) > 1:
                message = Message.of("{0} must stay apart, but share {1}", Rows(rows), Cluster(s))
                yield Violation("cannot_link", s, tuple(rows), message)
    for t, s in given.pinned.items():
        if labels[t] != s:
            message = Message.of(
                "{0} is pinned to {1}, but is {2}", Row(t), Cluster(s), _place(labels[t])
            )
            yield Violation("pinned", s, (t,), message)
    if sizes[-1] != given.n_outliers:
        text = "the rows left out number {0}, but {n_outliers} is {1}"
        yield Violation("n_outliers", None, (), Message.of(text, sizes[-1], given.n_outliers))


def summary(broken: list[Violation]) -> Message:
    more = [Message.of("and {0} more", len(broken) - SHOWN)] if len(broken) > SHOWN else []
    return Message.joined([*(violation.message for violation in broken[:SHOWN]), *more], "; ")


def nearest_miss(broken: list[Violation]) -> Message:
    kinds = dict.fromkeys(violation.kind for violation in broken)
    return Message.of(
        "the search found no partition that meets the constraints, though there may be one. "
        "In the nearest miss, {0}. Search for longer, change {n_clusters}, or {1}",
        summary(broken),
        Message.joined((Message.of(LOOSENINGS[kind]) for kind in kinds), ", or "),
    )
