"""Mending the quotas of one or two columns in a search's nearest miss, by exchanges of rows.

Where the quotas leave almost no slack, the last rows that break them may need a chain of swaps
with a distant cluster, which no local search finds. Take each row as an edge from its class in the
first column to its class in the second. A partition then colours the edges of a bipartite graph,
and an alternating path evens out two colours, as in de Werra's balanced edge colouring. With equal
sizes, that always meets quotas which mirror the whole. It reads no scores, and both twins run
this code.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from .classes import NO_CLASS
from .strata import stratum_of

if TYPE_CHECKING:
    from .specification import Specification

PARTNERS = 32  # the clusters that one tries exchanges with, for each row that it must pass on

Class = tuple[int, int]  # a column, and a code in it
Pair = tuple[Class, Class]  # the classes of a row
# Each column also has a node through which one of its classes can grow as another shrinks.
COLUMNS: Pair = (0, NO_CLASS - 1), (1, NO_CLASS - 1)


def recoloured(spec: Specification, labels: Sequence[int]) -> list[int] | None:
    """`labels`, once they meet all constraints; None if that is not reached."""
    if not 1 <= len(spec.classes) <= 2 or spec.connectivity or spec.preferences:
        return None
    colouring = Colouring(spec, labels)
    for stratum, clusters in colouring.by_stratum.items():
        colouring.resize(clusters, spec.size_min, spec.largest_sizes)
        for column, classes in enumerate(spec.classes):
            for code in (code for g, code in classes.cells if g == stratum):
                if not colouring.mend((column, code), clusters):
                    return None
    return None if spec.violations(colouring.labels) else colouring.labels


class Colouring:
    def __init__(self, spec: Specification, labels: Sequence[int]) -> None:
        self.labels, self.sizes = list(labels), Counter(labels)
        self.strata = dict(zip(labels, stratum_of(spec), strict=True))
        self.by_stratum = defaultdict(list)
        for s in sorted(self.strata.keys() - {-1}):
            self.by_stratum[self.strata[s]].append(s)
        self.bounds = cache(lambda c, g, size: spec.classes[c[0]].rule(c[1], g).bounds(size))
        codes = [*(column.codes for column in spec.classes), [NO_CLASS] * len(labels)]
        self.counts = [Counter(zip(labels, column, strict=True)) for column in codes[:2]]
        tied = {*spec.pinned, *(t for rows in spec.must_link + spec.cannot_link for t in rows)}
        # By cluster and pair of classes: the rows that may move.
        self.rows: dict[int, dict[Pair, list[int]]] = defaultdict(lambda: defaultdict(list))
        for t, (s, first, second) in enumerate(zip(labels, codes[0], codes[1], strict=False)):
            if t not in tied:
                self.rows[s][(0, first), (1, second)].append(t)

    def resize(self, clusters: list[int], lower: list[int], upper: list[int]) -> None:
        """Pass on the fewest rows, of any class, that bring the sizes within their bounds."""
        for floor, ceiling in ((upper, lower), (upper, upper), (lower, lower)):
            takers = [s for s in reversed(clusters) if self.sizes[s] < ceiling[s]]
            for s in clusters:
                for pair, rows in list(self.rows[s].items()):
                    while rows and takers and self.sizes[s] > floor[s]:
                        self.move(s, pair, takers[-1])
                        if self.sizes[takers[-1]] == ceiling[takers[-1]]:
                            takers.pop()

    def excess(self, s: int, c: Class, change: int = 0) -> int:
        """By how many rows of a class s is outside its quota, once it has gained `change`."""
        if c[1] == NO_CLASS:
            return 0
        lower, upper = self.bounds(c, self.strata[s], self.sizes[s])
        count = self.counts[c[0]][s, c[1]] + change
        return max(lower - count, count - upper, 0)

    def helps(self, s: int, c: Class, change: int) -> bool:
        return self.excess(s, c, change) < self.excess(s, c)

    def mend(self, c: Class, clusters: list[int]) -> bool:
        """Meet the quota of one class in these clusters, and break none that all of them meet."""
        for change in (-1, +1):
            if not (broken := [s for s in clusters if self.helps(s, c, change)]):
                continue
            # A partner that is broken the other way comes first, since one exchange mends both.
            needy = [s for s in clusters if self.helps(s, c, -change)]
            willing = [s for s in clusters if not self.excess(s, c, -change)]
            for s in broken:
                while self.helps(s, c, change):
                    if not any(self.pass_on(s, c, change, others) for others in (needy, willing)):
                        return False
        return True

    def pass_on(self, s: int, c: Class, change: int, partners: list[int]) -> bool:
        """Make one exchange with a partner. Clusters with near numbers are often near in space."""
        failures = 0
        while partners and failures < min(PARTNERS, len(partners)):
            # The nearest by number, and after each failure the next on alternate sides.
            offset = (failures + 1) // 2 * (-1 if failures % 2 else 1)
            place = (bisect_left(partners, s) + offset) % len(partners)
            other = partners[place]
            if self.excess(other, c, -change) > self.excess(other, c):
                del partners[place]  # it has no more room
            elif self.exchange(*((s, other) if change < 0 else (other, s)), c):
                return True
            else:
                failures += 1
        return False

    def exchange(self, giver: int, taker: int, c: Class) -> bool:
        """Pass a row of class c on, by the shortest cycle of moves that worsens no other class.

        A step from c's column to the other takes a row from the giver, and a step back returns one.
        """
        own, other = COLUMNS[c[0]], COLUMNS[1 - c[0]]
        steps: dict[Class, list[tuple[Class, int, Pair]]] = defaultdict(list)
        for s, side in ((giver, c[0]), (taker, 1 - c[0])):
            for pair in (pair for pair, rows in self.rows[s].items() if rows):
                steps[pair[side]].append((pair[1 - side], s, pair))

        def may_pass(node: Class, change: int) -> bool:
            before = self.excess(giver, node) + self.excess(taker, node)
            return self.excess(giver, node, change) + self.excess(taker, node, -change) <= before

        def onwards(node: Class) -> Iterator[tuple[Class, tuple[int, Pair] | None]]:
            if node == other:
                yield from ((x, None) for x in list(steps) if x[0] != c[0] and may_pass(x, 1))
                return
            yield from ((end, (s, pair)) for end, s, pair in steps[node])
            if node != c and may_pass(node, 1 if node[0] == c[0] else -1):
                yield own if node[0] == c[0] else other, None

        before: dict[Class, tuple[Class, tuple[int, Pair] | None]] = {c: (c, None)}
        reached = [c]
        for node in reached:
            for end, move in onwards(node):
                if end not in before:
                    before[end] = node, move
                    reached.append(end)
            if own in before:
                break
        else:
            return False
        node = own
        while node != c:
            node, move = before[node]
            if move:
                self.move(*move, giver + taker - move[0])
        return True

    def move(self, source: int, pair: Pair, target: int) -> None:
        t = self.rows[source][pair].pop()
        self.rows[target][pair].append(t)
        self.labels[t] = target
        self.sizes.update({source: -1, target: 1})
        for column, code in pair:
            self.counts[column][source, code] -= 1
            self.counts[column][target, code] += 1
