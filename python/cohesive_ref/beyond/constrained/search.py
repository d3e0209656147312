"""Rounds of kick and descent through infeasible partitions, which keep the best feasible one."""

import math
import sys
from dataclasses import dataclass

from ...objective import improves, total
from ...rng import Rng
from ..priced import Priced
from ..rounds import LEEWAY, accepts
from .kick import kick
from .penalty import HEAVIEST
from .trading import Market

SWEEPS = 2  # make one try, after which the penalty tightens
STRICT_TRIES = 3
FIRST_TRIES = 200
TRIES = 30
FIRST_WEIGHT = 4


@dataclass(frozen=True)
class Record:
    """A partition by block, how far it is from feasible, and its value."""

    labels: list[int]
    fault: float
    value: float


def base_price(solution: Priced) -> float:
    """A sixteenth of an element's part in the value. Times a weight, it outweighs any move."""
    problem = solution.problem
    largest, (alpha1, alpha2) = problem.scores.largest, problem.alpha
    least = max(largest * (alpha1 + alpha2 * largest) / 2**44, sys.float_info.min)
    return min(max(solution.ObjVal() / (16 * problem.n_elements), least), 1e270)


class Search:
    def __init__(self, solution: Priced) -> None:
        """Descend from `solution`: within the constraints if it keeps them, then through them."""
        self.market = Market(solution, base_price(solution))
        self.penalty = self.market.penalty
        self.best = self.record()
        if self.best.fault == 0:
            self.penalty.reset(HEAVIEST)
            self.settle(set(self.market.clusters), STRICT_TRIES, math.inf)
        self.penalty.reset(FIRST_WEIGHT)
        trial = self.settle(set(self.market.clusters), FIRST_TRIES, math.inf)
        self.go_on_from(trial if self.best.fault > 0 else self.best)

    def record(self) -> Record:
        fault = total(self.penalty.faults())
        return Record(list(self.penalty.labels), fault, self.market.solution.ObjVal())

    def note(self) -> Record:
        """The partition as it stands, which becomes the best if it is."""
        now, best = self.record(), self.best
        is_better = now.fault == best.fault and improves(now.value, best.value)
        # A region must hand back as many left-out elements as it was dealt.
        if (now.fault < best.fault or is_better) and self.penalty.cost(self.penalty.pool) == 0:
            self.best = now
        return now

    def settle(self, changed: set[int], tries: int, limit: float) -> Record:
        """Descend and tighten the penalty, until feasible or no longer below `limit` with it."""
        while True:
            for _ in range(SWEEPS):
                changed = changed and self.market.sweep(changed)
            now, tries = self.note(), tries - 1
            is_hopeless = now.value + self.penalty.total() >= limit
            if tries == 0 or (not changed and (now.fault == 0 or is_hopeless)):
                return now
            if now.fault > 0 and not is_hopeless:
                self.penalty.tighten()
                changed |= {s for s, fault in enumerate(self.penalty.faults()) if fault > 0}

    def go_on_from(self, record: Record) -> None:
        self.current = record
        for u, s in enumerate(record.labels):
            if self.penalty.labels[u] != s:
                self.market.transfer(u, s)

    def round(self, seed: int) -> None:
        """Kick, settle, and go on from there or go back."""
        rng, current, best, k = Rng(seed), self.current, self.best, self.penalty.pool
        is_lost = current.fault > 0
        limit = math.inf if is_lost else current.value + current.value * LEEWAY / k
        trial = self.settle(kick(self.market, rng), TRIES, limit)
        held, self.market.held = self.market.held, None
        if held is not None and trial.fault == 0 and trial.value < limit:
            trial = self.settle({self.penalty.labels[held]}, TRIES, limit)
        if self.best is not best and self.best.fault == 0:
            self.go_on_from(self.best)
        elif is_lost or (
            trial.fault == 0 and accepts(trial.value, current.value, best.value, k, rng)
        ):
            self.go_on_from(trial)
        else:
            self.go_on_from(current)

    def best_labels(self) -> list[int]:
        return self.penalty.by_element(self.best.labels)

    def finish(self) -> tuple[Priced, list[float]]:
        """The best partition, and how far each cluster is from feasible there."""
        self.go_on_from(self.best)
        return self.market.solution, self.penalty.faults()
