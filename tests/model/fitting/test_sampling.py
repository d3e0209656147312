import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.model.fitting import steps as extending


def fit(X, k=4, **params):
    return CohesiveClustering(k, **{"rounds": 10, "random_state": 0} | params).fit(X)


def test_sampling_starts_above_the_stated_size(blobs):
    assert not fit(blobs, sample_size=150).sampled_
    assert not fit(blobs, sample_size=None).sampled_
    model = fit(blobs, sample_size=149)
    assert (model.sampled_, model.n_searched_) == (True, 149)
    assert {"objective_", "transform"} < set(model.estimates_)
    assert "inertia_" not in model.estimates_
    assert fit(blobs, sample_size=1).n_searched_ == 40


@pytest.mark.parametrize(
    "bounds",
    [
        {"size_min": "equal"},
        {"size_min": 0.2, "size_max": 0.3},
        {"size_min": [1, 2, 3000, 7], "size_max": [1, 2, 5003, 2000]},
    ],
)
@pytest.mark.parametrize("block_cells", [extending.BLOCK_CELLS, 3000])
def test_all_rows_meet_the_bounds(make_jobs, monkeypatch, bounds, block_cells):
    monkeypatch.setattr(extending, "BLOCK_CELLS", block_cells)
    model = fit(make_jobs(5003, seed=0), scale="log", sample_size=300, **bounds)
    sizes = np.bincount(model.labels_)
    assert sizes.sum() == 5003
    assert ((model.size_min_ <= sizes) & (sizes <= model.size_max_)).all()


@pytest.mark.long
def test_a_sample_costs_little_even_on_sorted_rows(make_jobs):
    X = make_jobs(9000, seed=0).sort_values("cpu")
    options = {"scale": "log", "size_min": 0.2, "size_max": 0.31}
    sampled, full = fit(X, sample_size=2500, **options), fit(X, **options)
    exact = CohesiveClustering.from_labels(X, sampled.labels_, scale="log")
    assert exact.objective_ < 1.01 * full.objective_
    assert sampled.inertia_ == exact.inertia_
    assert np.array_equal(fit(X, sample_size=2500, n_jobs=1, **options).labels_, sampled.labels_)


def test_estimates_are_close(make_jobs):
    X = make_jobs(20_000, seed=0)
    model = fit(X, 2, scale="log", sample_size=1000)
    exact = CohesiveClustering.from_labels(X, model.labels_, scale="log")
    assert model.objective_ != exact.objective_
    assert model.objective_ == pytest.approx(exact.objective_, rel=0.02)
    assert model.cluster_fv_ == pytest.approx(exact.cluster_fv_, rel=0.02)
    assert model.labels_[model.medoid_indices_].tolist() == [0, 1]
    assert np.array_equal(model.predict(X), model.labels_)


@pytest.mark.long
def test_representatives_stand_for_a_large_cluster(rng):
    X = rng.normal(size=(12_000, 2))
    model = fit(X, rounds=0)
    assert (model.sampled_, model.estimates_) == (False, ("transform",))
    exact = cdist(X[:50], X[model.labels_ == 0]).mean(axis=1)
    assert model.transform(X[:50])[:, 0] == pytest.approx(exact, rel=0.01)
    assert np.mean(model.predict(X) == model.labels_) > 0.99


def test_a_matrix_can_be_sampled_too(blobs):
    options = {"sample_size": 60, "size_min": "equal"}
    matrix = fit(cdist(blobs, blobs), metric="precomputed", **options)
    assert np.array_equal(matrix.labels_, fit(blobs, **options).labels_)
