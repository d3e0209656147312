"""Strata with fixed centres: choose the stratum that each centre serves.

The twins make that choice only for connected clusters. Here it is made before the search, which
then forbids each row the centres of other strata.
"""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from cohesive_ref.errors import InfeasibleError
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.costs import OTHERS
from cohesive_ref.statement.constraints.preferences import Preferences

from ...arrays import Floats, Ints, groups
from ..training import Training
from ..tuning import ALLOTMENT_CELLS, ALLOTMENT_ROWS, ALLOTMENT_SEARCHED_ROWS, COVER_NODES


def confined(specification: Specification, cluster_strata: Ints) -> Specification:
    """The specification with infinite costs in place of its strata."""
    assert specification.strata is not None
    preferences, codes = specification.preferences, specification.strata.codes
    stated = preferences.keywords() if preferences else {}
    own = [clusters.tolist() for clusters in groups(cluster_strata, max(codes) + 1)]
    given = preferences.costs if preferences else None
    costs = [(t, s, given.of(t, s) if given else 0.0) for t, g in enumerate(codes) for s in own[g]]
    costs += [(t, OTHERS, math.inf) for t in range(len(codes))]
    forbidding = Preferences(len(codes), **stated | {"costs": costs})
    return specification._with(strata=None, preferences=forbidding)


def allotments(training: Training, specification: Specification) -> list[Ints]:
    """Ways to give each centre a stratum that are worth a search, from the likeliest."""
    choice = _Choice(training, specification)
    best, k = choice.nearest(), specification.n_clusters
    if k * math.log(choice.n_strata) <= math.log(ALLOTMENT_SEARCHED_ROWS / specification.n_rows):
        every = map(np.array, product(range(choice.n_strata), repeat=k))
        return sorted(filter(choice.has_room, every), key=choice.cost)
    return [best if specification.preferences else choice.improved(best)]


class _Choice:
    """The size and each demand are resources: the strata have `totals`, and the centres bounds."""

    def __init__(self, training: Training, specification: Specification) -> None:
        assert training.centers is not None
        assert specification.strata is not None
        self.specification, demands = specification, specification.demands
        self.codes = np.array(specification.strata.codes)
        self.n_strata = int(self.codes.max()) + 1
        amounts = [np.ones(len(self.codes)), *(np.array(d.values, dtype=float) for d in demands)]
        self.totals = np.array([np.bincount(self.codes, amount) for amount in amounts])
        self.lower = np.array([specification.size_min, *(d.lower for d in demands)], dtype=float)
        self.upper = np.array(
            [specification.largest_sizes, *(d.upper for d in demands)], dtype=float
        )
        self.pins = {s: self.codes[t] for t, s in specification.pinned.items()}
        self.rows, weights = training.sample(ALLOTMENT_ROWS)
        points = training.centers.embedded(training.space)
        self.scores = training.space.scores(training.rows[self.rows], points, 1)
        self.weights = np.ones(len(self.rows)) if weights is None else weights
        self.members = groups(self.codes[self.rows], self.n_strata)

    def has_room(self, cluster_strata: Ints) -> bool:
        least, most = (
            np.array([np.bincount(cluster_strata, bounds, self.n_strata) for bounds in side])
            for side in (self.lower, self.upper)
        )
        keeps_pins = all(cluster_strata[s] == g for s, g in self.pins.items())
        return keeps_pins and bool(((least <= self.totals) & (self.totals <= most)).all())

    def cost(self, cluster_strata: Ints) -> float:
        """If each row went to the nearest centre of its stratum, whatever the bounds."""
        return sum(self._cost_of(g, cluster_strata) for g in range(self.n_strata))

    def _cost_of(self, stratum: int, cluster_strata: Ints) -> float:
        rows = self.members[stratum]
        scores = self.scores[np.ix_(rows, np.flatnonzero(cluster_strata == stratum))]
        return math.fsum(scores.min(axis=1) * self.weights[rows])

    def nearest(self) -> Ints:
        """Among those with room, the one under which the most rows can keep their centre.

        That is the centre of the earlier plan if there is one, and otherwise the nearest.
        """
        from scipy import sparse
        from scipy.optimize import LinearConstraint, milp

        k, m, preferences = (
            self.specification.n_clusters,
            self.n_strata,
            self.specification.preferences,
        )
        homes = self.scores.argmin(axis=1)
        if preferences and preferences.earlier:
            earlier = np.array(preferences.earlier)[self.rows]
            homes = np.where(earlier < 0, homes, earlier)
        gains = np.bincount(homes * m + self.codes[self.rows], self.weights, k * m)
        least: Floats = np.zeros((k, m))
        least[list(self.pins), list(self.pins.values())] = 1
        one_each = sparse.kron(sparse.eye(k), np.ones((1, m)))
        totals, each = self.totals.ravel(), sparse.eye(m)
        result = milp(
            -gains,
            constraints=[
                LinearConstraint(one_each, 1, 1),
                LinearConstraint(sparse.kron(self.lower, each), ub=totals),
                LinearConstraint(sparse.kron(self.upper, each), lb=totals),
            ],
            integrality=1,
            bounds=(least.ravel(), 1),
            options={"node_limit": COVER_NODES},
        )
        if result.x is None:
            raise InfeasibleError.of(
                "no way was found to share the {0} {centers} out between the {1} {strata} so that "
                "each has room for its rows; add centres, or widen "
                + (
                    "{demand_min} and {demand_max}"
                    if len(self.totals) > 1
                    else "{size_min} and {size_max}"
                ),
                *(k, m),
            )
        cluster_strata: Ints = result.x.reshape(k, m).argmax(axis=1)
        return cluster_strata

    def improved(self, best: Ints) -> Ints:
        """Local search on `cost`: a centre changes its stratum, or two exchange theirs."""
        k, budget = len(best), ALLOTMENT_CELLS * self.n_strata // (2 * self.scores.size)
        costs, has_gained = [self._cost_of(g, best) for g in range(self.n_strata)], True

        def changes() -> Iterator[dict[int, int]]:
            yield from ({s: g} for s in range(k) for g in range(self.n_strata) if g != best[s])
            yield from (
                {a: best[b], b: best[a]} for a, b in combinations(range(k), 2) if best[a] != best[b]
            )

        while has_gained:
            has_gained = False
            for change in changes():
                if (budget := budget - 1) < 0:
                    return best
                other = best.copy()
                other[list(change)] = list(change.values())
                if not self.has_room(other):
                    continue
                new = {g: self._cost_of(g, other) for g in {*best[list(change)], *change.values()}}
                if math.fsum(new.values()) < math.fsum(costs[g] for g in new):
                    best, has_gained = other, True
                    costs = [new.get(g, cost) for g, cost in enumerate(costs)]
        return best
