"""Section 2.1.1."""

import math

import pytest

from cohesive_ref import Problem
from cohesive_ref.scores import l1_norm, l2_norm


def score(data, t, u, **options):
    scores = Problem(data, 1, **options).scores
    return scores(t, u) * scores.unit


def test_l1_norm():
    assert l1_norm([1, 8, -2], [4, 4, 10]) == 3 + 4 + 12
    assert score([[1, 8, -2], [4, 4, 10]], 0, 1, metric="manhattan") == 19


def test_l2_norm():
    assert l2_norm([1, 8, -2], [4, 4, 10]) == 13
    assert score([[1, 8, -2], [4, 4, 10]], 0, 1) == 13


def test_scores_and_their_squares(six):
    scores = six.problem.scores
    row = [(score * scores.unit, square * scores.square_unit) for score, square in scores.row(2)]
    assert row == [(3, 9), (2, 4), (0, 0), (4, 16), (9, 81), (17, 289)]
    assert scores.pair(2, 5) == scores.pair(5, 2)


def test_weights_multiply_attributes():
    # Weighting the squared gaps instead would give √(3 + 32).
    assert score([[1, 1], [2, 9]], 0, 1, feature_weights=[3, 0.5]) == 5


def test_supplied_scores():
    matrix = [[0, 1, 50], [1, 0, 2], [50, 2, 0]]  # no distance: it breaks the triangle inequality
    found = [[score(matrix, t, u, metric="precomputed") for u in range(3)] for t in range(3)]
    assert found == matrix


def test_further_metrics():
    assert score([[1, 8], [4, 4]], 0, 1, metric="sqeuclidean") == 25
    assert score([[3, 4], [8, 6]], 0, 1, metric="cosine") == pytest.approx(1 - 48 / 50)


@pytest.mark.parametrize("n", [2, 7, 8, 9])
@pytest.mark.parametrize("size", [1e-100, 1, 1e100])
def test_the_grid_is_fine_and_its_sums_fit_a_float(n, size):
    points = [[0, 0]] + [[size * math.pi, size * math.e]] * (n - 1)
    scores = Problem(points, 1).scores
    steps, square_steps = scores.pair(0, 1)
    assert 2**51 <= n * steps < 2**53
    assert n * square_steps < 2**53
    assert steps * scores.unit == pytest.approx(math.dist(*points[:2]), rel=1e-14, abs=0)
