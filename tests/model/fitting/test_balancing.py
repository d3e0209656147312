"""Demands: as even as can be found, by capacity, at one address, and with rows left out."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from cohesive_fast import CohesiveClustering, InfeasibleError, InputError, NoPartitionError
from cohesive_fast.estimator import BalanceWarning, choose_k

SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "random_state": 0, "n_jobs": 1}


def labellings(n, k, left_out=0):
    every = np.array(list(product(range(-bool(left_out), k), repeat=n)))
    members = every[:, :, None] == np.arange(k)
    return members[members.any(axis=1).all(axis=1) & ((every < 0).sum(axis=1) == left_out)]


def sums_of_squares(members, X):
    sizes, sums = members.sum(axis=1), np.einsum("ctk,td->ckd", members, X)
    return members.any(axis=2) @ (X * X).sum(axis=1) - ((sums * sums).sum(axis=2) / sizes).sum(
        axis=1
    )


def deviations(members, demands):
    loads = np.einsum("ctk,t->ck", members, demands)
    return np.abs(loads / loads.mean(axis=1, keepdims=True) - 1).max(axis=1)


@pytest.mark.parametrize("width", [0, 2])
def test_the_least_tolerance_is_that_of_enumeration(width, rng):
    members = labellings(8, 3)
    for _ in range(4):
        X, demands = rng.random((8, width)), rng.integers(1, 60, 8)
        model = CohesiveClustering(3, demand_tolerance="least", **SQUARES).fit(X, demands=demands)
        assert model.evened_
        assert model.demand_deviation_ == pytest.approx(
            deviations(members, demands).min(), rel=0.01
        )


def test_a_row_that_outweighs_a_cluster_leaves_the_others_even(rng):
    demands = np.append(rng.integers(1, 20, 200), [1500, 900])
    model = CohesiveClustering(7, random_state=0).fit(np.empty((202, 0)), demands=demands)
    loads = np.sort(model.cluster_demands_)
    assert loads[-2:].tolist() == [900, 1500]
    assert np.ptp(loads[:-2]) <= 1
    assert not model.has_measurements_


def test_even_territories_stay_compact(rng):
    X, demands = rng.random((600, 2)), rng.lognormal(3, 0.8, 600).round(1)
    loose, even = (
        CohesiveClustering(12, demand_tolerance=tolerance, rounds=3, **SQUARES).fit(
            X, demands=demands
        )
        for tolerance in (0.05, "least")
    )
    assert even.demand_deviation_ < 0.001
    assert even.objective_ < 1.5 * loose.objective_


def test_only_the_default_tolerance_gives_way():
    X, demands = np.arange(6.0)[:, None], [10, 10, 10, 10, 10, 13]
    with pytest.warns(BalanceWarning, match="within 5% .* within 9.5%"):
        model = CohesiveClustering(3, **SQUARES).fit(X, demands=demands)
    assert (sorted(model.cluster_demands_), model.violations_) == ([20, 20, 23], [])
    with pytest.raises((InfeasibleError, NoPartitionError)):
        CohesiveClustering(3, demand_tolerance=0.05, **SQUARES).fit(X, demands=demands)
    assert list(choose_k(X, [2, 3], n_seeds=1, demands=demands).skipped) == [3]


def test_a_tolerance_lies_about_an_equal_use_of_the_capacities(rng, tmp_path):
    X, demands, seats = rng.random((90, 2)), rng.integers(1, 9, 90), np.array([50, 100, 200])
    model = CohesiveClustering(
        "auto", demand_capacity=pd.Series(seats, list("abc")), rounds=2, **SQUARES
    )
    model.fit(X, demands=demands).save(tmp_path / "model")
    targets = seats / seats.sum() * demands.sum()
    for fitted in model, CohesiveClustering.load(tmp_path / "model"):
        assert fitted.demand_targets_ == pytest.approx(targets)
        assert fitted.demand_deviation_ == pytest.approx(
            np.abs(fitted.cluster_demands_ / targets - 1).max()
        )
        assert fitted.demand_deviation_ <= 0.05
    model.set_params(demand_tolerance="least").fit(X, demands=demands)
    assert np.abs(model.cluster_demands_ - targets).max() < 1
    with pytest.raises(InputError, match="demand_capacity must be finite numbers"):
        model.set_params(demand_capacity=[1, -1, 1]).fit(X, demands=demands)


def test_rows_at_one_address_stay_together_unless_a_bound_forbids_it(rng):
    addresses = np.append(np.repeat(np.arange(1, 31), 3), [0] * 30)
    X = (rng.random((31, 2)) + 48)[addresses]
    model = CohesiveClustering(5, coordinates=(0, 1), demand_tolerance=0.02, rounds=2, **SQUARES)
    labels = model.fit(X, demands=[1] * 120).labels_
    assert [a for a in range(31) if len(set(labels[addresses == a])) > 1] == [0]
    assert (model.cluster_demands_.tolist(), model._fitted().specification.must_link) == (
        [24] * 5,
        [],
    )


def test_the_fewest_addresses_are_split_where_not_all_can_stay_whole():
    addresses = np.repeat(np.arange(5), 2)
    X = np.column_stack([48 + addresses / 100, np.full(10, 9.0)])
    labels = CohesiveClustering(2, coordinates=(0, 1), **SQUARES).fit(X, demands=[1] * 10).labels_
    assert np.count_nonzero(labels[::2] != labels[1::2]) == 1


@pytest.mark.parametrize(
    "seeds", [range(1), pytest.param(range(1, 60), marks=pytest.mark.long)], ids=["few", "many"]
)
def test_outliers_with_a_tolerance_reach_the_optimum_of_enumeration(seeds):
    for rng in map(np.random.default_rng, seeds):
        n, k, left_out = int(rng.integers(6, 9)), int(rng.integers(2, 4)), int(rng.integers(1, 3))
        X, demands, tolerance = rng.random((n, 2)), rng.integers(1, 20, n), rng.choice([0.05, 0.2])
        members = labellings(n, k, left_out)
        members = members[deviations(members, demands) <= tolerance + 1e-12]
        model = CohesiveClustering(k, n_outliers=left_out, demand_tolerance=tolerance, **SQUARES)
        if not len(members):
            with pytest.raises((InfeasibleError, NoPartitionError)):
                model.fit(X, demands=demands)
            continue
        model.fit(X, demands=demands)
        assert model.inertia_ == pytest.approx(sums_of_squares(members, X).min())
        assert model.violations_ == []
        assert model.demand_deviation_ <= tolerance + 1e-12


@pytest.mark.parametrize("n_demands", [1, 2])
def test_demands_are_evened_out_once_even_if_the_time_is_up(n_demands, rng):
    X, demands = rng.random((200, 2)), {f"d{i}": rng.integers(1, 50, 200) for i in range(n_demands)}
    model = CohesiveClustering(8, demand_tolerance="least", time_limit=1e-6, **SQUARES)
    for loads in model.fit(X, demands=demands).cluster_demands_.values():
        assert np.abs(loads / loads.mean() - 1).max() < (0.005 if n_demands == 1 else 0.11)
