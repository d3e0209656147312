"""How many clusters each stratum can have, and a first way to share the clusters out.

A problem without strata has one, for this purpose.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

from ...errors import Argument, Cluster, InputError, Message, NoPartitionError, Row, Rows
from ...messages import counted, listed
from ...results import Violation
from ...rng import Rng
from .blocks import number_blocks

if TYPE_CHECKING:
    from .specification import Specification

STEPS = 20_000  # of the walk that fits clusters with bounds of their own to the strata

Limit = tuple[int, str]  # a number of clusters, and the argument that sets it


@dataclass(frozen=True)
class Allocation:
    """The binding reads these fields by name."""

    stratum_of: list[int]  # by row
    cluster_strata: list[int]  # by cluster: its stratum at the start of a search


def stratum_of(spec: Specification) -> list[int]:
    return spec.strata.codes if spec.strata else [0] * spec.n_rows


def _resources(spec: Specification) -> list[tuple[str, list[int], list[int], list[int]]]:
    """The size and each demand: its name, its sum by stratum, and its bounds by cluster."""
    sizes = spec.strata.totals if spec.strata else [spec.n_rows]
    found = [("size", sizes, spec.size_min, spec.largest_sizes)]
    for demand in (d for d in spec.demands if d.is_bounded):
        sums = [0] * len(sizes)
        for stratum, value in zip(stratum_of(spec), demand.values, strict=True):
            sums[stratum] += value
        found.append(("demand", sums, demand.lower, demand.upper))
    return found


def _limits(spec: Specification) -> list[tuple[Limit, Limit]]:
    """By stratum: the fewest clusters that it needs, and the most that it can fill."""
    strata, resources = stratum_of(spec), _resources(spec)
    needed: list[list[Limit]] = [[(1, "strata")] for _ in resources[0][1]]
    allowed: list[list[Limit]] = [[] for _ in needed]

    def bound(g: int, total: int, lower: int, upper: int, name: str) -> None:
        if upper:
            needed[g].append((-(-total // upper), f"{name}_max"))
        if lower:
            allowed[g].append((total // lower, f"{name}_min"))

    for name, sums, lower, upper in resources:
        least, most = max(min(lower), name == "size"), max(upper)
        for g, total in enumerate(sums):
            bound(g, total, least, most, name)
    for column in (c for c in spec.classes if c.stated):
        for (g, code), total in column.cells.items():
            rule = column.rule(code, g)
            bound(g, total, rule.count_min, rule.count_max, "quota")
    for group in spec.cannot_link:
        for g, count in Counter(strata[t] for t in group).items():
            needed[g].append((count, "cannot_link"))
    for g, count in Counter(g for g, _ in {(strata[t], s) for t, s in spec.pinned.items()}).items():
        needed[g].append((count, "pinned"))
    if spec.must_link:
        blocks = set(zip(strata, number_blocks(spec.n_rows, spec.must_link), strict=True))
        for g, count in Counter(g for g, _ in blocks).items():
            allowed[g].append((count, "must_link"))
    return [
        (max(fewest, key=lambda x: x[0]), min(most, key=lambda x: x[0]))
        for fewest, most in zip(needed, allowed, strict=True)
    ]


def cluster_range(spec: Specification) -> range:
    """The numbers of clusters that the strata and the loosest of the bounds leave possible."""
    fewest, most = (
        sum(count for count, _ in limits) for limits in zip(*_limits(spec), strict=True)
    )
    return range(fewest, most + 1)


def _loads(spec: Specification, g: int) -> Iterator[str]:
    """The sum of each bounded demand in a stratum, for a message."""
    for demand in (d for d in spec.demands if d.is_bounded):
        load = sum(x for x, h in zip(demand.values, stratum_of(spec), strict=True) if h == g)
        yield f"a total {demand.name or 'demand'} of {demand.text(load)}"


def count_proofs(spec: Specification) -> Iterator[Message]:
    """No number of clusters suits some stratum."""
    for g, ((fewest, need), (most, limit)) in enumerate(_limits(spec)):
        if fewest > most:
            rows = counted(spec.strata.totals[g] if spec.strata else spec.n_rows, "row")
            if {need, limit} & {"demand_min", "demand_max"}:
                rows = listed([rows, *_loads(spec, g)])
            yield Message.of(
                "{0}, so {1} allows {2}, but at least {3} needed{4}; loosen that{5}",
                f"{spec.strata.text(g)} has {rows}" if spec.strata else f"the data has {rows}",
                *(Argument(limit), counted(most, "cluster")),
                "1 is" if fewest == 1 else f"{fewest} are",
                Message.of(" for {0}", Argument(need)) if fewest > 1 else "",
                ", or merge it with another stratum" if spec.strata else "",
            )


def proofs(spec: Specification) -> Iterator[Message]:
    if not (strata := spec.strata):
        return
    for group in spec.must_link:
        for t in (t for t in group if strata.codes[t] != strata.codes[group[0]]):
            yield Message.of(
                "{must_link} joins {0}, but {strata} puts them in {1} and {2}; drop the link",
                *(Rows([group[0], t]), *(strata.text(strata.codes[u]) for u in (group[0], t))),
            )
    anchors: dict[int, int] = {}
    for t, s in spec.pinned.items():
        if strata.codes[u := anchors.setdefault(s, t)] != strata.codes[t]:
            yield Message.of(
                "{pinned} holds {0} in {1}, but {strata} puts them in {2} and {3}; free one",
                *(Rows([u, t]), Cluster(s), *(strata.text(strata.codes[v]) for v in (u, t))),
            )
    yield from count_proofs(spec)
    if spec.n_clusters not in (counts := cluster_range(spec)):
        is_many = spec.n_clusters >= counts.stop
        names = dict.fromkeys(limits[is_many][1] for limits in _limits(spec))
        names.pop("strata", None)
        yield Message.of(
            "the {0} of {strata} {1}{2}, but {n_clusters} is {3}; {4}",
            counted(len(strata.values), "value"),
            f"can fill at most {counted(counts.stop - 1, 'cluster')}"
            if is_many
            else f"must have at least {counted(counts.start, 'cluster')}",
            Message.joined([Message.of(" under {0}", Argument(name)) for name in names], " and"),
            *(spec.n_clusters, "lower it" if is_many else "raise it"),
        )


def violations(spec: Specification, labels: Sequence[int]) -> Iterator[Violation]:
    """The first two rows that show a cluster to be mixed."""
    if not (strata := spec.strata):
        return
    firsts: dict[int, dict[int, int]] = defaultdict(dict)
    for t, (s, stratum) in enumerate(zip(labels, strata.codes, strict=True)):
        firsts[s].setdefault(stratum, t)
    for s in sorted(s for s, seen in firsts.items() if s >= 0 and len(seen) > 1):
        (g, t), (h, u), *_ = firsts[s].items()
        values = Cluster(s), Row(t), strata.text(g), Row(u), strata.text(h)
        message = Message.of("{0} mixes {strata}: {1} is in {2} and {3} in {4}", *values)
        yield Violation("strata", s, (t, u), message)


def share_out(spec: Specification, wishes: dict[int, int] | None = None) -> list[int]:
    """A stratum for each cluster, in proportion to their rows. `wishes` hold where bounds allow.

    A cluster goes to the stratum with the most rows for each that it has, once all have their
    fewest: Adams's method of apportionment.
    """
    strata, limits, resources = stratum_of(spec), _limits(spec), _resources(spec)
    pins = {s: strata[t] for t, s in spec.pinned.items()}
    cluster_strata, sizes = (wishes or {}) | pins, resources[0][1]
    counts = Counter(cluster_strata.values())

    def priority(g: int) -> tuple[bool, bool, float, int]:
        (fewest, _), (most, _) = limits[g]
        return counts[g] >= most, counts[g] >= fewest, counts[g] / sizes[g], g

    queue = sorted(map(priority, range(len(sizes))))
    for s in (s for s in range(spec.n_clusters) if s not in cluster_strata):
        cluster_strata[s] = g = queue[0][-1]
        counts[g] += 1
        heapq.heapreplace(queue, priority(g))
    k = spec.n_clusters
    # The count of clusters is one more sum, with bounds by stratum in place of a total.
    windows = [(fewest, most) for (fewest, _), (most, _) in limits]
    return _fitted(
        [cluster_strata[s] for s in range(k)], sorted(set(range(k)) - set(pins)), windows, spec
    )


def _fitted(
    cluster_strata: list[int],
    movable: list[int],
    windows: list[tuple[int, int]],
    spec: Specification,
) -> list[int]:
    """Walk by moves and swaps of clusters, until each stratum lies within the sums of its bounds.

    With equal bounds and no wishes that holds from the start. Otherwise it is a subset sum.
    """
    resources, rng = _resources(spec), Rng(0)
    shares: list[set[int]] = [set() for _ in windows]
    for s, g in enumerate(cluster_strata):
        shares[g].add(s)

    def misfit(g: int) -> int:
        """In clusters, roughly; and 0 only if the stratum fits."""
        found = 16 * max(windows[g][0] - len(shares[g]), len(shares[g]) - windows[g][1], 0)
        for _, sums, lower, upper in resources:
            least, most = (sum(bounds[s] for s in shares[g]) for bounds in (lower, upper))
            excess = max(least - sums[g], sums[g] - most, 0)
            found += -(-16 * excess * max(len(shares[g]), 1) // max(sums[g], 1))
        return found

    def move(s: int, g: int) -> None:
        shares[cluster_strata[s]].remove(s)
        shares[g].add(s)
        cluster_strata[s] = g

    unfit = {g for g in range(len(windows)) if misfit(g)}
    for _ in range(STEPS if movable else 0):
        if not unfit:
            break
        a, b = rng.choice(sorted(unfit)), rng.below(len(windows))
        moves = [
            (rng.choice(options), target)
            for source, target in ((a, b), (b, a))
            if (options := sorted(shares[source].intersection(movable))) and rng.below(3)
        ]
        before, undo = misfit(a) + misfit(b), [(s, cluster_strata[s]) for s, _ in moves]
        for s, g in moves:
            move(s, g)
        if misfit(a) + misfit(b) > before and rng.below(16):
            for s, g in undo:
                move(s, g)
        unfit = {g for g in unfit | {b} if g not in (a, b) or misfit(g)}
    if unfit:
        raise NoPartitionError.of(
            "the search found no way to share the clusters among the {strata} so that their "
            "bounds add up to each stratum, though there may be one; widen the bounds, or give "
            "all clusters the same"
        )
    return cluster_strata


def allocation(spec: Specification, start: Sequence[int] | None) -> Allocation:
    """That of a `start` which meets the constraints, or else a new one."""
    strata = stratum_of(spec)
    if start is None:
        return Allocation(strata, share_out(spec))
    cluster_strata = dict(zip(start, strata, strict=True))
    return Allocation(strata, [cluster_strata[s] for s in range(len(cluster_strata))])


def unmixed(
    spec: Specification, labels: list[int], block_of: list[int], cluster_strata: list[int] | None
) -> tuple[Allocation, list[int]]:
    """An allocation near `labels`, unless `cluster_strata` is given, and labels that keep to it.

    Each cluster stays with the stratum that has most of it, and its other rows leave. With a free
    number of clusters they get clusters of their own.
    """
    strata = stratum_of(spec)
    cells = Counter(zip(labels, strata, strict=True))
    if spec.is_free:
        numbers = {cell: s for s, cell in enumerate(sorted(cells))}
        found = [numbers[cell] for cell in zip(labels, strata, strict=True)]
        if len(numbers) > spec.n_clusters or any(found[t] != s for t, s in spec.pinned.items()):
            raise InputError.of(
                "{start} cannot be repaired: split by {strata} and numbered from 0, it has more "
                "than {0} or moves {pinned} rows; omit it",
                counted(spec.n_clusters, "cluster"),
            )
        return Allocation(strata, [g for _, g in numbers]), found
    cluster_strata = cluster_strata or share_out(
        spec, {s: g for (s, g), _ in reversed(cells.most_common())}
    )
    shares = defaultdict(list)
    for s, g in enumerate(cluster_strata):
        shares[g].append(s)
    turns = {g: cycle(clusters) for g, clusters in shares.items()}
    moved: dict[int, int] = {}
    for u, s, g in zip(block_of, labels, strata, strict=True):
        if u not in moved:
            moved[u] = s if cluster_strata[s] == g else next(turns[g])
    return Allocation(strata, cluster_strata), [moved[u] for u in block_of]
