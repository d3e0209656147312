"""Golden vectors, from the reference. To write them anew: `make golden`."""

import json
from dataclasses import asdict
from pathlib import Path

import cohesive_ref as ref
from cohesive_ref.rng import Rng
from golden.parts import PARTS

FILE = Path(__file__).with_name("vectors.json")
PARTS_FILE = Path(__file__).with_name("parts.json")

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


def answer(twin, arguments, function, options):
    result = getattr(twin, function)(twin.Problem(**arguments), **options)
    if function == "move_value":
        return result
    fields = asdict(result)
    if "trace" in fields:
        fields["trace"] = [list(move.values()) for move in fields["trace"]]
    return fields


def searches():
    problems = [problem_arguments(number) for number in range(len(PROBLEMS))]
    cases = [(case, calls(ref.Problem(**case), number)) for number, case in enumerate(problems)]
    for arguments, its_calls in [*cases, *edge_cases()]:
        answers = [
            {"function": name, "options": options, "result": answer(ref, arguments, name, options)}
            for name, options in its_calls
        ]
        yield {"problem": arguments, "calls": answers}


def one_to_a_line(vectors):
    return "[\n" + ",\n".join(json.dumps(v, separators=(",", ":")) for v in vectors) + "\n]"


if __name__ == "__main__":
    FILE.write_text(one_to_a_line(searches()) + "\n")
    parts = (f'"{name}": {one_to_a_line(part())}' for name, part in PARTS.items())
    PARTS_FILE.write_text("{\n" + ",\n".join(parts) + "\n}\n")
