"""How many clusters each stratum can have, and a first way to share the clusters out.

A problem without strata has one, for this purpose.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import TYPE_CHECKING

from ...errors import Argument, Cluster, InputError, Message, NoPartitionError, Row, Rows
from ...messages import counted, listed
from ...results import Violation
from ...rng import Rng
from .blocks import number_blocks
from .classes import Strata
from .leeway import Leeway, RankedScores, members

if TYPE_CHECKING:
    from .specification import Specification

STEPS = 20_000  # of the walk that fits clusters with bounds of their own to the strata
NAMED_STRATA = 20  # in a message; it holds the rows of all

Limit = tuple[int, str]  # a number of clusters, and the argument that sets it


@dataclass(frozen=True)
class Allocation:
    """The binding reads these fields by name."""

    stratum_of: list[int]  # by row
    cluster_strata: list[int]  # by cluster: its stratum at the start of a search
    left_out: Sequence[int] = ()  # by stratum: the rows that it leaves out then, if any does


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
    strata, resources, spare = stratum_of(spec), _resources(spec), spec.n_outliers
    needed: list[list[Limit]] = [[(int(size > spare), "strata")] for size in resources[0][1]]
    allowed: list[list[Limit]] = [[] for _ in needed]

    def bound(g: int, total: int, lower: int, upper: int, name: str) -> None:
        # The rows that are left out may hold any part of a demand.
        if upper and not (spare and name == "demand"):
            needed[g].append((-(-(total - spare) // upper), f"{name}_max"))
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
        # Without outliers, the proofs of the quotas say which class it is that a stratum lacks.
        for code in column.codes_with_minimum() if spare else ():
            for g in (g for g in range(len(needed)) if not column.cells[g, code]):
                allowed[g].append((0, "quota_min"))
    for group in spec.cannot_link:
        for g, count in Counter(strata[t] for t in group).items():
            needed[g].append((count - spare, "cannot_link"))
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
    return range(max(fewest, 1), min(most, spec.n_kept // max(min(spec.size_min), 1)) + 1)


def _loads(spec: Specification, g: int) -> Iterator[str]:
    """The sum of each bounded demand in a stratum, for a message."""
    for demand in (d for d in spec.demands if d.is_bounded):
        load = sum(x for x, h in zip(demand.values, stratum_of(spec), strict=True) if h == g)
        yield f"a total {demand.name or 'demand'} of {demand.text(load)}"


def _too_small(spec: Specification, limits: list[tuple[Limit, Limit]]) -> Iterator[Message]:
    """Strata that cannot fill one cluster, with more rows in all than may be left out."""
    strata, small = spec.strata, {g: name for g, (_, (most, name)) in enumerate(limits) if not most}
    if not strata or sum(strata.totals[g] for g in small) <= spec.n_outliers:
        return
    rows = [t for t, g in enumerate(strata.codes) if g in small]
    names = dict.fromkeys(small.values())
    details = (
        listed([counted(strata.totals[g], "row"), *(_loads(spec, g) if x == "demand_min" else ())])
        for g, x in islice(small.items(), NAMED_STRATA)
    )
    each = [f"{strata.text(g)} has {text}" for g, text in zip(small, details, strict=False)]
    each += [f"and {len(small) - len(each)} more"] * (len(small) > len(each))
    yield Message.of(
        "{0} of {strata} {6} too little for one cluster under {1}: {2}. Leave out {3} with "
        "{n_outliers} {4}, merge {5} with another stratum, or lower that bound",
        "1 value" if len(small) == 1 else f"{len(small)} values",
        Message.joined([Message.of("{0}", Argument(name)) for name in names], " and "),
        *(", ".join(each), Rows(rows), len(rows), "it" if len(small) == 1 else "each"),
        "has" if len(small) == 1 else "have",
    )


def count_proofs(spec: Specification) -> Iterator[Message]:
    """No number of clusters suits some stratum."""
    limits = _limits(spec)
    yield from _too_small(spec, limits)
    for g, ((fewest, need), (most, limit)) in enumerate(limits):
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
    if spec.n_outliers:
        yield from _left_out_proofs(spec, [most for _, (most, _) in limits])


def _left_out_proofs(spec: Specification, most_clusters: list[int]) -> Iterator[Message]:
    """Whatever the numbers of clusters, the rows that the bounds leave over are not so many."""
    leeway = Leeway(spec, stratum_of(spec))
    options = [leeway.any_cluster_count(g, most) for g, most in enumerate(most_clusters)]
    if spec.n_kept < min(spec.size_min) or not leeway.can_share(options):
        fewest = sum(next(members(counts), 0) for counts in options)
        yield Message.of(
            "with {n_outliers} {0}, no number of clusters can hold the other rows within the "
            "bounds{1}; {2}, or widen the bounds",
            *(spec.n_outliers, Message.of(" and the {strata}" if spec.strata else "")),
            f"raise it to {fewest}" if fewest > spec.n_outliers else "change it",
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


def share_out(
    spec: Specification, wishes: dict[int, int] | None = None, left_out: Sequence[int] = ()
) -> list[int]:
    """A stratum for each cluster, in proportion to their rows. `wishes` hold where bounds allow.

    A cluster goes to the stratum with the most rows for each that it has, once all have their
    fewest: Adams's method of apportionment. Rows to be `left_out`, by stratum, do not count.
    """
    strata, limits, resources = stratum_of(spec), _limits(spec), _resources(spec)
    pins = {s: strata[t] for t, s in spec.pinned.items()}
    cluster_strata, sizes = (wishes or {}) | pins, resources[0][1]
    if left_out:
        sizes = [max(size - j, 1) for size, j in zip(sizes, left_out, strict=True)]
    counts = Counter(cluster_strata.values())
    leeway = Leeway(spec, strata) if spec.n_outliers else None

    def saved(g: int) -> int:
        """The rows that one more cluster would spare from being left out."""
        if not leeway:
            return 0
        now, then = (leeway.window(g, leeway.of_count(counts[g] + i))[0] for i in (0, 1))
        return now - then

    def priority(g: int) -> tuple[bool, bool, int, float, int]:
        (fewest, _), (most, _) = limits[g]
        return counts[g] >= most, counts[g] >= fewest, -min(saved(g), cap), counts[g] / sizes[g], g

    cap = spec.n_outliers + 1  # more rows than may be left out are all equally urgent
    queue = sorted(map(priority, range(len(sizes))))
    for s in (s for s in range(spec.n_clusters) if s not in cluster_strata):
        cluster_strata[s] = g = queue[0][-1]
        counts[g] += 1
        heapq.heapreplace(queue, priority(g))
    k = spec.n_clusters
    # The count of clusters is one more sum, with bounds by stratum in place of a total.
    windows = [(fewest, most) for (fewest, _), (most, _) in limits]
    return _fitted(
        [cluster_strata[s] for s in range(k)],
        sorted(set(range(k)) - set(pins)),
        windows,
        spec,
        leeway,
    )


def _options(leeway: Leeway, cluster_strata: list[int]) -> list[int]:
    """By stratum: the counts of rows that it can leave out, with these clusters."""
    clusters: list[list[int]] = [[] for _ in leeway.sizes]
    for s, g in enumerate(cluster_strata):
        clusters[g].append(s)
    return [leeway.counts(g, leeway.of_clusters(own)) for g, own in enumerate(clusters)]


def _fitted(
    cluster_strata: list[int],
    movable: list[int],
    windows: list[tuple[int, int]],
    spec: Specification,
    leeway: Leeway | None,
) -> list[int]:
    """Walk by moves and swaps of clusters, until each stratum lies within the sums of its bounds.

    With equal bounds and no wishes that holds from the start. Otherwise it is a subset sum.
    With a `leeway` the walk ends once the rows that do not fit can be left out.
    """
    resources, rng = _resources(spec), Rng(0)
    clusters_of: list[set[int]] = [set() for _ in windows]
    for s, g in enumerate(cluster_strata):
        clusters_of[g].add(s)

    def misfit(g: int) -> int:
        """In clusters, roughly; and 0 only if the stratum fits."""
        found = 16 * max(
            windows[g][0] - len(clusters_of[g]), len(clusters_of[g]) - windows[g][1], 0
        )
        for _, sums, lower, upper in resources:
            least, most = (sum(bounds[s] for s in clusters_of[g]) for bounds in (lower, upper))
            excess = max(least - sums[g], sums[g] - most, 0)
            found += -(-16 * excess * max(len(clusters_of[g]), 1) // max(sums[g], 1))
        return found

    def move(s: int, g: int) -> None:
        clusters_of[cluster_strata[s]].remove(s)
        clusters_of[g].add(s)
        cluster_strata[s] = g

    def fits() -> bool:
        if not leeway:
            return not unfit
        return leeway.can_share(_options(leeway, cluster_strata))

    unfit = {g for g in range(len(windows)) if misfit(g)}
    for _ in range((STEPS // len(cluster_strata) if leeway else STEPS) if movable else 0):
        if fits():
            break
        a, b = rng.choice(sorted(unfit) or cluster_strata), rng.below(len(windows))
        moves = [
            (rng.choice(options), target)
            for source, target in ((a, b), (b, a))
            if (options := sorted(clusters_of[source].intersection(movable))) and rng.below(3)
        ]
        before, undo = misfit(a) + misfit(b), [(s, cluster_strata[s]) for s, _ in moves]
        for s, g in moves:
            move(s, g)
        if misfit(a) + misfit(b) > before and rng.below(16):
            for s, g in undo:
                move(s, g)
        unfit = {g for g in unfit | {b} if g not in (a, b) or misfit(g)}
    if not fits():
        raise NoPartitionError.of(
            "the search found no way to share the clusters among the {strata} so that their "
            "bounds add up to each stratum, though there may be one; widen the bounds, or give "
            "all clusters the same"
        )
    return cluster_strata


def allocation(
    spec: Specification, start: Sequence[int] | None, ranked_scores: RankedScores | None = None
) -> Allocation:
    """That of a `start` which meets the constraints, or else a new one."""
    strata = stratum_of(spec)
    if start is not None:
        by_label = dict(zip(start, strata, strict=True))
        return Allocation(strata, [by_label[s] for s in range(max(start) + 1)])
    if not spec.n_outliers:
        return Allocation(strata, share_out(spec))
    leeway = Leeway(spec, strata)
    most, scores = (
        [count for _, (count, _) in _limits(spec)],
        leeway.by_outlier_score(ranked_scores),
    )
    options = [leeway.any_cluster_count(g, m) for g, m in enumerate(most)]
    if not spec.is_free:
        cluster_strata = share_out(spec, left_out=leeway.wanted(options, scores))
        left_out = leeway.shared(_options(leeway, cluster_strata), scores)
        return Allocation(strata, cluster_strata, left_out)
    left_out = leeway.shared(options, scores)  # `count_proofs` has shown that it can
    counts = [
        next(m for m, options in leeway.by_cluster_count(g, most[g]).items() if options >> j & 1)
        for g, j in enumerate(left_out)
    ]
    return Allocation(strata, _around_pins(spec, counts), left_out)


def _around_pins(spec: Specification, counts: list[int]) -> list[int]:
    """A stratum for each cluster, so many of each, in which pinned clusters keep their numbers."""
    strata = stratum_of(spec)
    pins = {s: strata[t] for t, s in spec.pinned.items()}
    others = (Counter(dict(enumerate(counts))) - Counter(pins.values())).elements()
    found = [pins[s] if s in pins else next(others, -1) for s in range(sum(counts))]
    if max(pins, default=0) >= len(found) or next(others, None) is not None:
        raise NoPartitionError.of(
            "the search found no way to fill the clusters that {pinned} names and leave out "
            "{n_outliers} rows, though there may be one; number the pinned clusters from 0"
        )
    return found


def by_component(spec: Specification, has_centres: bool) -> Allocation | None:
    """For connected clusters in strata: a start, with the graph's components in the strata's place.

    Fixed centres that have no pins are left to find their components by distance.
    """
    if not (spec.strata and spec.connectivity):
        return None
    if has_centres and len(set(spec.pinned.values())) < spec.n_clusters:
        return None
    numbers = {t: c for c, rows in enumerate(spec.connectivity.components) for t in rows}
    components = Strata([numbers[t] for t in range(spec.n_rows)], spec.n_rows)
    if any(len({numbers[t] for t in rows}) > 1 for rows in spec.must_link):
        return None  # such a block can only be left out
    try:
        return allocation(spec._with(strata=components, classes=()), None)
    except NoPartitionError:  # the search may yet find a way, or else its nearest miss
        return None


def unmixed(
    spec: Specification, labels: list[int], block_of: list[int], cluster_strata: list[int] | None
) -> tuple[Allocation, list[int] | None]:
    """An allocation near `labels`, unless `cluster_strata` is given, and labels that keep to it.

    Each cluster stays with the stratum that has most of it, and its other rows leave. With a free
    number of clusters they get clusters of their own. If a stratum leaves out too few rows or too
    many for any partition, there are no labels, and the search starts afresh.
    """
    strata = stratum_of(spec)
    cells = Counter(zip(labels, strata, strict=True))
    left_out = [cells.pop((-1, g), 0) for g in range(max(strata) + 1)]
    leeway = Leeway(spec, strata) if spec.n_outliers else None

    def allows(options: list[int]) -> bool:
        return all(counts >> j & 1 for counts, j in zip(options, left_out, strict=True))

    if spec.is_free:
        most = (count for _, (count, _) in _limits(spec))
        if leeway and not allows([leeway.any_cluster_count(g, m) for g, m in enumerate(most)]):
            return allocation(spec, None), None
        numbers = {cell: s for s, cell in enumerate(sorted(cells))}
        found = [numbers.get(cell, -1) for cell in zip(labels, strata, strict=True)]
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
    if leeway and not allows(_options(leeway, cluster_strata)):
        return allocation(spec, None), None
    clusters_of = defaultdict(list)
    for s, g in enumerate(cluster_strata):
        clusters_of[g].append(s)
    turns = {g: cycle(clusters) for g, clusters in clusters_of.items()}
    moved: dict[int, int] = {}
    for u, s, g in zip(block_of, labels, strata, strict=True):
        if u not in moved:
            moved[u] = s if s < 0 or cluster_strata[s] == g else next(turns[g])
    return Allocation(strata, cluster_strata), [moved[u] for u in block_of]
