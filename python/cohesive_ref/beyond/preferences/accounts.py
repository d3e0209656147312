"""What a partition pays under the preferences, kept up to date as rows move.

A split is paid until the last row leaves, which tells a search nothing on the way. So moves are
also judged by the dispersion: over each whole and cluster, the root of the share that lies there.
"""

import math
from collections import Counter

from ...statement.terms import Terms
from .terms import own, sums_of


def rise(count: int) -> float:
    return math.sqrt(count + 1) - math.sqrt(count)


class Accounts:
    def __init__(self, terms: Terms, labels: list[int]) -> None:
        self.terms, self.labels, self.sums = terms, list(labels), sums_of(terms, labels)
        # These three are by row.
        self.partners: list[list[tuple[int, int]]] = [[] for _ in labels]
        self.named_by: list[list[int]] = [[] for _ in labels]
        self.wholes_of: list[list[int]] = [[] for _ in labels]
        for t, u, weight in terms.affinities:
            self.partners[t].append((u, weight))
            self.partners[u].append((t, weight))
        for t, named in enumerate(terms.wishes):
            for u in named:
                self.named_by[u].append(t)
        for g, rows in enumerate(terms.wholes):
            for t in rows:
                self.wholes_of[t].append(g)
        # By whole, then cluster: the rows that it has there.
        self.counts = [Counter(labels[t] for t in rows) for rows in terms.wholes]

    def alone_around(self, t: int) -> int:
        """How many are with none of the rows that they name, among t and those who name it."""
        wishes, labels = self.terms.wishes, self.labels
        rows = [t, *self.named_by[t]] if wishes else []
        return sum(all(labels[v] != labels[u] for v in wishes[u]) for u in rows)

    def transfer(self, rows: list[int], b: int) -> float:
        """Move `rows` to cluster b, where none of them is. Returns the change in dispersion."""
        terms, labels, dispersion = self.terms, self.labels, 0.0
        for t in rows:
            a, units = labels[t], -self.alone_around(t)
            labels[t] = b
            units += self.alone_around(t)
            paid = sum(w * ((labels[u] == a) - (labels[u] == b)) for u, w in self.partners[t])
            for g in self.wholes_of[t]:
                counts = self.counts[g]
                counts[a] -= 1
                units += (counts[b] == 0) - (counts[a] == 0)
                dispersion += (rise(counts[b]) - rise(counts[a])) / math.sqrt(len(terms.wholes[g]))
                counts[b] += 1
            each = zip(self.sums, own(terms, t, b), own(terms, t, a), strict=True)
            forbidden, moved, costs = (whole + after - before for whole, after, before in each)
            self.sums = forbidden, moved, costs + paid + units * terms.unit
        return dispersion
