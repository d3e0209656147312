"""Regions that also try one cluster fewer and one more, and what becomes of those.

With a free number of clusters each region keeps its best count. With a given number, a region that
loses little passes a cluster to one that gains more, in any stratum.
"""

from dataclasses import dataclass

from ...objective import total
from ...partition import DUMMY
from ...rng import Rng
from ...statement.problem import Problem
from ..bisection import merged, ranked
from ..bounded.kick import promising
from ..bounded.start import grown_start, subproblem
from ..extents import can_hold, limits, width
from ..objectives import Priced, centroids_apply, priced
from ..record import Record, Totals, is_better
from ..regions.cover import Regions, gather, neighbourhoods
from ..regions.region import search_region
from .plan import Plan

DRAWS = 4  # of this many clusters drawn at random, the one that is cheapest to dissolve goes


@dataclass(frozen=True)
class Effort:
    """What one pass does in each region."""

    recounts: bool  # whether regions try other counts, for which they are narrow
    rate: float  # the kicks for each cluster
    swap_clusters: bool


@dataclass
class Trial:
    """A region's best partitions: as it is, without the cluster `dissolved`, and with one more."""

    elements: list[int]
    clusters: list[int]
    same: Record
    dissolved: int = DUMMY
    fewer: Record | None = None
    more: Record | None = None


def movable(problem: Problem, template: int) -> set[int]:
    """The clusters that may be dissolved, or pass to a region that adds one like `template`."""
    pins = set(problem.blocks.pinned if problem.blocks else [DUMMY])
    first = max(*pins, 0) if problem.is_free else 0  # so that no pinned cluster changes its number
    others = (s for s in range(first, problem.n_clusters) if s not in pins)
    return {s for s in others if limits(problem, [s]) == limits(problem, [template])}


def cheapest_to_dissolve(solution: Priced, options: list[int], rng: Rng) -> int:
    def loss(s: int) -> float:
        others = [b for b in range(solution.problem.n_clusters) if b != s]
        members = (t for t, label in enumerate(solution.C_ID) if label == s)
        return total(min(solution.DelA(t, b) for b in others) for t in members) - solution.value(s)

    return min(sorted(rng.choice(options) for _ in range(DRAWS)), key=loss)


def with_new_cluster(solution: Priced, rng: Rng) -> list[int]:
    """The labels, once the elements around one that fits badly have formed a further cluster."""
    problem, labels, sizes = solution.problem, list(solution.C_ID), list(solution.n)
    n, k, blocks = problem.n_elements, problem.n_clusters, problem.blocks
    seed, _ = promising(solution, rng)
    for t in ranked([problem.scores(seed, t) for t in range(n)])[: max(n // (k + 1), 1)]:
        rows = blocks.rows[blocks.block_of[t]] if blocks else [t]
        is_free = not blocks or blocks.pinned[blocks.block_of[t]] == DUMMY
        if is_free and labels[t] < k and sizes[labels[t]] > len(rows):
            sizes[labels[t]] -= len(rows)
            for row in rows:
                labels[row] = k
    return labels


def completed(part: Problem, labels: list[int]) -> list[int]:
    """`labels`, in which every element has a cluster. Under sizes alone they keep the bounds."""
    solution, blocks = priced(part, labels), part.blocks
    if not blocks:
        return grown_start(solution)

    def home(t: int) -> int:
        return min((solution.DelA(t, s), s) for s in range(part.n_clusters))[1]

    firsts = (blocks.rows[u][0] for u in blocks.block_of)
    return [home(t) if s == DUMMY else s for t, s in zip(firsts, labels, strict=True)]


def try_region(
    problem: Problem,
    members: Regions,
    clusters: list[int],
    template: int,
    effort: Effort,
    seed: int,
) -> Trial:
    rng, elements, m = Rng(seed), gather(clusters, members), len(clusters)
    kicks = int(effort.rate * m + rng.below(1024) / 1024)

    def search(variant: list[int], labels: list[int]) -> Record:
        part = subproblem(problem, elements, variant, 0)
        solution = priced(part, labels if len(variant) == m else completed(part, labels))
        count = kicks if len(variant) > 1 else 0
        best, infeasibilities = search_region(solution, count, rng.next(), effort.swap_clusters)
        return Record.of(best, best.C_ID, infeasibilities)

    def without(i: int) -> list[int]:
        return clusters[:i] + clusters[i + 1 :]

    labels = [i for i, s in enumerate(clusters) for _ in members[s]]
    trial = Trial(elements, clusters, search(clusters, labels))
    if not effort.recounts:
        return trial
    allowed = movable(problem, template)
    options = [i for i, s in enumerate(clusters) if m > 1 and s in allowed]
    may_shrink = options and can_hold(problem, without(options[0]), elements)
    may_grow = can_hold(problem, [*clusters, template], elements)
    if may_shrink or may_grow:
        solution = priced(subproblem(problem, elements, clusters, 0), trial.same.labels)
        i = cheapest_to_dissolve(solution, options, rng) if may_shrink else DUMMY
        grown = with_new_cluster(solution, rng)
        if may_shrink:
            shrunk = [DUMMY if j == i else j - (j > i) for j in trial.same.labels]
            trial.dissolved, trial.fewer = clusters[i], search(without(i), shrunk)
        if may_grow:
            trial.more = search([*clusters, template], grown)
    return trial


def dissolve(plan: Plan, trial: Trial) -> int:
    assert trial.fewer
    s = trial.dissolved
    plan.now.adopt(trial.elements, [other for other in trial.clusters if other != s], trial.fewer)
    plan.cluster_strata[s], plan.now.values[s], plan.now.infeasibilities[s] = DUMMY, 0.0, 0.0
    return s


def add(plan: Plan, trial: Trial, s: int) -> None:
    assert trial.more
    plan.now.adopt(trial.elements, [*trial.clusters, s], trial.more)
    plan.cluster_strata[s] = plan.cluster_strata[trial.clusters[0]]


def keep_best_counts(plan: Plan, trials: list[Trial]) -> None:
    growing = []
    for trial in trials:
        best = trial.same
        if trial.fewer and is_better(trial.fewer.totals, best.totals):
            best = trial.fewer
        if trial.more and is_better(trial.more.totals, best.totals):
            growing.append(trial)
        elif best is trial.fewer:
            dissolve(plan, trial)
    unused = [s for s, g in enumerate(plan.cluster_strata) if g == DUMMY]
    for trial, s in zip(growing, unused, strict=False):
        add(plan, trial, s)


def pass_on_clusters(plan: Plan, trials: list[Trial]) -> None:
    def by_loss(others: list[Record | None]) -> list[tuple[int, Totals, Totals]]:
        found = [
            (r, trials[r].same.totals, other.totals) for r, other in enumerate(others) if other
        ]
        return sorted(found, key=lambda x: (x[2][0] - x[1][0], x[2][1] - x[1][1]))

    def plus(a: Totals, b: Totals) -> Totals:
        return a[0] + b[0], a[1] + b[1]

    givers, used = by_loss([trial.fewer for trial in trials]), set[int]()
    for taker, before, after in by_loss([trial.more for trial in trials]):
        options = [giver for giver in givers if giver[0] != taker and giver[0] not in used]
        for giver, giver_before, giver_after in options[: taker not in used]:
            if is_better(plus(after, giver_after), plus(before, giver_before)):
                used |= {giver, taker}
                add(plan, trials[taker], dissolve(plan, trials[giver]))


def run_pass(plan: Plan, effort: Effort, scale: int, seed: int) -> None:
    """Regions are `scale` times as wide as usual."""
    problem, rng, members = plan.problem, Rng(seed), plan.now.members()
    centroids = merged(problem.scores, [rows or [0] for rows in members])
    thresholds, regions = problem.thresholds, []
    fewest = thresholds.region_min_clusters
    dimensions = min(max(width(problem), 4), 16) if centroids_apply(problem) else 4
    rows = thresholds.region_rows * dimensions // 4
    for clusters in plan.clusters_by_stratum():
        if effort.recounts:
            count = fewest + rng.below(2 * fewest)
        else:
            count = max(rows * len(clusters) // len(gather(clusters, members)), fewest)
            count = min(count, 2 * thresholds.region_max_clusters)
        regions += neighbourhoods(centroids, clusters, scale * count, rng)
    template = rng.below(problem.n_clusters)
    trials = [
        try_region(problem, members, clusters, template, effort, rng.next())
        for clusters in regions
        if gather(clusters, members)
    ]
    for trial in trials:
        plan.now.adopt(trial.elements, trial.clusters, trial.same)
    (keep_best_counts if problem.is_free else pass_on_clusters)(plan, trials)
