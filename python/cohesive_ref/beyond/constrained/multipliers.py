"""Large clusters under quotas, shares or several demands: the method of multipliers.

A bound on a share ties rows together: one of a class can join only with several of the others. So
do bounds on several demands. Single moves under a penalty stall on that. Here each cluster has a
price for each class and resource instead, which rises smoothly with the excess, and each block goes
where it is cheapest (Hestenes, 1969).
"""

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

from ...objective import improves, total
from ...partition import DUMMY
from ...rng import Rng
from ...statement.constraints.quotas import Quotas
from ...statement.problem import Problem
from ..bisection import ranked
from ..bounded.kick import nearby, promising
from ..bounded.start import subproblem
from ..extents import width
from ..objectives import centroids_apply, priced

MOST_CLASSES = 64
MOST_CLUSTERS = 64
MOST_PRICES = 2**24  # without quotas there may be more, while rows times clusters stay within this
THINNING = 4  # each sample holds one in this many blocks of the next
RUNS = 2  # independent runs of kicks, since one can stay in a poor local optimum
PRECISION = 4e-4  # a descent ends once a sweep gains less than this share of the value
STIFFNESS = 8.0  # the price of being off by all of a cluster's rows, in mean values of a row
# Without quotas, a bound on demand is tightened by up to this many mean blocks, for the repair.
MARGIN = 0.25


@dataclass(frozen=True)
class Schedule:
    """How fast prices move."""

    most_sweeps: int
    growth: float  # a cluster's stiffness rises by this many times its highest multiplier
    # Multipliers, which may grow for ever, add at most this many times the first stiffness.
    most_growth: float
    closing_sweeps: int  # each doubles the stiffness, so that little is left to repair


FOR_QUOTAS = Schedule(most_sweeps=60, growth=8.0, most_growth=64.0, closing_sweeps=6)
# Demands that go together need high prices to be told apart, but stiff ones stop heavy rows.
FOR_DEMANDS = Schedule(most_sweeps=160, growth=3.0, most_growth=1024.0, closing_sweeps=14)


@dataclass(frozen=True)
class Limit:
    """Bounds on one of a cluster's sums, less `slope` times its size."""

    sum: int
    slope: float
    lower: float
    upper: float

    def excess(self, x: float) -> float:
        """Negative below the lower bound."""
        return x - min(max(x, self.lower), self.upper)


def n_classes(problem: Problem) -> int:
    return len(problem.blocks.quotas.rule_of) if problem.blocks and problem.blocks.quotas else 0


def limits_of(problem: Problem, rates: list[float], share: float, s: int) -> list[Limit]:
    """`share` is the sample's part of all rows, and `rates` scale the resources."""
    assert problem.blocks
    resources, quotas, limits = problem.blocks.resources, problem.blocks.quotas, []
    for r, (resource, rate) in enumerate(zip(resources, rates, strict=False)):
        lower, upper = (
            float(resource.lower[s]) * rate * share,
            float(resource.upper[s]) * rate * share,
        )
        margin = min((upper - lower) / 16, MARGIN) if r and not quotas else 0.0
        limits.append(Limit(r, 0.0, lower + margin if lower > 0 else lower, upper - margin))
    for r in range(len(resources), len(rates)):  # the shares
        limits.append(Limit(r, 0.0, 0.0 if quotas else MARGIN, math.inf))
    if not quotas:
        return limits
    for i, rule in enumerate((quotas.rules[r] for r in quotas.rule_of), len(rates)):
        low, high, margin = (
            float(a) / b for a, b in (rule.share_min, rule.share_max, rule.tolerance)
        )
        if rule.proportion:
            proportion = rule.proportion[0] / rule.proportion[1]
            low, high = max(low, proportion * (1 - margin)), min(high, proportion * (1 + margin))
        limits.append(Limit(i, 0.0, rule.count_min * share, rule.count_max * share))
        limits += [Limit(i, low, 0.0, math.inf), Limit(i, high, -math.inf, 0.0)]
    return limits


class Relaxation:
    """A partition of a sample, with a multiplier for each limit of each cluster."""

    def __init__(
        self,
        problem: Problem,
        labels: list[int],
        multipliers: list[list[float]],
        rates: list[float],
        share: float,
    ) -> None:
        """Blocks without a label join at the prices of the sample before: the `multipliers`."""
        assert problem.blocks
        quotas = problem.blocks.quotas
        self.blocks, self.solution = problem.blocks, priced(problem, labels)
        self.schedule = FOR_QUOTAS if quotas else FOR_DEMANDS
        self.clusters, self.multipliers = range(problem.n_clusters), multipliers
        self.limits = [limits_of(problem, rates, share, s) for s in self.clusters]
        # By block: the sums that it adds to, with the amounts. Resources come first, then classes.
        sums = self.blocks.sums
        self.amounts = [
            [(r, float(resource.amounts[u]) * rates[r]) for r, resource in enumerate(sums)]
            + [(len(rates) + c, float(x)) for c, x in (quotas.of_block(u) if quotas else ())]
            for u in range(len(self.blocks.rows))
        ]
        self.scale = STIFFNESS * (self.solution.ObjVal() / (len(labels) - labels.count(DUMMY)))
        self.stiffness = [0.0 for _ in self.clusters]  # the rise of a price with each row of excess
        self.sums = [[0.0] * (len(rates) + n_classes(problem)) for _ in self.clusters]
        self.prices = [self.prices_at(s, multipliers[s]) for s in self.clusters]
        both = zip(self.blocks.rows, self.blocks.pinned, strict=True)
        known = [labels[rows[0]] if given == DUMMY else given for rows, given in both]
        sources = [self.cheapest(u, DUMMY) if s == DUMMY else s for u, s in enumerate(known)]
        for rows, amounts, s in zip(self.blocks.rows, self.amounts, sources, strict=True):
            for i, x in amounts:
                self.sums[s][i] += x
            for t in (t for t in rows if labels[t] == DUMMY):
                self.solution.move(t, s)

    def copy(self) -> Self:
        twin = copy(self)
        twin.solution, twin.sums = self.solution.copy(), list(map(list, self.sums))
        twin.stiffness, twin.prices = list(self.stiffness), list(self.prices)
        twin.multipliers = list(self.multipliers)
        return twin

    def updated(self, s: int) -> list[float]:
        """The multiplier of each limit of s, were it updated now."""
        sums, stiffness, found = self.sums[s], self.stiffness[s], []
        for limit, multiplier in zip(self.limits[s], self.multipliers[s], strict=True):
            shifted = sums[limit.sum] - limit.slope * sums[0] + multiplier / stiffness
            found.append(stiffness * limit.excess(shifted))
        return found

    def prices_at(self, s: int, multipliers: list[float]) -> list[float]:
        """What one more unit of each sum of s costs."""
        prices = [0.0] * len(self.sums[s])
        for limit, multiplier in zip(self.limits[s], multipliers, strict=True):
            prices[limit.sum] += multiplier
            prices[0] -= limit.slope * multiplier
        return prices

    def stiffen(self, s: int) -> None:
        """A small cluster, or one whose prices are high, needs them to move faster."""
        highest = max(map(abs, self.multipliers[s]))
        price = self.scale + min(
            self.schedule.growth * highest, self.schedule.most_growth * self.scale
        )
        self.stiffness[s] = price / max(self.sums[s][0], 1.0)
        self.prices[s] = self.prices_at(s, self.updated(s))

    def value(self) -> float:
        """The augmented Lagrangian."""
        return self.solution.ObjVal() + total(
            (a * a - b * b) / (2 * self.stiffness[s])
            for s in self.clusters
            for a, b in zip(self.updated(s), self.multipliers[s], strict=True)
        )

    def transfer(self, u: int, target: int) -> None:
        source = self.solution.C_ID[self.blocks.rows[u][0]]
        for t in self.blocks.rows[u]:
            self.solution.move(t, target)
        for s, sign in ((source, -1), (target, +1)):
            for i, x in self.amounts[u]:
                self.sums[s][i] += sign * x
            self.prices[s] = self.prices_at(s, self.updated(s))

    def price(self, u: int, s: int) -> float:
        return total(self.prices[s][i] * x for i, x in self.amounts[u])

    def least_gain(self, u: int, source: int, target: int) -> float:
        """A move raises the prices. A gain below this would be lost, and the block return.

        Under quotas, every sum is taken to be at a limit. Demands vary too much for that.
        """
        if self.blocks.quotas:
            stiffness = (self.stiffness[source] + self.stiffness[target]) / 2
            return stiffness * total(x * x for _, x in self.amounts[u])

        def rise(s: int, sign: int) -> float:
            terms = []
            for limit, multiplier in zip(self.limits[s], self.multipliers[s], strict=True):
                shifted = self.sums[s][limit.sum] + multiplier / self.stiffness[s]
                step = sign * self.amounts[u][limit.sum][1]
                before, after = limit.excess(shifted), limit.excess(shifted + step)
                terms.append((after * after - before * before) / 2 - before * step)
            return self.stiffness[s] * total(terms)

        return rise(source, -1) + rise(target, +1)

    def cost(self, u: int, s: int) -> float:
        """What it costs for block u to join s."""
        return total(self.solution.DelA(t, s) for t in self.blocks.rows[u]) + self.price(u, s)

    def cheapest(self, u: int, source: int) -> int:
        """The cluster other than `source` that takes block u most cheaply."""
        return min((self.cost(u, s), s) for s in self.clusters if s != source)[1]

    def free_source(self, u: int) -> int | None:
        """The cluster of u, unless the block is pinned or all that the cluster has."""
        rows = self.blocks.rows[u]
        source = self.solution.C_ID[rows[0]]
        return (
            source
            if self.blocks.pinned[u] == DUMMY and self.solution.n[source] > len(rows)
            else None
        )

    def sweep(self) -> float:
        """Move each block that gains at the prices, and update the multipliers.

        Returns the gain, plus the price of how far the limits are missed.
        """
        elements, gains = range(len(self.blocks.block_of)), 0.0
        # These go stale, so they only pick the move to look at.
        joins = [[self.solution.DelA(t, s) for t in elements] for s in self.clusters]
        for u, rows in enumerate(self.blocks.rows):
            if (source := self.free_source(u)) is None:
                continue
            saving = self.price(u, source) - total(map(self.solution.DelD, rows))
            estimate, target = min(
                (total([self.price(u, s), *(joins[s][t] for t in rows)]), s)
                for s in self.clusters
                if s != source
            )
            if estimate >= saving:
                continue
            gain = saving - self.cost(u, target)
            if gain > self.least_gain(u, source, target):
                self.transfer(u, target)
                gains += gain
        for s in self.clusters:
            both = zip(updated := self.updated(s), self.multipliers[s], strict=True)
            gains += total(abs(a * (a - b)) for a, b in both) / self.stiffness[s]
            self.multipliers[s] = updated
            self.stiffen(s)
        return gains

    def descend(self, precision: float) -> None:
        for _ in range(self.schedule.most_sweeps):
            if self.sweep() <= precision * self.solution.ObjVal():
                break

    def kick(self, rng: Rng) -> None:
        """Dissolve a cluster, and regrow it around an element."""
        seed, cluster = (nearby if rng.below(2) == 0 else promising)(self.solution, rng)
        score, m = self.solution.problem.scores, len(self.blocks.rows)
        by_nearness = ranked([score(seed, rows[0]) for rows in self.blocks.rows])
        count = 1 + rng.below(-(-m // len(self.clusters)))
        for u in by_nearness[:count]:
            if self.free_source(u) not in (None, cluster):
                self.transfer(u, cluster)
        for u in sorted(by_nearness[count:]):
            if self.free_source(u) == cluster:
                self.transfer(u, self.cheapest(u, cluster))
        self.multipliers[cluster] = [0.0] * len(self.limits[cluster])
        self.stiffen(cluster)


def better(best: Relaxation, trial: Relaxation) -> Relaxation:
    return trial if improves(trial.value(), best.value()) else best


def kicked(best: Relaxation, kicks: int, rng: Rng) -> Relaxation:
    """One run of iterated local search."""
    for _ in range(kicks):
        trial = best.copy()
        trial.kick(rng)
        trial.descend(PRECISION)
        best = better(best, trial)
    return best


def improved(best: Relaxation, kicks: int, is_last: bool, rng: Rng) -> Relaxation:
    if not 1e-100 < best.scale < 1e100:
        return best
    for s in best.clusters:
        best.stiffen(s)
    best.descend(PRECISION / 8 if is_last else PRECISION)
    if kicks:
        for run in [kicked(best, kicks, Rng(rng.next())) for _ in range(RUNS)]:
            best = better(best, run)
    for _ in range(best.schedule.closing_sweeps * is_last):
        best.scale *= 2
        best.sweep()
    return best


def applies(problem: Problem) -> bool:
    """It takes few large clusters, few classes, and no limit on distance, which has no price."""
    blocks, k = problem.blocks, problem.n_clusters
    assert blocks
    return (
        bool(blocks.quotas or blocks.shares or (problem.row_weights and len(blocks.resources) > 2))
        and n_classes(problem) <= MOST_CLASSES
        and k >= 2
        and (k <= MOST_CLUSTERS or (not blocks.quotas and problem.n_elements * k <= MOST_PRICES))
        and problem.n_elements - blocks.n_outliers >= problem.thresholds.priced_cluster * k
        and blocks.max_radius is blocks.max_diameter is None
    )


def stratified_first(quotas: Quotas, order: list[int]) -> list[int]:
    """`order`, with a stratified sample of one block in `THINNING` at its front.

    A simple random sample may lack the proportions that the quotas need. Its multipliers would then
    grow without end.
    """
    by_class = sorted(order, key=quotas.profile_of.__getitem__)
    drawn = set(by_class[THINNING // 2 :: THINNING][: len(order) // THINNING])
    return sorted(order, key=lambda u: u not in drawn)


def priced_start(problem: Problem, labels: list[int], rng: Rng) -> list[int]:
    """`labels`, improved on ever larger samples. The result may break constraints by a few rows."""
    blocks, k, thresholds = problem.blocks, problem.n_clusters, problem.thresholds
    assert blocks
    quotas, kept = blocks.quotas, problem.n_elements - blocks.n_outliers
    if not applies(problem):
        return labels
    order = [u for u, rows in enumerate(blocks.rows) if labels[rows[0]] != DUMMY]
    rng.shuffle(order)
    counts = [len(order)]
    least = max(2 * thresholds.sample_rows_per_cluster * k, 4 * thresholds.sample_rows)
    # A sample says little about demands, of which a few rows may hold most.
    while quotas and counts[0] // THINNING >= least:
        order[: counts[0]] = stratified_first(quotas, order[: counts[0]])
        counts.insert(0, counts[0] // THINNING)
    # A size counts rows, and any other resource mean blocks.
    rates = [1.0, *(resource.rate for resource in blocks.sums[1:])]
    multipliers = [[0.0] * (len(rates) + 3 * n_classes(problem))] * k
    known = problem.n_elements
    for stage, count in enumerate(counts):
        rows = [t for u in order[:count] for t in blocks.rows[u]]
        part, n = subproblem(problem, rows, list(range(k)), 0), len(rows)
        assert part.blocks
        if quotas:  # the sample keeps every class, so that the multipliers carry over
            profile_of = [quotas.profile_of[u] for u in order[:count]]
            sampled = replace(quotas, profile_of=profile_of)
            part = part._with(blocks=replace(part.blocks, quotas=sampled))
        work = n * (k * (width(problem) + 8) + (0 if centroids_apply(problem) else n // 16))
        kicks = min(thresholds.swap_work // (work << (2 * stage)), 8 * k)
        kicks = kicks if quotas and not problem.centres else 0
        start = [labels[t] if i < known else DUMMY for i, t in enumerate(rows)]
        first = Relaxation(part, start, list(multipliers), rates, n / kept)
        best = improved(first, kicks, count == len(order), rng)
        for t, s in zip(rows, best.solution.C_ID, strict=True):
            labels[t] = s
        multipliers, known = best.multipliers, n
    return labels
