"""Regions that also try one cluster fewer and one more, and what becomes of those.

With a free number of clusters each region keeps its best count. With a given number, a region that
loses little passes a cluster to one that gains more, in any stratum. The right to leave out some
rows passes from region to region in the same way, and at times against a cluster, since a small
stratum may need both at once.
"""

from dataclasses import dataclass
from typing import Literal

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
from ..regions.cover import gather, neighbourhoods, share_left_out
from ..regions.region import search_region
from .plan import Plan

DRAWS = 4  # of this many clusters drawn at random, the one that is cheapest to dissolve goes
NEW = -2  # stands for a cluster that a region adds

Counted = Literal["clusters", "outliers", "both"]


@dataclass(frozen=True)
class Effort:
    """What one pass does in each region."""

    counted: Counted | None  # what regions try fewer and more of, for which they are narrow
    rate: float  # the kicks for each cluster
    swap_clusters: bool


def counted_in(plan: Plan, turn: int, is_repair: bool) -> Counted | None:
    """What the regions try fewer and more of in this pass. The first descent is turn −1."""
    blocks, may_recount = plan.problem.blocks, plan.problem.is_free or len(plan.strata) > 1
    if blocks and blocks.n_outliers and turn > 0 and turn % 2 == 1:
        return "both" if turn % 4 == 3 and len(plan.strata) > 1 else "outliers"
    return "clusters" if may_recount and turn >= 0 and (is_repair or turn % 2 == 0) else None


@dataclass(frozen=True)
class Variant:
    """Some clusters for a region, and the best partition into them."""

    clusters: list[int]
    best: Record


@dataclass
class Trial:
    """A region as it is, and with fewer and more of what the pass counts."""

    elements: list[int]
    same: Variant
    fewer: Variant | None = None
    more: Variant | None = None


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
        if is_free and 0 <= labels[t] < k and sizes[labels[t]] > len(rows):
            sizes[labels[t]] -= len(rows)
            for row in rows:
                labels[row] = k
    return labels


def completed(part: Problem, labels: list[int], homeless: list[int]) -> list[int]:
    """`labels`, in which the `homeless` have a cluster. Under sizes alone they keep the bounds."""
    solution, blocks, labels = priced(part, labels), part.blocks, list(labels)
    if not blocks:
        return grown_start(solution)
    for t in homeless:
        first = blocks.mates(t)[0]
        labels[t] = min((solution.DelA(first, s), s) for s in range(part.n_clusters))[1]
    return labels


class Trier:
    """The searches of one region. A cluster that it adds is like `template`."""

    def __init__(
        self, problem: Problem, elements: list[int], template: int, effort: Effort, seed: int
    ) -> None:
        self.problem, self.elements, self.template = problem, elements, template
        self.effort, self.rng, self.kicks = effort, Rng(seed), 0

    def part(self, clusters: list[int], n_outliers: int) -> Problem:
        bounded_as = [self.template if s == NEW else s for s in clusters]
        return subproblem(self.problem, self.elements, bounded_as, n_outliers)

    def search(self, clusters: list[int], labels: list[int], homeless: list[int] | None) -> Variant:
        """`homeless` are the places that need a cluster first, if the clusters have changed."""
        part = self.part(clusters, labels.count(DUMMY) - len(homeless or ()))
        whole, m = self.problem.blocks, len(clusters)
        if whole and whole.n_outliers and part.blocks and part.blocks.bound_only_sizes:
            # A region that leaves nothing out needs no penalty, and is searched better without.
            fits = all(part.size_min[s] <= labels.count(s) <= part.size_max[s] for s in range(m))
            part = part._with(blocks=None) if fits or homeless is not None else part
        solution = priced(part, labels if homeless is None else completed(part, labels, homeless))
        has_choices = m > 1 or DUMMY in solution.C_ID
        kicks, swaps = self.kicks if has_choices else 0, self.effort.swap_clusters
        best, infeasibilities = search_region(solution, kicks, self.rng.next(), swaps)
        return Variant(clusters, Record.of(best, best.C_ID, infeasibilities))

    def has_room(self, clusters: list[int], labels: list[int]) -> bool:
        kept = [t for t, i in zip(self.elements, labels, strict=True) if i != DUMMY]
        return can_hold(self.problem, clusters, kept)

    def dissolvable(self, clusters: list[int], labels: list[int]) -> list[int]:
        """The places of the clusters that the elements which `labels` keep can do without."""
        allowed = movable(self.problem, self.template)
        options = [i for i, s in enumerate(clusters) if len(clusters) > 1 and s in allowed]
        return options if options and self.has_room(without(clusters, options[0]), labels) else []

    def search_without(self, clusters: list[int], i: int, labels: list[int]) -> Variant:
        shrunk = [DUMMY if j == i else j - (j > i) for j in labels]
        homeless = [place for place, j in enumerate(labels) if j == i]
        return self.search(without(clusters, i), shrunk, homeless)

    def try_clusters(self, trial: Trial) -> None:
        clusters, labels = trial.same.clusters, trial.same.best.labels
        options = self.dissolvable(clusters, labels)
        may_grow = self.has_room([*clusters, self.template], labels)
        if options or may_grow:
            solution = priced(self.part(clusters, labels.count(DUMMY)), labels)
            i = cheapest_to_dissolve(solution, options, self.rng) if options else DUMMY
            grown = with_new_cluster(solution, self.rng)
            if options:
                trial.fewer = self.search_without(clusters, i, labels)
            if may_grow:
                trial.more = self.search([*clusters, NEW], grown, [])

    def try_outliers(self, trial: Trial, count: int) -> None:
        """Take back the `count` rows that fit best, or leave out as many more that fit worst."""
        clusters, labels = trial.same.clusters, trial.same.best.labels
        solution = priced(part := self.part(clusters, labels.count(DUMMY)), labels)
        blocks, places = part.blocks, range(len(clusters))
        assert blocks
        singles = [t for t in range(len(labels)) if blocks.is_free(t) and len(blocks.mates(t)) == 1]
        homes = {
            t: min((solution.DelA(t, s), s) for s in places) for t in singles if labels[t] == DUMMY
        }
        back = {t: homes[t][1] for t in sorted(homes, key=lambda t: homes[t][0])[:count]}
        worst = sorted((t for t in singles if labels[t] != DUMMY), key=solution.DelD)[:count]
        is_both, leaving = self.effort.counted == "both", set(worst)
        fuller = emptier = None
        if len(back) == count:
            fuller = self.take_back(
                clusters, [back.get(t, s) for t, s in enumerate(labels)], is_both
            )
        if len(worst) == count:
            fewer = [DUMMY if t in leaving else s for t, s in enumerate(labels)]
            emptier = self.leave_out(clusters, fewer, labels[worst[0]], is_both)
        # With both, what passes on is the cluster.
        trial.fewer, trial.more = (emptier, fuller) if is_both else (fuller, emptier)

    def take_back(self, clusters: list[int], labels: list[int], grows: bool) -> Variant | None:
        if not self.has_room(clusters + [self.template] * grows, labels):
            return None
        if not grows:
            return self.search(clusters, labels, None)
        solution = priced(self.part(clusters, labels.count(DUMMY)), labels)
        return self.search([*clusters, NEW], with_new_cluster(solution, self.rng), [])

    def leave_out(
        self, clusters: list[int], labels: list[int], weakened: int, shrinks: bool
    ) -> Variant | None:
        """A free count also dissolves a cluster if it must, and best the `weakened` one."""
        if not shrinks and self.has_room(clusters, labels):
            return self.search(clusters, labels, None)
        if (shrinks or self.problem.is_free) and (options := self.dissolvable(clusters, labels)):
            return self.search_without(
                clusters, weakened if weakened in options else options[0], labels
            )
        return None

    def run(self, clusters: list[int], labels: list[int], count: int) -> Trial:
        self.kicks = int(self.effort.rate * len(clusters) + self.rng.below(1024) / 1024)
        trial = Trial(self.elements, self.search(clusters, labels, None))
        if self.effort.counted == "clusters":
            self.try_clusters(trial)
        elif self.effort.counted:
            self.try_outliers(trial, count)
        return trial


def without(clusters: list[int], i: int) -> list[int]:
    return clusters[:i] + clusters[i + 1 :]


def go_over(plan: Plan, trial: Trial, variant: Variant | None, new: int = DUMMY) -> int:
    """Adopt a variant of a region, with `new` as the cluster that it adds.

    Returns the cluster that it dissolves, or the dummy.
    """
    assert variant
    clusters = [new if s == NEW else s for s in variant.clusters]
    plan.now.adopt(trial.elements, clusters, variant.best)
    if NEW in variant.clusters:
        plan.cluster_strata[new] = plan.cluster_strata[clusters[0]]
    for s in (s for s in trial.same.clusters if s not in clusters):
        plan.cluster_strata[s], plan.now.values[s], plan.now.infeasibilities[s] = DUMMY, 0.0, 0.0
        return s
    return DUMMY


def keep_best_counts(plan: Plan, trials: list[Trial]) -> None:
    growing = []
    for trial in trials:
        chosen = trial.same
        if trial.fewer and is_better(trial.fewer.best.totals, chosen.best.totals):
            chosen = trial.fewer
        if trial.more and is_better(trial.more.best.totals, chosen.best.totals):
            growing.append(trial)
        elif chosen is trial.fewer:
            go_over(plan, trial, chosen)
    unused = [s for s, g in enumerate(plan.cluster_strata) if g == DUMMY]
    for trial, s in zip(growing, unused, strict=False):
        go_over(plan, trial, trial.more, s)


def pass_on(plan: Plan, trials: list[Trial]) -> None:
    """The regions that lose least by fewer give way to those that gain most by more."""

    def by_loss(variants: list[Variant | None]) -> list[tuple[int, Totals, Totals]]:
        each = enumerate(variants)
        found = [(r, trials[r].same.best.totals, other.best.totals) for r, other in each if other]
        return sorted(found, key=lambda x: (x[2][0] - x[1][0], x[2][1] - x[1][1]))

    def plus(a: Totals, b: Totals) -> Totals:
        return a[0] + b[0], a[1] + b[1]

    givers, used = by_loss([trial.fewer for trial in trials]), set[int]()
    for taker, before, after in by_loss([trial.more for trial in trials]):
        options = [giver for giver in givers if giver[0] != taker and giver[0] not in used]
        for giver, giver_before, giver_after in options[: taker not in used]:
            if is_better(plus(after, giver_after), plus(before, giver_before)):
                used |= {giver, taker}
                freed = go_over(plan, trials[giver], trials[giver].fewer)
                go_over(plan, trials[taker], trials[taker].more, freed)


def run_pass(plan: Plan, effort: Effort, scale: int, seed: int) -> None:
    """Regions are `scale` times as wide as usual."""
    problem, rng, members = plan.problem, Rng(seed), plan.now.members()
    centroids = merged(problem.scores, [rows or [0] for rows in members])
    thresholds, areas = problem.thresholds, list[tuple[list[int], list[int]]]()
    fewest = thresholds.region_min_clusters
    dimensions = min(max(width(problem), 4), 16) if centroids_apply(problem) else 4
    rows = thresholds.region_rows * dimensions // 4
    for elements, clusters in zip(plan.strata, plan.clusters_by_stratum(), strict=True):
        if not clusters:  # it is left out as a whole
            continue
        if effort.counted:
            count = fewest + rng.below(2 * fewest)
        else:
            count = max(rows * len(clusters) // len(elements), fewest)
            count = min(count, 2 * thresholds.region_max_clusters)
        regions = neighbourhoods(centroids, clusters, scale * count, rng)
        regions = [region for region in regions if gather(region, members)]
        left_out = share_left_out(problem, plan.now, elements, regions, members)
        areas += zip(regions, left_out, strict=True)
    template, step = rng.below(problem.n_clusters), 0
    if effort.counted in ("outliers", "both"):
        # 1, 2, 4, … rows pass at once, up to twice a region's usual count.
        step = 1 << rng.below(max(plan.now.labels.count(DUMMY) // len(areas), 1).bit_length() + 1)
    trials = []
    for clusters, outliers in areas:
        trier = Trier(problem, gather(clusters, members) + outliers, template, effort, rng.next())
        labels = [i for i, s in enumerate(clusters) for _ in members[s]]
        trials.append(trier.run(clusters, labels + [DUMMY] * len(outliers), step))
    for trial in trials:
        go_over(plan, trial, trial.same)
    is_each_free = problem.is_free and effort.counted == "clusters"
    (keep_best_counts if is_each_free else pass_on)(plan, trials)
