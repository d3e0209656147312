"""Rounds of kick and annealing on one region, which keep the best partition."""

from ...objective import improves
from ...rng import Rng
from ...statement.constraints import pieces
from ..extents import can_hold
from ..objectives import Priced
from ..record import Record, is_better
from .annealing import Annealer
from .kick import kick
from .pieces import reconnect
from .swaps import swap_across_borders

FIRST_WEIGHT = 256
RELAX_PERIOD = 6  # a cluster's weights rise in each sweep that it ends broken, and fall this often
# First temperatures in mean move values: to settle a start, to polish, and to explore.
SETTLING, POLISHING, EXPLORING = 0.0625, 0.25, 2.0


class Search:
    def __init__(self, solution: Priced, seed: int) -> None:
        self.now, self.rng, self.problem = Annealer(solution), Rng(seed), solution.problem
        self.penalty = self.now.penalty
        self.count_strays()
        self.best = self.record()

    def count_strays(self) -> None:
        every = pieces(self.now.neighbours, self.now.labels, self.now.k)
        self.strays = [*(len(parts[1:]) for parts in every), 0]

    def record(self) -> Record:
        each = [x + y for x, y in zip(self.penalty.infeasibilities(), self.strays, strict=True)]
        return Record.of(self.now.solution, self.now.labels, each)

    def note(self) -> float:
        """Keep the partition if it is the best. Returns how far it is from feasible."""
        now = self.record()
        # A region must hand back as many left-out elements as it was given.
        fits = self.penalty.cost(self.now.k) == 0
        if fits and is_better(now.totals, self.best.totals):
            self.best = now
        return now.infeasibility

    def sweep(self, temperature: float) -> bool:
        """Try a move of each element in turn, and then swaps. True if any was made."""
        has_moved = False
        for t in range(self.problem.n_elements):
            if self.now.step(t, temperature, self.rng):
                has_moved = True
                is_lower = improves(self.now.solution.ObjVal(), self.best.value)
                if (is_lower or self.best.infeasibility > 0) and self.penalty.total() == 0:
                    self.note()
        if temperature == 0 or self.penalty.total() > 0:
            has_moved |= swap_across_borders(self.now, temperature, self.rng)
        return has_moved

    def round(self, labels: list[int], heat: float, sweeps: int) -> None:
        """Make `labels` connected, anneal from `heat` times the mean move value, and descend."""
        reconnect(self.problem, labels, self.rng)
        self.now.go_to(labels)
        self.count_strays()
        self.penalty.reset(FIRST_WEIGHT)
        self.note()
        if any(self.strays):
            return
        for number in range(sweeps):
            left = (sweeps - number) / sweeps
            self.sweep(self.now.scale * heat * (left * left))
            self.note()
            self.penalty.tighten()
            due = {s for s in range(self.now.k + 1) if (number + s) % RELAX_PERIOD == 0}
            self.penalty.relax(due, [])
        for _ in range(self.problem.thresholds.tries):
            has_moved = self.sweep(0.0)
            if self.note() == 0 and not has_moved:
                return
            self.penalty.tighten()


def search_connected(solution: Priced, rounds: int, seed: int) -> tuple[Priced, list[float]]:
    """The best partition found from `solution`, and how far each cluster is from feasible.

    With no rounds, it is only settled. Small clusters get many kicks and short annealings, since
    tight bounds leave them few moves. Large ones gain as much from being polished.
    """
    search, problem = Search(solution, seed), solution.problem
    now, rng, sweeps = search.now, search.rng, problem.thresholds.annealing_sweeps
    if not now.blocks.n_outliers and not can_hold(problem, range(now.k), range(len(now.labels))):
        return solution, search.best.infeasibilities  # a wider region must repair this
    if rounds == 0:
        search.round(list(now.labels), SETTLING, sweeps)
    for number in range(rounds):
        now.go_to(search.best.labels)
        may_kick = number > 0 or search.best.infeasibility == 0
        is_kicked = may_kick and rng.below(5 if now.is_small else 2) > 0
        labels = kick(now, rng) if is_kicked else list(now.labels)
        heat = (EXPLORING if is_kicked or now.is_small else POLISHING) / (1 << rng.below(6))
        halvings = 1 + rng.below(3) if now.is_small else rng.below(2)
        search.round(labels, heat, sweeps >> halvings)
    now.go_to(search.best.labels)
    return solution, search.best.infeasibilities
