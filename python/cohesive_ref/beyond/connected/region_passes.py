"""Both of our searches, where clusters must be connected: passes over regions of the graph."""

from ...partition import DUMMY
from ...results import SearchResult
from ...rng import Rng
from ...statement.problem import Problem
from ..objectives import priced, quick_evaluation
from ..record import Totals, is_better
from ..regions.cover import gather
from ..regions.passes import Level
from ..trajectory import Trajectory
from ..tuning.effort import connected_passes
from .cover import adjacent_cover
from .pieces import absorb_strays
from .start import (
    Components,
    Relaxed,
    component_start,
    follows_graph,
    plain_guide,
    relaxed_start,
    ward_start,
)

WIDTHS = (2, 3, 4, 6, 3, 10)  # the clusters in a region, pass after pass
RESTART_CELLS = 2**20  # above this many elements times clusters, there are no restarts
MOST_RESTARTS = 8  # in one pass
# A restart's search without connectivity has this many rounds for each cluster, up to a limit.
RESTART_ROUNDS, MOST_RESTART_ROUNDS = 3, 48


def connected_search(
    problem: Problem,
    relaxed: Relaxed,
    rng: Rng,
    *,
    passes: int | None,
    start: list[int] | None,
    infeasible_start: list[int] | None,
    swap_clusters: bool,
    trace: bool,
) -> SearchResult:
    """`relaxed` searches the problem without connectivity, for a start."""
    pass_seed, given = rng.next(), start or infeasible_start
    starts = Starts(problem, relaxed, swap_clusters, rng)
    passes = connected_passes(problem, starts.is_compact) if passes is None else passes
    level = starts.first(given, rng)
    if not start:
        level.restart()
    has_restarts = not given and problem.n_elements * problem.n_clusters <= RESTART_CELLS
    for turn in range(passes):
        infeasibility = level.now.infeasibility
        if has_restarts and (turn + 1) % problem.thresholds.restart_period == 0:
            keep_better(level, starts.best_restart(level.now.totals, pass_seed + turn))
        else:
            run(level, WIDTHS[turn % len(WIDTHS)], 1, pass_seed + turn)
        if infeasibility > 0:
            level.restart()
    return SearchResult(
        **vars(quick_evaluation(problem, level.now.labels)),
        rounds=passes,
        steps=level.steps,
        initial_labels=level.initial_labels,
        trace=level.trace if trace else None,
    )


def run(level: Level, width: int, kicks: int, seed: int, *, is_repair: bool = False) -> None:
    """Search the regions of a new cover. A repair takes only those that break a constraint."""
    rng, members = Rng(seed), level.now.members()
    urgent = [x > 0 for x in level.now.infeasibilities]
    for clusters, left_out in adjacent_cover(level.problem, level.now.labels, width, urgent, rng):
        is_wanted = level.now.is_infeasible(clusters) or not is_repair
        if is_wanted and (left_out or gather(clusters, members)):
            level.search(clusters, left_out, members, kicks, rng.next())


def keep_better(level: Level, candidate: Level) -> None:
    """Go over to `candidate` in one step, if it is better."""
    if not is_better(candidate.now.totals, level.now.totals):
        return
    level.now.values, level.now.infeasibilities = (
        candidate.now.values,
        candidate.now.infeasibilities,
    )
    if candidate.now.labels != level.now.labels:
        problem = level.problem
        path = Trajectory(priced(problem, level.now.labels), level.steps, [])
        path.go_to(candidate.now.labels, "region")
        level.adopt(path, list(range(problem.n_elements)), [*range(problem.n_clusters), DUMMY])


class Starts:
    """What every start of one search shares."""

    def __init__(self, problem: Problem, relaxed: Relaxed, swap_clusters: bool, rng: Rng) -> None:
        self.problem, self.relaxed, self.swap_clusters = problem, relaxed, swap_clusters
        self.components, nothing = Components(problem), [DUMMY] * problem.n_elements
        self.guide = self.components.start(lambda part, _: plain_guide(part, rng), nothing)
        self.is_compact = follows_graph(problem, self.guide)

    def settled(self, labels: list[int], rng: Rng) -> Level:
        """Anneal `labels` gently, and then repair what is broken, in ever wider regions."""
        absorb_strays(self.problem, labels)
        level, thresholds = Level(self.problem, labels, False), self.problem.thresholds
        run(level, thresholds.region_min_clusters, 0, rng.next())
        for tries in range(thresholds.repair_passes):
            if level.now.infeasibility > 0:
                run(level, 4 << tries // 2, 1 + tries, rng.next(), is_repair=True)
        return level

    def fresh(self, rounds: int | None, rng: Rng) -> list[int]:
        """The start that suits the problem, with `rounds` for the search without connectivity."""
        if not self.is_compact:
            return self.components.start(ward_start, self.guide)
        if self.problem.thresholds.relaxed_rounds is not None:
            rounds = self.problem.thresholds.relaxed_rounds
        seed, swaps = rng.next(), self.swap_clusters
        if self.components.allocation:
            return self.components.start(
                lambda part, _: component_start(part, seed, rounds, swaps), self.guide
            )
        return relaxed_start(self.problem, self.relaxed, seed, rounds, swaps)

    def first(self, given: list[int] | None, rng: Rng) -> Level:
        """The given start or a fresh one; and Ward's, if that fails and this comes nearer."""
        level = self.settled(list(given or self.fresh(None, rng)), rng)
        if level.now.infeasibility == 0 or not (given or self.is_compact):
            return level
        second = self.settled(self.components.start(ward_start, self.guide), rng)
        return second if second.now.infeasibility < level.now.infeasibility else level

    def restarted(self, rng: Rng) -> Level:
        """A partition from a fresh start and a few passes."""
        rounds = min(RESTART_ROUNDS * self.problem.n_clusters, MOST_RESTART_ROUNDS)
        level = self.settled(self.fresh(rounds, rng), rng)
        for turn in range(self.problem.thresholds.restart_period):
            run(level, WIDTHS[turn % len(WIDTHS)], 1, rng.next())
        return level

    def best_restart(self, rival: Totals, seed: int) -> Level:
        """The best of two restarts, and of some more if neither is as good as `rival`."""
        count = -(-self.problem.thresholds.restart_rows // self.problem.n_elements)
        rngs = [Rng(seed + (i << 32)) for i in range(min(max(count, 1), MOST_RESTARTS))]
        levels = [self.restarted(rng) for rng in rngs[:2]]
        if all(is_better(rival, level.now.totals) for level in levels):
            levels += [self.restarted(rng) for rng in rngs[2:]]
        best = levels[0]
        for level in levels[1:]:
            best = level if is_better(level.now.totals, best.now.totals) else best
        return best
