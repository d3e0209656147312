"""Gross outliers neither hide others nor spoil the clusters."""

import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from cohesive_fast.estimator import CohesiveClustering, ScatterWarning
from cohesive_fast.model.space.outliers import find_body


def fit(X, k, **params):
    return CohesiveClustering(k, **{"rounds": 10, "random_state": 0} | params).fit(X)


def model_of(X, **params):
    """Abnormality does not depend on the partition, so none is searched for."""
    return CohesiveClustering.from_labels(X, np.arange(len(X)) % 2, **params)


@pytest.fixture
def runs():
    return np.array([*range(100, 300, 10), *range(300, 330, 10), 9000.0])[:, None]


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "precomputed"])
def test_a_scattered_cluster_is_reported_with_the_ways_out(runs, metric):
    X = cdist(runs, runs) if metric == "precomputed" else runs
    with pytest.warns(ScatterWarning, match=r"row 23.*n_outliers.*alpha to 0.4,0"):
        assert fit(X, 4, size_min="equal", metric=metric).scattered_by_.tolist() == [23]
    compact = fit(X, 4, size_min="equal", metric=metric, alpha=(0.4, 0))
    assert adjusted_rand_score(compact.labels_, np.arange(24) // 6) == 1
    assert not len(compact.scattered_by_)


def test_there_is_no_warning_without_scatter(rng, runs, blobs):
    with warnings.catch_warnings():
        warnings.simplefilter("error", ScatterWarning)
        assert fit(runs, 4).cluster_sizes_.min() == 1
        for X in (blobs, rng.random((150, 2))):
            assert not len(fit(X, 5, size_min="equal").scattered_by_)


@pytest.mark.parametrize("size", [1e3, -1e9])
@pytest.mark.parametrize("size_min", [None, "equal"])
def test_under_auto_a_few_gross_values_change_no_cluster(rng, size, size_min):
    truth = np.arange(600) % 3
    X = np.column_stack([truth * 10 + rng.normal(0, 0.5, 600), rng.normal(size=600)])
    X[2, 0] = size
    model = fit(X, 3, scale="auto", size_min=size_min, feature_weights=[3, 1], alpha=(1, 0))
    assert model.column_scales_ == ("clipped", "standard")
    assert adjusted_rand_score(model.labels_, truth) > 0.97


def test_clipping_keeps_order_and_is_saved(rng, tmp_path):
    X = np.sort(np.concatenate([[-1e6, 1e3, 1e9], rng.normal(size=50)]))[:, None]
    model_of(X, scale="auto").save(tmp_path / "model")
    scaled = CohesiveClustering.load(tmp_path / "model").scale_rows(X)[:, 0]
    assert (np.diff(scaled) > 0).all()
    assert scaled[1:-2].std() == pytest.approx(1)
    assert scaled.max() < 200


def test_long_tails_and_common_kinds_are_not_gross(rng):
    for values in (
        rng.lognormal(0, 3, 2000),
        rng.lognormal(0, 1, 2000) * (rng.random(2000) < 0.05),
        rng.normal(size=2000) + 1000 * (rng.random(2000) < 0.05),
        rng.lognormal(0, 0.3, 2000) * 1000 ** (rng.random(2000) < 0.05),
    ):
        body = find_body(values)
        assert (body.low, body.high) == (values.min(), values.max())


@pytest.mark.parametrize("scale", [None, "auto", "standard", "minmax"])
@pytest.mark.parametrize(("n_rows", "n_gross"), [(8, 1), (15, 2), (60, 1), (60, 5), (1500, 75)])
def test_gross_rows_are_flagged_and_hide_nothing(rng, scale, n_rows, n_gross):
    X = rng.normal(50, 2, (n_rows, 2))
    X[:n_gross, 0] = rng.uniform(1e4, 1e6, n_gross)
    model = model_of(X, scale=scale)
    verdict = model.classify(np.vstack([X[:n_gross], [[5000, 50], [50, 120], [120, 50]]]))
    assert verdict.abnormal.all()
    assert all(" is above " in reason for reason in verdict.reasons)
    assert np.mean(model.abnormality(rng.normal(50, 2, (2000, 2))) > 0.99) < 0.03


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_outliers_at_every_distance_hide_nothing(rng, metric, tmp_path):
    X = rng.normal(size=(600, 3))
    X[:30] *= np.geomspace(10, 1e5, 30)[:, None]
    new = np.vstack([[8, 0, 0], X[10:30], rng.normal(size=(2000, 3))])
    if metric == "precomputed":
        X, new = cdist(X, X), cdist(new, X)
    model = model_of(X, metric=metric, scale=None if metric == "precomputed" else "standard")
    model.save(tmp_path / "model")
    abnormality = CohesiveClustering.load(tmp_path / "model").abnormality(new)
    assert np.array_equal(abnormality, model.abnormality(new))
    assert (abnormality[:21] > 0.99).all()
    assert np.mean(abnormality[21:] > 0.99) < 0.025


def test_a_repeated_gross_value_is_flagged_until_it_is_a_kind(rng):
    X = rng.normal(size=(1000, 2))
    for count, flagged in [(15, True), (60, False)]:
        X[:count, 0] = 9999
        assert (model_of(X).abnormality([[9999, 0]]) > 0.99) == flagged


@pytest.mark.parametrize("n_rows", [20, 50])
def test_short_wide_tables_raise_few_false_alarms(rng, n_rows):
    def rate():
        model = model_of(rng.lognormal(size=(n_rows, 30)))
        return np.mean(model.abnormality(rng.lognormal(size=(300, 30))) > 0.99)

    assert np.mean([rate() for _ in range(10)]) < 0.02


@pytest.mark.parametrize("scale", [None, "auto", "standard"])
@pytest.mark.parametrize(
    ("value", "changed"), [(0, 1e-6), (0.3, 0.30001), (1_700_000_001, 1_700_000_002)]
)
@pytest.mark.parametrize("stray", [False, True])
def test_any_real_change_of_a_constant_is_flagged(rng, scale, value, changed, stray):
    X = np.column_stack([rng.normal(100, 10, 200), np.full(200, float(value))])
    X[0, 1] += 1e6 * stray
    verdict = model_of(X, scale=scale).classify([[100, value], [100, changed]])
    assert verdict.abnormal.tolist() == [False, True]
    assert verdict.reasons[1].startswith("x1 ")


def test_rounding_is_no_change_and_a_weight_of_0_no_say(rng):
    X = np.column_stack([rng.normal(size=200), [0.3, 0.1 + 0.2] * 100])
    model = model_of(X, scale="auto")
    assert np.abs(model.scale_rows(X)[:, 1]).max() < 1e-12
    assert not model.classify([[0, np.float32(0.3)], [0, 0.1 + 0.2]]).abnormal.any()
    assert not model_of(X, feature_weights=[1, 0]).classify([[0, 5]]).abnormal[0]


def test_rows_left_out_shape_no_rule_and_no_calibration(rng):
    X = np.vstack([rng.random((300, 2)), rng.random((40, 2)) + 3])
    labels = np.concatenate([np.arange(300) % 3, np.full(40, -1)])
    model = CohesiveClustering.from_labels(X, labels, n_outliers=40)
    assert max(rule.high for rule in model.rules()) <= 1
    assert model.cluster_centers_.max() < 1
    assert model.classify(X).abnormal[300:].all()


def test_the_rule_of_three_rows_is_their_range(rng):
    X = np.sort(rng.lognormal(0, 0.5, (900, 1)), axis=0) + np.arange(900)[:, None] // 3
    model = CohesiveClustering.from_labels(X, np.arange(900) // 3, alpha=(1, 0))
    assert model.classify(X).abnormal.any()
    rules = [[rule.low, rule.typical, rule.high] for rule in model.rules()]
    assert np.array_equal(rules, X.reshape(300, 3))


@pytest.mark.parametrize("scale", [None, "standard", "minmax"])
def test_gross_rows_that_may_be_left_out_set_no_scale(rng, scale):
    X = np.vstack([rng.normal(size=(200, 2)), [[1e5, 0], [0, -1e7]]])
    clean, model = model_of(X[:200], scale=scale), model_of(X, scale=scale, n_outliers=2)
    assert np.array_equal(model.scale_rows(X), clean.scale_rows(X))
    assert model.score_scale_ == clean.score_scale_


def test_outliers_hide_nothing_behind_a_long_tail(rng):
    X = rng.lognormal(0, 1.5, (2000, 1)) * rng.lognormal(0, 0.1, (2000, 4))
    X[np.arange(80), np.arange(80) % 4] += X.max() * np.geomspace(10, 1e4, 80)
    model = model_of(X)
    assert (model.abnormality(np.vstack([X[:80], [1, 1, 1, 200]])) > 0.99).all()


def test_values_that_are_gross_in_most_rows_are_not_outliers(rng):
    X = rng.random((1100, 80)) * 1000 ** (rng.random((1100, 80)) < 0.01)
    assert "clipped" not in model_of(X[:100], scale="auto").column_scales_
    assert np.mean(model_of(X[:100]).abnormality(X[100:]) > 0.99) < 0.03
