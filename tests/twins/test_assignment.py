"""Bounded assignment against SciPy's solver, and scores of new rows against SciPy's distances."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import cohesive_fast as fast
from cohesive_fast.assignment import assign, score_moments
from cohesive_ref.beyond.assignment import assign as reference_assign


def least_total(costs, lower, upper):
    """One column per place, with a bonus that fills the compulsory places first."""
    places = [(s, 1000.0 * (i < lower[s])) for s in range(len(lower)) for i in range(upper[s])]
    clusters, bonuses = map(np.array, zip(*places, strict=True))
    rows, columns = linear_sum_assignment(costs[:, clusters] - bonuses)
    return costs[rows, clusters[columns]].sum()


@given(st.integers(1, 150), st.integers(1, 6), st.booleans(), st.integers(0, 2**32))
def test_assignment_is_optimal_and_the_same_in_both_twins(m, k, ties, seed):
    rng, draw = np.random.default_rng(seed), random.Random(seed)
    costs = rng.normal(size=(m, k)) + rng.normal(size=k)
    costs = costs.round() if ties else costs
    sizes = np.bincount(rng.integers(k, size=m), minlength=k).tolist()
    lower = [max(0, size - draw.choice([0, 2, m])) for size in sizes]
    upper = [size + draw.choice([0, 2, 20]) for size in sizes]
    labels = assign(costs, lower, upper)
    counts = np.bincount(labels, minlength=k)
    assert (lower <= counts).all()
    assert (counts <= upper).all()
    assert costs[np.arange(m), labels].sum() == pytest.approx(least_total(costs, lower, upper))
    assert labels.tolist() == reference_assign(costs.tolist(), lower, upper)


@pytest.mark.parametrize(
    ("costs", "lower", "upper"),
    [
        ([[np.nan, 0]], [0, 0], [1, 1]),
        ([[0, 0]], [1, 1], [1, 1]),
        ([[0, 0]], [0], [1]),
        ([0], [0], [1]),
    ],
)
def test_impossible_assignments_are_refused(costs, lower, upper):
    with pytest.raises(fast.InputError):
        assign(costs, lower, upper)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "sqeuclidean", "cosine"])
def test_score_moments_are_right_and_depend_on_neither_batch_nor_path(metric, monkeypatch):
    rng = np.random.default_rng(0)
    rows, members, labels = rng.normal(size=(300, 5)), rng.normal(size=(40, 5)), np.arange(40) % 3
    scores = cdist(rows, members, metric.replace("manhattan", "cityblock"))
    moments = np.array(score_moments(rows, members, labels, 3, metric=metric))
    for s in range(3):
        assert moments[0, :, s] == pytest.approx(scores[:, labels == s].mean(axis=1))
        assert moments[1, :, s] == pytest.approx((scores[:, labels == s] ** 2).mean(axis=1))
    for path in fast.vector_paths():
        monkeypatch.setenv("COHESIVE_VECTOR_PATH", path)
        alone = score_moments(rows[277:278], members, labels, 3, metric=metric)
        assert (np.array(alone) == moments[:, 277:278]).all()
