"""Moves across borders that keep every cluster connected, accepted as in simulated annealing.

A block takes with it all that it would cut off. Without that, the neck of a thin cluster could
never move.
"""

from ...objective import total
from ...partition import DUMMY
from ...rng import Rng
from ..constrained.penalty import Penalty
from ..objectives import Priced
from .branches import all_reach, cut_off
from .pieces import graph_of

PRICES_PER_MOVE = 64  # the mean move value is this many of the penalty's base prices
RETRY = 8  # in large clusters, an element that last held a branch is tried one time in this many


def exponential(rng: Rng) -> float:
    """About exponentially distributed, with no logarithm: it exceeds j with probability 2^−j."""
    bits = rng.next()
    return 64 - bits.bit_length() + bits % 1024 / 1024


def mean_move_value(solution: Priced) -> float:
    """The mean size of the move values across the borders: the unit of temperature."""
    problem, labels, sizes = solution.problem, solution.C_ID, []
    for t, around in enumerate(graph_of(problem)[1]):
        if others := [labels[u] for u in around if labels[u] != labels[t]]:
            sizes.append(abs(solution.DelA(t, others[0]) + solution.DelD(t)))
    mean = total(sizes) / max(len(sizes), 1) or abs(solution.ObjVal()) / problem.n_elements
    largest, (alpha1, alpha2) = problem.scores.largest, problem.alpha
    return min(max(mean, largest * (alpha1 + alpha2 * largest) / 2**44, 1e-270), 1e270)


class Annealer:
    """A partition with its value and its penalty."""

    def __init__(self, solution: Priced) -> None:
        problem = solution.problem
        self.solution, self.scale, self.k = solution, mean_move_value(solution), problem.n_clusters
        self.blocks, self.neighbours = graph_of(problem)
        self.penalty = Penalty(problem, self.blocks, solution.C_ID, self.scale / PRICES_PER_MOVE)
        self.labels = [self.k if s == DUMMY else s for s in solution.C_ID]
        self.is_small = problem.n_elements < problem.thresholds.small_cluster * self.k
        self.held_branch = [False] * problem.n_elements  # when it was last tried

    def follow(self, u: int, target: int) -> None:
        """Move the elements of block u, which the penalty has moved already."""
        for t in self.blocks.rows[u]:
            self.solution.move(t, DUMMY if target == self.k else target)
            self.labels[t] = target

    def transfer(self, u: int, target: int) -> None:
        self.penalty.transfer(u, target)
        self.follow(u, target)

    def branch_of(self, t: int) -> list[int]:
        """What the block of t would cut off by leaving its cluster."""
        is_left_out = self.labels[t] == self.k
        branch = [] if is_left_out else cut_off(self.neighbours, self.labels, self.blocks.mates(t))
        self.held_branch[t] = bool(branch)
        return branch

    def go_to(self, labels: list[int]) -> None:
        for u, (t, *_) in enumerate(self.blocks.rows):
            if self.labels[t] != labels[t]:
                self.transfer(u, labels[t])

    def move_value(self, rows: list[int], a: int, b: int) -> float:
        """The change in the objective as `rows` go from a to b."""
        solution = self.solution
        if len(rows) == 1:
            return solution.DelA(rows[0], DUMMY if b == self.k else b) + solution.DelD(rows[0])
        join = 0.0 if b == self.k else solution.value_with(b, rows, []) - solution.value(b)
        leave = 0.0 if a == self.k else solution.value_with(a, [], rows) - solution.value(a)
        return join + leave

    def price(self, u: int, a: int, b: int) -> float:
        """The change in the penalty as block u goes from a to b."""
        cost, block_cost = self.penalty.cost, self.penalty.block_cost
        change = (cost(a, None, u) + cost(b, u)) - (cost(a) + cost(b))
        return change + (block_cost(u, b) - block_cost(u, a))

    def step(self, t: int, temperature: float, rng: Rng) -> bool:
        """Try to move t to the cluster of a random neighbour, or to leave it out. True if so."""
        targets = [self.labels[u] for u in self.neighbours[t]]
        targets += [self.k] if self.blocks.n_outliers else []
        targets = [s for s in targets if s != self.labels[t]]
        if not targets or not self.blocks.is_free(t):
            return False
        b = rng.choice(targets)
        if self.held_branch[t] and not self.is_small and rng.below(RETRY) > 0:
            return False
        return self.attempt(t, b, temperature * exponential(rng))

    def attempt(self, t: int, b: int, limit: float) -> bool:
        """Move the block of t to b, with its branch, if that costs less than `limit`."""
        u, rows, a = self.blocks.block_of[t], self.blocks.mates(t), self.labels[t]
        if self.move_value(rows, a, b) + self.price(u, a, b) >= limit:
            return False
        if a != self.k and self.solution.n[a] == len(rows) and self.solution.problem.size_min[a]:
            return False
        if b != self.k and not all_reach(self.neighbours, self.labels, rows, b):
            return False
        if branch := self.branch_of(t):
            return self.attempt_branch(branch + rows, a, b, limit)
        self.transfer(u, b)
        return True

    def attempt_branch(self, rows: list[int], a: int, b: int, limit: float) -> bool:
        """Move `rows` from a to b, if they are whole free blocks and cost less than `limit`."""
        blocks, change = self.blocks, self.move_value(rows, a, b)
        moving = sorted({blocks.block_of[t] for t in rows})
        if sum(len(blocks.rows[u]) for u in moving) > len(rows) or not all(
            map(blocks.is_free, rows)
        ):
            return False
        if change - self.penalty.total() >= limit:  # the penalty cannot fall by more
            return False
        for u in moving:
            change += self.price(u, a, b)
            self.penalty.transfer(u, b)
        for u in moving:
            if change < limit:
                self.follow(u, b)
            else:
                self.penalty.transfer(u, a)
        return change < limit
