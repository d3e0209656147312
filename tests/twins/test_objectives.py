"""Row weights and fixed centres, against closed forms and exact solvers."""

import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog

import cohesive_fast as fast
import cohesive_ref as ref
from cases import CENTRES, SEEDS, SMALL, cloud, fixed_centres, problems, random_weights
from cohesive_fast.maps import overlap
from oracle import Oracle

both_twins = pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
both_searches = pytest.mark.parametrize("search", ["iterated_search", "regional_search"])
LINE = [[float(t)] for t in range(6)]
SQUARES = {"objective": "pooled", **CENTRES}


@both_twins
def test_pooled_squares_are_a_multiple_of_the_weighted_sum_of_squares(twin):
    rng = np.random.default_rng(0)
    data, weights, labels = rng.normal(size=(30, 3)), rng.lognormal(size=30), np.arange(30) % 4
    problem = twin.Problem(data, 4, sample_weight=weights, **SQUARES)
    parts = [(data[labels == s], weights[labels == s] / weights.mean()) for s in range(4)]
    squares = sum(w @ ((x - np.average(x, 0, w)) ** 2).sum(axis=1) for x, w in parts)
    assert twin.evaluate(problem, labels).objective == pytest.approx(squares * 2 * 4 / 26, 1e-6)


@both_searches
def test_equal_weights_are_none_and_their_unit_does_not_matter(search):
    data, weights = cloud(40, 2, random.Random(0)), [1 + t % 7 for t in range(40)]

    def found(given):
        return getattr(fast, search)(fast.Problem(data, 4, sample_weight=given))

    assert found([0.7] * 40) == found(None) != found(weights) == found([1000 * w for w in weights])


@both_searches
@pytest.mark.parametrize("measure", [{}, CENTRES], ids=["pairs", "centroids"])
@pytest.mark.parametrize("light", [0, 1e-12])
def test_light_rows_stay_with_their_neighbours(search, measure, light):
    homes = np.arange(90) % 3
    data = 10 * np.eye(3)[homes] + np.random.default_rng(0).normal(size=(90, 3))
    weights = np.where(np.arange(90) < 30, 1.0, light)
    problem = fast.Problem(data, 3, objective="pooled", sample_weight=weights, **measure)
    labels = np.array(getattr(fast, search)(problem).labels)
    assert np.array_equal(labels, labels[homes])
    assert len(set(labels)) == 3


@both_twins
@both_searches
def test_a_row_of_no_weight_keeps_to_a_border_that_the_bounds_have_moved(twin, search):
    """Row 4 lies between rows 3 and 5, but nearer to the centre of the other cluster."""
    places, demands = [0, 1, 2, 3, 3.2, 3.5, 20, 21], [2, 2, 2, 1, 0, 1, 2, 2]
    bounds = {"demands": demands, "demand_max": 6, "sample_weight": demands}
    problem = twin.Problem([[x] for x in places], 2, **bounds, **SQUARES)
    effort = {"rounds": 5} if search == "iterated_search" else {"passes": 2}
    labels = getattr(twin, search)(problem, **effort).labels
    assert labels[:3] == [labels[0]] * 3
    assert labels[3:] == [1 - labels[0]] * 5


def test_weights_equal_to_demands_keep_territories_from_overlapping():
    stops = pl.read_csv(Path(__file__).parents[2] / "examples" / "places.csv")
    lat, lon, parcels = (stops[name].to_numpy() for name in ("lat", "lon", "parcels"))
    points, mean = np.c_[lat, lon * np.cos(np.radians(lat.mean()))], parcels.sum() / 8
    bounds = {"demands": parcels, "demand_min": 0.95 * mean, "demand_max": 1.05 * mean, **SQUARES}

    def inside_another_outline(weights):
        problem = fast.Problem(points, 8, sample_weight=weights, **bounds)
        return overlap(lat, lon, np.array(fast.iterated_search(problem, rounds=20).labels))

    assert inside_another_outline(parcels).share(parcels) < 0.02
    assert inside_another_outline(None).share(parcels) > 0.1


@both_searches
@given(problems(max_size=33, extremes=False), SEEDS)
@settings(max_examples=40)
def test_fixed_centres_under_size_bounds_reach_the_optimum(search, case, seed):
    rng, n, k = random.Random(seed), len(case["data"]), case["n_clusters"]
    places = [rng.randint(-(-n // k), n) for _ in range(k)]
    case = case | {"size_min": 0, "size_max": places, "sample_weight": random_weights(n, rng)}
    case |= fixed_centres(case, True, rng)
    oracle, problem = Oracle(case), fast.Problem(**case)
    problem.thresholds = SMALL
    costs = np.repeat(oracle.weights[:, None] * oracle.to_centres, places, axis=1)
    result = getattr(fast, search)(problem)
    assert abs(result.objective - costs[linear_sum_assignment(costs)].sum()) <= oracle.tolerance
    assert abs(result.objective - oracle.objective(result.labels)) <= oracle.tolerance


@both_twins
def test_centres_may_outnumber_the_rows_and_stay_empty(twin):
    problem = twin.Problem([[0], [10]], 3, centers=[[9], [50], [2]], size_min=0)
    result = twin.iterated_search(problem, start=[1, 1], trace=True)
    assert (result.labels, result.sizes, result.objective) == ([2, 0], [1, 0, 1], 3)
    assert [move.delta for move in result.trace] == [-48, -39]


@both_twins
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sample_weight": [1, -1, 1, 1, 1, 1]}, "sample_weight has -1 at row 1"),
        ({"sample_weight": [1, 1, np.nan, 1, 1, 1]}, "sample_weight has no value at row 2"),
        ({"sample_weight": [1, 1, 1, np.inf, 1, 1]}, "sample_weight has inf at row 3"),
        ({"sample_weight": [0] * 6}, "sample_weight is all zero"),
        ({"sample_weight": [1] * 5}, "sample_weight has 5 entries"),
        ({"centers": [[0]]}, "centers holds 1, but n_clusters is 2"),
        ({"centers": [[0, 1], [2, 3]]}, "centers has 2 columns and data has 1"),
        ({"centers": [[0], [np.nan]]}, "centers has NaN at row 1"),
        ({"centers": [[0], [1e200]]}, r"centers\[1\] is so large"),
        ({"centers": [[0], [1]], "metric": "cosine"}, r"centers\[0\] is all zero"),
        ({"centers": "columns"}, "centers must be points"),
        ({"centers": [0, 6], "metric": "precomputed"}, r"centers\[1\] must be a whole number"),
        ({"size_min": 0}, "size_min must be a whole number of at least 1"),
        ({"max_radius": 3}, "max_radius is measured from fixed centres"),
        ({"max_diameter": -1}, "max_diameter must be a distance of 0 or more"),
    ],
)
def test_bad_weights_centres_and_limits(twin, arguments, words):
    with pytest.raises(twin.InputError, match=words):
        twin.Problem(LINE, 2, **arguments)


@both_twins
def test_scores_to_centres_alone_are_checked(twin):
    columns = {"metric": "precomputed", "centers": "columns", "size_min": 0}
    with pytest.raises(twin.InputError, match="is negative at row 2, column 1"):
        twin.Problem([[1, 2], [3, 4], [5, -6]], 2, **columns)
    with pytest.raises(twin.InputError, match="max_diameter needs the scores between rows"):
        twin.Problem([[1, 2], [3, 4], [5, 6]], 2, max_diameter=1, **columns)


@both_twins
def test_the_papers_search_refuses_weights_and_centres_by_name(twin):
    problem = twin.Problem(LINE, 2, sample_weight=[1] * 6, centers=[[0], [5]], max_radius=9)
    with pytest.raises(twin.InputError, match="cannot take sample_weight, centers, max_radius"):
        twin.tabu_search(problem)


def test_a_far_light_row_does_not_make_up_a_small_shortfall():
    """Row 0 is the cheapest way to bring the right cluster to its bound, from across the left."""
    places, demands = [0, *range(10, 30), *range(40, 59)], [1, *[1000] * 39]
    bounds = {"demands": demands, "demand_min": 19_001, "sample_weight": demands}
    problem = fast.Problem([[x] for x in places], 2, **bounds, **SQUARES)
    labels = fast.iterated_search(problem, rounds=0).labels
    assert labels == [labels[0]] * 20 + [1 - labels[0]] * 20


def test_a_start_between_centres_leaves_every_region_some_room():
    rng = np.random.default_rng(0)
    places, centres, demands = rng.random((600, 2)), rng.random((30, 2)), rng.integers(1, 10, 600)
    bounds = {"size_min": 0, "demands": demands, "demand_max": 1.05 * demands.sum() / 30}
    problem = fast.Problem(places, 30, centers=centres, metric="sqeuclidean", **bounds)
    problem.thresholds = replace(SMALL, repair_passes=0, first_tries=200)
    assert fast.regional_search(problem, passes=0).violations == []


@pytest.mark.long
def test_several_demands_that_go_together_are_balanced_near_the_bound_of_a_linear_program():
    """Both others follow the people closely, but their ratios to them drift across the map."""
    rng, n, k = np.random.default_rng(0), 3000, 8
    places, centres = (
        rng.random((n, 2)),
        [[x / 4 + 1 / 8, y] for x in range(4) for y in (0.25, 0.75)],
    )
    people = np.ceil(rng.lognormal(4, 1, n))
    ratios = 1 + 0.3 * places.T + 0.3 * rng.random((2, n))
    demands = dict(zip("abc", np.round([people, *(people * ratios)]), strict=True))
    lower, upper = ({c: x * d.sum() / k for c, d in demands.items()} for x in (0.97, 1.03))
    costs = people[:, None] * ((places[:, None] - centres) ** 2).sum(axis=2)
    loads = sparse.kron(list(demands.values()), sparse.eye(k))
    limits = np.repeat([*upper.values(), *(-x for x in lower.values())], k)
    once = sparse.kron(sparse.eye(n), np.ones((1, k)))
    bound = linprog(costs.ravel(), sparse.vstack([loads, -loads]), limits, once, np.ones(n)).fun
    terms = {"demands": demands, "demand_min": lower, "demand_max": upper, "sample_weight": people}
    labels = fast.iterated_search(
        fast.Problem(places, k, centers=centres, **terms, **CENTRES)
    ).labels
    assert 1.2 * costs.min(axis=1).sum() < bound <= costs[np.arange(n), labels].sum() < 1.08 * bound


def test_more_rows_than_the_weights_have_steps_for_are_refused(monkeypatch):
    monkeypatch.setattr("cohesive_ref.statement.row_weights.WEIGHT_STEPS", 16)
    ref.Problem([[t] for t in range(4)], 2, sample_weight=range(4))
    with pytest.raises(ref.InputError, match="sample_weight takes at most 4 rows"):
        ref.Problem([[t] for t in range(5)], 2, sample_weight=range(5))
