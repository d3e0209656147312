import numpy as np
import pytest

from cohesive_fast.estimator import CohesiveClustering, InfeasibleError
from cohesive_fast.model.prediction import batches
from cohesive_ref.errors import InputError

LINE = np.array([[0.0], [1], [10], [11], [12], [20]])
HOMES = [0, 0, 1, 1, 1, 2]
SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0)}


def total(model, X, labels):
    return model.assignment_costs(X)[np.arange(len(X)), labels].sum()


@pytest.mark.parametrize(
    "bounds", [{"size_min": "equal"}, {"size_max": 9}, {"size_min": 4}], ids=str
)
@pytest.mark.parametrize("shift", [0, 0.5])
def test_regions_keep_the_bounds_and_come_near_the_optimum(rng, tiled, monkeypatch, bounds, shift):
    model, new = tiled(rng.uniform(size=(600, 2)), 10), rng.uniform(size=(600, 2)) + shift
    exact = model.predict(new, **bounds)
    monkeypatch.setattr(batches, "WHOLE_CELLS", 0)
    labels = model.predict(new, **bounds)
    sizes = np.bincount(labels, minlength=model.n_clusters_)
    if "size_max" in bounds:
        assert sizes.max() <= 9
    else:
        assert sizes.min() >= 4 if bounds["size_min"] == 4 else np.ptp(sizes) <= 1
    assert total(model, new, exact) <= total(model, new, labels) < 1.05 * total(model, new, exact)


def test_regions_keep_bounds_on_demand(rng, tiled):
    model, new = tiled(rng.uniform(size=(600, 2)), 12), rng.uniform(size=(600, 2))
    demands, k = rng.integers(0, 10, 600), model.n_clusters_
    labels = model.predict(new, demands=demands, demand_tolerance=0.2)
    assert k > batches.REGION
    assert np.bincount(labels, demands, k) == pytest.approx([demands.sum() / k] * k, rel=0.2)
    assert total(model, new, labels) < 1.5 * total(model, new, model.predict(new))


def test_bounds_can_count_the_fitted_rows():
    model, new = CohesiveClustering.from_labels(LINE, HOMES, **SQUARES), [[7.0], [14], [11]]
    assert model.predict(new, size_max=3).tolist() == [1, 1, 1]
    assert model.predict(new, size_max=4, count_fitted=True).tolist() == [0, 2, 1]
    assert model.predict(new, size_min="equal", count_fitted=True).tolist() == [0, 2, 2]
    assert model.predict(new, count_fitted=True).tolist() == [1, 1, 1]
    bounded = CohesiveClustering.from_labels(LINE, HOMES, size_max=4, **SQUARES)
    assert bounded.predict(new, count_fitted=True).tolist() == [0, 2, 1]


def test_what_the_clusters_hold_is_counted_in_decimals():
    demands = [0.1, 0, 0.1, 0.1, 0, 0.3]
    model = CohesiveClustering.from_labels(LINE, HOMES, demands=demands, demand_max=0.3)
    new = {"X": [[11.0], [19.0]], "demands": [0.2, 0.1]}
    assert model.predict(**new).tolist() == [1, 2]
    assert model.predict(**new, count_fitted=True).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"demand_max": 3}, InputError, "pass demands"),
        ({"count_fitted": True}, InputError, "needs the new rows' demands"),
        ({"demands": [1]}, InputError, "each of the 2 rows"),
        ({"demands": [1, -1]}, InputError, "-1 for row 1"),
        ({"demands": [1, None]}, InputError, "no number for row 1"),
        ({"demands": [1, 1], "demand_tolerance": 5}, InputError, "0.05 for 5%"),
        ({"demands": [1, 5]}, InfeasibleError, "row 1 has a demand of 5"),
        ({"demands": [4, 3], "count_fitted": True}, InfeasibleError, "up to 7, .* room for 6"),
        ({"demands": [1, 1], "demand_min": 1}, InfeasibleError, "up to 2, .* need 3"),
        ({"demands": [3, 3], "count_fitted": True}, InfeasibleError, "no assignment"),
        ({"size_max": 2, "count_fitted": True}, InfeasibleError, "adds up to 6"),
        ({"size_max": [9, 2, 9], "count_fitted": True}, InfeasibleError, "holds 3 rows already"),
        ({"size_min": [4, 1, 2], "count_fitted": True}, InfeasibleError, "lack 3 rows"),
    ],
)
def test_batches_that_cannot_be_placed(arguments, kind, message):
    model = CohesiveClustering.from_labels(LINE, HOMES, demands=[1] * 6, demand_max=4)
    with pytest.raises(kind, match=message):
        model.predict([[3.0], [15.0]], **arguments)


def test_demands_need_a_bound_and_a_fit_that_knew_them():
    model = CohesiveClustering.from_labels(LINE, HOMES)
    with pytest.raises(InputError, match="no effect without a bound"):
        model.predict([[3.0]], demands=[1])
    with pytest.raises(InputError, match="the fit had no demands"):
        model.predict([[3.0]], demands=[1], demand_max=5, count_fitted=True)
    assert model.predict(np.empty((0, 1)), demands=[], demand_max=5).shape == (0,)
