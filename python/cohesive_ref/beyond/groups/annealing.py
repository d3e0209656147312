"""Groups that are alike: swaps that raise the objective, and annealing, in regions at random.

Every cluster spans the data, so any few of them are as good a region as any others. The best swaps
are between near elements, which the prices of single moves do not show. So each swap is priced.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import islice, zip_longest

from ...objective import MARGIN, improves
from ...partition import DUMMY
from ...rng import Rng
from ...statement.constraints import Blocks
from ...statement.problem import Problem
from ..bounded.start import subproblem
from ..constrained.local_search import LocalSearch
from ..constrained.penalty_search import base_price
from ..objectives import priced
from ..record import Record
from ..regions.cover import Regions, gather
from ..tuning.effort import affordable_swaps, alike_region_width
from .plan import Plan

FINER = 2.0**20  # the unit of the penalty is this much finer than in the search under constraints
STRICT = 2**30  # a weight that no swap's gain outweighs
PROBES = 65  # the blocks whose best moves set the temperature
MOST_SWEEPS = 32
# First temperatures in typical losses. The best depends on the data, so a region that holds all
# clusters is annealed from each. Other regions take the first.
HEATS = (0.12, 0.2)
COOLING = 0.5  # the share of the temperature that annealing takes away

Exchange = tuple[float, int, int | None]  # a gain, a block's target, and the block that comes back


@dataclass(frozen=True)
class Schedule:
    """What one pass does in each region."""

    partners: int  # that a block tries in a descent
    descent: int  # its most sweeps
    sweeps: int  # of annealing
    is_soft: bool  # whether annealing may break constraints


def schedule_of(problem: Problem, turn: int | None) -> Schedule:
    """That of the first descent, or of the pass `turn`. Later passes anneal for longer."""
    swaps, most = affordable_swaps(problem), problem.thresholds.swap_partners
    fewest = -(-most // 16)
    partners = min(max(swaps // 4, fewest), most)
    descent = min(max(swaps // partners, 2), MOST_SWEEPS)
    sweeps = min(swaps // fewest, 4 * problem.n_elements)
    sweeps = 0 if turn is None or sweeps < 16 else sweeps * min(1 + turn // 8, 16)
    return Schedule(partners, descent, sweeps, turn is not None and turn % 2 == 1)


def cover(plan: Plan, members: Regions, rng: Rng) -> Iterator[list[int]]:
    """Each stratum's clusters in regions at random. Infeasible ones meet, with as many others."""
    for clusters in plan.clusters_by_stratum():
        n, k = len(gather(clusters, members)), len(clusters)
        rng.shuffle(clusters)
        infeasible = [s for s in clusters if plan.now.infeasibilities[s]]
        feasible = [s for s in clusters if not plan.now.infeasibilities[s]]
        order = [s for pair in zip_longest(infeasible, feasible) for s in pair if s is not None]
        count = -(-k // alike_region_width(plan.problem, n, k))
        yield from (order[i * k // count : (i + 1) * k // count] for i in range(count))


def run_pass(plan: Plan, places: list[int], schedule: Schedule, seed: int) -> None:
    """`places` is each element's place in the line, in which those of the same classes are near."""
    rng, members = Rng(seed), plan.now.members()
    regions = [x for x in cover(plan, members, rng) if gather(x, members)]
    runs = len(HEATS) if len(regions) == 1 and schedule.sweeps else 1
    for clusters in regions:
        elements = sorted(gather(clusters, members), key=places.__getitem__)
        part = subproblem(plan.problem, elements, clusters, 0)
        blocks = part.blocks or Blocks.of_sizes(len(elements), part.size_min, part.size_max)
        part = part._with(blocks=blocks)
        labels = [clusters.index(plan.now.labels[t]) for t in elements]
        first = rng.next()
        outcomes = (Swaps(part, labels, schedule, first + i).search(HEATS[i]) for i in range(runs))
        plan.now.adopt(elements, clusters, reduce(better, outcomes))


def better(old: Record, new: Record) -> Record:
    """`new`, if it is nearer to feasible, or as near and of higher value."""
    (infeasibility, value), (least, best) = new.totals, old.totals
    is_better = infeasibility < least or (infeasibility == least and improves(best, value))
    return new if is_better else old


def exponential(rng: Rng) -> float:
    """Nearly an exponential variate with a median of 1, from no logarithm."""
    bits = rng.next() | 1 << 32
    return (bits & -bits).bit_length() - 1 + (bits >> 54) / 1024


class Swaps:
    def __init__(self, problem: Problem, labels: list[int], schedule: Schedule, seed: int) -> None:
        self.problem, self.schedule, self.rng = problem, schedule, Rng(seed)
        solution = priced(problem, labels)
        self.local = LocalSearch(solution, base_price(solution) / FINER)
        self.penalty, self.m = self.local.penalty, len(self.local.labels)
        # A smaller gain may be rounding.
        self.margin = MARGIN * solution.ObjVal() / problem.n_clusters
        self.best = self.record()

    def record(self) -> Record:
        solution = self.local.solution
        return Record.of(solution, solution.C_ID, self.penalty.infeasibilities())

    def search(self, heat: float) -> Record:
        if self.problem.n_clusters > 1:
            self.descend()
            if self.schedule.sweeps:
                self.anneal(heat)
                self.descend()
        return self.best

    def gain(self, u: int, b: int, v: int | None) -> float:
        """The rise in value and the fall in penalty, as u goes to b and v comes back."""
        value, cost, block_cost = self.local.value, self.penalty.cost, self.penalty.block_cost
        a = self.local.labels[u]
        before = cost(a) + cost(b) + block_cost(u, a)
        after = cost(a, v, u) + cost(b, u, v) + block_cost(u, b, v)
        if v is not None:
            before, after = before + block_cost(v, b), after + block_cost(v, a, u)
        return (value(a, v, u) + value(b, u, v)) - (value(a) + value(b)) + (before - after)

    def best_move(self, u: int, first: int, count: int, floor: float) -> Exchange | None:
        """The move of u that gains most, and more than `floor`.

        It is a swap with one of `count` blocks from `first` on, or a transfer to one of a sixteenth
        as many clusters.
        """
        problem, labels, sizes = self.problem, self.local.labels, self.local.solution.n
        a, k, rows = labels[u], problem.n_clusters, len(self.local.blocks.rows[u])
        moves: list[tuple[int, int | None]] = []
        if sizes[a] - rows >= problem.size_min[a]:
            clusters = ((first + i) % k for i in range(k))
            targets = (b for b in clusters if b != a and sizes[b] + rows <= problem.size_max[b])
            moves += [(b, None) for b in islice(targets, -(-count // 16))]
        for v in ((first + i) % self.m for i in range(min(count, self.m))):
            if labels[v] != a and self.local.blocks.pinned[v] == DUMMY:
                moves.append((labels[v], v))
        priced_moves = ((self.gain(u, b, v), b, v) for b, v in moves)
        # A swap of equal rows is no move.
        gaining = (move for move in priced_moves if move[0] > floor and move[0] != 0)
        return max(gaining, key=lambda move: move[0], default=None)

    def sweep(self, partners: int, is_near: bool, temperature: float) -> bool:
        """Make each block's best move, if it loses less than a random multiple of `temperature`."""
        has_moved = False
        for u in self.local.free:
            first = (u + 1) % self.m if is_near else self.rng.below(self.m)
            floor = -temperature * exponential(self.rng) if temperature > 0 else self.margin
            if move := self.best_move(u, first, partners, floor):
                a, (_, b, v), has_moved = self.local.labels[u], move, True
                self.local.transfer(u, b)
                if v is not None:
                    self.local.transfer(v, a)
        return has_moved

    def descend(self) -> None:
        """Sweep until nothing gains, and for longer to meet the constraints. Keep it if best."""
        self.penalty.reset(STRICT)
        for number in range(self.schedule.descent + self.problem.thresholds.tries):
            is_feasible = not self.penalty.total() > 0
            if number >= self.schedule.descent and is_feasible:
                break
            has_moved = self.sweep(self.schedule.partners, number % 2 == 0 and is_feasible, 0.0)
            if not has_moved and is_feasible:
                break
            self.penalty.tighten()
        self.best = better(self.best, self.record())

    def typical_loss(self) -> float:
        """The median of what some blocks lose by their best moves."""
        drawn = [self.rng.below(self.m) for _ in range(PROBES)]
        free = (u for u in drawn if self.local.blocks.pinned[u] == DUMMY)
        moves = (
            self.best_move(u, (u + 1) % self.m, self.schedule.partners, -math.inf) for u in free
        )
        losses = sorted(abs(move[0]) for move in moves if move)
        return losses[len(losses) // 2] if losses else 0.0

    def anneal(self, heat: float) -> None:
        first, sweeps = heat * self.typical_loss(), self.schedule.sweeps
        most = self.problem.thresholds.swap_partners
        partners = min(-(-most // 16), -(-self.problem.n_elements // 2))
        if self.schedule.is_soft:
            base = self.penalty.base
            self.penalty.reset(int(min(first / base, STRICT)) + 1)
        for number in range(sweeps):
            self.sweep(partners, False, first * (1 - COOLING * (number / sweeps)))
            self.penalty.tighten()
