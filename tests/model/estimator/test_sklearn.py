import pickle

import numpy as np
import polars as pl
import pytest
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from cohesive_fast.estimator import CohesiveClustering
from cohesive_ref.errors import InputError


def cannot_apply(estimator):
    repeats = "bounds count rows, so a weight is no repeated row; KMeans fails this check too"
    checks = {"check_sample_weight_equivalence_on_dense_data": repeats}
    if estimator.method == "tabu":
        checks["check_sample_weights_not_overwritten"] = "the paper's search takes no weights"
    if estimator.metric != "precomputed":
        return checks
    why = "the check passes rows of attributes where a matrix of scores is required"
    return checks | {"check_clustering": why, "check_estimators_nan_inf": why}


@estimator_checks.parametrize_with_checks(
    [
        CohesiveClustering(),
        CohesiveClustering(3, scale="auto", size_min=0.1, method="tabu", rounds=3),
        CohesiveClustering(3, metric="precomputed", rounds=3),
    ],
    expected_failed_checks=cannot_apply,
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_set_output_transform_polars,
    ],
)
def test_frame_checks(check):
    check("CohesiveClustering", CohesiveClustering(3, rounds=3))


def test_pipeline_clone_and_pickle(blobs):
    pipeline = make_pipeline(StandardScaler(), CohesiveClustering(3, random_state=0))
    labels = pipeline.fit_predict(blobs)
    assert np.array_equal(clone(pipeline).fit_predict(blobs), labels)
    copied = pickle.loads(pickle.dumps(pipeline))
    assert np.array_equal(copied.transform(blobs), pipeline.transform(blobs))


@pytest.mark.parametrize("precomputed", [False, True])
def test_grid_search_prefers_clusters_to_none(blobs, precomputed):
    model = CohesiveClustering(metric="precomputed" if precomputed else "euclidean", rounds=3)
    grid = GridSearchCV(model, {"n_clusters": [1, 3]}, cv=3, error_score="raise")
    assert grid.fit(cdist(blobs, blobs) if precomputed else blobs).best_params_ == {"n_clusters": 3}


def test_polars_and_pandas_agree_and_names_are_checked(jobs, job_model):
    frame = pl.DataFrame({name: jobs[name].to_numpy() for name in jobs})
    model = clone(job_model).fit(frame)
    assert np.array_equal(model.labels_, job_model.labels_)
    assert model.columns_ == ("cpu", "memory", "io")
    with pytest.raises(InputError, match="same order"):
        model.predict(frame.select("io", "cpu", "memory"))
    with pytest.raises(InputError, match="disk"):
        model.abnormality(frame.rename({"io": "disk"}))


def test_a_failed_fit_keeps_the_earlier_one(jobs, job_model):
    model = clone(job_model).fit(jobs)
    with pytest.raises(InputError, match="too few rows"):
        model.fit(np.eye(2))
    assert np.array_equal(model.predict(jobs), job_model.predict(jobs))


def test_refitting_on_an_array_forgets_the_names(jobs, job_model):
    model = clone(job_model).fit(jobs).fit(jobs.to_numpy())
    assert not hasattr(model, "feature_names_in_")
    assert model.columns_ == ("x0", "x1", "x2")


@pytest.mark.parametrize("method", ["abnormality", "classify", "out_of_range", "save"])
def test_unfitted(method, tmp_path):
    with pytest.raises(NotFittedError):
        getattr(CohesiveClustering(), method)(tmp_path / "m" if method == "save" else [[1.0]])


def test_a_pipeline_scores_with_metadata_routing(blobs):
    pipeline = make_pipeline(StandardScaler(), CohesiveClustering(3, rounds=1)).fit(blobs)
    expected, weights = pipeline.score(blobs), np.arange(150) < 40
    with config_context(enable_metadata_routing=True):
        assert pipeline.score(blobs) == expected
        pipeline[-1].set_score_request(sample_weight=True)
        weighted = pipeline.score(blobs, sample_weight=weights)
    assert weighted == pytest.approx(pipeline.score(blobs[:40]))


def test_score_samples_is_lower_for_abnormal_rows(blobs):
    pipeline = make_pipeline(StandardScaler(), CohesiveClustering(3, rounds=1)).fit(blobs)
    usual, odd = pipeline.score_samples([blobs[-1], blobs[-1] + 100])
    assert -1 <= odd < -0.99 < usual <= 0
