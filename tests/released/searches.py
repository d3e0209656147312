"""A wide spread of problems and options for the released searches."""

import hashlib
import json

from released import constraints, features
from released.data import Dice, cloud, largest_gaps

METRICS = ["euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"]
KINDS = ["blobs", "blobs", "uniform", "grid", "duplicates", "identical", "tailed", "offset"]
ALPHAS = [(0.4, 0.6), (0.4, 0.6), (1.0, 0.0), (1.0, 0.0), (0.0, 1.0), (2.5, 40.0)]
# The rows and the clusters to pick from.
SIZES = {
    "small": ([1, 2, 5, 8, 9, 16, 17, 23, 31, 33, 40], [1, 2, 3, 3, 4, 5, 9, 14]),
    "medium": ([63, 64, 65, 100, 129, 200, 300], [2, 3, 5, 8, 17, 33, 60]),
    "large": ([700, 1500, 2300], [2, 6, 12, 40]),
    "tiny": ([6, 9, 12, 17, 20], [2, 3, 3, 4]),
    "regions": ([140, 200, 450], [66, 70, 130]),  # more clusters than one region holds
    "levels": ([2100, 2600, 8200], [3, 7, 14, 30]),  # enough rows for two levels, or three
    "rescue": ([200], [154]),
}
# The number of problems for each search and size. A "+" adds constraints other than sizes.
FAMILIES = {
    "0.1.0": {
        f"{search}-{size}": count
        for search in ("tabu", "iterated")
        for size, count in (("small", 120), ("medium", 120), ("large", 12))
    },
    "0.2.0": {
        "regional-small": 40,
        "regional-medium": 30,
        "regional-regions": 20,
        "regional-levels": 12,
        "iterated+-tiny": 48,
        "iterated+-medium": 48,
        "iterated+-large": 4,
        "regional+-tiny": 48,
        "regional+-medium": 32,
        "regional+-regions": 11,
        "regional+-large": 3,
        "regional+-rescue": 1,
    },
    "0.3.0": {
        f"{feature}-{size}": count
        for feature in features.FEATURES
        for size, count in (("tiny", 8), ("medium", 8), ("regions", 2))
        if (feature, size) != ("diameter", "regions")
    },
}
CASES = {
    release: [f"{family}-{number}" for family, count in families.items() for number in range(count)]
    for release, families in FAMILIES.items()
}
NAMES = [name for names in CASES.values() for name in names]
# The second release's other cases are cut short, to keep the tests quick.
DEFAULT_EFFORT = [
    f"{family}-{number}"
    for family in FAMILIES["0.2.0"]
    if not family.endswith(("small", "tiny", "rescue")) and family != "regional+-large"
    for number in ((3, 14) if family.endswith("medium") else (3,))
]


def problem_and_labels(size, dice):
    """The keywords of a `Problem`, and labels that keep its bounds."""
    n = dice.pick(SIZES[size][0])
    k, d = min(n, dice.pick(SIZES[size][1])), dice.pick([1, 2, 2, 3, 5, 9])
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


def constrained(problem, labels, number, dice):
    """Each kind of constraint takes its turn, alone and then with up to three others."""
    turn, kind = divmod(number, len(constraints.KINDS))
    others = dice.shuffled(constraints.KINDS)[: turn % 4]
    kinds = [*others, constraints.KINDS[kind]]
    keywords, labels = constraints.planted(kinds, labels, problem["n_clusters"], dice)
    if keywords["n_outliers"]:
        keywords["size_min"] = 1
    return problem | keywords, labels


def needing_rescue(dice):
    """No two heavy rows fit one cluster, so their regions need clusters from the light rows."""
    (n,), (k,) = SIZES["rescue"]
    data = [[dice.unit() + 5 * (t % 2), dice.unit()] for t in range(n)]
    demands = [10 + t % 2 for t in range(n)]
    problem = {"data": data, "n_clusters": k, "size_min": 1, "demands": demands, "demand_max": 20}
    return problem | {"objective": "pooled", "metric": "sqeuclidean", "alpha": (1, 0)}, None


def outcome(twin, name):
    """The figures of a search, with digests of its labels and of its whole trace."""
    search, size, number = name.split("-")
    dice = Dice(NAMES.index(name))
    arguments, labels = problem_and_labels(size, dice)
    if search in features.FEATURES:
        arguments, labels = features.FEATURES[search](arguments, labels, dice)
        with_demands = int(number) >= 4 and labels and search not in ("demands", "diameter")
        search = ["iterated+", "regional+"][int(number) % 2]
        if with_demands:
            arguments |= constraints.planted(["capacity"], labels, max(labels) + 1, dice)[0]
    elif size == "rescue":
        arguments, labels = needing_rescue(dice)
    elif search.endswith("+"):
        arguments, labels = constrained(arguments, labels, int(number), dice)
    problem, small = twin.Problem(**arguments), size in ("small", "tiny")
    options = {
        "seed": dice.pick([0, dice.below(100), 2**64 - 1 - dice.below(2**40)]),
        "start": dice.pick([None, None, labels]),
        "trace": True,
    }
    if name in CASES["0.3.0"]:
        options["swap_clusters"] = dice.pick([False, True])
    if search == "tabu":
        result = twin.tabu_search(
            problem,
            loop_limit=dice.pick([0, 1, 2, 4] if small else [1, 5, 20]),
            tabu_loop_limit=dice.pick([0, 3, 8, 25] if small else [10, 100]),
            elite=dice.pick([True, True, False]),
            **options,
        )
    elif search == "iterated":
        k = arguments["n_clusters"]
        default = [None] * (len(labels) * k <= 50 if small else k <= 8)
        result = twin.iterated_search(
            problem,
            rounds=dice.pick([0, 1, 4, 12, *default] if small else [3, 20, 60, *default]),
            sample_size=dice.pick([None, None, k, k + 3, len(labels)]),
            **options,
        )
    else:
        keyword = "rounds" if search == "iterated+" else "passes"
        effort = dice.pick([0, 1, 2, 5] if small else [1, 4, 9])
        if name in CASES["0.3.0"] and size != "regions":
            # A round of the search for alike groups takes far longer than any other.
            effort = effort % 3 if "maximize" in arguments else effort + 3
        options[keyword] = None if name in DEFAULT_EFFORT else effort
        run = twin.iterated_search if search == "iterated+" else twin.regional_search
        try:
            result = run(problem, **options)
        except twin.NoPartitionError as error:
            return {"nearest_miss": digest(list(error.labels))}
    moves = [[m.element, m.source, m.target, m.delta + 0.0, m.step, m.kind] for m in result.trace]
    return {
        "figures": [result.objective, result.compactness, result.similarity],
        "effort": [result.rounds, result.steps, len(moves)],
        "labels": digest([result.labels, result.sizes]),
        "trace": digest([result.initial_labels, moves]),
    }


def digest(value):
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]
