"""From sizes that are nearly right to sizes that are, by successive shortest paths.

This is the method of `beyond.assignment`, with the slack as node k. It differs in that it starts
from given labels and prices, and in that a row can move only among its candidates.
"""

import math

from .candidates import Candidates
from .points import Vector, squared_distance
from .start import Bounds

Arc = tuple[int, int | None]  # the node that it comes from, and the row that it moves


class Flow:
    """The rows' costs include the `quoted` prices. `cost` is what the moves add, prices aside."""

    def __init__(
        self,
        rows: list[Candidates],
        quoted: list[float],
        prices: list[float],
        bounds: Bounds,
        labels: list[int],
    ) -> None:
        self.rows, self.quoted, self.bounds, self.labels = rows, quoted, bounds, labels
        self.slack, self.cost = len(prices), 0.0
        self.members = [{t for t, c in enumerate(labels) if c == s} for s in range(self.slack)]
        self.quotas, self.excess = list[int](), list[int]()
        for s, (price, members) in enumerate(zip(prices, self.members, strict=True)):
            bound = bounds.upper[s] if price > 0 else bounds.lower[s]
            self.quotas.append(bound if price else bounds.clamp(s, len(members)))
            self.excess.append(len(members) - self.quotas[s])
        self.excess.append(-sum(self.excess))
        self.rises = [price - old for price, old in zip(prices, quoted, strict=True)] + [0.0]

    def run(self, centres: list[Vector]) -> None:
        # The slack goes first, while every cluster still has rows that can move.
        for origin in reversed(range(self.slack + 1)):
            while self.excess[origin] > 0:
                settled, reached_by = self.shortest_path(origin)
                if self.excess[settled[-1]] < 0:
                    self.push(origin, settled[-1], reached_by)
                else:
                    self.force(origin, settled, centres)

    def arcs(self, a: int) -> dict[int, tuple[float, int | None]]:
        """For each node that an arc from a leads to, its least cost and the row that it moves."""
        if a == self.slack:
            reducible = (b for b in range(a) if self.quotas[b] > self.bounds.lower[b])
            return {b: (self.quoted[b], None) for b in reducible}
        arcs: dict[int, tuple[float, int | None]] = {}
        for t in sorted(self.members[a]):
            costs = self.rows[t].costs
            for b, cost in costs.items():
                if b != a and (b not in arcs or cost - costs[a] < arcs[b][0]):
                    arcs[b] = cost - costs[a], t
        if self.quotas[a] < self.bounds.upper[a]:
            arcs[self.slack] = -self.quoted[a], None
        return arcs

    def shortest_path(self, origin: int) -> tuple[list[int], dict[int, Arc]]:
        """The nodes by their distance, up to the first with a shortage, and how each is reached."""
        distance, reached_by, settled = {origin: 0.0}, dict[int, Arc](), list[int]()
        while unsettled := distance.keys() - settled:
            a = min(unsettled, key=lambda b: (distance[b], self.excess[b] >= 0, b))
            settled.append(a)
            if self.excess[a] < 0:
                for b in settled:
                    self.rises[b] += distance[a] - distance[b]
                break
            for b, (cost, row) in self.arcs(a).items():
                through_a = distance[a] + max(cost + self.rises[b] - self.rises[a], 0.0)
                if through_a < distance.get(b, math.inf):
                    distance[b], reached_by[b] = through_a, (a, row)
        return settled, reached_by

    def push(self, origin: int, end: int, reached_by: dict[int, Arc]) -> None:
        """Send one unit from `origin` to `end`."""
        self.excess[origin] -= 1
        self.excess[end] += 1
        b = end
        while b != origin:
            a, row = reached_by[b]
            if row is not None:
                costs = self.rows[row].without_prices(self.quoted)
                self.cost += costs[b] - costs[a]
                self.members[a].remove(row)
                self.members[b].add(row)
                self.labels[row] = b
            elif b == self.slack:
                self.quotas[a] += 1
            else:
                self.quotas[b] -= 1
            b = a

    def force(self, origin: int, reached: list[int], centres: list[Vector]) -> None:
        """No candidate leads to a shortage, so a far row goes to the nearest cluster with room.

        It stays there. That is taken to cost the squared distance between the centres.
        """
        a = reached[origin == self.slack]
        has_slack = self.excess[self.slack] < 0
        gap, b = min(
            (squared_distance(centres[a], centres[b]), b)
            for b in range(self.slack)
            if self.excess[b] < 0 or (has_slack and self.quotas[b] < self.bounds.upper[b])
        )
        row = max(self.members[a], key=lambda t: (self.rows[t].distance, t))
        self.members[a].remove(row)
        self.labels[row] = b
        self.cost += gap
        self.excess[origin] -= 1
        self.quotas[a] -= origin == self.slack
        if self.excess[b] < 0:
            self.excess[b] += 1
        else:
            self.quotas[b] += 1
            self.excess[self.slack] += 1
