"""Golden vectors, from the reference. `make golden` writes them anew.

To write some alone, name them: `python -m golden.vectors sizes covers`, in tests/.
"""

import json
import random
import sys
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import cohesive_ref as ref
from cases import (
    ADDITIONS,
    GROUPINGS,
    SMALL,
    mixed_kinds,
    nested_kinds,
    plant,
    plant_groups,
    problem_of,
)
from cohesive_ref.rng import Rng
from golden.parts import PARTS
from golden.problems import BY_PAIRS, described, grid_problem
from preference_cases import BY_REGIONS, QUICK, drawn

SEARCHES = Path(__file__).with_name("searches")
PARTS_FOLDER = Path(__file__).with_name("stages_and_rules")

# n, d, lower bounds, upper bounds, metric, alpha, objective, the values to draw from
PROBLEMS = [
    (33, 2, [6, 6, 6, 6], [11, 11, 11, 11], "euclidean", (0.4, 0.6), "paper", 1000),
    (31, 3, [1, 2, 9], [31, 8, 12], "manhattan", (0.0, 1.0), "pooled", 4),
    (65, 2, [13] * 5, [13] * 5, "sqeuclidean", (1.0, 0.0), "pooled", 1000),
    (64, 3, [8, 8, 12, 2], [20, 20, 30, 64], "sqeuclidean", (2.0, 0.0), "paper", 1000),
    (17, 5, [2, 2, 2], [17, 17, 17], "cosine", (0.4, 0.6), "pooled", 1000),
    (16, 16, [3, 1, 1], [7, 7, 7], "precomputed", (0.99, 0.01), "paper", 50),
    (40, 2, [1] * 14, [4] * 13 + [1], "euclidean", (0.4, 0.6), "pooled", 7),
    (9, 1, [1] * 7, [9] * 7, "sqeuclidean", (0.4, 0.6), "paper", 3),
    (150, 2, [40, 45, 45], [55, 55, 60], "euclidean", (0.4, 0.6), "pooled", 1000),
    (5, 2, [1] * 5, [1] * 5, "euclidean", (0.4, 0.6), "pooled", 1000),
    (4, 2, [1], [4], "euclidean", (0.4, 0.6), "paper", 1000),
    (12, 3, [3, 3, 3], [5, 5, 5], "cosine", (1.0, 0.0), "pooled", 1000),
]


def problem_arguments(number):
    n, d, lower, upper, metric, alpha, objective, values = PROBLEMS[number]
    rng = Rng(number)
    data = [[(1 + rng.below(values)) / 10 for _ in range(d)] for _ in range(n)]
    weights = [1 + p / 2 for p in range(d)]
    if metric == "precomputed":
        data = [[(data[t][u] + data[u][t]) * (t != u) for u in range(n)] for t in range(n)]
        weights = None
    return {
        "data": data,
        "n_clusters": len(lower),
        "size_min": lower,
        "size_max": upper,
        "metric": metric,
        "feature_weights": weights,
        "alpha": alpha,
        "objective": objective,
    }


def calls(problem, number):
    n, k = problem.n_elements, problem.n_clusters
    start = ref.tabu_search(problem, loop_limit=0).labels
    start = start[1::2] + start[::2]
    tabu = {"seed": number, "loop_limit": 3, "tabu_loop_limit": 12, "trace": True}
    iterated = {"seed": 2**64 - 1 - number, "trace": True}
    return [
        ("evaluate", {"labels": [t % k for t in range(n)]}),
        ("move_value", {"labels": start, "element": n - 1, "target": 0}),
        ("move_value", {"labels": start, "element": 0, "target": k - 1}),
        ("tabu_search", {**tabu, "elite": True}),
        ("tabu_search", {**tabu, "elite": False, "start": start}),
        ("iterated_search", {**iterated, "rounds": 10, "start": start}),
        ("iterated_search", {**iterated, "sample_size": k, "rounds": None if n < 70 else 90}),
        ("regional_search", {**iterated, "passes": None if n < 10 else 3}),
        ("regional_search", {**iterated, "passes": 2, "start": start}),
    ]


def edge_cases():
    """Problems, each with its calls."""
    base = {"metric": "sqeuclidean", "alpha": (1.0, 0.0), "objective": "pooled"}
    base |= {"n_clusters": 4, "size_min": [2] * 4, "size_max": [8] * 4}
    search = {"seed": 0, "rounds": 2, "trace": True}
    # Centres see a gain on this start, and pairs a loss, so the start must stand.
    tight = [[t % 2 + x * 1e-9] for t, x in enumerate([73, 44, 5, 10, 55, 82, 19, 20])]
    start = [1, 3, 0, 2, 1, 3, 0, 2]
    yield {**base, "data": tight}, [("iterated_search", {**search, "start": start})]
    subnormal = [[t * t % 11 * 1e-310] for t in range(8)]
    yield {**base, "data": subnormal, "metric": "manhattan"}, [("iterated_search", search)]


def many_clusters():
    """Several regions, distant ones, two levels, and clusters evaluated by moments."""
    for number, (n, d, lower, upper, passes) in enumerate(
        [
            (90, 2, [1] * 66, [4] * 66, 2),
            (2043, 2, [1300, 247, 248, 248], [1300, 247, 248, 248], 0),
        ]
    ):
        options = {"seed": number, "passes": passes, "trace": True}
        yield grid_problem(n, d, lower, upper, number), [("regional_search", options)]


def constrained():
    """Each constraint alone, and all together."""
    n, k = 18, 3
    each = [
        {"demands": [t * t % 7 for t in range(n)], "demand_min": 10, "demand_max": [11, 12, 14]},
        {"must_link": [[0, 5], [5, 9], [2, 3], [10, 11]]},
        {"cannot_link": [[0, 1, 2], [3, 4], [4, 6], [6, 7], [8, 13, 17], [1, 16], [12, 14]]},
        {"pinned": [2, -1, -1, 0, *[-1] * (n - 6), 0, -1]},
        {"n_outliers": 2},
    ]
    together = {name: value for kind in each for name, value in kind.items()} | {"demand_min": 8}
    pairs = {"must_link": [[t, t + 1] for t in range(0, 14, 2)] + [[14, 15, 16]], "n_outliers": 5}
    for number, constraints in enumerate([*each, together, together | BY_PAIRS, pairs | BY_PAIRS]):
        options = {"seed": number, "trace": True}
        arguments = grid_problem(n, 2, [3] * k, [7] * k, number, **constraints)
        start = ref.regional_search(ref.Problem(**arguments), passes=0, seed=99).initial_labels
        yield (
            arguments,
            [
                ("iterated_search", {**options, "rounds": 10}),
                ("regional_search", {**options, "passes": 2}),
                ("iterated_search", {**options, "rounds": 2, "start": start}),
            ],
        )
    wide = {"demands": [1 + t % 3 for t in range(140)], "demand_max": 5, "n_outliers": 3}
    arguments = grid_problem(140, 2, [1] * 66, [4] * 66, 0, cannot_link=[list(range(9))], **wide)
    yield arguments, [("regional_search", {"seed": 0, "passes": 0, "trace": True})]


def additions():
    """Weights, fixed centres, several demands and limits on distance, over several regions."""
    kinds = [[kind] for kind in ADDITIONS] + [["sample_weight"], ["centers", "demands"]]
    kinds += [["sample_weight", "must_link", "pinned"], ["max_diameter", "must_link", "pinned"]]
    kinds += [["max_radius", "demands", "n_outliers"], ["sample_weight", "centers", "pinned"]]
    kinds += [["sample_weight", "demands", "more_demands"]] * 2
    for number, chosen in enumerate(kinds):
        measure = BY_PAIRS if number % 2 else {}
        base = grid_problem(26, 2, [1] * 6, [26] * 6, number, thresholds=asdict(SMALL), **measure)
        arguments, start = plant(base, chosen, random.Random(number))
        for name in {"demand_min", "demand_max"} & {k for k, x in arguments.items() if x}:
            arguments[name] = json.loads(json.dumps(arguments[name], default=float))
        options = {"seed": number, "trace": True, "swap_clusters": "pinned" in chosen}
        calls = [
            ("evaluate", {"labels": start}),
            ("move_value", {"labels": start, "element": 3, "target": 2}),
            ("iterated_search", {**options, "rounds": 6}),
            ("regional_search", {**options, "passes": 1}),
            ("regional_search", {**options, "passes": 2, "start": start}),
        ]
        yield arguments, [call for call in calls if finds_a_partition(arguments, *call)]


def connected():
    """Places and attributes on a grid of cells, and then random graphs under other constraints."""
    cells = [[t // 4, t % 4] for t in range(20)]
    pairs = [[t, t + 1] for t in range(20) if t % 4 < 3] + [[t, t + 4] for t in range(16)]
    people = {"demands": [1 + t * t % 7 for t in range(20)], "demand_min": 17, "demand_max": 22}
    corridors = {"pinned": [0, *[-1] * 11, 0, *[-1] * 7], "must_link": [[5, 7]], "n_outliers": 1}
    few = asdict(replace(SMALL, repair_passes=2, annealing_sweeps=4, tries=2, restart_period=2))
    many = few | {"small_cluster": 2}
    base = partial(grid_problem, 20, 2, [1] * 3, [20] * 3, 0, connectivity=pairs, thresholds=few)
    cases = [
        base(data=cells, sample_weight=people["demands"], **people),
        base(data=cells, thresholds=many, **corridors),
        base(thresholds=many),
        base(**people, **BY_PAIRS),
    ]
    options = {"seed": 0, "trace": True}
    for number, arguments in enumerate(cases):
        search, effort = [("regional_search", "passes"), ("iterated_search", "rounds")][number % 2]
        yield arguments, [(search, {**options, effort: 1 if number == 1 else 3})]
    for number, kind in enumerate(["cannot_link", "max_radius", "max_diameter", "must_link"]):
        arguments = grid_problem(14, 2, [1] * 4, [14] * 4, number, thresholds=few)
        arguments, start = plant(arguments, [kind, "connectivity"], random.Random(number))
        yield arguments, [("regional_search", {**options, "passes": 3, "start": start})]


def groups():
    """Quotas, groups that are alike, strata and a free count, alone and with other constraints."""
    kinds = [["classes"], ["classes", "must_link"], ["classes", "demands", "pinned"]]
    kinds += [["maximize"], ["maximize"], ["maximize", "classes", "cannot_link"]]
    kinds += [["maximize", "strata", "must_link", "sample_weight"], ["strata"]]
    kinds += [["strata", "classes", "pinned"], ["free"], ["free"], ["free", "strata", "must_link"]]
    for number, chosen in enumerate(kinds):
        measure, d = BY_PAIRS if number % 2 else {}, 1 if number == 10 else 5
        base = grid_problem(24, d, [1] * 6, [24] * 6, number, thresholds=asdict(SMALL), **measure)
        arguments, labels = plant_groups(base, chosen, random.Random(number))
        arguments = json.loads(json.dumps(arguments, default=float))
        options = {"seed": number, "trace": True}
        calls = [
            ("evaluate", {"labels": labels}),
            ("iterated_search", {**options, "rounds": 3}),
            ("regional_search", {**options, "passes": 1}),
        ]
        yield arguments, [call for call in calls if finds_a_partition(arguments, *call)]


def mixtures():
    """Many kinds at once. Short searches stay far from the optimum, so changes show in them."""
    themes = [{"connectivity"}, {"classes"}, set(), {"connectivity", "demands"}, {"maximize"}]
    themes += [{"classes", "strata"}, {"connectivity", "pinned"}, {"free"}]
    brief = replace(SMALL, annealing_sweeps=4, repair_passes=3, restart_period=2, swap_work=2000)
    for number in range(96):
        rng, theme = random.Random(number), themes[number % len(themes)]
        kinds = mixed_kinds(rng)
        if theme:  # with fewer others, and none that it rules out
            kinds = theme | (kinds & mixed_kinds(rng)) - {*GROUPINGS, "connectivity"}
        kinds -= {"n_outliers"} if kinds & {"strata", "free"} else set()  # see `nested`
        priced, small = rng.choice([2, 32]), rng.choice([2, 16])
        short = replace(brief, priced_cluster=priced, small_cluster=small)
        k, measure = rng.choice([3, 4, 6]), rng.choice([{}, BY_PAIRS])
        base = grid_problem(24, 2, [1] * k, [24] * k, number, thresholds=asdict(short), **measure)
        arguments = json.loads(json.dumps(plant_groups(base, kinds, rng)[0], default=float))
        search, effort = rng.choice([("regional_search", "passes"), ("iterated_search", "rounds")])
        call = search, {"seed": number, "trace": True, effort: rng.choice([0, 1, 2])}
        if has_short_integers(arguments) and finds_a_partition(arguments, *call):
            yield arguments, [call]


def nested():
    """Shares, quotas and strata with connectivity, and outliers with strata or a free count."""
    brief = replace(SMALL, annealing_sweeps=4, repair_passes=3, restart_period=2)
    for number in range(32):
        rng = random.Random(number)
        k, measure = rng.choice([3, 4, 6]), rng.choice([{}, BY_PAIRS])
        base = grid_problem(24, 2, [1] * k, [24] * k, number, thresholds=asdict(brief), **measure)
        arguments = plant_groups(base, nested_kinds(rng), rng)[0]
        arguments = json.loads(json.dumps(arguments, default=float))
        call = "regional_search", {"seed": number, "trace": True, "passes": 2}
        if has_short_integers(arguments) and finds_a_partition(arguments, *call):
            yield arguments, [call]


def preferences():
    """The four terms and a budget of moves, beside rules. JSON cannot hold an infinite cost."""
    for number in range(40):
        k, thresholds = 2 + number % 4, [QUICK, BY_REGIONS][number % 3 == 0]
        text = json.dumps(drawn(number, 14, k) | {"thresholds": asdict(thresholds)})
        search, effort = [("iterated_search", "rounds"), ("regional_search", "passes")][number % 2]
        call = search, {"seed": number, "trace": True, effort: 2 * (number % 5 == 0)}
        if "Infinity" not in text and finds_a_partition(arguments := json.loads(text), *call):
            yield arguments, [call]


def has_short_integers(arguments):
    """The Rust tests read JSON's integers in 64 bits."""
    blocks = problem_of(ref, arguments).blocks
    return not blocks or all(
        max(*resource.upper, *resource.amounts) < 2**63 for resource in blocks.sums
    )


def finds_a_partition(arguments, function, options):
    try:
        answer(ref, arguments, function, options)
    except (ref.InfeasibleError, ref.NoPartitionError):
        return False  # drawn rules may conflict, and planted bounds with no slack are a subset sum
    return True


def answer(twin, arguments, function, options):
    result = getattr(twin, function)(problem_of(twin, arguments), **options)
    if function == "move_value":
        return result
    fields = asdict(result)
    del fields["violations"]  # the twins share the code that lists them
    if "trace" in fields:
        del fields["search"]  # the differential tests compare that
        fields["trace"] = [list(move.values()) for move in fields["trace"]]
    return fields


def sizes():
    for number in range(len(PROBLEMS)):
        case = problem_arguments(number)
        yield case, calls(ref.Problem(**case), number)


def searches(family):
    for arguments, own_calls in family():
        answers = [
            {"function": name, "options": options, "result": answer(ref, arguments, name, options)}
            for name, options in own_calls
        ]
        yield described(arguments) | {"calls": answers}


FAMILIES = [sizes, edge_cases, many_clusters, constrained, additions, connected, groups]
FAMILIES += [mixtures, nested, preferences]
WRITERS = {SEARCHES / f"{family.__name__}.json": partial(searches, family) for family in FAMILIES}
WRITERS |= {PARTS_FOLDER / f"{name}.json": part for name, part in PARTS.items()}

if __name__ == "__main__":
    for file, write in WRITERS.items():
        if file.stem in sys.argv or len(sys.argv) == 1:
            lines = (json.dumps(vector, separators=(",", ":")) for vector in write())
            file.write_text("[\n" + ",\n".join(lines) + "\n]\n")
