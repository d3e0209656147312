"""A start that meets every constraint but ignores the data, so that a search has work to do."""

import random
from typing import Any

from cohesive_fast import twin

from .sampling import SampledProblem


def random_start(part: SampledProblem, seed: int) -> list[int]:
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
        "max_radius": None,
        "max_diameter": None,
    }
    if arguments.get("centers") is not None:
        other["centers"] = [[rng.random(), rng.random()] for _ in range(arguments["n_clusters"])]
    labels = twin.iterated_search(twin.Problem(**arguments | other)).labels
    if arguments.get("max_radius") is None and arguments.get("max_diameter") is None:
        return labels
    # Limits on distance are about the real rows, so the labels are repaired on those.
    problem = twin.Problem(**arguments)
    repaired = twin.iterated_search(problem, start=labels, rounds=0, repair_start=True)
    feasible = not twin.evaluate(problem, repaired.initial_labels).violations
    return repaired.initial_labels if feasible else repaired.labels
