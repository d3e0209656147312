"""How far fits overrun `time_limit`, beyond what their first partition needs.

A fit's first partition is timed under a limit of a millisecond. Under each real limit, the fit may
then end a second or a fifth after the later of the two. The exit status is 1 if one does not.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from cohesive_fast import CohesiveClustering
from common import SUM_OF_SQUARES, Figure, report, timed

INSTANT = 0.001

Case = tuple[Any, dict[str, Any], dict[str, Any]]


def cases() -> dict[str, Case]:
    """Each is X, the estimator's arguments, and those of `fit`."""
    rng, side = np.random.default_rng(0), 60
    square, many = rng.random((1000, 2)) * 100, rng.random((20_000, 2))
    loads, hours = rng.lognormal(3, 1, side * side).round(), rng.lognormal(3, 1, 1000).round(1)
    cells = np.arange(side * side).reshape(side, side)
    pairs = np.concatenate([np.stack([c[:-1], c[1:]], 2).reshape(-1, 2) for c in (cells, cells.T)])
    attributes, on_map = (
        rng.normal(size=(side * side, 3)),
        {"demands": loads, "connectivity": pairs},
    )
    places = np.column_stack(np.divmod(cells.ravel(), side))
    addresses, strips = 48 + square[rng.integers(300, size=1000)] / 100, square[:, 0] // 10
    auto, ten = {"n_clusters": "auto"}, {"n_clusters": 10, **SUM_OF_SQUARES}
    return {
        "sizes": (many, {"n_clusters": 100, "size_min": "equal"}, {}),
        "levels": (rng.random((200_000, 2)), {"n_clusters": 2000, "size_min": "equal"}, {}),
        "diameter": (square, auto | {"max_diameter": 40}, {}),
        "capacity": (square, auto | {"demand_max": hours.sum() / 19.99}, {"demands": hours}),
        "floor": (square, auto | {"demand_min": 400}, {"demands": hours}),
        "max-p": (attributes, auto | SUM_OF_SQUARES | {"demand_min": 400}, on_map),
        "districts": (places, ten | {"demand_tolerance": 0.005}, on_map),
        "least": (
            square,
            ten | {"n_clusters": 200, "demand_tolerance": "least"},
            {"demands": hours},
        ),
        "two demands": (
            square,
            ten | {"n_clusters": 100, "demand_tolerance": "least"},
            {"demands": {"hours": hours, "loads": loads[:1000]}},
        ),
        "outliers": (square, ten | {"n_outliers": 10}, {"demands": hours}),
        "addresses": (addresses, ten | {"coordinates": (0, 1)}, {"demands": hours}),
        "alike": (attributes, {"n_clusters": 60, "maximize": True}, {}),
        "free": (attributes, {"n_clusters": "free", "size_min": 5, **SUM_OF_SQUARES}, {}),
        "moves": (square, ten | {"init": strips, "max_moved": "fewest"}, {"demands": hours}),
        "loss": (places, ten | {"max_loss": 0.1}, on_map | {"keep_whole": places // 7 @ [10, 1]}),
    }


def figures(name: str, case: Case, limits: list[float]) -> Iterator[Figure]:
    X, params, per_row = case

    def seconds(limit: float) -> float:
        model = CohesiveClustering(**params, time_limit=limit, random_state=0)
        return timed(model.fit, X, **per_row)[1]

    first = seconds(INSTANT)
    yield Figure(f"{name}: first partition, s", first, None, "{:.2f}")
    for limit in limits:
        allowed = max(limit, first) + max(1.0, limit / 5)
        yield Figure(f"{name}: under a limit of {limit:g} s", seconds(limit), allowed, "{:.2f}")


def main() -> int:
    every = cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=list(every), default=list(every))
    parser.add_argument("--limits", nargs="+", type=float, default=[0.5, 1, 3])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    CohesiveClustering(2).fit(np.eye(4))  # imports count for no case
    found = (figures(name, every[name], arguments.limits) for name in arguments.cases)
    return report(figure for of_case in found for figure in of_case)


if __name__ == "__main__":
    sys.exit(main())
