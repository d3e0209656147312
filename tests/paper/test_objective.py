"""Sections 2.1.2 and 2.1.3."""

from statistics import pvariance

import pytest

from cohesive_ref import Problem, evaluate
from cohesive_ref.objective import FV, NL, VAR, V_and_Q, improves, total


def test_v_sums_each_pair_once(six):
    scores = six.problem.scores
    V, Q = V_and_Q(six.problem, [3, 4, 5])
    assert (V * scores.unit, Q * scores.square_unit) == (5 + 13 + 8, 25 + 169 + 64)
    assert V_and_Q(six.problem, [4]) == (0, 0)


def test_nl():
    assert [NL(n) for n in range(6)] == [0, 0, 1, 3, 6, 10]


def test_fv_is_the_mean_score(six):
    V, _ = V_and_Q(six.problem, [0, 1, 2, 3])
    assert FV(six.problem, V, 4) == pytest.approx((1 + 3 + 7 + 2 + 6 + 4) / 6)
    assert FV(six.problem, six.problem.scores(3, 4), 2) == 5


def test_var_is_the_variance_of_the_scores(six):
    sums = V_and_Q(six.problem, [0, 1, 2, 3])
    assert VAR(six.problem, *sums, 4) == pytest.approx(pvariance([1, 3, 7, 2, 6, 4]))


@pytest.mark.parametrize("n", [0, 1])
def test_a_cluster_without_links_is_worth_nothing(six, n):
    assert FV(six.problem, 0, n) == VAR(six.problem, 0, 0, n) == 0


def test_var_is_never_negative():
    """Equal scores have no variance, but a score and its square are rounded apart."""
    for tenths in range(1, 30):
        matrix = [[0 if t == u else tenths / 10 for u in range(4)] for t in range(4)]
        found = evaluate(Problem(matrix, 1, metric="precomputed"), [0] * 4)
        assert 0 <= found.similarity < 1e-13


@pytest.mark.parametrize("alpha", [(0.4, 0.6), (1, 0), (0, 1), (3, 5)])
def test_objective(line, alpha):
    found = evaluate(line([0, 7, 1, 12, 3, 20], 2, alpha=alpha), [0, 1, 0, 1, 0, 1])
    compactness, similarity = 2 + 26 / 3, 2 / 3 + 98 / 9
    assert (found.labels, found.sizes) == ([0, 1, 0, 1, 0, 1], [3, 3])
    assert (found.compactness, found.similarity) == pytest.approx((compactness, similarity))
    assert found.objective == pytest.approx(alpha[0] * compactness + alpha[1] * similarity)


def test_pooled_objective_weighs_by_size(line):
    problem = line([0, 1, 3, 7, 12, 20], 2, objective="pooled")
    assert [problem._cluster_weight(n) for n in (1, 2, 3, 4)] == [0, 0.5, 1, 1.5]
    expected = 1.5 * (0.4 * 23 / 6 + 0.6 * 161 / 36) + 0.5 * 0.4 * 8
    assert evaluate(problem, [0, 0, 0, 0, 1, 1]).objective == pytest.approx(expected)
    assert line([0, 1], 2, size_min=1, objective="pooled")._cluster_weight(2) == 0


def test_total_adds_from_the_left():
    assert total([1e16, 1.0, -1e16, 0.25]) == 0.25


@pytest.mark.parametrize("best", [1e-30, 1.0, 1e30])
def test_a_gain_must_clear_the_margin(best):
    assert improves(best * (1 - 1.1e-12), best)
    assert not improves(best * (1 - 0.9e-12), best)
    assert not improves(best * 2, best)
    assert not improves(0.0, 0.0)
