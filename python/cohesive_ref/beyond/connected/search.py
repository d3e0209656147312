"""Rounds of kick and annealing on one region, which keep the best partition."""

from dataclasses import dataclass

from ...constraints import pieces
from ...objective import improves, total
from ...rng import Rng
from ..objectives import Priced
from .annealing import Annealer
from .kick import kick
from .pieces import reconnect

FIRST_WEIGHT = 32
RELAX_PERIOD = 12  # a cluster's weights rise in each sweep that it ends broken, and fall this often
# First temperatures, in mean move values: without a kick, and the highest of a few halvings.
GENTLE_HEAT = 0.25
HEAT, HEATS = 2.0, 4


@dataclass(frozen=True)
class Record:
    """A partition, how far each cluster and the whole are from feasible, and its value."""

    labels: list[int]
    infeasibilities: list[float]
    infeasibility: float
    value: float


class Search:
    def __init__(self, solution: Priced, seed: int) -> None:
        self.now, self.rng, self.problem = Annealer(solution), Rng(seed), solution.problem
        self.penalty = self.now.penalty
        self.count_strays()
        self.best = self.record()

    def count_strays(self) -> None:
        every = pieces(self.now.neighbours, self.now.labels, self.now.k)
        self.strays = [*(len(its[1:]) for its in every), 0]

    def record(self) -> Record:
        each = [x + y for x, y in zip(self.penalty.infeasibilities(), self.strays, strict=True)]
        return Record(list(self.now.labels), each, total(each), self.now.solution.ObjVal())

    def note(self) -> float:
        """Keep the partition if it is the best. Returns how far it is from feasible."""
        now, best = self.record(), self.best
        is_better = now.infeasibility == best.infeasibility and improves(now.value, best.value)
        # A region must hand back as many left-out elements as it was dealt.
        fits = self.penalty.cost(self.now.k) == 0
        if fits and (now.infeasibility < best.infeasibility or is_better):
            self.best = now
        return now.infeasibility

    def sweep(self, temperature: float) -> bool:
        """Try a move of each element in turn. True if any was made."""
        has_moved = False
        for t in range(self.problem.n_elements):
            if self.now.step(t, temperature, self.rng):
                has_moved = True
                is_lower = improves(self.now.solution.ObjVal(), self.best.value)
                if (is_lower or self.best.infeasibility > 0) and self.penalty.total() == 0:
                    self.note()
        return has_moved

    def round(self, labels: list[int], heat: float) -> None:
        """Make `labels` connected, anneal from `heat` times the mean move value, and descend."""
        reconnect(self.problem, labels, self.rng)
        self.now.go_to(labels)
        self.count_strays()
        self.penalty.reset(FIRST_WEIGHT)
        self.note()
        if any(self.strays):
            return
        thresholds = self.problem.thresholds
        for number in range(thresholds.annealing_sweeps):
            left = (thresholds.annealing_sweeps - number) / thresholds.annealing_sweeps
            self.sweep(self.now.scale * heat * (left * left))
            self.note()
            self.penalty.tighten()
            due = {s for s in range(self.now.k + 1) if (number + s) % RELAX_PERIOD == 0}
            self.penalty.relax(due, [])
        for _ in range(thresholds.first_tries if self.best.infeasibility else thresholds.tries):
            has_moved = self.sweep(0.0)
            if self.note() == 0 and not has_moved:
                return
            self.penalty.tighten()


def search_connected(solution: Priced, kicks: int, seed: int) -> tuple[Priced, list[float]]:
    """The best partition found from `solution`, and how far each cluster is from feasible."""
    search = Search(solution, seed)
    now, rng = search.now, search.rng
    if kicks == 0:
        search.round(list(now.labels), GENTLE_HEAT)
    for _ in range(kicks):
        now.go_to(search.best.labels)
        labels = kick(now, rng) if rng.below(2) == 0 else list(now.labels)
        search.round(labels, HEAT / (1 << rng.below(HEATS)))
    now.go_to(search.best.labels)
    return solution, search.best.infeasibilities
