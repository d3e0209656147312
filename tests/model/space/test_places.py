import hashlib
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score

import cohesive_ref
from cohesive_fast.estimator import CohesiveClustering, CoordinateWarning
from cohesive_fast.model.space import places
from cohesive_ref.errors import InputError

SPHERE = Geod(a=places.EARTH_RADIUS_KM, f=0)


def fit(X, k=2, **params):
    params = {"coordinates": (0, 1), "rounds": 5, "random_state": 0} | params
    return CohesiveClustering(k, **params).fit(X)


def towns(rng, *centres, n=30, spread=0.1):
    lat, lon = np.concatenate([rng.normal(centre, spread, (n, 2)) for centre in centres]).T
    return pd.DataFrame({"lat": lat, "lon": (lon + 180) % 360 - 180})


@pytest.fixture
def islands(rng):
    """One group astride 180°, and one well to the west."""
    return towns(rng, (-17, 180), (-17, 170))


def test_sines_are_accurate_and_exact_at_right_angles(rng):
    degrees = rng.uniform(-180, 360, 2000)
    sine, cosine = places.sine_and_cosine(degrees)
    assert sine == pytest.approx([math.sin(math.radians(d)) for d in degrees], abs=1e-15)
    assert cosine == pytest.approx([math.cos(math.radians(d)) for d in degrees], abs=1e-15)
    assert np.array_equal(places.unit_vectors(10, 180), places.unit_vectors(10, -180))
    assert np.array_equal(places.unit_vectors(90, 13), [0, 0, 1])


def test_the_searched_rows_have_the_same_bits_on_every_machine():
    steps = np.arange(200)
    X = np.column_stack([steps * 37 % 101 / 7 + 30, steps * 53 % 89 / 3 + 165])
    data = fit(X, scale="auto", rounds=0).problem_arguments(X)["data"]
    assert hashlib.sha256(data.astype("<f8").tobytes()).hexdigest()[:16] == "120fe3eb349e6cc3"


@pytest.mark.parametrize("scale", [None, "auto", "standard", "minmax", "log"])
def test_a_road_is_cut_across_whatever_the_scale(scale):
    road = [(60 + side, 20 + along) for along in (0, 0.1, 0.2, 0.7, 0.8, 0.9) for side in (0, 0.01)]
    labels = fit(road, size_min="equal", scale=scale).labels_
    assert adjusted_rand_score(labels, [0] * 6 + [1] * 6) == 1


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "sqeuclidean"])
def test_the_map_does_not_tear_at_180(islands, metric):
    model = fit(islands, coordinates=("lat", "lon"), metric=metric, order_by="lon")
    assert model.labels_.tolist() == [1] * 30 + [0] * 30
    assert abs(model.cluster_centers_[1]) == pytest.approx([17, 180], abs=0.1)
    assert (model.coordinates_, model.column_scales_) == ((0, 1), ("place", "place"))


def test_a_pole_is_one_place(rng):
    arctic = np.column_stack([rng.uniform(89, 90, 30), rng.uniform(-180, 180, 30)])
    model = fit(np.vstack([arctic, towns(rng, (80, 0))]), order_by=0)
    assert model.labels_.tolist() == [1] * 30 + [0] * 30
    assert model.cluster_centers_[1, 0] > 89.7


def test_both_ways_to_write_a_longitude_agree(islands):
    eastward = islands.assign(lon=islands["lon"] % 360)
    model = fit(islands)
    assert model.transform(eastward) == pytest.approx(model.transform(islands))
    assert np.array_equal(
        model.out_of_range(eastward.round(1)), model.out_of_range(islands.round(1))
    )


def test_scores_are_chords_and_spreads_great_circles_in_kilometres(rng):
    X = towns(rng, (50, 10), (-30, 179), spread=4).to_numpy()
    model = fit(X)
    first, second = np.triu_indices(len(X), 1)
    arcs = SPHERE.inv(X[first, 1], X[first, 0], X[second, 1], X[second, 0])[2]
    diameter = 2 * places.EARTH_RADIUS_KM
    assert pdist(model.scale_rows(X)) == pytest.approx(diameter * np.sin(arcs / diameter))
    centres = model.cluster_centers_[model.labels_]
    squares = SPHERE.inv(X[:, 1], X[:, 0], centres[:, 1], centres[:, 0])[2] ** 2
    assert model.cluster_spreads_km_ == pytest.approx(
        np.sqrt(np.bincount(model.labels_, squares) / 30)
    )
    assert model.inertia_ == pytest.approx(squares.sum(), rel=0.01)


def test_a_single_place_has_no_spread():
    assert fit([[48.86, 2.35]] * 3 + [[1, 1]], scale="auto").cluster_spreads_km_.tolist() == [0, 0]


def test_a_place_counts_as_one_column_with_one_weight(rng):
    X = towns(rng, (50, 10), (51, 14)).assign(sales=rng.normal(500, 90, 60))[
        ["lon", "sales", "lat"]
    ]
    params = {"coordinates": ("lat", "lon"), "scale": "standard"}
    variances = fit(X, feature_weights={"lat": 3}, **params).scale_rows(X).var(axis=0)
    assert [variances[0], variances[1:].sum()] == pytest.approx([1, 9])
    with pytest.raises(InputError, match="different weights"):
        fit(X, feature_weights=[1, 1, 2], **params)


def test_a_failed_lookup_is_named_and_does_not_shrink_the_map(rng):
    X = towns(rng, (48.8, 2.3), (48.9, 2.5), spread=0.01).assign(noise=rng.normal(size=60))
    X.loc[7, ["lat", "lon"]] = 0.0
    with pytest.warns(CoordinateWarning, match="row 7 is 0, 0"):
        model = fit(X, scale="auto", alpha=(1, 0), size_min="equal")
    assert adjusted_rand_score(model.labels_, [0] * 30 + [1] * 30) > 0.85
    assert model.classify(X).abnormal[7]


def test_rules_and_reasons_cross_180(islands):
    model = fit(islands, order_by="lon")
    rule = model.rules()[3]
    assert rule.low < rule.typical < rule.high < rule.low + 1
    assert not model.out_of_range(islands).any()
    new = pd.DataFrame({"lat": [-17, -17, -17, -12], "lon": [180, -180, -175, 180]})
    reasons = model.classify(new).reasons
    assert reasons[:2] == ["", ""]
    assert reasons[2].startswith("lon -175 is east of -179.")
    assert reasons[3].startswith("lat -12 is north of -16.")


def test_centres_can_start_a_fit_and_the_reference_replays_it(islands):
    model = fit(islands, init=[[-17, 170], [-17, -180]], rounds=0)
    assert model.labels_.tolist() == [1] * 30 + [0] * 30
    model = fit(islands, 4, scale="auto", rounds=2, method="iterated")
    problem = cohesive_ref.Problem(**model.problem_arguments(islands))
    assert cohesive_ref.iterated_search(problem, seed=0, rounds=2).labels == model.labels_.tolist()


def test_files_and_pickles_keep_the_places(islands, tmp_path):
    model, new = fit(islands, scale="auto"), islands + 0.3
    model.save(tmp_path / "model")
    for copy in (CohesiveClustering.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert (copy.coordinates_, copy.rules()) == ((0, 1), model.rules())
        assert np.array_equal(copy.cluster_spreads_km_, model.cluster_spreads_km_)
        assert np.array_equal(copy.abnormality(new), model.abnormality(new))
        assert copy.classify(new).reasons == model.classify(new).reasons


@pytest.mark.parametrize(
    ("place", "column", "advice"),
    [
        ((139.7, 35.7), 0, "looks swapped"),
        ((95, 120), 0, "correct that row"),
        ((0, 999), 1, "correct"),
    ],
)
def test_degrees_out_of_range_are_located(islands, place, column, advice):
    model, wrong = fit(islands), islands.copy()
    wrong.loc[4] = place
    for use in (fit, model.predict, model.abnormality):
        with pytest.raises(InputError, match=advice) as caught:
            use(wrong)
        assert (caught.value.row, caught.value.column) == (4, column)


def test_metres_are_sent_to_shared_scale(islands):
    with pytest.raises(InputError, match="shared_scale"):
        fit(islands * 1e4)


def test_names_in_the_wrong_order_are_pointed_out(rng):
    X = towns(rng, (48, 2), (45, 5)).rename(columns={"lat": "pickupLat", "lon": "pickup_lng"})
    with pytest.warns(CoordinateWarning, match="looks swapped"):
        fit(X, coordinates=(1, 0))


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"coordinates": "lat"}, "two columns"),
        ({"coordinates": ("lat", "lng")}, "'lng', but the columns are 'lat', 'lon'"),
        ({"coordinates": (0, 2)}, "positions from 0 to 1"),
        ({"coordinates": ("lat", 0)}, "twice"),
        ({"coordinates": {"lat", "lon"}}, "in order"),
        ({"metric": "cosine"}, "directions, not places"),
        ({"shared_scale": (0, 1)}, "both name 'lat'"),
    ],
)
def test_wrong_arguments_are_named(islands, params, cause):
    with pytest.raises(InputError, match=cause) as caught:
        fit(islands, **params)
    assert "coordinates" in caught.value.arguments


@pytest.mark.parametrize("scale", ["auto", "standard", "minmax", "log"])
def test_projected_columns_keep_their_proportions(rng, scale, tmp_path):
    X = np.column_stack([4e5 + rng.lognormal(8, 1, 80), 5e6 + rng.normal(0, 300, 80)])
    fit(X, coordinates=None, shared_scale=(0, 1), scale=scale).save(tmp_path / "model")
    model = CohesiveClustering.load(tmp_path / "model")
    ratios = pdist(model.scale_rows(X)) / pdist(X)
    assert ratios == pytest.approx(ratios[0])
    assert (model.shared_scale_, model.column_scales_) == ((0, 1), ("shared", "shared"))
