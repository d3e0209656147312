"""The figures of a given partition, under any objective."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

from ... import objective as paper
from ...objective import total
from ...results import Evaluation
from ...scores import PointScores, squared_l2_norm
from ...statement.problem import Problem, check_problem
from . import weighted
from .fixed_centres import cost_unit
from .weighted import weights_of

Sums = Callable[[Problem, list[int]], tuple[float, float]]  # V and Q of some members


def pair_sums(problem: Problem, members: list[int]) -> tuple[float, float]:
    """(2.6), and the same over squared scores, with each pair times its weight."""
    V, Q, w = 0, 0, weights_of(problem)
    for t, u in combinations(members, 2):
        score, square = problem.scores.pair(t, u)
        V, Q = V + w[t] * w[u] * score, Q + w[t] * w[u] * square
    return V, Q


def quick_sums(problem: Problem, members: list[int]) -> tuple[float, float]:
    """The same for a large cluster of squared distances, in time linear in its size.

    About the weighted mean, V = W·Σ w|y|², and Q = W·Σ w|y|⁴ + (Σ w|y|²)² + 2·Σ_pq (Σ w y_p y_q)².
    """
    scores, few = problem.scores, problem.thresholds.moment_members
    is_squared = isinstance(scores, PointScores) and scores.norm is squared_l2_norm
    if not is_squared or len(members) <= few + 4 * len(problem.feature_weights):
        return pair_sums(problem, members)
    assert isinstance(scores, PointScores)
    w, attributes = weights_of(problem), range(len(problem.feature_weights))
    W, scale = sum(w[t] for t in members), scores.steps / scores.ceiling
    centre = [total(w[t] * scores.points[t][p] for t in members) / W for p in attributes]
    y = {t: [scores.points[t][p] - centre[p] for p in attributes] for t in members}
    length = {t: total(y_p * y_p for y_p in y[t]) for t in members}
    products = [
        total(w[t] * y[t][p] * y[t][q] for t in members) for p in attributes for q in attributes
    ]
    second = total(w[t] * length[t] for t in members)
    fourth = total(w[t] * length[t] * length[t] for t in members)
    Q = W * fourth + second * second + 2 * total(product * product for product in products)
    return W * second * scale, Q * scale * scale / scores.steps


def figures(problem: Problem, s: int, members: list[int], sums: Sums) -> tuple[float, float, float]:
    """A cluster's value, FV and VAR."""
    if problem.centres:
        return figures_about_centre(problem, s, members)
    (V, Q), n = sums(problem, members), len(members)
    if problem.row_weights:
        mass = weighted.mass_of(problem.row_weights.steps[t] for t in members)
        FV, VAR = weighted.FV_and_VAR(problem, V, Q, mass)
        return weighted.cluster_value(problem, V, Q, mass), FV, VAR
    value = paper.cluster_value(problem, problem.alpha, V, Q, n)
    return value, paper.FV(problem, V, n), paper.VAR(problem, V, Q, n)


def figures_about_centre(
    problem: Problem, s: int, members: list[int]
) -> tuple[float, float, float]:
    """FV and VAR are the weighted mean and variance of the scores to the centre."""
    scores, w = problem.scores, weights_of(problem)
    V = sum(w[t] * scores.snap(problem.to_centres[t][s])[0] for t in members)
    Q = sum(w[t] * scores.snap(problem.to_centres[t][s])[1] for t in members)
    W = max(sum(w[t] for t in members), 1)
    FV = V / W * scores.unit
    return V * cost_unit(problem), FV, max(Q / W * scores.square_unit - FV * FV, 0.0)


def evaluation(problem: Problem, labels: list[int], sums: Sums) -> Evaluation:
    clusters = [[t for t, c in enumerate(labels) if c == s] for s in range(problem.n_clusters)]
    each = [figures(problem, s, members, sums) for s, members in enumerate(clusters)]
    value, FV, VAR = map(total, zip(*each, strict=True))
    sizes = [len(members) for members in clusters]
    if problem.is_free:
        del sizes[max(labels) + 1 :]
    return Evaluation(labels, sizes, value, FV, VAR, violations=problem.violations(labels))


def evaluate(problem: Problem, labels: Sequence[int]) -> Evaluation:
    """(2.10) for any partition, whether or not it keeps the bounds."""
    check_problem(problem)
    labels = problem.check_labels(labels)
    if problem.row_weights or problem.centres or problem.is_free:
        return evaluation(problem, labels, pair_sums)
    return replace(paper.evaluate(problem, labels), violations=problem.violations(labels))


def quick_evaluation(problem: Problem, labels: list[int]) -> Evaluation:
    return evaluation(problem, labels, quick_sums)
