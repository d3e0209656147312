"""A pass: cover the clusters with regions, search each, and keep what they find."""

import math

from ...partition import DUMMY
from ...results import Move
from ...rng import Rng
from ...statement.problem import Problem
from ..bounded.start import subproblem
from ..objectives import priced
from ..record import Record
from ..trajectory import Trajectory
from .cover import Pass, Regions, cover, gather, sites_of
from .region import search_region


class Level:
    """A partition of one level, and the way to it."""

    def __init__(self, problem: Problem, labels: list[int], swap_clusters: bool) -> None:
        self.problem, self.sites = problem, sites_of(problem)
        self.now = Record.unsearched(labels, problem.n_clusters)
        self.swap_clusters = swap_clusters
        self.restart()

    def restart(self) -> None:
        """Let the trace start here."""
        self.initial_labels, self.steps = list(self.now.labels), 0
        self.trace: list[Move] = []

    def run(self, kind: Pass, seed: int, *, rate: float = 0.0, tries: int = 0) -> None:
        """Regions are disjoint and each has its own seed, so they can be searched in any order."""
        rng, members = Rng(seed), self.now.members()
        whole = self.now.value
        for clusters, left_out in cover(self.problem, self.now, self.sites, kind, tries, rng):
            m, chance, kicks = len(clusters), rng.below(1024) / 1024, 0
            if kind == "repair":
                kicks = (1 + tries) * m
            elif kind in ("exchange", "worst") and whole > 0 and (m > 1 or self.problem.blocks):
                # `rate` a cluster, times the root of their mean value: gains lie where it is high.
                share = self.now.value_of(clusters) / whole
                kicks = int(rate * math.sqrt(share * (m * self.problem.n_clusters)) + chance)
            self.search(clusters, left_out, members, kicks, rng.next())

    def search(
        self, clusters: list[int], left_out: list[int], members: Regions, kicks: int, seed: int
    ) -> None:
        """Search one region, and keep what that finds."""
        elements = gather(clusters, members) + left_out
        part = subproblem(self.problem, elements, clusters, len(left_out))
        labels = [i for i, s in enumerate(clusters) for _ in members[s]]
        before = priced(part, labels + [DUMMY] * len(left_out))
        best, infeasibilities = search_region(before.copy(), kicks, seed, self.swap_clusters)
        for i, s in enumerate(clusters):
            self.now.values[s], self.now.infeasibilities[s] = best.value(i), infeasibilities[i]
        if best.C_ID != before.C_ID:
            path = Trajectory(before, self.steps, [])
            path.go_to(best.C_ID, "region")
            self.adopt(path, elements, [*clusters, DUMMY])

    def adopt(self, path: Trajectory, elements: list[int], clusters: list[int]) -> None:
        """Make a region's moves, under the whole problem's numbers."""
        self.steps = path.steps
        for move in path.trace or ():
            t, source, target = elements[move.element], clusters[move.source], clusters[move.target]
            self.now.labels[t] = target
            self.trace.append(Move(t, source, target, move.delta, move.step, move.kind))
