from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from cohesive_fast.estimator import CohesiveClustering, InfeasibleError
from cohesive_fast.model.prediction import assignment
from cohesive_ref.errors import InputError

LINE = np.array([[0.0], [1], [10], [11], [12], [20]])
LABELS = [0, 0, 1, 1, 1, 2]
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
    monkeypatch.setattr(assignment, "WHOLE_CELLS", 0)
    labels = model.predict(new, **bounds)
    sizes = np.bincount(labels, minlength=model.n_clusters_)
    if "size_max" in bounds:
        assert sizes.max() <= 9
    else:
        assert sizes.min() >= 4 if bounds["size_min"] == 4 else np.ptp(sizes) <= 1
    assert total(model, new, exact) <= total(model, new, labels) < 1.05 * total(model, new, exact)


@pytest.mark.parametrize("whole_cells", [0, 1 << 23])
def test_many_clusters_keep_bounds_on_demand(rng, tiled, monkeypatch, whole_cells):
    monkeypatch.setattr(assignment, "WHOLE_CELLS", whole_cells)
    model, new = tiled(rng.uniform(size=(600, 2)), 12), rng.uniform(size=(600, 2))
    demands, k = rng.integers(0, 10, 600), model.n_clusters_
    labels = model.predict(new, demands=demands, demand_tolerance=0.2)
    assert k > assignment.REGION
    assert np.bincount(labels, demands, k) == pytest.approx([demands.sum() / k] * k, rel=0.2)
    assert total(model, new, labels) < 1.5 * total(model, new, model.predict(new))


def test_tiny_batches_under_two_demands_get_the_optimum(rng):
    model = CohesiveClustering.from_labels(rng.normal(size=(9, 2)), np.arange(9) % 3)
    every = np.array(list(product(range(3), repeat=7)))
    members = every[:, :, None] == np.arange(3)
    for _ in range(10):
        new, amounts, weights = (
            rng.normal(size=(7, 2)),
            rng.integers(1, 9, (2, 7)),
            rng.uniform(size=7),
        )
        peaks = np.einsum("ctk,dt->cdk", members, amounts).max(axis=2)
        most = peaks[peaks.sum(axis=1).argmin()] + 1
        costs = model.assignment_costs(new) * weights[:, None]
        best = costs[np.arange(7), every[(peaks <= most).all(axis=1)]].sum(axis=1).min()
        labels = model.predict(
            new,
            demands=dict(zip("ab", amounts / 10, strict=True)),
            demand_max=dict(zip("ab", most / 10, strict=True)),
            sample_weight=weights,
        )
        assert costs[np.arange(7), labels].sum() == pytest.approx(best)


def test_a_batch_under_demands_comes_near_the_linear_bound(rng):
    model = CohesiveClustering.from_labels(rng.normal(size=(6, 2)), range(6), **SQUARES)
    new, demands = rng.normal(size=(400, 2)), rng.integers(1, 30, 400)
    capacity = demands.sum() / 6 / 0.99
    labels = model.predict(new, demands=demands, demand_max=capacity)
    loads, rows = np.kron(demands, np.eye(6)), np.kron(np.eye(400), np.ones(6))
    costs = model.assignment_costs(new).ravel()
    bound = linprog(costs, loads, [capacity] * 6, rows, np.ones(400)).fun
    assert np.bincount(labels, demands).max() <= capacity
    assert bound <= total(model, new, labels) < 1.01 * bound


def test_each_demand_of_a_batch_inherits_its_own_capacity():
    fitted = {"demands": {"a": [1] * 6, "b": [0, 0, 0, 0, 5, 0]}, "demand_max": {"a": 9, "b": 5}}
    model = CohesiveClustering.from_labels(LINE, LABELS, **fitted, **SQUARES)
    assert model.predict([[12.0]], demands={"b": [0], "a": [1]}, count_fitted=True) == [1]
    assert model.predict([[12.0]], demands={"b": [1], "a": [1]}, count_fitted=True) == [2]
    with pytest.raises(InputError, match=r"needs the new rows' demands\['b'\]"):
        model.predict([[12.0]], demands={"a": [1]}, count_fitted=True)


def test_bounds_can_count_the_fitted_rows():
    model, new = CohesiveClustering.from_labels(LINE, LABELS, **SQUARES), [[7.0], [14], [11]]
    assert model.predict(new, size_max=3).tolist() == [1, 1, 1]
    assert model.predict(new, size_max=4, count_fitted=True).tolist() == [0, 2, 1]
    assert model.predict(new, size_min="equal", count_fitted=True).tolist() == [0, 2, 2]
    assert model.predict(new, count_fitted=True).tolist() == [1, 1, 1]
    bounded = CohesiveClustering.from_labels(LINE, LABELS, size_max=4, **SQUARES)
    assert bounded.predict(new, count_fitted=True).tolist() == [0, 2, 1]


def test_what_the_clusters_hold_is_counted_in_decimals():
    demands = [0.1, 0, 0.1, 0.1, 0, 0.3]
    model = CohesiveClustering.from_labels(LINE, LABELS, demands=demands, demand_max=0.3)
    new = {"X": [[11.0], [19.0]], "demands": [0.2, 0.1]}
    assert model.predict(**new).tolist() == [1, 2]
    assert model.predict(**new, count_fitted=True).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"demand_max": 3}, InputError, "none are given"),
        ({"count_fitted": True}, InputError, "needs the new rows' demands"),
        ({"demands": [1]}, InputError, "each of the 2 rows"),
        ({"demands": [1, -1]}, InputError, "-1 at row 1"),
        ({"demands": [1, None]}, InputError, "no value at row 1"),
        ({"demands": [1, 1], "demand_tolerance": 5}, InputError, "0.05 for 5%"),
        ({"demands": [1, 5]}, InfeasibleError, "row 1 has a demand of 5"),
        ({"demands": [4, 3], "count_fitted": True}, InfeasibleError, "up to 7, .* room for 6"),
        ({"demands": [1, 1], "demand_min": 1}, InfeasibleError, "up to 2, .* need 3"),
        ({"demands": [3, 3], "count_fitted": True}, InputError, "no assignment|cannot be met"),
        ({"size_max": 2, "count_fitted": True}, InfeasibleError, "to 6 over"),
        ({"size_max": [9, 2, 9], "count_fitted": True}, InfeasibleError, "holds 3 rows already"),
        ({"size_min": [4, 1, 2], "count_fitted": True}, InfeasibleError, "lack 3 rows"),
    ],
)
def test_batches_that_cannot_be_placed(arguments, kind, message):
    model = CohesiveClustering.from_labels(LINE, LABELS, demands=[1] * 6, demand_max=4)
    with pytest.raises(kind, match=message):
        model.predict([[3.0], [15.0]], **arguments)


def test_demands_need_a_bound_and_a_fit_that_knew_them():
    model = CohesiveClustering.from_labels(LINE, LABELS)
    with pytest.raises(InputError, match="no effect without a bound"):
        model.predict([[3.0]], demands=[1])
    with pytest.raises(InputError, match="the fit had no demands"):
        model.predict([[3.0]], demands=[1], demand_max=5, count_fitted=True)
    assert model.predict(np.empty((0, 1)), demands=[], demand_max=5).shape == (0,)
