"""Both of our searches, where clusters must be connected: passes over regions of the graph."""

from collections.abc import Iterator

from ...objective import total
from ...problem import Problem
from ...results import SearchResult
from ...rng import Rng
from ..connected.cover import adjacent_cover
from ..connected.pieces import absorb_strays
from ..connected.start import Relaxed, follows_graph, relaxed_start, ward_start
from ..constrained.start import constrained_start
from ..objectives import quick_evaluation
from .cover import gather
from .passes import Level

WIDTHS = (2, 3, 4, 6, 10)  # the clusters in a region, pass after pass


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
    pass_seed, everyone = rng.next(), range(problem.n_clusters)
    passes = default_passes(problem) if passes is None else passes
    tried = []
    for labels in starts(problem, start or infeasible_start, relaxed, swap_clusters, rng):
        tried.append(settled(problem, labels, rng))
        if not tried[-1].is_infeasible(everyone):
            break
    level = min(tried, key=lambda its: total(its.infeasibilities))
    if not start:
        level.restart()
    for turn in range(passes):
        was_infeasible = level.is_infeasible(everyone)
        run(level, WIDTHS[turn % len(WIDTHS)], 1, pass_seed + turn)
        if was_infeasible:
            level.restart()
    problem.check_found(level.labels)
    return SearchResult(
        **vars(quick_evaluation(problem, level.labels)),
        rounds=passes,
        steps=level.steps,
        initial_labels=level.initial_labels,
        trace=level.trace if trace else None,
    )


def starts(
    problem: Problem, given: list[int] | None, relaxed: Relaxed, swap_clusters: bool, rng: Rng
) -> Iterator[list[int]]:
    """Partitions to try in turn, until one can be made feasible."""
    if given:
        yield list(given)
    guide = constrained_start(problem, rng)
    if not given and follows_graph(problem, guide):
        yield relaxed_start(problem, relaxed, rng.next(), swap_clusters)
    yield ward_start(problem, guide)


def settled(problem: Problem, labels: list[int], rng: Rng) -> Level:
    """Anneal `labels` gently, and then repair what is broken, in ever wider regions."""
    absorb_strays(problem, labels)
    level = Level(problem, labels, swap_clusters=False)
    run(level, problem.thresholds.region_min_clusters, 0, rng.next())
    for tries in range(problem.thresholds.repair_passes):
        if level.is_infeasible(range(problem.n_clusters)):
            run(level, 4 << tries // 2, 1 + tries, rng.next(), is_repair=True)
    return level


def run(level: Level, width: int, kicks: int, seed: int, *, is_repair: bool = False) -> None:
    """Search the regions of a new cover. A repair takes only those that break a constraint."""
    rng, members = Rng(seed), level.members()
    urgent = [x > 0 for x in level.infeasibilities]
    for clusters, left_out in adjacent_cover(level.problem, level.labels, width, urgent, rng):
        is_wanted = level.is_infeasible(clusters) or not is_repair
        if is_wanted and (left_out or gather(clusters, members)):
            level.search(clusters, left_out, members, kicks, rng.next())


def default_passes(problem: Problem) -> int:
    n = problem.n_elements
    return max(min(problem.thresholds.annealing_rows // n, 8 * n), 10)
