"""The objective with row weights, in which the pair of t and u weighs w(t)·w(u).

A cluster's weight is W = Σ w, and that of its pairs is P = (W² − Σ w²) / 2. FV and VAR are the mean
and the variance over P, and the pooled factor n − 1 becomes 2P / W. With equal weights that is the
unweighted objective. For squared distances and α = (1, 0), pooled, it is a multiple of the weighted
sum of squares.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Self

from ...partition import DUMMY
from ...scores import squared_l2_norm
from ...statement.problem import Problem
from .centroids import Centroids
from .pairs import PairSums

Mass = tuple[int, int]  # Σ w and Σ w², in steps


def weights_of(problem: Problem) -> list[int]:
    return problem.row_weights.steps if problem.row_weights else [1] * problem.n_elements


def mass_of(weights: Iterable[int], mass: Mass = (0, 0), sign: int = +1) -> Mass:
    """`mass`, once elements of these weights have joined (+1) or left (−1)."""
    for w in weights:
        mass = mass[0] + sign * w, mass[1] + sign * w * w
    return mass


def pair_weight(mass: Mass) -> int:
    """P"""
    return (mass[0] * mass[0] - mass[1]) // 2


def pooled_rate(problem: Problem) -> float:
    """What P / W is multiplied by, to give the pooled objective's k·(n(s) − 1)/(n − k)."""
    assert problem.row_weights
    k, spare = problem.pooling
    return 2 * k / spare / problem.row_weights.mean if spare else 0.0


def FV_and_VAR(problem: Problem, V: float, Q: float, mass: Mass) -> tuple[float, float]:
    """(2.8) and (2.9). Without pairs, V and Q are 0."""
    per_pair = 1 / max(pair_weight(mass), 1)
    FV = V * per_pair * problem.scores.unit
    return FV, max(Q * per_pair * problem.scores.square_unit - FV * FV, 0.0)


def cluster_value(problem: Problem, V: float, Q: float, mass: Mass) -> float:
    """One cluster's term of (2.10)."""
    FV, VAR = FV_and_VAR(problem, V, Q, mass)
    value = FV * problem.alpha[0] + VAR * problem.alpha[1]
    if problem.objective == "paper":
        return value
    return value * (pair_weight(mass) / max(mass[0], 1) * pooled_rate(problem))


class WeightedPairs(PairSums):
    """AddVal(t, s) is Σ w(u)·Score(t, u) over the members of s, so V(s) moves by w(t) times it."""

    def __init__(self, problem: Problem, labels: Sequence[int]) -> None:
        self.w = weights_of(problem)
        self.mass: list[Mass] = [(0, 0)] * problem.n_clusters
        super().__init__(problem, labels)

    def copy(self) -> Self:
        twin = super().copy()
        twin.mass = list(self.mass)
        return twin

    def update_move_value(self, t0: int, s: int, sign: int) -> None:
        w = sign * self.w[t0]
        self.V[s] += w * self.AddVal[t0][s]
        self.Q[s] += w * self.AddSq[t0][s]
        self.mass[s] = mass_of([self.w[t0]], self.mass[s], sign)
        for t, (score, square) in enumerate(self.problem.scores.row(t0)):
            self.AddVal[t][s] += w * score
            self.AddSq[t][s] += w * square

    def value(self, s: int) -> float:
        return cluster_value(self.problem, self.V[s], self.Q[s], self.mass[s])

    def change(self, t: int, s: int, sign: int) -> float:
        """The change in the value of s as t joins it (+1) or leaves it (−1)."""
        if s == DUMMY:
            return 0.0
        V = float(self.V[s]) + sign * self.w[t] * self.AddVal[t][s]
        Q = float(self.Q[s]) + sign * self.w[t] * self.AddSq[t][s]
        mass = mass_of([self.w[t]], self.mass[s], sign)
        return cluster_value(self.problem, V, Q, mass) - self.value(s)

    def DelA(self, t0: int, sA: int) -> float:
        return self.change(t0, sA, +1)

    def DelD(self, t0: int) -> float:
        return self.change(t0, self.C_ID[t0], -1)

    def value_with(self, s: int, joining: list[int], leaving: list[int]) -> float:
        V, Q = self.V[s], self.Q[s]
        signed = [(t, self.w[t]) for t in joining] + [(t, -self.w[t]) for t in leaving]
        for t, w in signed:
            V, Q = V + w * self.AddVal[t][s], Q + w * self.AddSq[t][s]
        for (t, w), (u, other) in combinations(signed, 2):
            score, square = self.problem.scores.pair(t, u)
            V, Q = V + w * other * score, Q + w * other * square
        mass = mass_of((self.w[t] for t in joining), self.mass[s])
        return cluster_value(self.problem, V, Q, mass_of((self.w[t] for t in leaving), mass, -1))


class WeightedCentroids(Centroids):
    """An element's row is multiplied by its weight, and ends with w and w². V = W × scatter."""

    def __init__(self, problem: Problem, labels: Sequence[int]) -> None:
        self.w = weights_of(problem)
        super().__init__(problem, labels)

    def row(self, t: int, weight: int = 1) -> list[int]:
        return [*super().row(t, self.w[t]), *mass_of([self.w[t]])]

    def weighted_rate(self, mass: Mass) -> float:
        """The value of a cluster per step of scatter."""
        rate = self.problem.scores.unit * self.problem.alpha[0]
        if self.problem.objective == "pooled":
            return rate * pooled_rate(self.problem)
        return rate * (mass[0] / P) if (P := pair_weight(mass)) else 0.0

    def value_with(self, s: int, joining: list[int], leaving: list[int]) -> float:
        (*sums, W, squares), _ = self.after(s, joining, leaving)
        return self.weighted_rate((W, squares)) * self.scatter(sums, W)

    def change(self, t: int, s: int, sign: int) -> float:
        if s == DUMMY:
            return 0.0
        *sums, W, squares = self.sums[s]
        after = mass_of([self.w[t]], (W, squares), sign)
        centre = [a * (1 / self.steps / max(W, 1)) for a in sums[:-1]]
        share = sign * self.w[t] * W / max(after[0], 1)
        growth = squared_l2_norm(self.points[t], centre) * self.scale * share
        rate, rate_after = self.weighted_rate((W, squares)), self.weighted_rate(after)
        return growth * rate_after + (rate_after - rate) * self.scatter(sums, W)
