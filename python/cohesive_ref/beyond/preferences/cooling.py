"""Annealing for one goal after the other, which keeps the best partition.

Energies are in mean moves: each figure is divided by the mean size of its changes. A budget's
excess counts at a strength of so many mean moves.
"""

import math
from dataclasses import dataclass, replace

from ...objective import total
from ...partition import DUMMY
from ...rng import Rng
from ...statement.terms import Terms
from ..connected.pieces import strays
from ..objectives import Priced
from .aims import OBJECTIVE, PAID, Aims, Figures, Standing
from .annealer import BASE_PRICE, Annealer, Prices

TIE_RATE = 1 / 512  # of a later goal, against 1 for that of the stage
FIRST_STRENGTH, LEAST_STRENGTH, MOST_STRENGTH = 2.0, 1 / 1024, 1e9
# After a sweep, a strength is multiplied: if its budget is kept, if not, and if not in the descent.
EASING, TIGHTENING, FORCING = 0.9375, 1.125, 1.5
STRICT_WEIGHT = 2**50  # the penalty then refuses every move that breaks a rule
# A block that is not in its earlier cluster can move on for nothing, and must be quick to make room
# for those that cannot. So it gets up to this many more tries in a sweep.
MORE_TRIES = 8


@dataclass(frozen=True)
class Schedule:
    sweeps: int
    heat: float  # the first temperature, in mean moves
    is_strict: bool  # whether it keeps to the rules once they are met
    may_split: bool  # if not, whole pieces must meet the bounds that a split would meet more easily


class Cooling:
    def __init__(self, solution: Priced, terms: Terms, aims: Aims, seed: int) -> None:
        self.now, self.rng = Annealer(solution, terms), Rng(seed)
        self.terms, self.aims = terms, aims
        self.problem, self.penalty = solution.problem, self.now.penalty
        self.free = [u for u, pin in enumerate(self.now.blocks.pinned) if pin == DUMMY]
        self.best, self.best_labels = self.standing(), list(self.now.labels)

    def standing(self) -> Standing:
        infeasibility = total(self.penalty.infeasibilities())
        return Standing.of(infeasibility, self.now.accounts.sums, self.now.objective)

    def note(self) -> None:
        """Keep the partition if it is the best."""
        self.now.refresh()
        if self.aims.is_better(standing := self.standing(), self.best):
            self.best, self.best_labels = standing, list(self.now.labels)

    def go_to_best(self) -> None:
        for u, s in enumerate(self.best_labels):
            if self.now.labels[u] != s:
                self.now.transfer(u, s)
        self.now.refresh()

    def sizes_of_changes(self) -> tuple[Figures, Figures]:
        """By figure: the mean size of its changes where an offer makes one, and the largest."""
        now, sizes = self.now, [list[float]() for _ in range(3)]
        for u in 4 * self.free:
            rows, a, b = now.blocks.rows[u], now.labels[u], now.target(u, self.rng)
            if a != b:
                before, objective = now.accounts.sums, now.objective_change(rows, [], a, b)
                now.accounts.transfer(rows, b)
                after = now.accounts.sums
                now.accounts.transfer(rows, a)
                for i, change in enumerate([after[1] - before[1], after[2] - before[2], objective]):
                    sizes[i] += [abs(change)] if change else []
        means = [max(total(each) / len(each), 1e-270) if each else 1.0 for each in sizes]
        return means, [max(each, default=0.0) for each in sizes]

    def sweep(self, temperature: float) -> bool:
        """Try a move of each free block, and more of those that have left. True if any was made."""
        now, earlier, has_moved = self.now, self.terms.earlier, False
        away = [u for u in self.free if earlier and earlier[now.blocks.rows[u][0]] != now.labels[u]]
        for u in self.free + (MORE_TRIES * away)[: len(self.free)]:
            if now.step(u, temperature, self.rng):
                has_moved, hoped = True, Standing.of(0.0, now.accounts.sums, now.objective)
                if now.price < BASE_PRICE / 4096 and self.aims.is_better(hoped, self.best):
                    self.note()
        self.note()
        return has_moved

    def prices(self, rank: int, scales: Figures) -> Prices:
        """The rates of the goal at this `rank`, and of those after it."""
        aims, goal, prices = self.aims, self.aims.goals[rank], Prices(list(self.aims.limits))
        for later in aims.goals[rank + 1 :]:
            prices.rates[later] = TIE_RATE / scales[later]
        if goal == OBJECTIVE:
            rate = 1 / (scales[OBJECTIVE] + aims.weight * scales[PAID])
            prices.rates[OBJECTIVE], prices.rates[PAID] = rate, rate * aims.weight
        else:
            prices.rates[goal] = 1 / scales[goal]
        prices.dispersion = prices.rates[PAID] * self.terms.unit
        return prices

    def relax(self, left: float) -> None:
        """Lower the weights of some clusters that keep the rules, and of fewer as less is `left`.

        Pieces of wholes are heavy, and move only under low weights.
        """
        period = int((1 if self.terms.wholes else 6) * (4 - 3 * left))
        each = enumerate(self.penalty.infeasibilities())
        self.penalty.relax({s for s, x in each if x == 0 and self.rng.below(period) == 0}, [])

    def stage(self, rank: int, schedule: Schedule) -> None:
        """Anneal for the goal at this `rank`, and descend. Those before it may not get worse."""
        aims, now, (scales, largest) = self.aims, self.now, self.sizes_of_changes()
        goal, now.prices = aims.goals[rank], self.prices(rank, scales)
        # A budget and a bound can outbid each other until the goal counts for nothing. So all
        # prices fall together once a strength is above the most that one move can gain.
        ceiling = max(total(now.prices.rates[i] * largest[i] for i in range(3)), 4.0)
        is_strict = schedule.is_strict and self.best.infeasibility == 0
        strengths = [FIRST_STRENGTH] * 3
        self.penalty.reset(STRICT_WEIGHT if is_strict else int(1 / BASE_PRICE))
        if goal == PAID and not now.may_split:
            now.unite(self.rng)
        for number in range(schedule.sweeps + self.problem.thresholds.tries):
            may_be_zero = goal != OBJECTIVE or largest[OBJECTIVE] == 0
            is_met = may_be_zero and aims.goal(goal, self.best.figures) == 0
            if is_met and self.best.keeps(aims.limits):
                return
            for earlier in aims.goals[:rank]:
                now.prices.limits[earlier] = self.best.figures[earlier]
            now.prices.excess_rates = [strengths[i] / scales[i] for i in range(3)]
            now.offers.list_broken(self.penalty)
            now.refresh()
            left = max(schedule.sweeps - number, 0) / schedule.sweeps
            has_moved, standing = self.sweep(schedule.heat * (left * left)), self.standing()
            if left == 0 and not has_moved and standing.keeps(now.prices.limits):
                return
            factors = (EASING, TIGHTENING) if left > 0 else (1.0, FORCING)
            for i in range(3):
                factor = factors[standing.figures[i] > now.prices.limits[i]]
                strengths[i] = min(max(strengths[i] * factor, LEAST_STRENGTH), MOST_STRENGTH)
            self.penalty.tighten()
            if left > 0 and not is_strict:
                if self.best.infeasibility == 0 and max(strengths) > ceiling:
                    strengths = [strength / 4 for strength in strengths]
                    self.penalty.relax(set(range(self.problem.n_clusters + 1)), [])
                self.relax(left)

    def defects(self) -> int:
        """What no move of ours corrects: stray pieces, and rows in another stratum's cluster."""
        labels, is_connected = self.now.accounts.labels, self.now.blocks.neighbours is not None
        foreign = sum(self.now.is_foreign(t, s) for t, s in enumerate(labels))
        return foreign + (len(strays(self.problem, labels)) if is_connected else 0)

    def run(self, schedule: Schedule) -> tuple[list[int], Standing]:
        """The best partition, by element."""
        defects = self.defects()
        self.now.may_split = schedule.may_split or self.best.infeasibility > 0
        for rank, goal in enumerate([] if defects else self.aims.goals):
            # An objective that has a budget matters little within it.
            is_minor = rank > 0 and goal == OBJECTIVE and self.aims.limits[OBJECTIVE] < math.inf
            sweeps = -(-schedule.sweeps // (4 if is_minor else 1))
            self.stage(rank, replace(schedule, sweeps=sweeps))
            self.go_to_best()
        standing = replace(self.best, infeasibility=self.best.infeasibility + defects)
        return self.now.accounts.labels, standing
