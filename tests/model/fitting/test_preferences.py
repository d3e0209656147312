"""Preferences and budgets, in the forms in which users give them."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.model_selection import GridSearchCV

import cohesive_ref
from cohesive_fast import CohesiveClustering, InfeasibleError, InputError, NoPartitionError
from cohesive_fast.estimator import choose_k, pose

SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "random_state": 0, "n_jobs": 1, "rounds": 2}
X = np.random.default_rng(0).random((24, 2))
STRIPS = np.array(["Ann"] * 12 + ["Bob"] * 8 + ["Cy"] * 4)
RANKS = np.random.default_rng(1).permuted(np.tile([1.0, 2, 3], (24, 1)), axis=1)
NAMES = ["solar", "robots", "water"]


def model(k=3, **params):
    return CohesiveClustering(k, **{"size_min": "equal"} | SQUARES | params)


def named(fitted):
    return np.array(fitted.cluster_names_, dtype=object)[fitted.labels_]


def test_no_rounds_from_a_plan_move_the_fewest_rows():
    valid = np.arange(24) % 3
    assert model(init=valid, rounds=0).fit(X).labels_.tolist() == valid.tolist()
    fitted = model(init=STRIPS, rounds=0).fit(X)
    assert (fitted.n_moved_, fitted.max_moved_) == (4, "fewest")
    assert fitted.moved_.tolist() == (named(fitted) != STRIPS).tolist()
    assert fitted.loss_ == pytest.approx(fitted.objective_ / fitted.plain_objective_ - 1)


@pytest.mark.parametrize("budget", [6, 0.25])
def test_a_budget_of_moves_is_kept_and_used(budget):
    fewest, fitted = (model(init=STRIPS, max_moved=x).fit(X) for x in ("fewest", budget))
    assert fitted.n_moved_ <= fitted.max_moved_ == 6
    assert fitted.objective_ < fewest.objective_


def test_a_budget_below_the_fewest_moves_is_refused():
    with pytest.raises((NoPartitionError, InfeasibleError), match="max_moved"):
        model(init=STRIPS, max_moved=3, size_min=None).fit(X, demands=[1] * 24)


def test_moves_are_counted_in_an_amount():
    revenue = np.arange(24.0) + 1
    fitted = model(init=STRIPS, max_moved="fewest").fit(X, moved_by=pl.Series(revenue))
    assert np.flatnonzero(fitted.moved_).tolist() == [0, 1, 2, 3]
    assert fitted.moved_share_ == pytest.approx(10 / revenue.sum())


def test_a_centre_that_has_left_and_one_that_has_joined(tmp_path):
    centers = {"ann": X[0], " BOB": X[1], "Di": X[2]}
    fitted = model(centers=centers, init=STRIPS, max_moved="fewest").fit(X)
    fitted.save(tmp_path / "model")
    loaded = CohesiveClustering.load(tmp_path / "model")
    for each in fitted, loaded, pickle.loads(pickle.dumps(fitted)):
        assert (each.n_moved_, each.closed_clusters_) == (8, ("Cy",))
        assert each.earlier_labels_.tolist() == [0] * 12 + [1] * 8 + [3] * 4
        assert each.preferences_.moved == np.flatnonzero(fitted.moved_).tolist()


def test_closing_a_cluster_renames_no_other():
    earlier = np.tile([0, -1, 2, 3], 6)
    fitted = model("auto", init=earlier, max_moved="fewest").fit(X)
    assert (fitted.cluster_names_, fitted.n_moved_) == ((0, 2, 3), 0)
    assert (named(fitted) == earlier)[earlier >= 0].all()


def test_an_order_renumbers_the_earlier_plan_too():
    fitted = model(init=STRIPS, max_moved=4, order_by="-x0").fit(X)
    assert (np.diff(fitted.cluster_centers_[:, 0]) < 0).all()
    assert (fitted.n_moved_, fitted.violations_) == (4, [])
    assert fitted.moved_.tolist() == (named(fitted) != STRIPS).tolist()


@pytest.mark.parametrize(
    "costs",
    [
        RANKS,
        sparse.csr_array(RANKS),
        pd.DataFrame(RANKS, columns=NAMES),
        pl.DataFrame(RANKS, schema=NAMES, orient="row"),
        dict(zip(NAMES, RANKS.T, strict=True)),
        [(t, NAMES[s], RANKS[t, s]) for t, s in product(range(24), range(3))],
    ],
    ids=["array", "sparse", "pandas", "polars", "mapping", "tuples"],
)
def test_choices_alone_get_the_least_sum_of_ranks(costs):
    fitted = CohesiveClustering("auto", size_max=8).fit(np.empty((24, 0)), costs=costs)
    chosen = [NAMES.index(x) for x in named(fitted)] if fitted.cluster_names_ else fitted.labels_
    seats = np.repeat(RANKS, 8, axis=1)
    least = seats[linear_sum_assignment(seats)].sum()
    assert RANKS[np.arange(24), chosen].sum() == fitted.preferences_.costs == least


def test_a_choice_of_nobody_stays_empty():
    fitted = CohesiveClustering().fit(np.empty((4, 0)), costs={"a": [1] * 4, "b": [2] * 4})
    assert fitted.cluster_sizes_.tolist() == [4, 0]


def test_the_columns_of_costs_follow_the_centres_by_name():
    costs = pd.DataFrame(np.where(RANKS == 1, 0, np.inf), columns=["C", "a", "B"])
    fitted = model(centers=dict(zip("abc", X, strict=False)), size_min=None).fit(X, costs=costs)
    assert named(fitted).tolist() == [("c", "a", "b")[s] for s in RANKS.argmin(axis=1)]


CHAIN = [(t, t + 3, 2.0) for t in range(21)]
MATRIX = sparse.coo_array(([2.0] * 21, (range(21), range(3, 24))), shape=(24, 24))


@pytest.mark.parametrize(
    "affinities",
    [
        CHAIN,
        np.array(CHAIN),
        pd.DataFrame(CHAIN),
        MATRIX,
        (MATRIX + MATRIX.T).toarray(),
        lambda _: CHAIN,
    ],
)
def test_affinities_in_any_form_state_each_pair_once(affinities):
    assert pose(model(), X, affinities=affinities)["affinities"] == list(map(list, CHAIN))


def test_wishes_by_position_or_by_the_index():
    frame = pd.DataFrame(X, index=[f"Pupil {t}" for t in range(24)], columns=["a", "b"])
    friends = [[(t + 3) % 24] if t else [] for t in range(24)]
    by_name = pd.DataFrame({"first": [None, *(f"pupil  {rows[0]}" for rows in friends[1:])]})
    padded = np.array([[*rows, -1, np.nan][:2] for rows in friends])
    for wishes in friends, by_name, padded, dict(enumerate(friends)):
        assert pose(model(), frame, wishes=wishes)["wishes"] == friends
    fitted = model().fit(frame, wishes=by_name)
    assert (fitted.preferences_.alone, fitted.labels_[3:].tolist()) == (
        [],
        fitted.labels_[:-3].tolist(),
    )
    with pytest.raises(InputError, match="wishes names 'Zed', but not exactly one row"):
        model().fit(frame, wishes=[["Zed"]] * 24)


def test_a_loss_limits_what_preferences_cost():
    counties = pl.DataFrame({"county": np.arange(24) // 2})
    plain = model().fit(X)
    first, limited = (model(max_loss=x).fit(X, keep_whole=counties) for x in (None, 0.3))
    unmet = CohesiveClustering.from_labels(X, plain.labels_, keep_whole=counties).preferences_
    assert first.plain_objective_ == limited.plain_objective_ == plain.objective_
    assert 0 == first.preferences_.keep_whole < limited.preferences_.keep_whole < unmet.keep_whole
    assert limited.loss_ <= 0.3 < first.loss_
    assert limited.audit(X).passed


def test_the_reference_replays_the_problem():
    fitted = model(2, init=STRIPS[6:14], max_moved=3, rounds=0).fit(
        X[:8], keep_whole=[0, 1, 2, 3] * 2
    )
    problem = cohesive_ref.Problem(**fitted.problem_arguments(X[:8]))
    replay = cohesive_ref.iterated_search(problem, seed=fitted.seed_, rounds=fitted.n_iter_)
    assert replay.labels == fitted.labels_.tolist()


def test_two_plans_are_compared_by_name_or_else_by_their_rows():
    new = ["Bob"] * 2 + ["Ann"] * 10 + ["Bob"] * 8 + ["Di"] * 4
    compared = CohesiveClustering.from_labels(X, new, init=STRIPS, max_moved=5)
    assert (compared.n_moved_, compared.closed_clusters_) == (6, ("Cy",))
    assert compared.cluster_names_ == ("Ann", "Bob", "Di")
    assert [violation.kind for violation in compared.violations_] == ["max_moved"]
    numbered = CohesiveClustering.from_labels(
        X, [0] * 2 + [2] * 10 + [0] * 8 + [1] * 4, init=STRIPS
    )
    assert (numbered.n_moved_, numbered.closed_clusters_) == (2, ())


def test_choose_k_and_cross_validation_take_preferences():
    counties = np.arange(24) // 2
    sweep = choose_k(X, [2, 3, 4], n_seeds=1, init=STRIPS, max_moved="fewest", keep_whole=counties)
    assert (sweep.k_values, list(sweep.skipped)) == ([3, 4], [2])
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(model(), {"n_clusters": [2, 3]}, cv=2, error_score="raise")
        search.fit(X, keep_whole=counties, sample_weight=1.0 + counties)
    assert search.best_estimator_.preferences_.keep_whole == 0


def test_strata_with_centres_reach_the_optimum_of_enumeration(rng):
    every = np.array(list(product(range(3), repeat=8)))
    members = every[:, :, None] == np.arange(3)
    for _ in range(4):
        rows, centers, strata = rng.random((8, 2)), rng.random((3, 2)), rng.permutation(8) < 3
        mixes = (members[:, strata].any(axis=1) & members[:, ~strata].any(axis=1)).any(axis=1)
        allowed = every[~mixes & (members.sum(axis=1) <= 4).all(axis=1)]
        squares = np.square(rows[:, None] - centers).sum(axis=2)
        fitted = model(centers=centers, size_min=None, size_max=4).fit(rows, strata=strata)
        assert fitted.violations_ == []
        assert np.square(fitted.center_distances_).sum() == pytest.approx(
            squares[np.arange(8), allowed].sum(axis=1).min()
        )


@pytest.mark.parametrize(
    ("params", "per_row", "message"),
    [
        ({"max_moved": 3}, {}, "give its labels as init"),
        ({"max_moved": -1}, {}, "max_moved must be a count"),
        ({"max_loss": 0.1}, {}, "but there are none"),
        ({}, {"moved_by": [1] * 24}, "give that as init"),
        ({"init": STRIPS}, {"moved_by": [1] * 23 + [None]}, "no number for row 23"),
        ({}, {"costs": RANKS[:5]}, "costs has 5 rows, but X has 24"),
        ({}, {"costs": RANKS[:, :2]}, "costs has 2 columns, but n_clusters is 3"),
        ({"init": STRIPS}, {"costs": [(0, "Zed", 1)]}, "names the cluster 'Zed'"),
        ({}, {"costs": [(5, None, np.inf)]}, "no cluster for row 5"),
        ({}, {"affinities": sparse.eye(5)}, "for 5 × 5 rows"),
        ({"n_outliers": 2}, {"keep_whole": STRIPS}, "cannot be combined with n_outliers"),
        ({"method": "tabu"}, {"keep_whole": STRIPS}, "cannot take keep_whole"),
    ],
)
def test_preferences_that_cannot_be_used(params, per_row, message):
    with pytest.raises(InputError, match=message):
        model(**params).fit(X, **per_row)
