import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score

from cohesive_fast.estimator import CategoryRule, CohesiveClustering, ScaleWarning, choose_k
from cohesive_fast.model.space.categories import Category, fit_category
from cohesive_ref.errors import InputError

CONTAINERS = {
    "pandas": lambda frame: frame,
    "pandas categories": lambda frame: frame.astype({"queue": "category"}),
    "polars": lambda frame: pl.DataFrame(frame.to_dict("list")),
    "polars categories": lambda f: pl.DataFrame(f.to_dict("list")).cast({"queue": pl.Categorical}),
    "objects": lambda frame: frame.to_numpy(),
    "text": lambda frame: frame.to_numpy().astype(str),
    "lists": lambda frame: frame.to_numpy().tolist(),
}


def fit(X, k=3, **params):
    defaults = {"categorical_features": [1], "scale": "auto", "rounds": 5, "random_state": 0}
    return CohesiveClustering(k, **defaults | params).fit(X)


@pytest.fixture
def queued(rng):
    queues = ["short"] * 50 + ["long"] * 40 + ["gpu"] * 30
    return pd.DataFrame({"hours": rng.normal(10, 1, 120), "queue": queues})


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_model(queued, container):
    X = CONTAINERS[container](queued)
    model = fit(X, feature_weights=[1, 3], order_by=1)
    assert model.cluster_centers_[:, 1].tolist() == ["gpu", "long", "short"]
    assert model.labels_.tolist() == model.predict(X).tolist() == [2] * 50 + [1] * 40 + [0] * 30
    assert list(model.categories_.values()) == [["short", "long", "gpu"]]
    assert np.asarray(X)[0, 1] == "short"


def test_a_weight_decides_between_numbers_and_categories(queued):
    for weight, agreement in [(0, 0), (3, 1)]:
        labels = fit(queued, feature_weights={"queue": weight}).labels_
        assert adjusted_rand_score(labels, queued["queue"]) == pytest.approx(agreement, abs=0.1)


@pytest.mark.parametrize(
    ("metric", "distance"),
    [("euclidean",) * 2, ("sqeuclidean", "euclidean"), ("manhattan", "cityblock")],
)
@pytest.mark.parametrize(("scale", "mismatch"), [(None, 1), ("auto", 2**0.5)])
def test_any_two_values_are_equally_far_apart(metric, distance, scale, mismatch):
    X = np.array([[0, 1000 * code] for code in [*range(200), *[0] * 50]])
    model = fit(X, metric=metric, scale=scale, feature_weights=[1, 2], rounds=0)
    with_unseen = np.vstack([X[:200], [0, 7]])
    assert pdist(model.scale_rows(with_unseen), distance) == pytest.approx(2 * mismatch)


def test_thousands_of_values_take_few_columns_and_stay_nearly_equidistant():
    category = fit_category(0, 16_000, 100_000, None)
    assert (category.width, fit_category(0, 16_000, 10**6, None).width) == (128, 32)
    points = category.apply(np.arange(-1, 16_000)[:, None], "euclidean")
    assert pdist(points[1:129]) == pytest.approx(1)
    # The patterns are closed under exclusive or, so distances from one are those between any.
    distances = np.linalg.norm(np.delete(points, 1, axis=0) - points[1], axis=1)
    assert 0.935 < distances.min() < distances.max() < 1.061


@pytest.mark.parametrize(("width", "n_values"), [(32, 40_000), (128, 40_000)])
def test_no_two_values_share_a_point(width, n_values):
    points = Category(0, n_values, width, 1.0).apply(np.arange(n_values)[:, None], "euclidean")
    assert len(np.unique(np.packbits(points > 0, axis=1), axis=0)) == n_values


def test_a_model_of_thousands_of_values_is_saved_whole(rng, tmp_path):
    X = pl.DataFrame({"x": rng.normal(size=2200), "user": [f"u{i % 2000}" for i in range(2200)]})
    model = CohesiveClustering.from_labels(X, X["x"] > 0, categorical_features="user")
    model.save(tmp_path / "model")
    loaded = CohesiveClustering.load(tmp_path / "model")
    assert loaded.scale_rows(X[:5]).shape == (5, 129)
    assert np.array_equal(loaded.transform(X[:5]), model.transform(X[:5]))
    assert (loaded.rules(), loaded.categories_) == (model.rules(), model.categories_)


def test_rules_list_the_usual_values(rng):
    X = pd.DataFrame({"x": rng.random(400), "queue": ["a"] * 300 + ["b"] * 98 + ["c", "d"]})
    model = fit(X, 1, feature_weights=[1, 0])
    rule = model.rules()[1]
    assert isinstance(rule, CategoryRule)
    assert (rule.typical, rule.values, rule.describe()[:8]) == ("a", ("a", "b"), "a 75%, b")
    assert np.flatnonzero(model.out_of_range(X)[:, 1]).tolist() == [398, 399]
    assert model.inertia_ == pytest.approx(X["x"].var() * 399 + 100)


@pytest.mark.parametrize("weight", [0.001, 1])
def test_an_unseen_value_is_abnormal_and_named(queued, metric, weight, tmp_path):
    fit(queued, metric=metric, feature_weights=[1, weight]).save(tmp_path / "model")
    new = pd.DataFrame({"hours": 10.0, "queue": ["debug", "short", None, "test"]})
    verdict = CohesiveClustering.load(tmp_path / "model").classify(new)
    assert verdict.abnormal.tolist() == [True, False, True, True]
    assert verdict.reasons[2].startswith("an empty queue was never seen in training")
    assert verdict.reasons[3].startswith("queue 'test' was never seen in training")


def test_missing_is_a_value_and_a_number_is_one_however_it_is_read():
    model = fit(pd.DataFrame({"x": 0.0, "zone": [7, 7, 7, np.nan, np.nan, 8]}))
    assert model.categories_ == {"zone": [7, None, 8]}
    new = pl.DataFrame({"x": [0.0] * 3, "zone": ["7", None, "8"]})
    assert model.predict(new).tolist() == model.labels_[[0, 3, 5]].tolist()


def test_categories_alone_beside_places_and_in_a_sweep(rng, queued):
    alone = fit(queued[["queue"]], categorical_features=[True])
    assert sorted(alone.cluster_sizes_) == [30, 40, 50]
    X = queued.assign(lat=rng.normal(50, 0.1, 120), lon=rng.normal(8, 0.1, 120))
    params = {"coordinates": ("lat", "lon"), "feature_weights": {"queue": 5}, "scale": "auto"}
    model = fit(X, **params)
    assert model.column_scales_ == ("standard", "category", "place", "place")
    restarted = fit(X, init=model.cluster_centers_, rounds=0, **params)
    assert np.array_equal(restarted.labels_, model.labels_)
    sweep = choose_k(X, [2, 3, 4], n_seeds=1, rounds=2, categorical_features=["queue"], **params)
    assert sweep.suggested_k == 3


def test_mistakes_name_the_way_out(queued):
    for X in (queued, queued.to_numpy()):
        with pytest.raises(InputError, match="name it in categorical_features"):
            fit(X, categorical_features=None)
    with pytest.raises(InputError, match="categorical_features names 'Queue'"):
        fit(queued, categorical_features=["Queue"])
    with pytest.raises(InputError, match="holds vectors"):
        fit(queued.assign(queue=[[1]] * 120))
    with pytest.raises(InputError, match="same order"):
        fit(queued).predict(queued[["queue", "hours"]])


def test_unscaled_numbers_that_outweigh_the_categories_give_a_warning(rng):
    staff = pd.DataFrame({"salary": rng.normal(45e3, 5e3, 30), "site": list("abc") * 10})
    model = CohesiveClustering(3, categorical_features=["site"], rounds=1)
    with pytest.warns(ScaleWarning, match="'salary' .* scale='auto'"):
        model.fit(staff)
    with warnings.catch_warnings(action="error"):
        model.fit(staff.assign(salary=staff.salary / 5e3))
        model.set_params(feature_weights={"site": 0.01}).fit(
            staff.assign(salary=staff.salary / 5e3)
        )
        model.set_params(scale="auto", feature_weights=None).fit(staff)
