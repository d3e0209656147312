"""Problems for the golden vectors, drawn with our own generator so that they never change."""

from dataclasses import asdict

import cohesive_ref as ref
from cases import problem_of
from cohesive_ref.rng import Rng
from cohesive_ref.statement.constraints.strata import by_component

BY_PAIRS = {"metric": "euclidean", "alpha": (0.4, 0.6)}


def grid_problem(n, d, lower, upper, seed, **arguments):
    rng = Rng(seed)
    data = [[rng.below(100) * rng.below(100) // 20 for _ in range(d)] for _ in range(n)]
    base = {"metric": "sqeuclidean", "alpha": (1.0, 0.0), "objective": "pooled", "data": data}
    return base | {"n_clusters": len(lower), "size_min": lower, "size_max": upper, **arguments}


def described(arguments):
    """With the `Definition` that Rust takes, since its tests have no Python to read arguments."""
    problem = problem_of(ref, arguments)
    names = ["metric", "feature_weights", "size_min", "size_max", "alpha", "objective"]
    definition = {name: getattr(problem, name) for name in names} | {
        "row_weights": problem.row_weights and problem.row_weights.steps,
        "centres": problem.centres and asdict(problem.centres),
        "blocks": problem.blocks and fields(problem.blocks),
    }
    allocation = by_component(problem.constraints, problem.centres is not None)
    if problem.has_group_search:
        definition |= {"maximize": problem.maximize, "is_free": problem.is_free}
        allocation = problem.allocate(None, None)[0]
    found = {"problem": arguments, "definition": definition}
    if problem._terms:
        found["terms"] = asdict(problem._terms)
    return found | {"allocation": fields(allocation)} if allocation else found


def fields(record):
    """Rust has a default for these two."""
    return {
        name: x for name, x in asdict(record).items() if x or name not in ("shares", "left_out")
    }
