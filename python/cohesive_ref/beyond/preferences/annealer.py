"""The moves of the annealing: a block, a swap of two, or a piece of a label that should stay whole.

A move is made if its energy and its change in the penalty together are below a random limit. The
accounts judge a move by making it, so they are moved back if it is refused.
"""

import math
from dataclasses import dataclass, field

from ...partition import DUMMY
from ...rng import Rng
from ...statement.terms import Terms
from ..connected.annealing import exponential
from ..connected.branches import all_reach, cut_off
from ..constrained.penalty import Penalty
from ..objectives import Priced
from .accounts import Accounts
from .aims import MOVED, OBJECTIVE, PAID, Figures
from .offers import Offers
from .terms import Sums

BASE_PRICE = 1 / 512  # of one unit of the penalty's weights, in mean moves
PIECE_TRIES = 8  # a piece of m rows moves as one in this many of m plus as many tries
RETRY = 8  # a block that last held a branch is tried one time in this many


@dataclass
class Prices:
    """The energy has each figure at a rate, and at a further one while it is above its limit."""

    limits: Figures
    rates: Figures = field(default_factory=lambda: [0.0] * 3)
    excess_rates: Figures = field(default_factory=lambda: [0.0] * 3)
    dispersion: float = 0.0


class Annealer:
    def __init__(self, solution: Priced, terms: Terms) -> None:
        problem = solution.problem
        assert problem.blocks
        self.solution, self.blocks = solution, problem.blocks
        self.sign = -1 if problem.maximize else 1
        self.penalty = Penalty(problem, self.blocks, solution.C_ID, BASE_PRICE)
        self.accounts, self.prices = Accounts(terms, solution.C_ID), Prices([math.inf] * 3)
        self.offers = Offers(solution, self.blocks, terms)
        self.labels = self.penalty.labels  # by block
        self.members = [
            [u for u, own in enumerate(self.labels) if own == s] for s in range(problem.n_clusters)
        ]
        # By source and target: the energy and block of the best move that the penalty refused.
        self.waiting: dict[tuple[int, int], tuple[float, int]] = {}
        self.held_branch = [False] * len(self.labels)  # when it was last tried
        self.may_split = True  # whether a row may leave a whole that is not split
        self.refresh()

    def refresh(self) -> None:
        """The objective and the penalty's total follow the moves by their changes, and so drift."""
        self.objective, self.price = self.sign * self.solution.ObjVal(), self.penalty.total()

    def transfer(self, u: int, b: int) -> None:
        self.accounts.transfer(self.blocks.rows[u], b)
        self.follow(u, b)

    def follow(self, u: int, b: int) -> None:
        """Move block u, which the accounts have moved already."""
        members = self.members[self.labels[u]]
        members[members.index(u)] = members[-1]
        members.pop()
        self.members[b].append(u)
        self.penalty.transfer(u, b)
        for t in self.blocks.rows[u]:
            self.solution.move(t, b)

    def accept(self, moves: list[tuple[int, int]], objective: float, price: float) -> bool:
        for u, s in moves:
            self.follow(u, s)
        self.objective, self.price = self.objective + objective, self.price + price
        return True

    def target(self, u: int, rng: Rng) -> int:
        return self.offers.draw(u, self.accounts.labels, self.penalty, rng)

    def objective_change(self, rows: list[int], back: list[int], a: int, b: int) -> float:
        """The change in the objective as `rows` go from a to b, and `back` the other way."""
        solution = self.solution
        if len(rows) == 1 and not back:
            return self.sign * (solution.DelA(rows[0], b) + solution.DelD(rows[0]))
        after = solution.value_with(a, back, rows) + solution.value_with(b, rows, back)
        return self.sign * (after - (solution.value(a) + solution.value(b)))

    def energy(self, before: Sums, objective: float, dispersion: float) -> float:
        """What it costs that the sums are no longer as `before`, with these further changes."""
        sums, prices = self.accounts.sums, self.prices
        if sums[0] != before[0]:  # a forbidden cluster is always left, and never entered
            return math.inf if sums[0] > before[0] else -math.inf

        def part(i: int, old: float, change: float) -> float:
            excess = max(old + change - prices.limits[i], 0.0) - max(old - prices.limits[i], 0.0)
            return prices.rates[i] * change + prices.excess_rates[i] * excess

        return (
            part(MOVED, before[1], sums[1] - before[1])
            + part(PAID, before[2], sums[2] - before[2])
            + part(OBJECTIVE, self.objective, objective)
            + prices.dispersion * dispersion
        )

    def price_change(self, u: int, v: int | None, a: int, b: int) -> float:
        """The change in the penalty as block u goes from a to b, and v the other way."""
        cost, block_cost = self.penalty.cost, self.penalty.block_cost
        change = (cost(a, v, u) + cost(b, u, v)) - (cost(a) + cost(b))
        change += block_cost(u, b, v) - block_cost(u, a)
        return change if v is None else change + (block_cost(v, a, u) - block_cost(v, b))

    def step(self, u: int, temperature: float, rng: Rng) -> bool:
        """Try a move of the free block u. True if one was made."""
        accounts, rows = self.accounts, self.blocks.rows[u]
        a, b = self.labels[u], self.target(u, rng)
        if a == b or self.is_foreign(rows[0], b):
            return False
        limit = temperature * exponential(rng)
        if wholes := accounts.wholes_of[rows[0]]:
            whole = accounts.terms.wholes[rng.choice(wholes)]
            piece = [t for t in whole if accounts.labels[t] == a]
            if len(piece) > 1 and rng.below(len(piece) + PIECE_TRIES) < PIECE_TRIES:
                return self.move_together(piece, a, b, limit)
            if not self.may_split and piece == whole:
                return False
        if self.held_branch[u] and rng.below(RETRY) > 0:
            return False
        before, objective = accounts.sums, self.objective_change(rows, [], a, b)
        dispersion = accounts.transfer(rows, b)
        energy, price = self.energy(before, objective, dispersion), self.price_change(u, None, a, b)
        if energy + price < limit:
            if (branch := self.branch(rows, a, b)) is not None:
                self.held_branch[u] = bool(branch)
            if branch == []:
                return self.accept([(u, b)], objective, price)
            accounts.transfer(rows, a)
            return branch is not None and self.move_together(rows + branch, a, b, limit)
        if price > 0 and energy < math.inf:  # the penalty may allow it as half of a swap
            if (v := self.partner(a, b, rng)) is not None:
                back = self.blocks.rows[v]
                objective = self.objective_change(rows, back, a, b)
                price = self.price_change(u, v, a, b)
                both = self.energy(before, objective, dispersion + accounts.transfer(back, a))
                if both + price < limit and self.may_swap(rows, back, a, b):
                    return self.accept([(u, b), (v, a)], objective, price)
                accounts.transfer(back, b)
            least, waiting = self.waiting.get((a, b), (math.inf, u))
            if energy < least or self.labels[waiting] != a:
                self.waiting[a, b] = energy, u
        accounts.transfer(rows, a)
        return False

    def unite(self, rng: Rng) -> None:
        """Bring a random split whole into the cluster of one of its rows, whatever that costs."""
        wholes, labels = self.accounts.terms.wholes, self.accounts.labels
        if split := [g for g, rows in enumerate(wholes) if len({labels[t] for t in rows}) > 1]:
            rows = wholes[rng.choice(split)]
            b = labels[rng.choice(rows)]
            for a in range(len(self.members)):
                piece = [t for t in rows if labels[t] == a]
                if a != b and piece and not self.is_foreign(piece[0], b):
                    self.move_together(piece, a, b, math.inf)

    def is_foreign(self, t: int, s: int) -> bool:
        """Does cluster s hold another stratum than that of row t?"""
        strata, members = self.accounts.terms.strata, self.members[s]
        return bool(strata and members) and strata[self.blocks.rows[members[0]][0]] != strata[t]

    def partner(self, a: int, b: int, rng: Rng) -> int | None:
        """A free block to go from b to a in a swap: the one that waits for that, or any."""
        is_connected = self.blocks.neighbours is not None
        if (b, a) in self.waiting and (is_connected or rng.below(2) == 0):
            _, v = self.waiting.pop((b, a)) if rng.below(4) == 0 else self.waiting[b, a]
        elif is_connected or not self.members[b]:
            return None
        else:
            v = rng.choice(self.members[b])
        return v if self.labels[v] == b and self.blocks.pinned[v] == DUMMY else None

    def branch(self, rows: list[int], a: int, b: int) -> list[int] | None:
        """What `rows` would cut off from a by leaving, or None if they cannot go to b."""
        neighbours, solution = self.blocks.neighbours, self.solution
        if neighbours is None:
            return []
        is_emptied = solution.n[a] == len(rows) and solution.problem.size_min[a] > 0
        if is_emptied or not all_reach(neighbours, solution.C_ID, rows, b):
            return None
        return cut_off(neighbours, solution.C_ID, rows)

    def may_swap(self, rows: list[int], back: list[int], a: int, b: int) -> bool:
        """Do both clusters stay connected, if they must?"""
        neighbours, labels = self.blocks.neighbours, self.solution.C_ID
        if neighbours is None:
            return True
        return len(rows) == len(back) == 1 and all(
            any(labels[v] == s and v != other for v in neighbours[t])
            and not cut_off(neighbours, labels, [t])
            for t, s, other in ((rows[0], b, back[0]), (back[0], a, rows[0]))
        )

    def move_together(self, rows: list[int], a: int, b: int, limit: float) -> bool:
        """Move the blocks of `rows` and their branch from a to b, if that costs below `limit`."""
        blocks, accounts = self.blocks, self.accounts
        if not all(map(blocks.is_free, rows)):
            return False
        moving = sorted({blocks.block_of[t] for t in rows})
        rows = [t for u in moving for t in blocks.rows[u]]
        before, objective = accounts.sums, self.objective_change(rows, [], a, b)
        energy, price = self.energy(before, objective, accounts.transfer(rows, b)), 0.0
        branch = None
        if energy - self.price < limit:  # the penalty cannot fall by more
            tried = []
            for u in moving:
                price += (change := self.price_change(u, None, a, b))
                # Once the price rises, further blocks that go the same way seldom lower it.
                if change > 0 and energy + price >= limit:
                    break
                self.penalty.transfer(u, b)
                tried.append(u)
            for u in tried:
                self.penalty.transfer(u, a)
            branch = self.branch(rows, a, b) if energy + price < limit else None
        if branch == []:
            return self.accept([(u, b) for u in moving], objective, price)
        accounts.transfer(rows, a)
        return branch is not None and self.move_together(rows + branch, a, b, limit)
