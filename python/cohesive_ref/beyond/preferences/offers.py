"""Which cluster a block is offered."""

from ...rng import Rng
from ...statement.constraints import Blocks
from ...statement.terms import FORBIDDEN, Terms
from ..constrained.penalty import Penalty
from ..objectives import Priced
from .terms import links

NEAR = 3  # a block's near clusters are its own, and this many that would take it most cheaply


class Offers:
    def __init__(self, solution: Priced, blocks: Blocks, terms: Terms) -> None:
        problem, block_of = solution.problem, blocks.block_of
        self.blocks, self.k = blocks, problem.n_clusters
        # These three are by block: the clusters that its preferences name, the rows that they link
        # it to, and its near clusters.
        self.named: list[list[int]] = [[] for _ in blocks.rows]
        self.linked: list[list[int]] = [[] for _ in blocks.rows]
        self.near: list[list[int]] = []
        self.broken: list[int] = []  # the clusters that broke a bound when they were last listed
        for t, home in enumerate(terms.earlier):
            self.named[block_of[t]] += [home] if home >= 0 else []
        for t, listed in enumerate(terms.listed):
            self.named[block_of[t]] += [s for s, cost in listed if cost != FORBIDDEN]
        for t, u in links(terms):
            self.linked[block_of[t]].append(u)
            self.linked[block_of[u]].append(t)
        has_near = blocks.neighbours is None and not problem.maximize and self.k > NEAR + 1
        for t, *_ in blocks.rows if has_near else ():
            own = solution.C_ID[t]
            others = sorted((solution.DelA(t, s), s) for s in range(self.k) if s != own)
            self.near.append([*(s for _, s in others[:NEAR]), own])

    def list_broken(self, penalty: Penalty) -> None:
        self.broken = [s for s in range(self.k) if penalty.cost(s) > 0]

    def draw(self, u: int, labels: list[int], penalty: Penalty, rng: Rng) -> int:
        """A cluster for block u, which may be its own. `labels` are by element."""
        rows, own = self.blocks.rows[u], penalty.labels[u]
        if self.blocks.neighbours is not None:
            t = rows[0] if len(rows) == 1 else rng.choice(rows)
            foreign = [labels[v] for v in self.blocks.neighbours[t] if labels[v] != own]
            return rng.choice(foreign) if foreign else own
        if self.broken and penalty.cost(own) > 0 and rng.below(4) == 0:
            return rng.choice(self.broken)  # one that is too full may find one that is too empty
        hinted = self.named[u] + [labels[t] for t in self.linked[u]]
        i = rng.below(2 * len(hinted))  # so half of the offers follow a preference
        if i < len(hinted) and hinted[i] != own:
            return hinted[i]
        return rng.choice(self.near[u]) if self.near and rng.below(4) > 0 else rng.below(self.k)
