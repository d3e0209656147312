from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from cohesive_fast.estimator import InfeasibleError, NoPartitionError
from cohesive_fast.model.constraints.bounds import Bounds
from cohesive_fast.model.constraints.demands import DemandBounds
from cohesive_fast.model.prediction import packing
from cohesive_fast.model.prediction.room import Room


def room_of(demands, k, least, most, sizes=None):
    fewest, largest = sizes or (0, len(demands))
    loads = DemandBounds(np.full(k, float(least)), np.full(k, float(most)))
    return Room(Bounds(np.full(k, fewest), np.full(k, largest)), loads, np.array(demands, float))


def tiny_cases(rng):
    """Costs, a room in tenths, and the least total by enumeration in integers, or None."""
    every = np.array(list(product(range(3), repeat=7)))
    members = every[:, :, None] == np.arange(3)
    for _ in range(20):
        costs, tenths = rng.uniform(size=(7, 3)), rng.integers(0, 9, 7)
        least, most = tenths.sum() // 3 - rng.integers(3), -(-tenths.sum() // 3) + rng.integers(2)
        loads, largest = np.einsum("ctk,t->ck", members, tenths), int(rng.integers(3, 5))
        fits = ((loads >= least) & (loads <= most) & (members.sum(axis=1) <= largest)).all(axis=1)
        best = costs[np.arange(7), every[fits]].sum(axis=1).min() if fits.any() else None
        yield costs, room_of(tenths / 10, 3, least / 10, most / 10, (0, largest)), best


def test_tiny_batches_get_the_optimum_or_a_proof(rng):
    refused = 0
    for costs, room, best in tiny_cases(rng):
        if best is None:
            refused += 1
            with pytest.raises(InfeasibleError):
                packing.pack(costs, room)
        else:
            assert costs[np.arange(7), packing.pack(costs, room)].sum() == pytest.approx(best)
    assert 0 < refused < 10


def test_trading_never_breaks_a_bound_nor_claims_a_proof(rng, monkeypatch):
    monkeypatch.setattr(packing, "RESCUED_CELLS", 0)
    found = possible = 0
    for costs, room, best in tiny_cases(rng):
        possible += best is not None
        try:
            labels = packing.pack(costs, room)
        except NoPartitionError:
            continue
        found += 1
        assert best is not None
        assert room.holds(labels)
    assert found >= 0.9 * possible


def test_trading_comes_near_the_linear_bound(rng):
    m, k = 400, 6
    costs = np.square(rng.normal(size=(m, 1, 2)) - rng.normal(size=(k, 2))).sum(axis=2)
    demands = rng.integers(1, 30, m)
    capacity = demands.sum() / k / 0.99
    labels = packing.pack(costs, room_of(demands, k, 0, capacity))
    loads, rows = np.kron(demands, np.eye(k)), np.kron(np.eye(m), np.ones(k))
    bound = linprog(costs.ravel(), loads, [capacity] * k, rows, np.ones(m)).fun
    assert np.bincount(labels, demands).max() <= capacity
    assert bound <= costs[np.arange(m), labels].sum() < 1.01 * bound


def test_a_bound_is_not_passed_by_a_hair():
    costs = np.array([[0.0, 1], [0, 2]])
    assert packing.pack(costs, room_of([0.1, 0.2], 2, 0, 0.3)).tolist() == [0, 0]
    assert packing.pack(costs, room_of([0.1, 0.2000000000001], 2, 0, 0.3)).tolist() == [1, 0]
