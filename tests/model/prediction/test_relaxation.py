import numpy as np
import pytest
from scipy.optimize import linprog

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.model.prediction.relaxation import relaxed_start
from cohesive_ref.statement.constraints import Specification, violations


@pytest.mark.parametrize("bounds", [{"demand_max": 1400}, {"demand_min": 1250, "size_max": 200}])
def test_a_batch_under_a_demand_costs_little_more_than_its_relaxation(bounds):
    rng = np.random.default_rng(0)
    X, new, demands = rng.random((200, 2)), rng.random((600, 2)) ** 2, rng.integers(0, 19, 600)
    model = CohesiveClustering.from_labels(
        X, (X > 0.5) @ [1, 2], metric="sqeuclidean", alpha=(1, 0)
    )
    costs = model.assignment_costs(new)
    specification = Specification(600, demands=demands.tolist()).bounded(4, size_min=0, **bounds)
    assert not any(violations(specification, relaxed_start(costs, specification).tolist()))

    labels = model.predict(new, demands=demands, **bounds)
    loads, sizes = np.kron(demands, np.eye(4)), np.tile(np.eye(4), 600)
    limits = [
        bounds.get("demand_max", 1e6),
        -bounds.get("demand_min", 0),
        bounds.get("size_max", 600),
    ]
    once = np.repeat(np.eye(600), 4, axis=1)
    least = linprog(
        costs.ravel(), np.vstack([loads, -loads, sizes]), np.repeat(limits, 4), once, [1] * 600
    )
    assert not any(violations(specification, labels.tolist()))
    assert costs[np.arange(600), labels].sum() < 1.02 * least.fun


def test_loads_that_no_sizes_give_leave_no_start():
    specification = Specification(4, demands=[5, 5, 1, 1]).bounded(2, size_min=0, demand_max=6)
    assert relaxed_start(np.array([[0, 50], [0, 50], [0, 1], [0, 1.0]]), specification) is None
