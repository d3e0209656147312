"""A wide spread of problems and options for the two released searches."""

import hashlib
import json

from released.data import Dice, cloud, largest_gaps

METRICS = ["euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"]
KINDS = ["blobs", "blobs", "uniform", "grid", "duplicates", "identical", "tailed", "offset"]
ALPHAS = [(0.4, 0.6), (0.4, 0.6), (1.0, 0.0), (1.0, 0.0), (0.0, 1.0), (2.5, 40.0)]
# How many problems, and the rows and clusters to pick from. The reference runs the small ones.
SIZES = {
    "small": (120, [1, 2, 5, 8, 9, 16, 17, 23, 31, 33, 40], [1, 2, 3, 3, 4, 5, 9, 14]),
    "medium": (120, [63, 64, 65, 100, 129, 200, 300], [2, 3, 5, 8, 17, 33, 60]),
    "large": (12, [700, 1500, 2300], [2, 6, 12, 40]),
}
NAMES = [
    f"{search}-{size}-{number}"
    for search in ("tabu", "iterated")
    for size, (count, _, _) in SIZES.items()
    for number in range(count)
]


def problem_and_labels(size, dice):
    """The keywords of a `Problem`, and labels that keep its bounds."""
    n = dice.pick(SIZES[size][1])
    k, d = min(n, dice.pick(SIZES[size][2])), dice.pick([1, 2, 2, 3, 5, 9])
    metric = dice.pick(METRICS if n <= 200 else METRICS[:-1])
    scale = dice.pick([1.0, 1.0, 1.0, 1e-9, 1e12, 1e60, 1e-60])
    data = [[x * scale for x in row] for row in cloud(n, d, dice, dice.pick(KINDS))]
    weights = [0.1 + dice.unit()] + [dice.pick([0, 1, 0.3, 7]) for _ in range(d - 1)]
    even = [t % k for t in range(n)]
    uneven = [t if t < k else min(dice.below(k), dice.below(k)) for t in range(n)]
    sizes = [uneven.count(s) for s in range(k)]
    size_min, size_max, labels = dice.pick(
        [
            (1, None, uneven),
            (min(2, n // k), n + 5, even),
            (n // k, -(-n // k), even),
            (max(1, n // k - 2), n // k + 3, even),
            (max(1, n // k // 2), 2 * n // k, even),
            (sizes, sizes, uneven),
            ([1 + dice.below(m) for m in sizes], [m + dice.below(5) for m in sizes], uneven),
        ]
    )
    problem = {
        "data": largest_gaps(data, data) if metric == "precomputed" else data,
        "n_clusters": k,
        "size_min": size_min,
        "size_max": size_max,
        "metric": metric,
        "feature_weights": None if metric == "precomputed" else dice.pick([None, weights]),
        "alpha": dice.pick(ALPHAS),
        "objective": dice.pick(["paper", "pooled"]),
    }
    return problem, dice.shuffled(labels)


def outcome(twin, name):
    """The figures of a search, with digests of its labels and of its whole trace."""
    search, size, _ = name.split("-")
    dice = Dice(NAMES.index(name))
    arguments, labels = problem_and_labels(size, dice)
    problem, small = twin.Problem(**arguments), size == "small"
    options = {
        "seed": dice.pick([0, dice.below(100), 2**64 - 1 - dice.below(2**40)]),
        "start": dice.pick([None, None, labels]),
        "trace": True,
    }
    if search == "tabu":
        result = twin.tabu_search(
            problem,
            loop_limit=dice.pick([0, 1, 2, 4] if small else [1, 5, 20]),
            tabu_loop_limit=dice.pick([0, 3, 8, 25] if small else [10, 100]),
            elite=dice.pick([True, True, False]),
            **options,
        )
    else:
        k = arguments["n_clusters"]
        default = [None] * (len(labels) * k <= 50 if small else k <= 8)
        result = twin.iterated_search(
            problem,
            rounds=dice.pick([0, 1, 4, 12, *default] if small else [3, 20, 60, *default]),
            sample_size=dice.pick([None, None, k, k + 3, len(labels)]),
            **options,
        )
    moves = [[m.element, m.source, m.target, m.delta + 0.0, m.step, m.kind] for m in result.trace]
    return {
        "figures": [result.objective, result.compactness, result.similarity],
        "effort": [result.rounds, result.steps, len(moves)],
        "labels": digest([result.labels, result.sizes]),
        "trace": digest([result.initial_labels, moves]),
    }


def digest(value):
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]
