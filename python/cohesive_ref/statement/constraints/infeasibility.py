"""Proofs that no partition meets the constraints. Each names the rows or totals at fault.

Deciding this in general is NP-hard, so a problem that passes may still have no partition.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain
from typing import TYPE_CHECKING

from ...errors import Argument, Cluster, InfeasibleError, Message, Row, Rows
from ...messages import counted
from . import connectivity, quotas, shares
from .blocks import FREE, Blocks
from .demands import Demand
from .leeway import subset_sums

if TYPE_CHECKING:
    from .specification import Specification

MOST_PAIRS = 1_000_000  # above this, the pairs of the groups that stay apart are not listed
CLIQUE_TRIES = 50


def check_possible(spec: Specification, blocks: Blocks) -> None:
    loads = (map(demand.about, _demands(spec, demand, blocks)) for demand in spec.demands)
    structure = [_links(spec, blocks), _pins(spec, blocks), _sizes(spec, blocks)]
    refuse(chain(*structure, *loads, _conflicts(spec, blocks)))
    if spec.connectivity:
        refuse(connectivity.proofs(spec, spec.connectivity, blocks))
    if blocks.quotas:
        linked = [rows for rows in blocks.rows if len(rows) > 1] if spec.must_link else []
        refuse(quotas.proofs(spec, pinned_rows(blocks), linked))
    refuse(shares.proofs(spec))


def refuse(proofs: Iterable[Message]) -> None:
    for proof in proofs:
        raise InfeasibleError.of("the constraints cannot be met: {0}", proof)


def _chain(groups: list[list[int]], first: int, last: int) -> list[int]:
    """The fewest rows that lead from `first` to `last`, each sharing a group with the next."""
    groups_of = defaultdict(list)
    for group in map(list, groups):
        for t in group:
            groups_of[t].append(group)
    before, queue = {last: last}, deque([last])
    while first not in before:
        t = queue.popleft()
        for group in groups_of[t]:
            reached = [u for u in group if u not in before]
            before.update(dict.fromkeys(reached, t))
            queue.extend(reached)
            group.clear()
    path = [first]
    while path[-1] != last:
        path.append(before[path[-1]])
    return path


def _links(spec: Specification, blocks: Blocks) -> Iterator[Message]:
    for group in spec.cannot_link if spec.must_link else ():
        seen: dict[int, int] = {}
        for t in group:
            if (u := seen.setdefault(blocks.block_of[t], t)) != t:
                yield Message.of(
                    "{cannot_link} keeps {0} apart, but {must_link} joins {1}; drop a link",
                    Rows([u, t]),
                    Rows(_chain(spec.must_link, u, t)),
                )


def _pins(spec: Specification, blocks: Blocks) -> Iterator[Message]:
    anchor: dict[int, int] = {}
    for t, s in spec.pinned.items():
        u = anchor.setdefault(blocks.block_of[t], t)
        if spec.pinned[u] != s:
            yield Message.of(
                "{must_link} joins {0}, but {pinned} puts {1} in {2} and {3} in {4}; free one",
                Rows(_chain(spec.must_link, u, t)),
                *(Row(u), Cluster(spec.pinned[u]), Row(t), Cluster(s)),
            )
    for group in spec.cannot_link if spec.pinned else ():
        seen: dict[int, int] = {}
        for t in group:
            s = blocks.pinned[blocks.block_of[t]]
            if s != FREE and (u := seen.setdefault(s, t)) != t:
                yield Message.of(
                    "{cannot_link} keeps {0} apart, but {pinned} holds both in {1}; free one",
                    Rows([u, t]),
                    Cluster(s),
                )


def pinned_rows(blocks: Blocks) -> dict[int, list[int]]:
    rows = defaultdict(list)
    for t, u in enumerate(blocks.block_of):
        if blocks.pinned[u] != FREE:
            rows[blocks.pinned[u]].append(t)
    return rows


def _sizes(spec: Specification, blocks: Blocks) -> Iterator[Message]:
    held, left_out, size_max = pinned_rows(blocks), spec.n_outliers, spec.largest_sizes
    for s, rows in held.items():
        if len(rows) > size_max[s]:
            yield Message.of(
                "{pinned} holds {0} rows in {1}, above {size_max} {2}; free some, or raise that",
                *(len(rows), Cluster(s), size_max[s]),
            )
    sizes = Counter(blocks.block_of)
    free = [u for u, s in enumerate(blocks.pinned) if s == FREE]
    most = max(size_max)
    too_large = [u for u in free if sizes[u] > most]
    if sum(sizes[u] for u in too_large) > left_out:
        rows = blocks.rows[too_large[0]]
        yield Message.of(
            "{must_link} joins {0}, {1} in all, above {size_max} {2}; drop links, or raise that",
            *(Rows(rows), len(rows), most),
        )
    missing = [max(least - len(held.get(s, ())), 0) for s, least in enumerate(spec.size_min)]
    spare = sum(sizes[u] for u in free) - left_out
    if sum(missing) > spare:
        yield Message.of(
            "{pinned} leaves {0} free, but {size_min} and {n_outliers} need {1} more; "
            "free some, or lower those",
            *(counted(spare + left_out, "row"), sum(missing) + left_out),
        )
    if sum(map(bool, missing)) > len(free):
        yield Message.of(
            "{must_link} joins the free rows into {0}, but {1} clusters need one; "
            "drop links, or lower {n_clusters}",
            *(counted(len(free), "group"), sum(map(bool, missing))),
        )
    if left_out and not subset_sums(Counter(sizes[u] for u in free), left_out) >> left_out:
        yield Message.of(
            "{n_outliers} is {0}, but no choice of the groups that {must_link} joins has that many "
            "rows; change either",
            left_out,
        )


def _demands(spec: Specification, demands: Demand, blocks: Blocks) -> Iterator[Message]:
    text, values, k = demands.text, demands.values, spec.n_clusters
    for s, (least, most) in enumerate(zip(demands.stated_min, demands.stated_max, strict=True)):
        if least > most:
            yield Message.of(
                "{0} has {demand_min} {1} above {demand_max} {2}; lower one or raise the other",
                *(Cluster(s), text(least), text(most)),
            )
    for s, rows in pinned_rows(blocks).items():
        if (load := sum(values[t] for t in rows)) > demands.upper[s]:
            yield Message.of(
                "{pinned} holds {0} in {1}, with a demand of {2}, above {demand_max} {3}; "
                "free some, or raise that",
                *(Rows(rows), Cluster(s), text(load), text(demands.stated_max[s])),
            )
    loads, capacity = [0] * len(blocks.pinned), max(demands.upper)
    for u, demand in zip(blocks.block_of, values, strict=True):
        loads[u] += demand
    if max(loads) > capacity:
        heavy = [t for t, u in enumerate(blocks.block_of) if loads[u] > capacity]
        if len(heavy) > spec.n_outliers:
            rows = blocks.rows[loads.index(max(loads))]
            others = Message.of(", and that is too little for {0} in all", Rows(heavy))
            yield Message.of(
                ("{0} has" if len(rows) == 1 else "{must_link} joins {0}, which have")
                + " a demand of {1}, but {demand_max} is {2}{3}; raise it, or split that demand",
                *(Rows(rows), text(max(loads)), text(max(demands.stated_max))),
                others if len(heavy) > len(rows) else "",
            )
    ordered, kept = sorted(values), len(values) - spec.n_outliers
    if (load := sum(ordered[:kept])) > sum(demands.upper):
        yield Message.of(
            "the {demands} to place sum to {0}, but {demand_max} allows {1} over {2} clusters; "
            "raise it or {n_clusters}",
            *(text(load), text(sum(demands.upper)), k),
        )
    if (load := sum(ordered[-kept:])) < sum(demands.lower):
        yield Message.of(
            "the {demands} to place sum to {0}, but {demand_min} needs {1} over {2} clusters; "
            "lower it or {n_clusters}",
            *(text(load), text(sum(demands.lower)), k),
        )
    large = [t for t, demand in enumerate(values) if 2 * demand > capacity]
    if len(large) > k + spec.n_outliers:
        yield Message.of(
            "{0} each take more than half of {demand_max}, so they need {1} clusters, not {2}; "
            "raise it or {n_clusters}",
            *(Rows(large), len(large) - spec.n_outliers, k),
        )
    bounds = zip(spec.size_min, spec.largest_sizes, demands.lower, demands.upper, strict=True)
    lightest = list(accumulate(ordered, initial=0))
    for s, (fewest, most_rows, lower, upper) in enumerate(bounds):
        heaviest = demands.total - lightest[max(len(values) - most_rows, 0)]
        if lower > upper:
            yield Message.of(
                "no sum of the {demands} lies from {demand_min} {0} to {demand_max} {1}; "
                "widen them",
                *(text(demands.stated_min[s]), text(demands.stated_max[s])),
            )
        if lightest[fewest] > upper or heaviest < lower:
            is_over = lightest[fewest] > upper
            yield Message.of(
                "with {0} {1}, {2} has a demand of at {3}, which breaks {4} {5}; loosen either",
                Argument("size_min" if is_over else "size_max"),
                fewest if is_over else most_rows,
                Cluster(s),
                f"least {text(lightest[fewest])}" if is_over else f"most {text(heaviest)}",
                Argument("demand_max" if is_over else "demand_min"),
                text((demands.stated_max if is_over else demands.stated_min)[s]),
            )


def _conflicts(spec: Specification, blocks: Blocks) -> Iterator[Message]:
    """A clique of the conflict graph with more rows than there are clusters, or an odd cycle."""
    k, places = spec.n_clusters, spec.n_clusters + spec.n_outliers
    text = (
        "{cannot_link} keeps {0} apart, {1} in all, but {n_clusters} is {2}; "
        "raise it, or drop links"
    )
    for group in spec.cannot_link:
        if len(group) > places:
            yield Message.of(text, Rows(group), len(group), k)
    if sum(len(group) ** 2 for group in blocks.cannot_link) > 2 * MOST_PAIRS:
        return
    graph: dict[int, set[int]] = defaultdict(set)
    for group in blocks.cannot_link:
        for u in group:
            graph[u].update(v for v in group if v != u)
    for u in sorted(graph, key=lambda u: (-len(graph[u]), u))[:CLIQUE_TRIES]:
        clique, common = [u], graph[u]
        while common and len(clique) + len(common) > places:
            clique.append(max(common, key=lambda v: (len(graph[v]), -v)))
            common = common & graph[clique[-1]]
        if len(clique) > places:
            yield Message.of(text, Rows(sorted(blocks.rows[v][0] for v in clique)), len(clique), k)
    if k == places == 2 and (cycle := _odd_cycle(graph)):
        yield Message.of(
            "{cannot_link} keeps each of {0} from the next, in a cycle of odd length, but "
            "{n_clusters} is 2; raise it, or drop a link",
            Rows([blocks.rows[u][0] for u in cycle]),
        )


def _odd_cycle(graph: dict[int, set[int]]) -> list[int]:
    """An odd cycle of the conflict graph, found breadth first; empty if it is bipartite."""
    parent: dict[int, int] = {}
    side: dict[int, bool] = {}
    for root in sorted(graph):
        queue = deque([] if root in side else [root])
        side.setdefault(root, False)
        while queue:
            u = queue.popleft()
            for v in sorted(graph[u]):
                if v not in side:
                    parent[v], side[v] = u, not side[u]
                    queue.append(v)
                elif side[v] == side[u]:  # the two are equally deep
                    up, down = [u], [v]
                    while up[-1] != down[-1]:
                        up.append(parent[up[-1]])
                        down.append(parent[down[-1]])
                    return up + down[-2::-1]
    return []
