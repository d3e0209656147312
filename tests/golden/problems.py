"""Problems for the golden vectors, drawn with our own generator so that they never change."""

from dataclasses import asdict

import cohesive_ref as ref
from cohesive_ref.rng import Rng

BY_PAIRS = {"metric": "euclidean", "alpha": (0.4, 0.6)}


def grid_problem(n, d, lower, upper, seed, **arguments):
    rng = Rng(seed)
    data = [[rng.below(100) * rng.below(100) // 20 for _ in range(d)] for _ in range(n)]
    base = {"metric": "sqeuclidean", "alpha": (1.0, 0.0), "objective": "pooled", "data": data}
    return base | {"n_clusters": len(lower), "size_min": lower, "size_max": upper, **arguments}


def described(arguments):
    """The Rust tests have no Python to read the constraints for them."""
    blocks = ref.Problem(**arguments).blocks
    return {"problem": arguments, "blocks": blocks and asdict(blocks)}
