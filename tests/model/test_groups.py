"""Quotas, strata, groups that are alike, and a free number of clusters."""

import datetime
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import cohesive_ref
from cohesive_fast.estimator import CohesiveClustering, InfeasibleError, choose_k
from cohesive_ref.errors import InputError

RNG = np.random.default_rng(0)
X = RNG.normal(size=(36, 2))
# The classes follow the first column, so a fit that ignored them would part them.
GENDER = np.where(X[:, 0] > np.sort(X[:, 0])[23], "F", "M")
SITE = np.array(["north"] * 13 + ["south"] * 23)
SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0)}


def fit(k=4, rows=X, *, per_row=None, **params):
    return CohesiveClustering(k, **{"rounds": 2, "random_state": 0} | params).fit(
        rows, **per_row or {}
    )


@pytest.fixture(scope="module")
def teams():
    return fit(maximize=True, per_row={"classes": {"gender": GENDER}})


@pytest.fixture(scope="module")
def by_site():
    return fit("auto", size_min=4, per_row={"strata": SITE})


def test_each_cluster_has_its_share_of_each_class():
    model = fit(size_min="equal", per_row={"classes": GENDER})
    assert np.bincount(model.labels_[GENDER == "F"]).tolist() == [3] * 4
    assert model.class_counts_ == [{"F": 3, "M": 6}] * 4


def test_a_minimum_replaces_the_proportions():
    model = fit(size_min="equal", quota_min={"F": 1}, per_row={"classes": GENDER})
    women = [counts["F"] for counts in model.class_counts_]
    assert min(women) >= 1
    assert max(women) > 3


def test_an_impossible_quota_is_refused_with_its_counts():
    with pytest.raises(InfeasibleError, match=r"(?=.*\b12\b)(?=.*\b16\b)(?=.*quota_min)"):
        fit(quota_min={"F": 4}, per_row={"classes": GENDER})


def test_alike_groups_have_equal_sizes_and_the_mean_of_the_whole(teams):
    assert teams.cluster_sizes_.tolist() == [9] * 4
    # The mean of nine random rows is off by about 0.3.
    assert np.abs(teams.cluster_centers_ - X.mean(axis=0)).max() < 0.2
    assert teams.problem_arguments(X)["alpha"] == (1, 0)


def test_alike_groups_share_the_rules_of_the_whole_table(teams):
    assert len({(rule.column, rule.low, rule.high) for rule in teams.rules()}) == 2
    assert not teams.out_of_range(X)[~teams.classify(X).abnormal].any()
    assert teams.classify([[0, 0], [0, 50]]).abnormal.tolist() == [False, True]


def test_newcomers_fill_the_smallest_groups_and_keep_the_quotas(teams):
    new, gender = np.random.default_rng(1).normal(size=(12, 2)), np.array(list("FFFFMMMMMMMM"))
    labels = teams.predict(new, classes=gender)
    assert np.bincount(labels).tolist() == [3] * 4
    assert sorted(labels[:4]) == [0, 1, 2, 3]
    uneven = fit(rows=X[:35], maximize=True)
    assert uneven.cluster_sizes_[uneven.predict(new[:1])].tolist() == [8]


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_newcomer_goes_to_the_group_that_lacks_its_like(metric):
    rows, new = np.array([[0.0], [1], [5], [4], [8], [9]]), np.array([[0.0], [9]])
    if metric == "precomputed":
        rows, new = cdist(rows, rows), cdist(new, rows)
    model = CohesiveClustering.from_labels(rows, [0, 0, 0, 1, 1, 1], maximize=True, metric=metric)
    assert model.predict(new).tolist() == [1, 0]


def test_bounds_on_a_batch_hold_for_alike_groups(teams):
    assert np.bincount(teams.predict(X[:8], size_max=[0, 8, 8, 8]), minlength=4)[0] == 0


def test_no_cluster_mixes_strata_and_each_has_as_many_as_it_can_fill(by_site):
    assert np.array(by_site.cluster_strata_)[by_site.labels_].tolist() == SITE.tolist()
    assert Counter(by_site.cluster_strata_) == {"north": 3, "south": 5}
    assert set(by_site.cluster_sizes_) == {4, 5}


def test_alike_groups_are_equal_within_each_stratum():
    model = fit(3, maximize=True, per_row={"strata": SITE})
    assert sorted(model.cluster_sizes_) == [11, 12, 13]


@pytest.mark.parametrize("bounds", [{}, {"size_max": 5}])
def test_new_rows_stay_in_their_stratum(by_site, bounds):
    labels = by_site.predict(X, strata=SITE[::-1], **bounds)
    assert np.array(by_site.cluster_strata_)[labels].tolist() == SITE[::-1].tolist()


def test_new_rows_need_a_known_stratum_with_room(by_site):
    with pytest.raises(InputError, match="need their strata"):
        by_site.predict(X)
    with pytest.raises(InputError, match="row 1 is in stratum 'east'"):
        by_site.classify(X[:2], strata=["north", "east"])
    with pytest.raises(InputError, match="no room"):
        by_site.predict(X[:4], strata=["north"] * 4, size_max=1)


def test_a_free_count_keeps_clumps_whole():
    hours = np.array([20.0, 21, 22, 23, 24, 40, 41, 42, 43])[:, None]
    model = fit("free", hours, size_min=3, **SQUARES)
    assert (model.n_clusters_, model.inertia_) == (2, 15)
    assert model.violations_ == []


@pytest.mark.parametrize(
    ("params", "per_row", "named"),
    [
        ({"k": "free"}, {}, "size_min"),
        ({"k": "free", "size_min": "equal"}, {}, "size_min"),
        ({"k": "free", "size_min": [3, 3]}, {}, "size_min"),
        ({"k": "free", "size_min": 3}, {"demands": np.ones(36)}, "demand_tolerance"),
        ({"k": "free", "size_min": 3, "init": np.arange(36) % 4}, {}, "init"),
        ({"k": "free", "size_min": 3, "maximize": True}, {}, "maximize"),
        ({"maximize": True, "n_outliers": 2}, {}, "n_outliers"),
        ({"maximize": True, "method": "tabu"}, {}, "maximize"),
        ({"quota_min": 1}, {}, "classes"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(params, per_row, named):
    with pytest.raises(InputError) as caught:
        fit(**params, per_row=per_row)
    assert named in caught.value.arguments


def test_the_silhouette_does_not_choose_the_number_of_alike_groups():
    with pytest.raises(InputError, match="maximize"):
        choose_k(X, [2, 3], maximize=True)


DAYS = [datetime.date(2020, 1, 1 + t % 2) if t % 9 else None for t in range(36)]
CASES = [
    (
        {"size_min": "equal", "quota_max": {"gender": {"F": 0.5}}, "quota_tolerance": {"day": 0.2}},
        {"classes": pd.DataFrame({"gender": GENDER, "day": DAYS})},
    ),
    ({"maximize": True}, {"classes": (GENDER == "F") * 1, "strata": SITE}),
    ({"k": "free", "size_min": 4, "demand_max": 7}, {"strata": SITE, "demands": np.ones(36)}),
]


@pytest.mark.parametrize(("params", "per_row"), CASES)
@pytest.mark.long
def test_a_saved_model_replays_with_the_reference(params, per_row, tmp_path):
    model = fit(**params, rounds=1, per_row=per_row)
    model.save(tmp_path / "model")
    loaded = CohesiveClustering.load(tmp_path / "model")
    assert loaded.violations_ == []
    assert loaded.cluster_strata_ == model.cluster_strata_
    strata = per_row.get("strata")
    assert loaded.predict(X, strata=strata).tolist() == model.predict(X, strata=strata).tolist()
    problem = cohesive_ref.Problem(**loaded.problem_arguments(X))
    if loaded.method_ == "regional":
        result = cohesive_ref.regional_search(problem, seed=0, passes=1)
    else:
        result = cohesive_ref.iterated_search(problem, seed=0, rounds=1)
    assert (result.labels, result.objective) == (model.labels_.tolist(), model.objective_)


@pytest.mark.parametrize("per_row", [{"classes": GENDER}, {"strata": SITE}])
def test_an_earlier_plan_is_repaired(per_row):
    earlier = [None, *(np.arange(35) % 4)]
    model = fit(size_min=6, init=earlier, per_row=per_row)
    assert (model.violations_, model.n_newcomers_) == ([], 1)
