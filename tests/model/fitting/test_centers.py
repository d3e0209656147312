"""Fixed centres and limits on distance."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

import cohesive_ref
from cohesive_fast import CohesiveClustering, InfeasibleError, InputError

X = np.random.default_rng(0).uniform(size=(30, 2)) * [10, 4]
DEPOTS = np.array([[1.0, 1], [2, 3], [9, 2]])
DEGREE_KM = 6371.0088 * np.pi / 180
# Places along the equator, a degree apart.
EQUATOR = pd.DataFrame({"lat": 0.0, "lon": np.arange(9.0)})


def fit(rows=X, k="auto", per_row=None, **params):
    return CohesiveClustering(k, random_state=0, **params).fit(rows, **per_row or {})


def reloaded(model, folder):
    model.save(folder / "model")
    return CohesiveClustering.load(folder / "model")


def test_size_bounds_give_the_optimum_and_replay(metric):
    weights = np.random.default_rng(1).uniform(size=30)
    model = fit(centers=DEPOTS, size_min="equal", metric=metric, per_row={"sample_weight": weights})
    costs = cdist(X, DEPOTS, {"manhattan": "cityblock"}.get(metric, metric)) * weights[:, None]
    places = costs.repeat(10, axis=1)
    assert costs[np.arange(30), model.labels_].sum() == pytest.approx(
        places[linear_sum_assignment(places)].sum()
    )
    assert np.array_equal(model.predict(X), costs.argmin(axis=1))
    assert np.array_equal(model.predict(X, size_min="equal", sample_weight=weights), model.labels_)
    problem = cohesive_ref.Problem(**model.problem_arguments(X))
    assert cohesive_ref.evaluate(problem, model.labels_.tolist()).objective == model.objective_


@pytest.mark.parametrize(
    "centers",
    [
        dict(zip("abc", DEPOTS, strict=True)),
        pd.DataFrame(DEPOTS, index=list("abc"), columns=["x", "y"]),
        pl.DataFrame({"y": DEPOTS[:, 1], "depot": list("abc"), "x": DEPOTS[:, 0]}),
    ],
    ids=["mapping", "index", "column"],
)
def test_clusters_take_the_names_of_their_centres(centers, tmp_path):
    frame = pd.DataFrame(X, columns=["x", "y"])
    model = fit(frame, centers=centers, scale="auto", shared_scale=("x", "y"))
    for fitted in model, reloaded(model, tmp_path), reloaded(model, tmp_path).fit(frame):
        assert fitted.cluster_names_ == ("a", "b", "c")
        assert np.array_equal(fitted.centers_, DEPOTS)
        assert fitted.center_distances_ == pytest.approx(cdist(X, DEPOTS).min(axis=1))
        assert np.array_equal(fitted.predict(frame), cdist(X, DEPOTS).argmin(axis=1))


def test_a_centre_may_serve_no_row(tmp_path):
    model = fit(centers=[*DEPOTS, [90, 90]], history=True)
    for fitted in model, reloaded(model, tmp_path):
        assert (fitted.cluster_sizes_[3], fitted.medoid_indices_[3]) == (0, -1)
        assert fitted.cluster_centers_[3].tolist() == [90, 90]
        assert fitted.cluster_centers_[0] == pytest.approx(X[model.labels_ == 0].mean(axis=0))
        verdict = fitted.classify([[90, 90]])
        assert (verdict.labels[0], verdict.abnormal[0]) == (3, True)
    assert fit(X[:2], centers=DEPOTS).cluster_sizes_.sum() == 2


def test_the_centres_of_a_matrix_are_rows(tmp_path):
    scores = cdist(X, X)
    model = reloaded(fit(scores, centers=[4, 9], metric="precomputed"), tmp_path)
    assert np.array_equal(model.labels_, scores[:, [4, 9]].argmin(axis=1))
    assert np.array_equal(model.predict(scores), model.labels_)
    assert model.center_distances_ == pytest.approx(scores[:, [4, 9]].min(axis=1))


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean"])
@pytest.mark.parametrize("scale", [None, "auto"])
@pytest.mark.parametrize(
    ("limit", "k"), [(2 * DEGREE_KM, 3), ("222km", 5), ("139 mi", 3), ("138mi", 5), ("30000km", 1)]
)
def test_a_diameter_on_the_globe_gives_the_fewest_clusters(limit, k, scale, metric):
    params = {"coordinates": ("lat", "lon"), "scale": scale, "metric": metric, "rounds": 5}
    assert fit(EQUATOR, max_diameter=limit, **params).n_clusters_ == k


def test_a_diameter_is_in_the_units_of_columns_that_share_a_scale():
    model = fit(max_diameter=3, scale="standard", shared_scale=(0, 1), rounds=5)
    widest = max(pdist(X[model.labels_ == s]).max(initial=0) for s in range(model.n_clusters_))
    assert 2 < widest <= 3


def test_a_radius_opens_the_fewest_centres():
    params = {"coordinates": ("lat", "lon"), "centers": EQUATOR, "max_radius": "112km"}
    model = fit(EQUATOR, **params)
    assert model.cluster_names_ == (1, 4, 7)
    assert model.center_distances_ == pytest.approx([DEGREE_KM, 0, DEGREE_KM] * 3, abs=1e-6)
    assert fit(EQUATOR, 9, **params).n_clusters_ == 9
    tight = fit(EQUATOR, size_max=2, **params)
    assert tight.n_clusters_ < 9
    assert tight.cluster_sizes_.max() == 2
    with pytest.raises(InfeasibleError, match="within max_radius of row 1"):
        model.predict(EQUATOR[:2].assign(lat=[0, 5]), size_max=1)


def test_given_labels_list_the_rows_that_are_too_far(tmp_path):
    params = {"centers": {"west": [0, 1], "east": [0, 7]}, "max_radius": 2, "max_diameter": 3}
    model = CohesiveClustering.from_labels(EQUATOR, ["west"] * 5 + ["east"] * 4, **params)
    for fitted in model, reloaded(model, tmp_path):
        broken = [(v.kind, v.cluster, v.rows) for v in fitted.violations_]
        assert broken == [("max_radius", 0, (4,)), ("max_diameter", 0, (0, 4))]


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"centers": DEPOTS, "k": 5}, "3 centres, but n_clusters is 5"),
        ({"centers": DEPOTS[:, :1]}, "each centre needs 2 values"),
        ({"centers": [[0, np.nan]]}, "NaN at centre 0"),
        ({"centers": DEPOTS, "order_by": 0}, "leave out order_by"),
        ({"centers": DEPOTS, "max_radius": 3}, "no centre is within max_radius of row"),
        ({"max_radius": 3}, "give centers"),
        ({"max_diameter": "5km"}, "no columns are a place"),
        ({"max_diameter": "far"}, "must be a distance"),
        ({"max_diameter": -1}, "must be a distance"),
        ({"max_diameter": 1, "k": 2}, "more than max_diameter"),
        ({"max_diameter": 9, "coordinates": (0, 1), "rows": X[:, [0, 1, 1]]}, "other columns"),
    ],
)
def test_centres_and_limits_that_cannot_be_used(params, message):
    with pytest.raises(InputError, match=message):
        fit(**params)
