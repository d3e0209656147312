"""Golden vectors for rules that a whole search small enough for the reference seldom reaches."""

from itertools import product

import cohesive_ref as ref
from cohesive_ref.beyond.assignment import assign
from cohesive_ref.beyond.bounded import rounds
from cohesive_ref.beyond.regions.stages import level_runs
from cohesive_ref.beyond.tuning import effort
from cohesive_ref.rng import Rng
from golden.stages import STAGES
from golden.wording import constraint_messages, group_messages


def assignments():
    """Skewed costs, so that rows travel far; few distinct values make ties."""
    shapes = [*product([(12, 5), (30, 6), (120, 4)], [3, 1000], [0, 2]), *[((24, 8), 2, 0)] * 6]
    for number, ((m, k), values, slack) in enumerate(shapes):
        rng = Rng(number)
        costs = [[rng.below(values) + s * values // 3 for s in range(k)] for _ in range(m)]
        lower, upper = [m // k - slack] * k, [-(-m // k) + slack] * k
        labels = assign(costs, lower, upper)
        yield {"costs": costs, "size_min": lower, "size_max": upper, "labels": labels}


def acceptances():
    for value, k in product([99.0, 100.5, 100.9, 101.0, 104.9, 105.0], [2, 10]):
        seeds = [seed for seed in range(64) if rounds.accepts(value, 100.5, 100.0, k, Rng(seed))]
        yield {"value": value, "current": 100.5, "best": 100.0, "k": k, "seeds": seeds}


def efforts():
    shapes = [(9, 1, 1), (9, 1, 9), (60, 2, 3), (900, 3, 8), (700, 40, 30), (3000, 2, 18)]
    shapes += [(n, d, k) for d, k in [(1, 2), (1, 32), (5, 26)] for n in (1999, 2047, 2048, 2080)]
    measures = ["euclidean", "sqeuclidean", "cosine"]
    for (n, d, k), metric in [*product(shapes, measures), ((400, 400, 100), "precomputed")]:
        rows = [[float(metric != "precomputed")] * d] * n
        problem = ref.Problem(rows, k, size_min=1, metric=metric, alpha=(1, 0))
        yield {
            "n": n,
            "d": d,
            "k": k,
            "metric": metric,
            "patience": effort.stage_patience(problem),
            "constrained": effort.constrained_patience(problem),
            "runs": level_runs(problem),
            "levels": [
                list(effort.level_effort(problem, size, stage))
                for size in (n, 15_000, 20_000, 20_001)
                for stage in range(3)
            ],
        }


def refusals():
    """Data on both sides of each check whose message the Rust twin words itself."""
    points = [[[1, 2], [3, x]] for x in (1e150, -1e155)] + [[[1, 2], [0, 0]]]
    matrices = [
        matrix
        for x in (2e-6, 6e-6)
        for matrix in ([[0, 4], [4 + x, 0]], [[0, 4], [4, x]], [[0, 4], [4, -x]])
    ]
    matrices += [[[0, 0], [0, 0]], [[0, 1e155], [1e155, 0]]]
    cases = [*product(points, ["sqeuclidean", "cosine"]), *product(matrices, ["precomputed"])]
    cases = [(data, metric, 0.6) for data, metric in cases]
    cases += [([[0], [1e50]], "euclidean", weight) for weight in (1e205, 1e207)]
    for data, metric, weight in cases:
        arguments = {"data": data, "n_clusters": 1, "size_min": [1], "size_max": [2]}
        arguments |= {"metric": metric, "alpha": [0.4, weight], "objective": "paper"}
        vector = {
            "problem": arguments,
            "definition": arguments | {"feature_weights": [1] * len(data[0])},
        }
        try:
            ref.Problem(**arguments)
        except ref.InputError as error:
            place = [error.row or 0, error.column or 0]
            yield vector | {"error": str(error), "place": place}
        else:
            yield vector | {"error": None}


PARTS = {
    part.__name__: part
    for part in (
        assignments,
        acceptances,
        efforts,
        refusals,
        *STAGES,
        constraint_messages,
        group_messages,
    )
}
