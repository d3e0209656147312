"""A partition, and a pass of annealing over it: as a whole, or by regions if it is large."""

import math
from dataclasses import replace

from ...objective import total
from ...results import Move
from ...rng import Rng
from ...statement.problem import Problem
from ...statement.terms import Terms
from ..bisection import merged
from ..bounded.start import subproblem
from ..connected.cover import adjacent_cover
from ..objectives import priced
from ..record import relabel
from ..regions.cover import gather, neighbourhoods
from ..trajectory import Trajectory
from ..tuning.effort import anneals_whole, preference_sweeps
from .aims import MOVED, OBJECTIVE, Aims, Standing
from .cooling import Cooling, Schedule
from .first_plan import members_of, renumbered
from .terms import has_prices, links, own, sums_of, terms_among

HEATS = (0.25, 0.125, 0.5)  # the first temperatures of the passes in turn, in mean moves

Region = tuple[list[int], list[int]]  # some elements, and their clusters


def linked_regions(
    terms: Terms, labels: list[int], k: int, width: int, rng: Rng
) -> list[list[int]]:
    """Regions of `width` clusters, each grown along the preferences that are not met."""
    pairs = [(labels[t], labels[u]) for t, u in links(terms)]
    for t, listed in enumerate(terms.listed):
        pairs += [(labels[t], s) for s, _ in listed if own(terms, t, s) < own(terms, t, labels[t])]
    linked: list[list[int]] = [[] for _ in range(k)]
    for a, b in pairs:
        if a != b:
            linked[a].append(b)
            linked[b].append(a)
    order, line, around = list(range(k)), list[int](), list[int]()
    rng.shuffle(order)
    while len(line) < k:
        if around:
            i = rng.below(len(around))
            around[i], around[-1] = around[-1], around[i]
        if (s := (around or order).pop()) not in line:
            line.append(s)
            around += [other for other in linked[s] if other not in line]
            around = around if len(line) % width else []
    return [line[i : i + width] for i in range(0, k, width)]


class Plan:
    def __init__(self, problem: Problem, terms: Terms, labels: list[int], aims: Aims) -> None:
        """Until the first pass, its objective counts as just within any budget."""
        self.problem, self.terms, self.labels = problem, terms, labels
        objective = 0.0 if terms.max_objective is None else aims.limits[OBJECTIVE]
        self.standing = Standing.of(0.0, sums_of(terms, labels), objective)
        self.restart()

    def restart(self) -> None:
        """Let the trace start here."""
        self.initial_labels, self.steps, self.trace = list(self.labels), 0, list[Move]()

    def cover(self, turn: int, widening: int, rng: Rng) -> list[Region]:
        """Disjoint regions that hold all elements, 2^`widening` times as wide as usual."""
        problem, labels = self.problem, self.labels
        n, k, thresholds = problem.n_elements, problem.n_clusters, problem.thresholds
        if anneals_whole(problem):
            return [(list(range(n)), list(range(k)))]
        width = max(2 * thresholds.region_rows * k // n, thresholds.region_min_clusters)
        width = min(width, thresholds.region_max_clusters) << widening
        members = members_of(labels, k)
        if problem.constraints.connectivity:
            cover = [area[0] for area in adjacent_cover(problem, labels, width, [False] * k, rng)]
        elif turn % 2 == 1 and has_prices(self.terms):
            cover = linked_regions(self.terms, labels, k, width, rng)
        else:
            centroids = merged(problem.scores, [rows or [0] for rows in members])
            cover = neighbourhoods(centroids, list(range(k)), width, rng)
        return [(gather(clusters, members), clusters) for clusters in cover]

    def shared(self, aims: Aims, part: Problem, terms: Terms, labels: list[int]) -> Aims:
        """The aims of a region, which may spend its share of what is left of each budget."""
        objective = aims.sign * priced(part, labels).ObjVal()
        figures = Standing.of(0.0, sums_of(terms, labels), objective).figures
        share, limits = part.n_elements / self.problem.n_elements, list(aims.limits)
        for i in (MOVED, OBJECTIVE):
            limits[i] = figures[i] + (limits[i] - self.standing.figures[i]) * share
        return replace(aims, limits=limits)

    def search(self, region: Region, aims: Aims, turn: int, seed: int) -> Standing:
        """Anneal one region, twice if it is the whole problem, and keep what that finds."""
        elements, clusters = region
        if not elements:
            return Standing(float(any(self.problem.size_min[s] for s in clusters)), [0.0] * 3)
        part, terms = subproblem(self.problem, *region, 0), terms_among(self.terms, *region)
        before = [clusters.index(self.labels[t]) for t in elements]
        is_whole = len(clusters) == self.problem.n_clusters
        aims = aims if is_whole else self.shared(aims, part, terms, before)
        # Under a number as `max_moved`, other numbers could save moves and yet cost more.
        may_renumber = not terms.listed or aims.limits[MOVED] == math.inf
        start = renumbered(part, terms, before) if may_renumber else before
        # Many clusters are seldom all feasible at once, so they keep to the rules throughout.
        is_crowded = 2 * part.n_clusters > part.thresholds.region_max_clusters
        results = []
        for chain in range(1 + is_whole):
            is_strict = not part.constraints.connectivity and (
                is_crowded or (turn + chain) % 2 == 1
            )
            may_split = (turn + chain) // 2 % 2 == 0
            sweeps = preference_sweeps(self.problem)
            schedule = Schedule(sweeps, HEATS[turn % 3], is_strict, may_split)
            results.append(Cooling(priced(part, start), terms, aims, seed + chain).run(schedule))
        labels, standing = results[-1 if aims.is_better(results[-1][1], results[0][1]) else 0]
        if labels != before:
            path = Trajectory(priced(part, before), self.steps, [])
            path.go_to(labels, "region")
            self.steps = path.steps
            self.trace += [
                replace(
                    move,
                    element=elements[move.element],
                    source=clusters[move.source],
                    target=clusters[move.target],
                )
                for move in path.trace or ()
            ]
            relabel(self.labels, elements, clusters, labels)
        return standing

    def run(self, aims: Aims, turn: int, widening: int, seed: int) -> None:
        """Anneal each region of a new cover. Each has its own seed, so their order is free."""
        rng = Rng(seed)
        found = [
            self.search(region, aims, turn, rng.next())
            for region in self.cover(turn, widening, rng)
        ]
        objective = total(standing.figures[OBJECTIVE] for standing in found)
        figures = Standing.of(0.0, sums_of(self.terms, self.labels), objective).figures
        self.standing = Standing(total(standing.infeasibility for standing in found), figures)
