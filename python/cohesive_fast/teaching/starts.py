"""A start that keeps every constraint but ignores the data, so that a search has work to do."""

import random
from typing import Any

from cohesive_fast import twin

from .excerpt import Excerpt


def random_start(part: Excerpt, seed: int) -> list[int]:
    rng = random.Random(seed)
    return (_for_other_data if part.constrained else _by_sizes)(part.arguments, rng)


def _by_sizes(arguments: dict[str, Any], rng: random.Random) -> list[int]:
    """Every required place, and a random choice of the others."""
    lower, upper = arguments["size_min"], arguments["size_max"]
    labels = [s for s, size in enumerate(lower) for _ in range(size)]
    spare = [s for s, size in enumerate(lower) for _ in range(size, upper[s])]
    labels += rng.sample(spare, len(arguments["data"]) - len(labels))
    rng.shuffle(labels)
    return labels


def _for_other_data(arguments: dict[str, Any], rng: random.Random) -> list[int]:
    """Feasible labels take a search to find, so search the same constraints on random points."""
    points = [[rng.random(), rng.random()] for _ in arguments["data"]]
    other: dict[str, Any] = {
        "data": points,
        "metric": "sqeuclidean",
        "alpha": (1, 0),
        "objective": "pooled",
    }
    return twin.iterated_search(twin.Problem(**arguments | other)).labels
