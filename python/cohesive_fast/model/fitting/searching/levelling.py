"""Multiway number partitioning: a start for even loads, where only the sizes bind the rows.

The twins' searches weigh every move against the objective, and stall well short of equal loads.
These heuristics choose their moves by the loads alone.
"""

from collections.abc import Callable
from heapq import heapify, heapreplace

import numpy as np

from ...arrays import Floats, Ints, groups
from ...constraints.bounds import Bounds
from ..tuning import BORDER_ROWS, LEVELLING_PARTNERS, LEVELLING_STEPS, NEAR_PARTNERS


def longest_first(values: Floats, shares: Floats) -> Ints:
    """Graham's rule (LPT): each row, from the heaviest, joins the cluster that lacks the most."""
    labels = np.empty(len(values), dtype=np.int64)
    excess = [(-target, s) for s, target in enumerate((shares * values.sum()).tolist())]
    heapify(excess)
    for row in np.argsort(-values, kind="stable").tolist():
        amount, labels[row] = excess[0]
        heapreplace(excess, (amount + values[row], excess[0][1]))
    return labels


class Levelling:
    """Moves and swaps of rows that even out the loads. With `points`, they stay local."""

    def __init__(
        self, labels: Ints, values: Floats, shares: Floats, sizes: Bounds, points: Floats | None
    ) -> None:
        self.labels, self.values, self.shares, self.sizes = labels.copy(), values, shares, sizes
        self.members = groups(labels, len(shares))
        self.loads = np.bincount(labels, values, len(shares))
        self.points, self.centres = points, None
        if points is not None and all(map(len, self.members)):
            self.centres = np.array([points[rows].mean(axis=0) for rows in self.members])

    def run(self, is_late: Callable[[], bool]) -> Ints:
        """The pass along the tree is made in any case, since half of it would even out nothing."""
        if self.centres is not None:
            self._along_tree()
        for _ in range(LEVELLING_STEPS * len(self.shares)):
            uses = self.loads / self.shares
            gains = [self._improves(int(s)) for s in (uses.argmax(), uses.argmin())]
            if not any(gains) or is_late():
                break
        return self.labels

    def _along_tree(self) -> None:
        """From the leaves of a minimum spanning tree inward, each cluster settles with its parent.

        So loads travel far, while each row only crosses a border that it is near.
        """
        # A row that outweighs its cluster's share leaves the others less to share.
        heaviest = np.array([self.values[rows].max() for rows in self.members])
        is_open = heaviest < self.shares * self.loads.sum()
        targets = self.shares * self.loads[is_open].sum() / (self.shares[is_open].sum() or 1)
        for child, parent in reversed(self._tree(np.flatnonzero(is_open))):
            for count in BORDER_ROWS:
                self._exchange(child, parent, self.loads[child] - targets[child], count)

    def _tree(self, clusters: Ints) -> list[tuple[int, int]]:
        """Prim's algorithm. Each cluster comes with its parent, and after it."""
        edges, parents = [], np.zeros(len(clusters), dtype=np.int64)
        nearest, is_outside, last = np.full(len(clusters), np.inf), clusters >= 0, 0
        for _ in range(len(clusters) - 1):
            is_outside[last] = False
            distances = self._distances(int(clusters[last]))[clusters]
            parents[distances < nearest], nearest = last, np.minimum(nearest, distances)
            last = int(np.where(is_outside, nearest, np.inf).argmin())
            edges.append((int(clusters[last]), int(clusters[parents[last]])))
        return edges

    def _distances(self, cluster: int) -> Floats:
        assert self.centres is not None
        distances: Floats = np.square(self.centres - self.centres[cluster]).sum(axis=1)
        return distances

    def _improves(self, a: int) -> bool:
        """Bring the cluster nearer to equal use with another, trying the most unlike first."""
        loads, shares, others = self.loads, self.shares, np.arange(len(self.shares))
        if self.centres is not None:
            others = np.argsort(self._distances(a), kind="stable")[: NEAR_PARTNERS + 1]
        ideals = (loads[a] * shares[others] - loads[others] * shares[a]) / (
            shares[a] + shares[others]
        )
        order = np.argsort(-np.abs(ideals), kind="stable")[:LEVELLING_PARTNERS].tolist()
        return any(self._exchange(a, int(others[i]), ideals[i]) for i in order if others[i] != a)

    def _exchange(self, a: int, b: int, amount: float, count: int | None = None) -> bool:
        """Make the move or swap that most nearly passes this amount from a to b, if any helps."""
        given, taken = self._offers(a, b, count), self._offers(b, a, count)
        if not (len(given) and len(taken)):
            return False
        out, back = (np.where(rows < 0, 0.0, self.values[rows]) for rows in (given, taken))
        order = np.argsort(back, kind="stable")
        above = np.searchsorted(back[order], out - amount)
        nearest = order[np.clip([above - 1, above], 0, len(order) - 1)]
        errors = np.abs(out - back[nearest] - amount)
        side, i = np.unravel_index(errors.argmin(), errors.shape)
        if not errors[side, i] < abs(amount) - 1e-12 * (self.loads[a] + self.loads[b]):
            return False
        self._move(int(given[i]), a, b)
        self._move(int(taken[nearest[side, i]]), b, a)
        return True

    def _offers(self, a: int, b: int, count: int | None) -> Ints:
        """The `count` rows of a that lie nearest to b, and −1 for none if the sizes allow that."""
        rows, sizes = self.members[a], self.sizes
        may_grow = len(rows) < sizes.upper[a] and len(self.members[b]) > sizes.lower[b]
        if count is not None and self.points is not None and self.centres is not None:
            along = (self.points[rows] * (self.centres[a] - self.centres[b])).sum(axis=1)
            rows = rows[np.argsort(along, kind="stable")[:count]]
        return np.append(rows, -1) if may_grow else rows

    def _move(self, row: int, source: int, target: int) -> None:
        if row >= 0:
            self.labels[row] = target
            self.loads[[source, target]] += -self.values[row], self.values[row]
            self.members[source] = self.members[source][self.members[source] != row]
            self.members[target] = np.append(self.members[target], row)
