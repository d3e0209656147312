import numpy as np
import pytest

import cohesive_ref
from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.model.fitting import tuning
from cohesive_fast.model.fitting.describing import measuring
from cohesive_fast.model.fitting.searching import methods

MANY = tuning.MANY_CLUSTERS + 1
X = np.random.default_rng(0).uniform(size=(12 * MANY, 2))


@pytest.mark.parametrize(
    ("k", "params", "method", "sampled"),
    [
        (MANY - 1, {}, "iterated", False),
        (MANY, {}, "regional", False),
        (3, {"sample_size": 50}, "iterated", True),
        (tuning.MANY_SAMPLED_CLUSTERS + 1, {"sample_size": 50}, "regional", False),
        (3, {"sample_size": 50, "n_outliers": 1}, "iterated", False),
        (3, {"sample_size": 50, "metric": "sqeuclidean", "alpha": (1, 0)}, "regional", False),
        (3, {"sample_size": 200, "metric": "sqeuclidean", "alpha": (1, 0)}, "iterated", True),
        (3, {"sample_size": 50, "method": "regional"}, "regional", False),
        (MANY, {"method": "iterated"}, "iterated", False),
    ],
)
def test_the_rule_and_its_record(tmp_path, k, params, method, sampled):
    model = CohesiveClustering(k, rounds=0, random_state=0, **params).fit(X)
    model.save(tmp_path / "model")
    assert (model.method_, model.sampled_) == (method, sampled)
    assert CohesiveClustering.load(tmp_path / "model").method_ == method


def test_many_columns_or_large_clusters_keep_the_iterated_search(monkeypatch):
    assert CohesiveClustering(MANY, rounds=0).fit(np.tile(X, 17)).method_ == "iterated"
    monkeypatch.setattr(methods, "LARGE_CLUSTER", 11)
    assert CohesiveClustering(MANY, rounds=0, sample_size=50).fit(X).sampled_


def test_larger_clusters_go_by_regions_only_where_the_iterated_search_is_slow(monkeypatch):
    monkeypatch.setattr(methods, "SMALL_CLUSTER", 2)
    assert CohesiveClustering(MANY, rounds=0).fit(X).method_ == "iterated"
    monkeypatch.setattr(methods, "FEW_CELLS", MANY * len(X) - 1)
    assert CohesiveClustering(MANY, rounds=0).fit(X).method_ == "regional"


def test_tables_too_large_for_the_iterated_search_go_by_regions(monkeypatch):
    monkeypatch.setattr(methods, "MOST_CELLS", 3 * len(X) - 1)
    assert CohesiveClustering(3, rounds=0).fit(X).method_ == "regional"


def test_a_regional_fit_ended_by_the_clock_replays():
    model = CohesiveClustering(MANY, size_min="equal", time_limit=0.05, history=True).fit(X)
    again = CohesiveClustering(MANY, size_min="equal", random_state=model.seed_, n_jobs=1)
    assert np.array_equal(again.set_params(rounds=model.n_iter_).fit_predict(X), model.labels_)
    assert model.history_.objective[-1] == pytest.approx(model.objective_)


def test_the_reference_repeats_a_regional_fit():
    few = X[: 2 * MANY]
    model = CohesiveClustering("auto", size_min=2, rounds=1, random_state=3).fit(few)
    problem = cohesive_ref.Problem(**model.problem_arguments(few))
    replay = cohesive_ref.regional_search(problem, seed=3, passes=model.n_iter_)
    assert (replay.labels, replay.objective) == (model.labels_.tolist(), model.objective_)


def test_large_clusters_are_measured_on_a_sample_and_say_so(monkeypatch):
    exact = CohesiveClustering(2, method="regional", rounds=0, random_state=0).fit(X)
    monkeypatch.setattr(measuring, "ESTIMATE_ROWS", 150)
    model = CohesiveClustering(2, method="regional", rounds=0, random_state=0).fit(X)
    assert (exact.estimates_, model.objective_) == ((), exact.objective_)
    assert "cluster_fv_" in model.estimates_
    assert "objective_" not in model.estimates_
    assert model.cluster_fv_ == pytest.approx(exact.cluster_fv_, rel=0.1)
