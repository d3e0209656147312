import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cohesive_fast
from cohesive_fast import twin
from cohesive_fast.estimator import CohesiveClustering, InfeasibleError, choose_k
from cohesive_ref.errors import InputError

SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0)}
X = np.random.default_rng(1).uniform(size=(40, 2))
DEMANDS = np.random.default_rng(2).integers(0, 20, 40)
TWO = {"weight": DEMANDS, "volume": np.random.default_rng(3).integers(1, 50, 40) / 10}
LINKS = {
    "must_link": [(0, 1), (2, 3, 4)],
    "cannot_link": np.array([[0, 2], [5, 6]]),
    "pinned": [-1] * 39 + [2],
}


def estimator(k=3, **params):
    return CohesiveClustering(k, **{"random_state": 0, "rounds": 3} | params)


def check_links(labels):
    assert labels[0] == labels[1] != labels[2] == labels[3] == labels[4]
    assert labels[5] != labels[6] or labels[5] == -1
    assert labels[39] == 2


@pytest.mark.parametrize("method", ["iterated", "regional"])
def test_all_constraints_hold_together_and_replay(method):
    model = estimator(method=method, size_min=8, demand_tolerance=0.2, n_outliers=2, sample_size=1)
    labels = model.fit_predict(X, demands=DEMANDS, **LINKS)
    check_links(labels)
    loads = np.bincount(labels + 1, DEMANDS)[1:]
    assert model.cluster_demands_.tolist() == loads.tolist()
    assert loads == pytest.approx([loads.mean()] * 3, rel=0.2)
    assert (model.n_outliers_, model.cluster_sizes_.sum(), model.cluster_sizes_.min() >= 8) == (
        2,
        38,
        True,
    )
    assert (model.method_, model.sampled_) == (method, False)
    effort = {"rounds" if method == "iterated" else "passes": model.n_iter_}
    problem = cohesive_fast.Problem(**model.problem_arguments(X))
    replay = getattr(cohesive_fast, f"{method}_search")(problem, seed=model.seed_, **effort)
    assert (replay.labels, replay.objective) == (labels.tolist(), model.objective_)


def test_violations_are_measured_after_a_fit_too(monkeypatch):
    """A search that returned a partition which breaks a bound would be caught."""
    search = twin.iterated_search
    faulty = lambda *args, **kwargs: replace(search(*args, **kwargs), labels=[0] * 38 + [1, 2])  # noqa: E731
    assert estimator(size_min=8).fit(X).violations_ == []
    monkeypatch.setattr(twin, "iterated_search", faulty)
    broken = estimator(size_min=8).fit(X).violations_
    assert [(violation.kind, violation.cluster) for violation in broken] == [
        ("size", 1),
        ("size", 2),
    ]


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame])
def test_each_of_several_demands_keeps_its_own_bounds(form, tmp_path):
    model = estimator(demand_max={"weight": 160}, order_by="-volume").fit(X, demands=form(TWO))
    model.save(tmp_path / "model")
    for fitted in model, CohesiveClustering.load(tmp_path / "model"):
        loads = {name: np.bincount(fitted.labels_, values) for name, values in TWO.items()}
        assert fitted.demand_names_ == ("weight", "volume")
        assert fitted.demands_["volume"].tolist() == TWO["volume"].tolist()
        assert fitted.cluster_demands_["volume"] == pytest.approx(sorted(loads["volume"])[::-1])
        assert (fitted.demand_min_["weight"][0], fitted.demand_max_["weight"][0]) == (0, 160)
        assert loads["weight"].max() <= 160
        assert loads["volume"] == pytest.approx([loads["volume"].mean()] * 3, rel=0.05)


def test_the_count_suits_every_demand():
    bounds = {"weight": DEMANDS.sum() / 1.5, "volume": TWO["volume"].sum() / 3.5}
    assert estimator("auto", demand_max=bounds).fit(X, demands=TWO).n_clusters_ == 4


@pytest.mark.parametrize("form", [pd.DataFrame, np.array, lambda column: column.tolist()])
def test_a_table_of_one_column_is_one_demand(form):
    model = estimator().fit(X, demands=form(DEMANDS[:, None]))
    assert model.demands_.tolist() == DEMANDS.tolist()


def test_a_tiny_problem_gets_its_optimum():
    few, demands = X[:8], np.array([0.1, 0.2, 0.3, 0.1, 0.2, 0.3, 0.2, 0.2])

    def squares(labels):
        return sum(few[labels == s].var(axis=0).sum() * (labels == s).sum() for s in range(2))

    every = map(np.array, product(range(2), repeat=8))
    best = min(squares(c) for c in every if round(demands[c == 0].sum(), 6) == 0.8)
    model = estimator(2, demand_max=0.8, rounds=None, **SQUARES)
    assert model.fit(few, demands=demands.astype(np.float32)).inertia_ == pytest.approx(best)
    assert model.cluster_demands_.tolist() == [0.8, 0.8]


def test_demands_alone_are_balanced():
    model = estimator().fit(X, demands=pl.Series(DEMANDS))
    mean = DEMANDS.sum() / 3
    assert (model.demand_min_[0], model.demand_max_[0]) == pytest.approx((0.95 * mean, 1.05 * mean))
    assert model.cluster_demands_ == pytest.approx([mean] * 3, rel=0.05)


@pytest.mark.parametrize(
    ("demands", "params", "k"),
    [
        ([0.1, 0.2] * 3, {"demand_max": 0.3}, 3),
        ([6] * 6, {"demand_max": 10}, 6),
        ([4] * 7, {"demand_max": 11}, 4),  # the total would fit in 3
        ([1] * 9, {"demand_max": 9, "size_max": 3}, 3),
        ([4] * 8, {"demand_min": 10}, 2),  # the total would fill 3
        ([1] * 8 + [50], {"demand_max": 4, "n_outliers": 1}, 2),
    ],
)
def test_the_count_follows_from_the_capacity(demands, params, k):
    model = estimator("auto", **params).fit(X[: len(demands)], demands=demands)
    assert model.n_clusters_ == k
    assert (model.demand_min_ <= model.cluster_demands_).all()
    assert (model.cluster_demands_ <= model.demand_max_).all()


@pytest.mark.long
def test_a_tolerance_lies_about_the_mean_of_the_rows_kept():
    dirty, demands = np.vstack([X, [[90, 70]]]), [*DEMANDS, 400]
    model = estimator(n_outliers=1).fit(dirty, demands=demands)
    assert model.labels_[40] == -1
    assert model.cluster_demands_ == pytest.approx([DEMANDS.sum() / 3] * 3, rel=0.05)
    for seed in range(2):  # no row stands out here, so the rows left out change from try to try
        model = estimator(n_outliers=6, random_state=seed).fit(X, demands=DEMANDS)
        assert model.cluster_demands_ == pytest.approx(
            [model.cluster_demands_.mean()] * 3, rel=0.05
        )


def test_even_sizes_give_way_to_links():
    model = estimator("auto", size_max=6).fit(X[:8], must_link=[range(6)])
    assert sorted(model.cluster_sizes_) == [2, 6]


@pytest.mark.parametrize("params", [{}, {"scale": "standard"}, {"metric": "precomputed"}], ids=str)
def test_rows_left_out_count_nowhere(params):
    dirty = np.vstack([X, [[90, 70], [-80, 60]]])
    data = cdist(dirty, dirty) if "metric" in params else dirty
    model = estimator(2, n_outliers=0.05, size_min="equal", history=True, **params).fit(data)
    assert np.flatnonzero(model.labels_ < 0).tolist() == [40, 41]
    assert model.cluster_sizes_.tolist() == [20, 20]
    assert model.inertia_ == pytest.approx(
        CohesiveClustering.from_labels(X, model.labels_[:40]).inertia_
    )
    assert model.history_.objective.min() == pytest.approx(model.objective_, rel=0.01)
    assert model.predict(data).min() == 0
    assert (model.abnormality(data[40:]) > 0.99).all()
    if "metric" not in params:
        assert all(0 <= rule.low <= rule.high <= 1 for rule in model.rules())


@pytest.mark.parametrize("routing", [False, True])
def test_a_pipeline_hands_the_constraints_on(routing):
    given = {"demands": DEMANDS} | LINKS
    expected = estimator().fit(StandardScaler().fit_transform(X), **given).labels_
    prefix = "" if routing else "cohesiveclustering__"
    named = {prefix + name: value for name, value in given.items()}
    pipeline = make_pipeline(StandardScaler(), estimator())
    with config_context(enable_metadata_routing=routing):
        assert np.array_equal(pipeline.fit(X, **named)[-1].labels_, expected)
        assert np.array_equal(pipeline.fit_predict(X, **named), expected)
        labels = pipeline.predict(X[:9], demands=[1] * 9, demand_max=3)
    assert np.bincount(labels).tolist() == [3, 3, 3]


def test_a_sweep_takes_the_constraints():
    options = {"demand_max": DEMANDS.sum() / 3.5, "n_outliers": 1, "rounds": 3}
    sweep = choose_k(X, range(2, 6), n_seeds=1, demands=DEMANDS, **LINKS, **options)
    assert (sweep.k_values, list(sweep.skipped)) == ([4, 5], [2, 3])
    assert "demand_max" in sweep.skipped[3]
    assert estimator(4, **options).fit(X, demands=DEMANDS, **LINKS).objective_ == sweep.objective[0]


def test_an_order_leaves_pinned_clusters_their_numbers():
    model = estimator(4, order_by="-demand", demand_max=1000).fit(X, demands=DEMANDS, **LINKS)
    check_links(model.labels_)
    assert (np.diff(model.cluster_demands_[[0, 1, 3]]) <= 0).all()


@pytest.mark.parametrize("init", [np.arange(40) // 35, X[:3]], ids=["labels", "centres"])
def test_a_start_is_moved_inside_the_constraints(init):
    model = estimator(init=init, rounds=0).fit(X, demands=DEMANDS, **LINKS)
    check_links(model.labels_)
    assert model.cluster_demands_ == pytest.approx([DEMANDS.sum() / 3] * 3, rel=0.05)


def test_a_partition_made_elsewhere_lists_what_it_breaks(tmp_path):
    labels = [7, 7, 7, 9, 9, -1]
    model = CohesiveClustering.from_labels(
        X[:6],
        labels,
        size_max=2,
        demand_min=4,
        n_outliers=1,
        demands=[1, 1, 2, 1, 2, 9],
        must_link=[(2, 3)],
        cannot_link=[(0, 1), (0, 4)],
        pinned=[-1, -1, -1, -1, 0, -1],
    )
    assert (model.labels_.tolist(), model.method_) == ([0, 0, 0, 1, 1, -1], None)
    kinds = sorted(violation.kind for violation in model.violations_)
    assert kinds == ["cannot_link", "demand", "must_link", "pinned", "size"]
    model.save(tmp_path / "model")
    assert CohesiveClustering.load(tmp_path / "model").violations_ == model.violations_
    plain = CohesiveClustering.from_labels(X[:6], labels)
    assert (plain.labels_.tolist(), plain.violations_) == ([1, 1, 1, 2, 2, 0], [])


def test_the_file_and_a_pickle_keep_the_constraints(tmp_path):
    model = estimator("auto", demand_max=[200, 150.5, np.inf], n_outliers=1)
    model.fit(X, demands=DEMANDS, **LINKS).save(tmp_path / "model")
    for copy in (CohesiveClustering.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_equal(copy.problem_arguments(X), model.problem_arguments(X))
        for name in ("labels_", "cluster_demands_", "demand_min_", "demand_max_", "n_outliers_"):
            assert np.array_equal(getattr(copy, name), getattr(model, name))
        batch = {"X": X[:9] + 0.01, "demands": DEMANDS[:9], "count_fitted": True}
        assert np.array_equal(copy.predict(**batch), model.predict(**batch))


@pytest.mark.parametrize(
    ("params", "per_row", "kind", "message"),
    [
        ({"demand_max": 5}, {}, InputError, "none are given"),
        ({"demand_max": -5}, {"demands": DEMANDS}, InputError, "demand_max must be"),
        ({"demand_max": [500, 500]}, {"demands": DEMANDS}, InputError, "2 values"),
        ({"demand_tolerance": 5}, {"demands": DEMANDS}, InputError, "0.05 for 5%"),
        ({"n_outliers": 1.5}, {}, InputError, "share below 1.0"),
        ({"n_outliers": 40}, {}, InputError, "40 of the 40 rows"),
        ({"method": "tabu"}, {"demands": DEMANDS}, InputError, "demands"),
        ({}, {"demands": "parcels"}, InputError, "sequence of numbers"),
        ({}, {"demands": pd.array([1] * 39 + [None])}, InputError, "no value at row 39"),
        ({}, {"must_link": [0, 1]}, InputError, "pairs or groups"),
        ({}, {"must_link": [(0, 1), (2, 40)]}, InputError, r"must_link\[1\] has 40"),
        ({}, {"cannot_link": [(0, -1)]}, InputError, "has -1"),
        ({}, {"pinned": [0.5] * 40}, InputError, r"pinned\[0\] must be a whole"),
        ({}, {"pinned": [3] * 40}, InputError, "pinned"),
        ({"demand_max": 500}, {"demands": TWO}, InputError, "must say which it bounds"),
        ({"demand_max": {"mass": 5}}, {"demands": TWO}, InputError, "names 'mass'"),
        ({"demand_tolerance": {"volume": 5}}, {"demands": TWO}, InputError, "0.05 for 5%"),
        (
            {"demand_tolerance": 0.05},
            {"demands": [1] * 39 + [50]},
            InfeasibleError,
            "row 39 .* demand_tolerance, here 5%",
        ),
        ({"k": "auto", "size_min": 20}, LINKS, InfeasibleError, "3 for pinned, .* 2 for size_min"),
        ({}, {"cannot_link": [range(4)]}, InfeasibleError, "rows 0, 1, 2 and 3"),
        ({"k": "auto", "demand_max": 9}, {"demands": [1] * 39 + [10]}, InfeasibleError, "row 39"),
    ],
)
def test_constraints_that_cannot_be_used(params, per_row, kind, message):
    with pytest.raises(kind, match=message):
        estimator(**params).fit(X, **per_row)


@pytest.mark.parametrize(("heavy", "is_blamed"), [("kg", False), ("litres", True)])
def test_an_error_blames_the_tolerance_only_for_a_demand_that_has_one(heavy, is_blamed):
    demands = {"kg": [1] * 10, "litres": [1] * 10, heavy: [1] * 9 + [50]}
    model = CohesiveClustering(2, demand_max={"kg": 40}, demand_tolerance={"litres": 0.05})
    with pytest.raises(InfeasibleError, match=f"for {heavy}, ") as refusal:
        model.fit(np.arange(10.0)[:, None], demands=demands)
    assert ("bounds on litres follow from demand_tolerance" in str(refusal.value)) == is_blamed
    assert ("follow from" in str(refusal.value)) == is_blamed
