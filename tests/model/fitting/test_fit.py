import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import cdist, pdist, squareform

import cohesive_ref
from cohesive_fast.estimator import (
    CohesiveClustering,
    CollapseWarning,
    DistanceMatrixWarning,
    ScatterWarning,
)
from cohesive_fast.model.prediction import assignment
from cohesive_ref.errors import InputError


def fit(X, k=3, **params):
    return CohesiveClustering(k, **{"random_state": 0, "rounds": 5} | params).fit(X)


def scores(X, metric):
    return pdist(X, "cityblock" if metric == "manhattan" else metric)


@pytest.mark.parametrize("objective", ["pooled", "paper"])
def test_figures_follow_their_definitions(blobs, metric, objective):
    weights = np.array([1, 2, 0.5])
    model = fit(blobs, metric=metric, objective=objective, feature_weights=weights, size_min=30)
    rms = np.sqrt(np.mean(scores(blobs * weights, metric) ** 2))
    total = inertia = 0
    for s in range(3):
        members = np.flatnonzero(model.labels_ == s)
        within = scores(blobs[members] * weights, metric)
        assert model.cluster_sizes_[s] == len(members)
        assert model.cluster_fv_[s] == pytest.approx(within.mean())
        assert model.cluster_var_[s] == pytest.approx(within.var())
        assert model.medoid_indices_[s] == members[squareform(within).sum(axis=1).argmin()]
        assert model.cluster_centers_[s] == pytest.approx(blobs[members].mean(axis=0))
        weight = 3 * (len(members) - 1) / (len(blobs) - 3) if objective == "pooled" else 1
        total += weight * (0.4 * within.mean() / rms + 0.6 * within.var() / rms**2)
        inertia += blobs[members].var(axis=0).sum() * len(members)
    assert model.score_scale_ == pytest.approx(rms)
    assert model.objective_ == pytest.approx(total)
    assert model.inertia_ == pytest.approx(inertia)
    assert np.array_equal(model.medoids_, blobs[model.medoid_indices_])
    assert (model.sampled_, model.estimates_) == (False, ())


def test_a_matrix_of_distances_is_the_same_problem(blobs):
    direct, matrix = fit(blobs), fit(cdist(blobs, blobs), metric="precomputed")
    assert np.array_equal(matrix.labels_, direct.labels_)
    assert matrix.objective_ == pytest.approx(direct.objective_)
    assert matrix.inertia_ == pytest.approx(direct.inertia_)


@pytest.mark.parametrize("factor", [1e-100, 1e-3, 1609.344, 1e100])
def test_units_do_not_change_the_clusters(rng, metric, factor):
    grid = rng.integers(1, 7, (120, 2)).astype(float)  # full of ties
    options = {"metric": metric, "size_max": 0.3}
    base, other = fit(grid, 5, **options), fit(grid * factor, 5, **options)
    assert np.array_equal(other.labels_, base.labels_)
    assert other.objective_ == pytest.approx(base.objective_)


def test_without_normalising_alpha_applies_to_the_scores_as_given(blobs):
    model = fit(blobs, normalize_scores=False)
    problem = cohesive_ref.Problem(blobs, 3, size_min=1, objective="pooled")
    assert model.objective_ == cohesive_ref.evaluate(problem, model.labels_).objective


@pytest.mark.parametrize("method", ["iterated", "tabu"])
def test_the_reference_repeats_a_fit(blobs, metric, method):
    X = blobs[:45]
    options = {"metric": metric, "method": method, "scale": "auto", "size_min": 0.2, "rounds": 2}
    model = fit(X, **options)
    assert np.array_equal(fit(X, engine="ref", **options).labels_, model.labels_)
    problem = cohesive_ref.Problem(**model.problem_arguments(X))
    if method == "tabu":
        replay = cohesive_ref.tabu_search(problem, seed=model.seed_, loop_limit=model.n_iter_)
    else:
        replay = cohesive_ref.iterated_search(problem, seed=model.seed_, rounds=model.n_iter_)
    assert (replay.labels, replay.objective) == (model.labels_.tolist(), model.objective_)


@pytest.mark.parametrize("method", ["iterated", "tabu"])
def test_a_fit_ended_by_the_clock_is_repeated_by_its_rounds(rng, method):
    X = rng.uniform(size=(80, 2))
    model = fit(X, 6, method=method, rounds=None, time_limit=0.05, random_state=None)
    again = fit(X, 6, method=method, rounds=model.n_iter_, random_state=model.seed_, n_jobs=1)
    assert np.array_equal(again.labels_, model.labels_)


def test_progress_can_stop_the_search(blobs, capsys):
    model = fit(blobs, rounds=10**12, size_min=40, verbose=True, progress=lambda state: True)
    assert model.n_iter_ < 10**12
    assert model.cluster_sizes_.min() >= 40
    printed = capsys.readouterr()
    assert "objective" in printed.err
    assert not printed.out


@pytest.mark.parametrize("method", ["iterated", "tabu"])
def test_history_follows_the_search_without_changing_it(rng, method):
    X = rng.uniform(0, 50, (200, 2))
    start = np.arange(200) % 4
    options = {"method": method, "init": start, "size_min": 30}
    model, plain = fit(X, 4, history=True, **options), fit(X, 4, **options)
    history, first = model.history_, CohesiveClustering.from_labels(X, start)
    assert plain.history_ is None
    assert np.array_equal(model.labels_, plain.labels_)
    assert history.compactness[0] == pytest.approx(first.compactness_)
    assert history.similarity[0] == pytest.approx(first.similarity_)
    assert history.objective.min() == pytest.approx(model.objective_, rel=0.05)
    assert 5 < len(history.moves) < 50
    assert (np.diff(history.moves) > 0).all()


def test_a_start_is_never_made_worse(blobs):
    good = fit(blobs, 6, rounds=100)
    assert fit(blobs, 6, init=good.labels_, rounds=0, random_state=9).objective_ <= good.objective_


def test_centres_as_a_start_keep_their_order(jobs, job_model):
    model = fit(jobs, scale="log", init=job_model.cluster_centers_[::-1], rounds=0)
    assert np.array_equal(model.labels_, 2 - job_model.labels_)


def test_a_start_outside_the_bounds_is_repaired(blobs):
    model = fit(blobs, init=np.zeros(150, dtype=int), size_min="equal")
    assert model.cluster_sizes_.tolist() == [50, 50, 50]


@pytest.mark.parametrize("objective", ["pooled", "paper"])
def test_a_partition_made_elsewhere_is_scored_like_a_fit(jobs, objective):
    options = {"scale": "auto", "objective": objective, "metric": "manhattan"}
    model = fit(jobs, size_min=0.15, **options)
    given = CohesiveClustering.from_labels(jobs, np.array(list("abc"))[model.labels_], **options)
    assert given.n_clusters == 3
    assert given.objective_ == pytest.approx(model.objective_)
    assert given.rules() == model.rules()


@pytest.mark.parametrize("labels", [[0, 1], [0, np.nan, 1], ["a", None, "b"]])
def test_unusable_labels(labels):
    with pytest.raises(InputError, match="labels"):
        CohesiveClustering.from_labels([[1], [2], [3]], labels)


def test_weights_by_name(jobs):
    by_place = fit(jobs, scale="log", feature_weights=[1, 1, 4])
    for weights in ({"io": 4}, pd.Series({"io": 4, "cpu": 1, "memory": 1})):
        assert fit(jobs, scale="log", feature_weights=weights).objective_ == by_place.objective_


@pytest.mark.parametrize("distinct", [1, 2, 5])
@pytest.mark.parametrize("method", ["iterated", "tabu"])
def test_repeated_rows_still_fill_every_cluster(distinct, method, metric):
    X = np.column_stack([np.arange(30) % distinct + 1, np.ones(30)])
    model = fit(X, 7, method=method, metric=metric)
    assert sorted(set(model.labels_)) == list(range(7))
    assert model.objective_ < 1e-6 or method == "tabu"
    assert model.abnormality(X).max() < 0.99


def test_collapse_is_reported(rng):
    X = rng.lognormal(size=(200, 2))
    with pytest.warns(CollapseWarning, match="objective='pooled'"):
        fit(X, 4, objective="paper")
    with warnings.catch_warnings():
        warnings.simplefilter("error", CollapseWarning)
        warnings.simplefilter("ignore", ScatterWarning)
        fit(X, 4)
        fit(X, 4, objective="paper", size_min=0.2)
        fit(X, 4, objective="paper", size_min=[185, 5, 5, 5])


def test_a_distance_matrix_given_as_features_is_reported(blobs):
    with pytest.warns(DistanceMatrixWarning, match="metric='precomputed'"):
        fit(cdist(blobs[:20], blobs[:20]))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit(cdist(blobs[:20], blobs[20:40]))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"n_clusters": 0}, "n_clusters"),
        ({"n_clusters": 2.5}, "n_clusters"),
        ({"n_clusters": 151}, "fewer clusters"),
        ({"metric": "l3"}, "'manhattan'"),
        ({"metric": "precomputed"}, "square"),
        ({"metric": "precomputed", "scale": "log"}, "leave out scale"),
        ({"scale": "robust"}, "'minmax'"),
        ({"alpha": (0, 0)}, "alpha"),
        ({"alpha": 0.4}, "alpha"),
        ({"feature_weights": [1, 2]}, "3 finite"),
        ({"feature_weights": [1, -2, 1]}, "non-negative"),
        ({"feature_weights": {"cpu": 2}}, "'cpu'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": 1, "engine": "ref"}, "rounds instead"),
        ({"random_state": -1}, "random_state"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"sample_size": 0}, "sample_size"),
        ({"init": "k-means++"}, "init must be None"),
        ({"init": range(150)}, "150 different labels, but n_clusters is 8"),
        ({"history": "yes"}, "True or False"),
        ({"progress": True}, "function"),
    ],
)
def test_bad_arguments(blobs, params, message):
    with pytest.raises(InputError, match=message):
        CohesiveClustering(**params).fit(blobs)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (pd.DataFrame({"a": [1, 2, 3], "b": [1, np.nan, 3]}), "NaN at row 1, column 'b'"),
        (pl.DataFrame({"a": [1, 2, None]}), "NaN at row 2, column 'a'"),
        ([[1, 2], [np.inf, 3], [4, 5]], "infinity at row 1, column 0"),
        (pd.DataFrame({"job": list("xyz"), "b": [1, 2, 3]}), "column 'job'"),
        (pl.DataFrame({"b": [1, 2, 3], "job": list("xyz")}), "column 'job'"),
        (pd.DataFrame({"b": [1, 2, 3], "day": pd.date_range("2020", periods=3)}), "column 'day'"),
        (np.ma.masked_equal([[1.0], [-1.0], [3.0]], -1), "NaN at row 1"),
        (pl.LazyFrame({"a": [1, 2, 3]}), "collect"),
        ([1, 2, 3], "2D"),
        (np.empty((0, 2)), "0 sample"),
    ],
)
def test_bad_data(X, message):
    with pytest.raises(InputError, match=message):
        fit(X, 2)


def test_a_lopsided_matrix_is_refused(rng):
    matrix = rng.uniform(1, 2, (6, 6)) * (1 - np.eye(6))
    with pytest.raises(InputError, match="symmetric"):
        fit(matrix, metric="precomputed")
    with pytest.raises(InputError, match="symmetric"):
        CohesiveClustering.from_labels(matrix, [0, 1] * 3, metric="precomputed")


def test_errors_carry_what_they_name(blobs):
    with pytest.raises(InputError) as caught:
        fit(blobs, size_min=60)
    assert caught.value.arguments == ("size_min", "n_clusters")
    with pytest.raises(InputError) as caught:
        CohesiveClustering(2).fit(blobs[:3], demands=[1, 2, -3])
    assert (caught.value.argument, caught.value.row) == ("demands", 2)


@pytest.mark.parametrize("form", ["labels", "centres"])
def test_a_start_with_many_clusters_is_repaired_by_regions(rng, tiled, monkeypatch, form):
    monkeypatch.setattr(assignment, "WHOLE_CELLS", 0)
    X = rng.uniform(size=(600, 2))
    given = tiled(X, 8)
    init = given.labels_ if form == "labels" else given.cluster_centers_
    model = fit(X, given.n_clusters_, init=init, size_min="equal", rounds=1)
    assert np.ptp(given.cluster_sizes_) > 1 >= np.ptp(model.cluster_sizes_)
    assert np.mean(model.labels_ == given.labels_) > 0.4
