"""A model that keeps only some of its rows still answers for all of them."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cohesive_fast.model import Clusterer
from cohesive_fast.model.fitting.describing import members, settling

QUICK = {"rounds": 0, "random_state": 0}


@pytest.fixture
def thinned(monkeypatch):
    """Clusters of 300 rows keep 32."""
    monkeypatch.setattr(members, "ALL_MEMBERS", 100)
    monkeypatch.setattr(members, "REPRESENTATIVES", 10)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine"])
def test_costs_by_centres_are_those_of_all_rows(request, rng, metric, weighted, tmp_path):
    X, new = rng.lognormal(size=(900, 20)), rng.lognormal(size=(50, 20))
    labels, weights = np.arange(900) % 3, rng.uniform(1, 5, 900) if weighted else None
    params = {"metric": metric, "alpha": (1, 0), "sample_weight": weights}
    whole = Clusterer.from_labels(X, labels, **params)
    request.getfixturevalue("thinned")
    Clusterer.from_labels(X, labels, **params).save(tmp_path / "m")
    model = Clusterer.load(tmp_path / "m")
    assert len(model._model.classifier.members) < 110
    np.testing.assert_allclose(model.assignment_costs(new), whole.assignment_costs(new), rtol=1e-7)
    np.testing.assert_allclose(model.transform(new), whole.transform(new), rtol=1e-9)
    assert (model.predict(new) == whole.predict(new)).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_predict_gives_the_fits_own_labels_on_wide_rows(thinned, rng, metric):
    X = rng.normal(size=(750, 48)) + rng.normal(0, 0.3, (5, 48))[rng.integers(5, size=750)]
    model = Clusterer(5, metric=metric, **QUICK).fit(X)
    predicted = model.predict(X)
    assert (predicted == model.assignment_costs(X).argmin(axis=1)).all()
    assert (predicted == model.labels_).mean() > (0.9 if metric == "manhattan" else 0.97)


def test_an_outlier_neither_escapes_the_sample_nor_inflates_it(thinned, rng):
    X = np.vstack([rng.normal(size=(999, 2)), [[1000, 0]]])
    model = Clusterer.from_labels(X, np.zeros(1000))
    new = rng.normal(size=(20, 2))
    np.testing.assert_allclose(model.transform(new)[:, 0], cdist(new, X).mean(axis=1), rtol=0.08)


@pytest.mark.parametrize("timed", [False, True])
def test_far_kinds_of_row_that_were_seen_twelve_times_are_normal(rng, timed, tmp_path):
    angles = np.arange(20) * np.pi / 10
    kinds = 7 * np.column_stack([np.cos(angles), np.sin(angles)])
    seen = kinds[:16].repeat(12, axis=0) + rng.normal(0, 0.002, (192, 2))
    X = rng.permutation(np.vstack([rng.normal(size=(15_000, 2)), seen, kinds[16:]]))
    time = np.arange(len(X)) if timed else None
    Clusterer.from_labels(X, np.arange(len(X)) % 100, time=time).save(tmp_path / "m")
    model = Clusterer.load(tmp_path / "m")
    assert (model.abnormality(kinds) > 0.99).tolist() == [False] * 16 + [True] * 4
    assert (
        (0.001 if timed else 0.005)
        < (model.abnormality(rng.normal(size=(5000, 2))) > 0.99).mean()
        < 0.018
    )


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("measure", [{}, {"metric": "sqeuclidean", "alpha": (1, 0)}])
def test_wide_rows_end_in_their_predicted_clusters_after_a_search_by_regions(
    thinned, monkeypatch, rng, tmp_path, measure
):
    monkeypatch.setattr(settling, "ALL_MEMBERS", 100)
    X = rng.normal(size=(1600, 34))
    params = {"method": "regional", "order_by": "size", **QUICK, **measure}
    searched = Clusterer(30, sample_size=None, **params).fit(X)
    assert (searched.predict(X) != searched.labels_).any()
    Clusterer(30, **params).fit(X).save(tmp_path / "m")
    model = Clusterer.load(tmp_path / "m")
    assert (model.predict(X) == model.labels_).all()
    assert model.objective_ < searched.objective_
    assert [check.passed for check in model.audit(X).checks] == [True] * 4
