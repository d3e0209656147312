import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score

from cohesive_fast.estimator import CohesiveClustering, format_number
from cohesive_fast.model.anomaly.neighbours import Neighbours
from cohesive_ref.errors import InputError

SOURCES = {
    "normal": lambda rng, n: rng.normal(size=(n, 3)),
    "wide": lambda rng, n: rng.normal(size=(n, 20)),
    "heavy": lambda rng, n: rng.lognormal(0, 3, (n, 2)),
    "repeats": lambda rng, n: rng.lognormal(0, 2, (n, 3)).round() * (rng.random((n, 1)) < 0.4),
}


def fit(X, k=3, **params):
    return CohesiveClustering(k, rounds=1, random_state=0, **params).fit(X)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("n_rows", [3000, pytest.param(15_000, marks=pytest.mark.long)])
def test_one_new_normal_row_in_a_hundred_is_flagged(rng, source, n_rows):
    model = fit(SOURCES[source](rng, n_rows), sample_size=3000)
    abnormality = model.abnormality(SOURCES[source](rng, 10_000))
    assert 0 <= abnormality.min() <= abnormality.max() <= 1
    assert 0.005 < np.mean(abnormality > 0.99) < 0.02
    assert 0.08 < np.mean(abnormality > 0.9) < 0.12


def test_training_rows_are_flagged_at_the_same_rate(blobs, metric):
    assert (fit(blobs, metric=metric).abnormality(blobs) > 0.9).sum() == 15


def test_planted_rows_are_found_at_least_as_well_as_by_a_forest(rng, jobs, job_model, make_jobs):
    normal = make_jobs(500, seed=1)
    shuffled = make_jobs(100, seed=2).apply(lambda column: rng.permutation(column))
    spiked = make_jobs(100, seed=3) * 30.0 ** np.eye(3)[rng.integers(3, size=100)]
    forest = IsolationForest(random_state=0).fit(np.log(jobs))
    for planted in (shuffled, spiked):
        rows, truth = pd.concat([normal, planted]), [0] * 500 + [1] * 100
        ours = roc_auc_score(truth, job_model.abnormality(rows))
        assert ours >= roc_auc_score(truth, -forest.score_samples(np.log(rows))) - 0.005


def test_a_small_model_can_flag_and_keeps_extreme_rows_in_order(rng):
    abnormality = fit(rng.normal(size=(20, 1)), 2).abnormality([[0], [10], [100], [1000]])
    assert abnormality[0] < 0.9 < 0.99 < abnormality[1] < abnormality[2] < abnormality[3] < 1


@pytest.mark.parametrize("n_rows", [1, 50])
def test_after_identical_rows_only_a_different_one_is_abnormal(n_rows):
    model = fit(np.ones((n_rows, 2)), 1, scale="auto")
    assert model.abnormality([[1, 1], [1, 2]]).tolist() == [0, 1]


def test_wide_rows_find_their_true_neighbours(rng):
    members, rows = np.split(rng.normal(1e6, 1, (400, 30)), [350])
    found = Neighbours(members, "euclidean").distances(rows, 11, threads=1)
    assert found == pytest.approx(np.sort(cdist(rows, members))[:, :11])


def test_rules_hold_their_cluster_in_the_users_units(jobs, job_model):
    rules = job_model.rules()
    assert [(rule.cluster, rule.column) for rule in rules] == [
        (s, name) for s in range(3) for name in jobs
    ]
    for rule in rules:
        values = jobs[rule.column][job_model.labels_ == rule.cluster]
        assert rule.typical == values.median()
        assert values.min() <= rule.low < rule.typical < rule.high <= values.max()
        assert values.between(rule.low, rule.high).mean() > 0.97


def test_an_abnormal_training_row_does_not_widen_its_rule(rng):
    X = np.vstack([rng.uniform(0, 1, (120, 1)), [[9.0]]])
    model = fit(X, 1)
    assert model.rules()[0].high <= 1
    assert model.classify(X).reasons[-1].startswith("x0 9 is above 0.9")


def test_rules_cover_rows_that_the_bounds_kept_out_of_their_cluster(make_jobs, jobs):
    model = fit(jobs, scale="log", size_min="equal")
    assert model.out_of_range(make_jobs(2000, seed=1)).any(axis=1).mean() < 0.06


def test_a_flagged_row_says_which_attributes_are_out_of_range(job_model):
    rows = pd.DataFrame(
        [[5, 200, 10], [4000, 90_000, 40], [0.01, 200, 10]], columns=["cpu", "memory", "io"]
    )
    verdict = job_model.classify(rows)
    assert verdict.abnormal.tolist() == [False, True, True]
    assert np.argwhere(job_model.out_of_range(rows)).tolist() == [[1, 1], [2, 0]]
    high = job_model.rules()[3 * verdict.labels[1] + 1].high
    assert verdict.reasons[:2] == ["", f"memory 90,000 is above {format_number(high)}"]
    assert verdict.reasons[2].startswith("cpu 0.01 is below ")
    assert not job_model.classify(rows, threshold=1).abnormal.any()
    with pytest.raises(InputError, match="from 0 to 1"):
        job_model.classify(rows, threshold=99)


def test_a_rare_combination_is_flagged_though_no_rule_is_broken(rng):
    line = rng.uniform(size=(400, 1)) + rng.normal(0, 0.01, (400, 2))
    verdict = fit(line, 1).classify([[0.2, 0.8]])
    assert verdict.abnormal[0]
    assert "x1 is 0.8 where the nearest normal rows have 0.5" in verdict.reasons[0]


def test_a_reason_shows_enough_digits_and_not_every_column():
    model = fit(np.ones((5, 8)), 1)
    reasons = model.classify([[1.000001] + [1] * 7, [2] * 8]).reasons
    assert reasons[0] == "x0 1.000001 is above 1"
    assert reasons[1].endswith("x4 2 is above 1; and 3 more")


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
@pytest.mark.parametrize("width", [1, 3, 4, 7, 12])
def test_few_members_are_searched_as_the_tree_would(rng, metric, width):
    members, rows = rng.normal(size=(40, width)), rng.normal(size=(50, width))
    expected = KDTree(members).query(rows, 5, p=1 if metric == "manhattan" else 2)[0]
    found = Neighbours(members, metric).distances(rows, 5, 1)
    np.testing.assert_allclose(found, expected, rtol=1e-15)
