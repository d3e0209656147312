"""Problems for property tests, as the keyword arguments of `Problem`."""

import math
import random
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
from hypothesis import strategies as st

from cohesive_ref.beyond.tuning import Thresholds
from oracle import centre_scores, score_matrix

METRICS = ["euclidean", "manhattan", "sqeuclidean", "cosine", "precomputed"]
# Both sides of each vector's width (1, 4, 8), of four of them together, and of two tiles.
EDGE_SIZES = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65]
ALPHAS = [(0.4, 0.6), (1.0, 0.0), (0.0, 1.0), (0.99, 0.01), (3.0, 0.0), (2.5, 40.0)]
CENTRES = {"metric": "sqeuclidean", "alpha": (1, 0)}
SEEDS = st.integers(0, 2**64 - 1)


def cloud(n, d, rng, kind="blobs"):
    centres = [[rng.uniform(-5, 5) for _ in range(d)] for _ in range(4)]
    row = {
        "blobs": lambda: [rng.gauss(c, 1) for c in rng.choice(centres)],
        "uniform": lambda: [rng.uniform(-1, 1) for _ in range(d)],
        "grid": lambda: [float(rng.randint(1, 3)) for _ in range(d)],
        "duplicates": lambda: list(rng.choice(centres)),
        "identical": lambda: list(centres[0]),
        "mixed": lambda: [rng.gauss(0, 1) * 10 ** rng.uniform(-8, 8) for _ in range(d)],
        "offset": lambda: [1e9 + rng.random() for _ in range(d)],
    }[kind]
    return [row() for _ in range(n)]


KINDS = ["blobs", "uniform", "grid", "duplicates", "identical", "mixed", "offset"]


def random_sizes(n, k, rng):
    cuts = [0, *sorted(rng.sample(range(1, n), k - 1)), n]
    return [cuts[s + 1] - cuts[s] for s in range(k)]


def random_bounds(n, k, kind, rng):
    sizes = random_sizes(n, k, rng)
    return {
        "none": (1, None),
        "pairs": (min(2, n // k), n + 5),
        "equal": (n // k, math.ceil(n / k)),
        "near": (max(1, n // k - 2), math.ceil(n / k) + 2),
        "exact": (sizes, sizes),
        "each": (
            [rng.randint(1, size) for size in sizes],
            [size + rng.randint(0, 4) for size in sizes],
        ),
    }[kind]


@st.composite
def problems(draw, max_size=65, extremes=True, shape=None):
    rng = random.Random(draw(st.integers(0, 2**32)))
    if shape:
        n, k = shape
    else:
        edges = st.sampled_from([n for n in EDGE_SIZES if n <= max_size])
        n = draw(edges | st.integers(min(6, max_size), min(40, max_size)))
        k = min(n, draw(st.sampled_from([3, 2, 4, 5, 6, 9, 14, 1, min(n, 17)])))
    d = draw(st.sampled_from([2, 1, 3, 5, 9]))
    metric = draw(st.sampled_from(METRICS))
    scales = [1.0, 1.0, 1.0, 1e-9, 1e12, 1e60, 1e-60] + [1e140, 1e-160, 1e-310] * extremes
    scale = draw(st.sampled_from(scales))
    data = [[x * scale for x in row] for row in cloud(n, d, rng, draw(st.sampled_from(KINDS)))]
    weights = None
    if metric == "precomputed":  # the largest gap in any attribute: none of our own metrics
        data = [[max(abs(a - b) for a, b in zip(x, y, strict=True)) for y in data] for x in data]
    elif draw(st.booleans()):
        weights = [rng.uniform(0.1, 3)] + [rng.choice([0, 1, 0.3, 7]) for _ in range(d - 1)]
    kind = draw(st.sampled_from(["near", "none", "pairs", "equal", "exact", "each"]))
    size_min, size_max = random_bounds(n, k, kind, rng)
    return {
        "data": data,
        "n_clusters": k,
        "size_min": size_min,
        "size_max": size_max,
        "metric": metric,
        "feature_weights": weights,
        "alpha": draw(st.sampled_from(ALPHAS)),
        "objective": draw(st.sampled_from(["paper", "pooled"])),
    }


def bounds_of(case):
    n, k = len(case["data"]), case["n_clusters"]
    bounds = case.get("size_min", 2), case.get("size_max") or n
    return [bound if isinstance(bound, list) else [bound] * k for bound in bounds]


def feasible_labels(case, seed):
    rng = random.Random(seed)
    lower, upper = bounds_of(case)
    labels = [s for s, size in enumerate(lower) for _ in range(size)]
    places = [s for s, size in enumerate(upper) for _ in range(size - lower[s])]
    labels += rng.sample(places, len(case["data"]) - len(labels))
    rng.shuffle(labels)
    return labels


def starts(case):
    return st.none() | SEEDS.map(lambda seed: feasible_labels(case, seed))


@st.composite
def tabu_options(draw, case):
    return {
        "seed": draw(SEEDS),
        "loop_limit": draw(st.sampled_from([2, 1, 4, 0])),
        "tabu_loop_limit": draw(st.sampled_from([8, 3, 25, 1, 0])),
        "elite": draw(st.booleans()),
        "start": draw(starts(case)),
        "trace": True,
    }


@st.composite
def iterated_options(draw, case):
    n, k = len(case["data"]), case["n_clusters"]
    return {
        "seed": draw(SEEDS),
        "rounds": draw(st.sampled_from([4, 1, 12, 0] + [40, None] * (n * k <= 50))),
        "sample_size": draw(st.sampled_from([None, k, k + 3])),
        "start": draw(starts(case)),
        "trace": True,
    }


@st.composite
def regional_options(draw, case, start=True):
    n, k = len(case["data"]), case["n_clusters"]
    return {
        "seed": draw(SEEDS),
        "passes": draw(st.sampled_from([3, 1, 5, 0] + [None] * (n * k <= 30))),
        "start": draw(starts(case)) if start else None,
        "trace": True,
    }


CONSTRAINTS = ["demands", "must_link", "cannot_link", "pinned", "n_outliers"]
ADDITIONS = ["more_demands", "sample_weight", "centers", "max_radius", "max_diameter"]


def plant(case, kinds, rng):
    """`case` with constraints of these kinds, and a partition that meets them all."""
    n, k = len(case["data"]), case["n_clusters"]
    left_out = rng.randint(0, min(n - k, 1 + n // 5)) if "n_outliers" in kinds else 0
    kept = {"data": case["data"][left_out:], "n_clusters": k}
    bounds = rng.choice(["near", "none", "none", "equal", "exact", "each"])
    kept["size_min"], kept["size_max"] = random_bounds(n - left_out, k, bounds, rng)
    labels = feasible_labels(kept, rng.random()) + [-1] * left_out
    rng.shuffle(labels)
    members = {s: [t for t in range(n) if labels[t] == s] for s in sorted(set(labels))}
    case = {**case, **kept, "data": case["data"], "n_outliers": left_out}
    if "demands" in kinds:
        draw = rng.choice(
            [
                lambda: rng.randint(0, 9),
                lambda: rng.randint(0, 30) / 10,
                rng.random,
            ]
        )
        demands = case["demands"] = [draw() for _ in range(n)]
        with localcontext(prec=200):
            loads = [sum(Decimal(repr(demands[t])) for t in members[s]) for s in range(k)]
            slack = Decimal(rng.choice(["0.3", "0.05", "0"]))
            lower, upper = [x * (1 - slack) for x in loads], [x * (1 + slack) for x in loads]
        case["demand_max"] = rng.choice([upper, max(upper)])
        case["demand_min"] = rng.choice([None, lower, min(lower)])
        if slack and rng.random() < 0.3:  # more digits than the searches keep
            case["demands"] = [x or 1e-40 for x in demands]
            case["demand_max"] = max(upper) + 1
    if "must_link" in kinds:
        homes = rng.choices(list(members.values()), k=rng.randint(1, 1 + n // 3))
        case["must_link"] = [
            rng.sample(rows, min(len(rows), rng.choice([2, 2, 4]))) for rows in homes
        ]
    if "cannot_link" in kinds:
        sizes = [min(len(members), rng.choice([2, 2, 5])) for _ in range(rng.randint(1, n))]
        case["cannot_link"] = [
            [rng.choice(rows) for rows in rng.sample(list(members.values()), size)]
            for size in sizes
        ]
    if "pinned" in kinds:
        share = rng.choice([0.1, 0.5, 0.9])
        case["pinned"] = [s if rng.random() < share else -1 for s in labels]
    if "more_demands" in kinds:
        case |= more_demands(case, [members[s] for s in range(k)], rng)
    if "sample_weight" in kinds:
        case["sample_weight"] = random_weights(n, rng)
    if {"centers", "max_radius"} & set(kinds):
        case |= fixed_centres(case, "max_diameter" not in kinds, rng)
    if "connectivity" in kinds:
        case["connectivity"] = random_graph([members[s] for s in range(k)], n, rng)
    slack = rng.choice([1 + 1e-6, 1.1])
    with np.errstate(all="ignore"):
        if "max_radius" in kinds:
            own = [centre_scores(case)[t, s] for t, s in enumerate(labels) if s >= 0]
            case["max_radius"] = float(max(own)) * slack + noise(case)
        if "max_diameter" in kinds:
            inner = [score_matrix(case)[np.ix_(members[s], members[s])].max() for s in range(k)]
            case["max_diameter"] = float(max(inner)) * slack + noise(case)
    return case, labels


def random_graph(clusters, n, rng):
    """A random tree on each cluster, and from no other pairs to many."""
    trees = [[t, rng.choice(rows[:i])] for rows in clusters for i, t in enumerate(rows) if i]
    count = rng.choice([n, n // 2, 2 * n, 6 * n, 2])
    return trees + [[rng.randrange(n), rng.randrange(n)] for _ in range(count)]


GROUPINGS = ["classes", "strata", "maximize", "free"]


def mixed_kinds(rng):
    """Each kind is drawn by itself, so that any two or three often meet."""
    kinds = {kind for kind in CONSTRAINTS + ADDITIONS if rng.random() < 0.35}
    if rng.random() < 0.3:
        return kinds | {"connectivity"}
    return kinds | {kind for kind in GROUPINGS if rng.random() < 0.2}


def nested_kinds(rng):
    """The same, around shares, or strata and quotas with connectivity, or strata with outliers."""
    themes = [{"shares"}, {"shares", "connectivity"}, {"classes", "connectivity"}]
    themes += [{"strata", "connectivity"}, {"strata", "classes", "connectivity"}]
    themes += [{"strata", "n_outliers"}, {"free", "n_outliers"}, {"free", "strata", "n_outliers"}]
    others = [*CONSTRAINTS, *ADDITIONS, "classes", "shares", "strata"]
    return rng.choice(themes) | {kind for kind in others if rng.random() < 0.15}


def plant_groups(case, kinds, rng):
    """The same as `plant`, for kinds that may include `GROUPINGS` and "shares"."""
    kinds = set(kinds) - {"maximize"} if "free" in kinds else set(kinds)
    if "connectivity" in kinds:
        kinds -= {"maximize", "free"}
    elif kinds & {"strata", "maximize", "free"}:
        kinds -= {"centers", "max_radius"}
        kinds -= {"n_outliers", "max_diameter"} if "maximize" in kinds else set()
    case, labels = plant(case, kinds, rng)
    if "classes" in kinds:
        case |= random_quotas(labels, rng)
    if "strata" in kinds:
        homes = rng.choices(["north", "south", None], k=case["n_clusters"])
        # A link across strata is refused, even between rows that could be left out.
        others = ["rare"] if "must_link" in kinds else [*homes, "rare"]
        case["strata"] = [homes[s] if s >= 0 else rng.choice(others) for s in labels]
    if "shares" in kinds:
        case = with_shares(case, labels, rng)
    if "free" in kinds:
        case["n_clusters"] = "free"
        for name in {"size_min", "size_max", "demand_min", "demand_max"} & case.keys():
            case[name] = loosest(case[name], min if name.endswith("min") else max)
    return case | {"maximize": True} if "maximize" in kinds else case, labels


def loosest(bound, pick):
    if isinstance(bound, dict):
        return {name: loosest(entry, pick) for name, entry in bound.items()}
    return pick(bound) if isinstance(bound, list) else bound


def random_quotas(labels, rng):
    """One or two columns of classes, with quotas that `labels` meet."""
    stated = {"classes": {}, "quota_min": {}, "quota_max": {}, "quota_tolerance": {}}
    clusters = [[t for t, c in enumerate(labels) if c == s] for s in range(max(labels) + 1)]
    for name in ["first", "second"][: rng.randint(1, 2)]:
        values = rng.choice([["F", "M"], ["a", "a", "b", "c", None], list(range(9))])
        column = stated["classes"][name] = rng.choices(values, k=len(labels))
        kind = rng.choice(["counts", "shares", "proportions"])
        if kind == "proportions":  # every second row of a cluster is its share, in any stratum
            for rows in [*clusters, [t for t, s in enumerate(labels) if s < 0]]:
                for i, t in enumerate(rows):
                    column[t] = None if i % 2 else "even"
            stated["quota_tolerance"][name] = 0.99
            continue
        for value in dict.fromkeys(x for x in column if x is not None):
            counts = [sum(column[t] == value for t in rows) for rows in clusters]
            if kind == "shares":
                counts = [count / len(rows) for count, rows in zip(counts, clusters, strict=True)]
            stated["quota_min"].setdefault(name, {})[str(value)] = min(counts)
            stated["quota_max"].setdefault(name, {})[str(value)] = max(counts)
    return stated


def with_shares(case, labels, rng):
    """`case` with a share, and bounds on it that `labels` meet."""
    draw = rng.choice([lambda: rng.randint(0, 40), lambda: rng.randint(0, 300) / 10, rng.random])
    whole = [draw() for _ in labels]
    part = [rng.choice([0, x, x / 2, x / 4]) for x in whole]
    sums = [
        [
            math.fsum(x for x, c in zip(column, labels, strict=True) if c == s)
            for column in (part, whole)
        ]
        for s in range(max(labels) + 1)
    ]
    found, slack = [a / b for a, b in sums if b] or [0.0], rng.choice([1e-6, 0.05])
    bounds = {"quota_min": max(min(found) - slack, 0.0), "quota_max": min(max(found) + slack, 1.0)}
    bounds = rng.choice([bounds, bounds, {"quota_max": bounds["quota_max"]}])
    stated = {name: case.get(name, {}) | {"low": bound} for name, bound in bounds.items()}
    return case | stated | {"shares": {"low": [part, whole]}}


def noise(case):
    """How far the twins' scores may be from the oracle's, since they shift the points first."""
    with np.errstate(all="ignore"):
        return 1e-12 if case.get("metric") == "cosine" else 1e-12 * float(score_matrix(case).max())


def more_demands(case, clusters, rng):
    """Named demands: the one that the case has, if any, and one or two more."""
    named = {"demands": {}, "demand_min": {}, "demand_max": {}}
    if "demands" in case:
        named = {name: {"first": case[name]} for name in named}
    for name in ["second", "third"][: rng.randint(1, 2)]:
        values = named["demands"][name] = [rng.randint(0, 20) for _ in case["data"]]
        loads, slack = [sum(values[t] for t in rows) for rows in clusters], rng.choice([2, 9])
        named["demand_max"][name] = rng.choice([max(loads), [x + slack for x in loads]])
        if rng.random() < 0.5:
            named["demand_min"][name] = max(min(loads) - slack, 0)
    return named


def random_weights(n, rng):
    draw = rng.choice(
        [
            lambda: rng.randint(0, 3),
            lambda: rng.uniform(0.5, 2),
            lambda: rng.lognormvariate(0, 1.5),
            lambda: 10 ** rng.uniform(-6, 6),
        ]
    )
    return [1.5] + [draw() for _ in range(n - 1)]


def fixed_centres(case, may_be_columns, rng):
    data, k = case["data"], case["n_clusters"]
    rows = [rng.randrange(len(data)) for _ in range(k)]
    if case.get("metric") != "precomputed":
        return {"centers": [[x * rng.choice([1, 1.25]) for x in data[t]] for t in rows]}
    if may_be_columns and rng.random() < 0.5:
        return {"data": [[row[t] for t in rows] for row in data], "centers": "columns"}
    return {"centers": rows}


# With these, 20 to 60 rows take the paths that otherwise need thousands.
SMALL = Thresholds(
    sample_rows=3,
    sample_rows_per_cluster=1,
    level_rows=3,
    level_rows_per_cluster=1,
    region_rows=4,
    region_min_clusters=4,
    region_max_clusters=4,
    moment_members=0,
    repair_rounds=2,
    repair_passes=5,
    first_tries=6,
    tries=3,
    swap_candidates=3,
    annealing_sweeps=8,
    annealing_rows=100,
    restart_period=3,
    restart_rows=32,
    relaxed_rounds=1,
    priced_cluster=2,
    swap_partners=20,
    swap_work=8000,
)


@st.composite
def small_thresholds(draw):
    fewest = draw(st.sampled_from([2, 3, 4]))
    return replace(
        SMALL,
        sample_rows=draw(st.sampled_from([3, 8])),
        level_rows=draw(st.sampled_from([3, 8])),
        region_rows=draw(st.sampled_from([4, 16])),
        region_min_clusters=fewest,
        region_max_clusters=fewest + draw(st.sampled_from([0, 2])),
        small_cluster=draw(st.sampled_from([4, 16])),
        uneven_depth=draw(st.sampled_from([1, 32])),
        large_cluster=draw(st.sampled_from([1000, 4])),
        moment_members=draw(st.sampled_from([0, 1000])),
        repair_passes=draw(st.sampled_from([5, 8])),
        first_tries=draw(st.sampled_from([1, 12])),
        tries=draw(st.sampled_from([2, 6])),
        swap_candidates=draw(st.sampled_from([1, 3])),
    )


def problem_of(twin, case):
    """A case may hold thresholds beside the arguments of `Problem`."""
    problem = twin.Problem(**{name: x for name, x in case.items() if name != "thresholds"})
    if thresholds := case.get("thresholds"):
        problem.thresholds = Thresholds(**thresholds) if type(thresholds) is dict else thresholds
    return problem


@st.composite
def constrained_problems(draw, max_size=33, extremes=True, shape=None):
    """A problem with constraints, weights or fixed centres, and a partition that meets them."""
    kinds = draw(st.sets(st.sampled_from(CONSTRAINTS + ADDITIONS), min_size=1, max_size=5))
    extremes = extremes and not {"max_radius", "max_diameter"} & kinds  # for the oracle's sake
    rng = random.Random(draw(st.integers(0, 2**32)))
    return plant(draw(problems(max_size, extremes, shape)), kinds, rng)


@st.composite
def connected_problems(draw, max_size=33, extremes=True):
    """A problem of connected clusters, with other constraints, and a partition that meets them."""
    kinds = draw(st.sets(st.sampled_from(CONSTRAINTS + ADDITIONS), max_size=4))
    extremes = extremes and not {"max_radius", "max_diameter"} & kinds
    rng = random.Random(draw(st.integers(0, 2**32)))
    return plant(draw(problems(max_size, extremes)), {*kinds, "connectivity"}, rng)


@st.composite
def grouped_problems(draw, max_size=24, shape=None):
    """A problem with some of `GROUPINGS` and other constraints, and a partition that meets them."""
    kinds = draw(st.sets(st.sampled_from([*GROUPINGS, "shares"]), min_size=1, max_size=3))
    kinds |= draw(st.sets(st.sampled_from(CONSTRAINTS + ADDITIONS), max_size=2))
    kinds |= draw(st.sampled_from([set(), {"connectivity"}, {"n_outliers"}]))
    extremes = not {"max_radius", "max_diameter"} & kinds
    rng = random.Random(draw(st.integers(0, 2**32)))
    return plant_groups(draw(problems(max_size, extremes, shape)), kinds, rng)
