"""Sections 2.1.2 and 2.1.3: what a cluster and a partition are worth.

A cluster is summed up by three numbers: its size n(s); V(s), the sum of its scores; and Q(s),
the sum of their squares. The paper has no Q. It lets VAR follow a move in O(1) (ruling 2).

V and Q count whole steps of a fine grid, so that they are exact (ruling 21). `unit` and
`square_unit` turn them back into the units of the data.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

from .problem import Instance
from .results import Evaluation

MARGIN = 1e-12  # as a share of the best value


def V_and_Q(problem: Instance, members: list[int]) -> tuple[int, int]:
    """(2.6), in grid steps, and the same sum over squared scores."""
    V = Q = 0
    for t_i, t_j in combinations(members, 2):
        score, square = problem.scores.pair(t_i, t_j)
        V += score
        Q += square
    return V, Q


def NL(n: int) -> int:
    """(2.7): the number of links among n elements."""
    return n * (n - 1) // 2


def FV(problem: Instance, V: float, n: int) -> float:
    """(2.8): the full value, which is the mean score."""
    if n < 2:  # ruling 3
        return 0.0
    return V * (problem.scores.unit / NL(n))  # V / NL (ruling 23)


def VAR(problem: Instance, V: float, Q: float, n: int) -> float:
    """(2.9): the variance of the scores, as the mean square less the squared mean."""
    if n < 2:  # ruling 3
        return 0.0
    mean = FV(problem, V, n)
    # Rounding can take the difference just below 0 when all scores are alike (ruling 22).
    return max(Q * (problem.scores.square_unit / NL(n)) - mean * mean, 0.0)


def cluster_value(problem: Instance, alpha: Sequence[float], V: float, Q: float, n: int) -> float:
    """One cluster's term of (2.10)."""
    w = problem._cluster_weight(n)  # 1 in the paper (ruling 27)
    return w * alpha[0] * FV(problem, V, n) + w * alpha[1] * VAR(problem, V, Q, n)


def total(values: Iterable[float]) -> float:
    """Add from left to right. The built-in `sum` rounds differently from Python 3.12 on."""
    result = 0.0
    for value in values:
        result += value
    return result


def improves(value: float, best: float) -> bool:
    """Is `value` below `best` by more than rounding could explain? (ruling 15)"""
    return value < best - MARGIN * best


def evaluate(problem: Instance, labels: list[int]) -> Evaluation:
    """(2.10) for any partition, whether or not it keeps the bounds."""
    clusters = [[t for t, own in enumerate(labels) if own == s] for s in range(problem.Ns)]
    sums = [(*V_and_Q(problem, members), len(members)) for members in clusters]
    return Evaluation(
        labels=labels,
        sizes=[n for _, _, n in sums],
        objective=total(cluster_value(problem, problem.alpha, V, Q, n) for V, Q, n in sums),
        compactness=total(FV(problem, V, n) for V, _, n in sums),
        similarity=total(VAR(problem, V, Q, n) for V, Q, n in sums),
    )
