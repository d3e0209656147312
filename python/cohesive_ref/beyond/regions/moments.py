"""Evaluating a large cluster of squared distances, in time linear in its size."""

from ...objective import V_and_Q, evaluation, total
from ...problem import Problem
from ...results import Evaluation
from ...scores import PointScores, squared_l2_norm
from ..sites import mean
from .cover import Standing

FEW_MEMBERS = 1000  # up to this many, and four for each attribute, pairs are summed one by one


def quick_sums(problem: Problem, members: list[int]) -> tuple[float, float]:
    """About the mean, V = n·Σ|y|², and Q = n·Σ|y|⁴ + (Σ|y|²)² + 2·Σ_pq (Σ y_p·y_q)²."""
    scores, n = problem.scores, len(members)
    is_squared = isinstance(scores, PointScores) and scores.norm is squared_l2_norm
    if not is_squared or n <= FEW_MEMBERS + 4 * len(problem.feature_weights):
        return V_and_Q(problem, members)
    assert isinstance(scores, PointScores)
    centre, scale = mean(scores, members), scores.steps / scores.ceiling
    ys = [[x_p - c_p for x_p, c_p in zip(scores.points[t], centre, strict=True)] for t in members]
    lengths = [total(y_p * y_p for y_p in y) for y in ys]
    attributes = range(len(centre))
    products = [total(y[p] * y[q] for y in ys) for p in attributes for q in attributes]
    second, fourth = total(lengths), total(length * length for length in lengths)
    Q = n * fourth + second * second + 2 * total(product * product for product in products)
    return n * second * scale, Q * scale * scale / scores.steps


def quick_evaluation(problem: Problem, labels: list[int]) -> Evaluation:
    clusters = Standing(problem, labels).members()
    return evaluation(problem, labels, [(*quick_sums(problem, its), len(its)) for its in clusters])
