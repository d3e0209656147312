"""The cheapest way to give rows to clusters under size bounds, by successive shortest paths.

Every row starts in its cheapest cluster, and every cluster gets a quota: its size, brought
within its bounds. Excess then travels, one unit at a time, to where there is a shortage. It goes
from cluster to cluster by moving a row, and to or from one more node, the slack, by changing a
quota. Prices on the nodes keep all arcs non-negative, so Dijkstra's algorithm finds the way.
"""

import math

Arc = tuple[int, int | None]  # the node that it comes from, and the row that it moves


def assign(costs: list[list[float]], lower: list[int], upper: list[int]) -> list[int]:
    """A cluster for each row of `costs`, at the least total within the bounds."""
    flow = Flow(costs, lower, upper)
    for origin in range(flow.slack + 1):
        while flow.excess[origin] > 0:
            flow.push(origin, *flow.shortest_path(origin))
    return flow.labels


def assign_free(
    costs: list[list[float]], pinned: list[int], lower: list[int], upper: list[int]
) -> list[int]:
    """The same where some rows are `pinned` to their clusters, and the others have −1."""
    bounds = ([max(x - pinned.count(s), 0) for s, x in enumerate(side)] for side in (lower, upper))
    chosen = iter(assign([row for row, s in zip(costs, pinned, strict=True) if s < 0], *bounds))
    return [next(chosen) if s < 0 else s for s in pinned]


class Flow:
    def __init__(self, costs: list[list[float]], lower: list[int], upper: list[int]) -> None:
        self.costs, self.lower, self.upper = costs, lower, upper
        self.slack = k = len(lower)
        self.labels = [row.index(min(row)) for row in costs]
        sizes = [self.labels.count(s) for s in range(k)]
        self.quota = [min(max(sizes[s], lower[s]), upper[s]) for s in range(k)]
        self.excess = [sizes[s] - self.quota[s] for s in range(k)]
        self.excess.append(-sum(self.excess))
        self.price = [0.0] * (k + 1)

    def arc(self, a: int, b: int) -> tuple[float, int | None]:
        """The least cost of a → b, infinite if there is no such arc, and the row it moves."""
        if a == self.slack:
            return (0.0 if self.quota[b] > self.lower[b] else math.inf), None
        if b == self.slack:
            return (0.0 if self.quota[a] < self.upper[a] else math.inf), None
        moves = ((row[b] - row[a], t) for t, row in enumerate(self.costs) if self.labels[t] == a)
        return min(moves, default=(math.inf, None))

    def shortest_path(self, origin: int) -> tuple[int, dict[int, Arc]]:
        """The nearest node with a shortage, and the arc by which each node was reached."""
        distance = [math.inf] * (self.slack + 1)
        distance[origin] = 0.0
        reached_by: dict[int, Arc] = {}
        unsettled = set(range(self.slack + 1))
        a = origin
        while self.excess[a] >= 0:
            unsettled.remove(a)
            for b in unsettled:
                cost, row = self.arc(a, b)
                through_a = distance[a] + (cost + self.price[a] - self.price[b])
                if through_a < distance[b]:
                    distance[b], reached_by[b] = through_a, (a, row)
            a = min(unsettled, key=lambda b: (distance[b], self.excess[b] >= 0, b))
        for b in set(range(self.slack + 1)) - unsettled:
            self.price[b] += distance[b] - distance[a]
        return a, reached_by

    def push(self, origin: int, end: int, reached_by: dict[int, Arc]) -> None:
        """Send one unit from `origin` to `end`."""
        self.excess[origin] -= 1
        self.excess[end] += 1
        b = end
        while b != origin:
            a, row = reached_by[b]
            if row is not None:
                self.labels[row] = b
            elif b == self.slack:
                self.quota[a] += 1
            else:
                self.quota[b] -= 1
            b = a
