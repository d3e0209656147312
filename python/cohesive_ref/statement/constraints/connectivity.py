"""Connected clusters: the graph of neighbouring rows, what it rules out, and a cluster's pieces."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...errors import Cluster, InputError, Message, Rows
from ...messages import counted
from ...results import Violation
from .. import checks
from .blocks import Blocks
from .classes import Strata
from .reading import row_number

if TYPE_CHECKING:
    from .specification import Specification


class Graph:
    """Each row's neighbours, in ascending order. A pair counts in both directions.

    No cluster can use a pair across two `strata`, so `neighbours` and `components` leave those out.
    """

    _across: Sequence[tuple[int, int]] = ()

    def __init__(self, pairs: Any, n: int, strata: Strata | None = None) -> None:
        found: list[list[int]] = [[] for _ in range(n)]
        rows = list(range(n))  # shared, so that a large graph holds each number once
        across = set()
        for t, u in _read_pairs(pairs, n):
            if strata and strata.codes[t] != strata.codes[u]:
                across |= {(rows[t], rows[u]), (rows[u], rows[t])}
            elif t != u:
                found[t].append(rows[u])
                found[u].append(rows[t])
        self.neighbours, self._across = [sorted(set(rows)) for rows in found], sorted(across)

    @property
    def all_neighbours(self) -> list[list[int]]:
        """As they were stated, whatever their strata."""
        found = list(self.neighbours)
        for t, u in self._across:
            found[t] = sorted([*found[t], u])
        return found

    def pairs(self) -> list[list[int]]:
        return [[t, u] for t, rows in enumerate(self.all_neighbours) for u in rows if t < u]

    @cached_property
    def components(self) -> list[list[int]]:
        """The connected components, largest first."""
        return pieces(self.neighbours, [0] * len(self.neighbours), 1)[0]


def _read_pairs(given: Any, n: int) -> Iterator[tuple[int, int]]:
    if hasattr(given, "tocoo"):
        raise InputError.of(
            "{connectivity} must hold pairs of row numbers; for a sparse matrix m, pass "
            "list(zip(*m.nonzero())), or use the estimator"
        )
    if hasattr(given, "__array__"):
        given = given.__array__().tolist()
    listed = given if isinstance(given, Set) else checks.sequence("connectivity", given, "pairs")
    for i, pair in enumerate(listed):
        if type(pair) is not list and type(pair) is not tuple:
            pair = tuple(pair) if isinstance(pair, Set) else checks.plain(pair)
            pair = tuple(pair) if checks.is_sequence(pair) else pair
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError.of(
                "{connectivity} must hold pairs of row numbers, such as [(0, 1), (1, 2)], "
                "but {0} is {1!r:.40}",
                *(checks.entry("connectivity", i), pair),
            )
        t, u = pair
        if not (type(t) is type(u) is int and 0 <= t < n and 0 <= u < n):
            t, u = (row_number("connectivity", i, x, n) for x in pair)
        yield t, u


def pieces(neighbours: list[list[int]], labels: Sequence[int], k: int) -> list[list[list[int]]]:
    """The connected pieces of each of k clusters, largest first, with their rows in order."""
    found: list[list[list[int]]] = [[] for _ in range(k)]
    is_seen = [False] * len(labels)
    for first, s in enumerate(labels):
        if 0 <= s < k and not is_seen[first]:
            piece, is_seen[first] = [first], True
            for t in piece:
                for u in neighbours[t]:
                    if labels[u] == s and not is_seen[u]:
                        is_seen[u] = True
                        piece.append(u)
            found[s].append(sorted(piece))
    return [sorted(parts, key=len, reverse=True) for parts in found]


def violations(graph: Graph, labels: Sequence[int], k: int) -> Iterator[Violation]:
    """Each cluster that is in pieces, with the rows outside its largest."""
    for s, parts in enumerate(pieces(graph.all_neighbours, labels, k)):
        if len(parts) > 1:
            rows = sorted(t for piece in parts[1:] for t in piece)
            text = "{0} is in {1} pieces, with {2} cut off from the largest"
            message = Message.of(text, Cluster(s), len(parts), Rows(rows))
            yield Violation("connectivity", s, tuple(rows), message)


def proofs(spec: Specification, graph: Graph, blocks: Blocks) -> Iterator[Message]:
    """Each cluster lies within one component of the graph. An island is any but the largest."""
    components, k = graph.components, spec.n_clusters
    if len(components) == 1:
        return
    subject = Message.of("{connectivity}, within {strata}," if spec.strata else "{connectivity}")
    yield from _ties_across(spec, components, blocks)
    counts = [_cluster_counts(spec, rows) for rows in components]
    small = [
        (rows, why) for rows, (_, most, why) in zip(components, counts, strict=True) if not most
    ]
    if sum(len(rows) for rows, _ in small) > spec.n_outliers:
        rows, why = small[-1]
        yield Message.of(
            "{3} cuts off {0} as an island, which has {1}{2}; link it to a neighbour, "
            "or lower that bound",
            *(Rows(rows), why),
            f", and is one of {len(small)} such islands" if len(small) > 1 else "",
            subject,
        )
    if sum(map(len, components[k:])) > spec.n_outliers:
        yield Message.of(
            "{3} leaves the rows in {0} separate components, of which the smallest "
            "is {1}, but {n_clusters} is {2}; link the islands to their neighbours, or raise that",
            *(len(components), Rows(components[-1]), k, subject),
        )
    if spec.n_outliers:
        return
    for rows, (fewest, most, _) in reversed(list(zip(components, counts, strict=True))):
        if fewest > most:
            yield Message.of(
                "{3} cuts off {0} from the rest, and the bounds make that too much for "
                "{1} but too little for {2}; link the islands to their neighbours, or widen them",
                *(Rows(rows), counted(most, "cluster"), most + 1, subject),
            )
    fewest, most = sum(pair[0] for pair in counts), sum(pair[1] for pair in counts)
    if not fewest <= k <= most:
        yield Message.of(
            "{4} leaves the rows in {0} separate components, of which the smallest is "
            "{1}; within the bounds they make at {2} clusters, but {n_clusters} is {3}; "
            "change that, or link the islands to their neighbours",
            *(len(components), Rows(components[-1])),
            *(f"least {fewest}" if k < fewest else f"most {most}", k, subject),
        )


def _ties_across(
    spec: Specification, components: list[list[int]], blocks: Blocks
) -> Iterator[Message]:
    """Rows that must share a cluster, but lie in different components."""
    component_of = {t: c for c, rows in enumerate(components) for t in rows}
    anchors: dict[int, int] = {}
    for t, u in enumerate(blocks.block_of) if spec.pinned else ():
        s = blocks.pinned[u]
        if s >= 0 and component_of[anchors.setdefault(s, t)] != component_of[t]:
            yield Message.of(
                "{pinned} holds {0} in {1}, but no path through {connectivity} leads from one to "
                "the other; free one",
                *(Rows([anchors[s], t]), Cluster(s)),
            )
    to_leave_out = 0
    for first, *others in blocks.rows if spec.must_link else ():
        far = [t for t in others if component_of[t] != component_of[first]]
        if far and (to_leave_out := to_leave_out + 1 + len(others)) > spec.n_outliers:
            yield Message.of(
                "{must_link} joins {0}, but no path through {connectivity} leads from one to the "
                "other; drop a link",
                Rows([first, far[0]]),
            )


def _cluster_counts(spec: Specification, rows: list[int]) -> tuple[int, int, Message]:
    """The fewest and the most clusters that `rows` can make, and the bound that sets the most."""
    fewest, most = -(-len(rows) // max(spec.largest_sizes)), len(rows)
    why = Message.of("{0}, below {size_min} {1}", counted(len(rows), "row"), min(spec.size_min))
    if floor := min(spec.size_min):
        most = len(rows) // floor
    for demand in spec.demands:
        values = [demand.values[t] for t in rows]
        fewest = max(fewest, -(-sum(values) // max(*demand.upper, 1)))
        # What one row has beyond the lower bound is of no use to another cluster.
        floor = min(demand.lower)
        if floor and (count := sum(min(x, floor) for x in values) // floor) < most:
            most = count
            why = Message.of(
                "a demand of {0}, below {1} {2}",
                demand.text(sum(values)),
                demand.argument("demand_min"),
                demand.text(min(demand.stated_min)),
            )
    # Where clusters may be empty, any number of them fits.
    may_be_empty = not min(spec.size_min) and not any(min(demand.lower) for demand in spec.demands)
    return fewest, max(most, spec.n_clusters) if may_be_empty else most, why


def most_clusters(spec: Specification) -> int:
    """No more connected clusters can all reach their lower bounds. Fewer may be possible."""
    assert spec.connectivity
    return sum(_cluster_counts(spec, rows)[1] for rows in spec.connectivity.components)
