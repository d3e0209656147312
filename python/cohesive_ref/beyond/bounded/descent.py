"""Descent by cycles.

Take the clusters as nodes, and let the arc a → b move the element of a that goes to b most
cheaply. A cycle then keeps every size: through two clusters it is a swap. One more node, the
slack, lets sizes change: a → b → slack is a plain transfer, and a → b → c → slack a chain.

Arcs are priced once per sweep, so the sum along a cycle is only an estimate. It decides which
cycles to look at. A cycle is made only if its exact value is a gain.
"""

import math
from collections import defaultdict

from ...objective import improves, total
from ..objectives import Priced
from ..trajectory import Trajectory

BREADTH = 12  # the most nodes that one search for a cycle goes on from


def descend(trajectory: Trajectory, changed: set[int], sweeps: float = math.inf) -> None:
    """Sweep until no cycle improves or `sweeps` run out, around the clusters that changed."""
    while changed and sweeps:
        sweeps -= 1
        sweep = Sweep(trajectory.solution)
        origins, changed = sweep.origins(changed), set()
        for origin in origins:
            while cycle := sweep.find_cycle(origin):
                changed |= set(cycle) - {sweep.slack}
                # The next elements in line often gain too, and by now more than estimated.
                while moves := sweep.improving_moves(cycle):
                    trajectory.step(moves, "descent")


class Sweep:
    """The arcs at the prices of one moment. An element moves at most once in a sweep."""

    def __init__(self, solution: Priced) -> None:
        self.solution = solution
        self.slack = solution.problem.n_clusters
        self.queues: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
        for t, a in enumerate(solution.C_ID):
            del_d = solution.DelD(t)
            for b in range(self.slack):
                if b != a:
                    self.queues[a, b].append((solution.DelA(t, b) + del_d, t))
        for queue in self.queues.values():
            queue.sort(reverse=True)

    def arc(self, a: int, b: int) -> tuple[float, int | None]:
        """The estimated cost of a → b, infinite if there is no such arc, and the element."""
        problem, n = self.solution.problem, self.solution.n
        if a == self.slack:
            return (0.0 if problem.can_give(b, n[b]) else math.inf), None
        if b == self.slack:
            return (0.0 if problem.can_take(a, n[a]) else math.inf), None
        queue = self.queues[a, b]
        while queue and self.solution.C_ID[queue[-1][1]] != a:
            queue.pop()
        return queue[-1] if queue else (math.inf, None)

    def origins(self, changed: set[int]) -> list[int]:
        """The clusters that changed, and those with an element that would rather be in one."""
        return [
            a
            for a in range(self.slack)
            if a in changed or any(self.arc(a, b)[0] < 0 for b in changed)
        ]

    def find_cycle(self, origin: int) -> list[int] | None:
        """An improving cycle through `origin`, breadth first.

        A cycle that gains has a node from which every first part of it gains (Lin and
        Kernighan's gain criterion), so only paths that gain are followed.
        """
        estimates, paths = {origin: 0.0}, {origin: [origin]}
        reached = [origin]
        for done, a in enumerate(reached):
            if done == BREADTH:
                break
            others = (b for b in range(self.slack + 1) if b not in reached[: done + 1])
            for estimate, b in sorted((estimates[a] + self.arc(a, b)[0], b) for b in others):
                if estimate < estimates.get(b, 0.0):
                    if b not in reached:
                        reached.append(b)
                    estimates[b], paths[b] = estimate, [*paths[a], b]
                    if b != self.slack and (cycle := self.close(paths[b], estimate)):
                        return cycle
        return None

    def close(self, path: list[int], estimate: float) -> list[int] | None:
        """The path as an improving cycle: through the slack, or else straight back."""
        if self.slack not in path and self.improving_moves([*path, self.slack]):
            return [*path, self.slack]
        if estimate + self.arc(path[-1], path[0])[0] < 0 and self.improving_moves(path):
            return path
        return None

    def improving_moves(self, cycle: list[int]) -> list[tuple[int, int]]:
        """The cycle's moves if, priced exactly and as things stand now, they gain; else none."""
        targets = cycle[1:] + cycle[:1]
        costs, movers = zip(*map(self.arc, cycle, targets), strict=True)
        if math.inf in costs:
            return []
        clusters = [(i, s) for i, s in enumerate(cycle) if s != self.slack]
        leaving = [[] if t is None else [t] for t in movers]
        before = total(self.solution.value(s) for _, s in clusters)
        after = total(self.solution.value_with(s, leaving[i - 1], leaving[i]) for i, s in clusters)
        if not improves(after, before):
            return []
        return [(t, s) for t, s in zip(movers, targets, strict=True) if t is not None]
