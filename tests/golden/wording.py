"""Golden vectors of what is said about constraints.

The twins share that code, so no comparison of the two can see it change.
"""

import re
from collections import Counter

import cohesive_ref as ref
from cohesive_ref.rng import Rng

EXAMPLES = 3  # of each message, apart from its numbers


def blind_constraints(rng):
    n, k = 5 + rng.below(4), 2 + rng.below(2)
    demands = [rng.below(10) / 2 for _ in range(n)]

    def groups():
        starts = [rng.below(n) for _ in range(1 + rng.below(5))]
        return [[(t + i) % n for i in range(2 + rng.below(3))] for t in starts]

    def bound():
        each = [round(sum(demands) / k * (4 + rng.below(12)) / 10, 1) for _ in range(k)]
        return each if rng.below(2) else each[0]

    options = {
        "size_max": 3 + rng.below(3),
        "demand_min": bound(),
        "demand_max": bound(),
        "must_link": groups(),
        "cannot_link": groups(),
        "pinned": [rng.below(k) if rng.below(2) else -1 for _ in range(n)],
        "n_outliers": 1 + rng.below(2),
    }
    chosen = {name: value for name, value in options.items() if rng.below(3) == 0}
    return n, {"n_clusters": k, "size_min": 1 + rng.below(2), "demands": demands, **chosen}


def blind_groups(rng):
    """The same, with a graph, or else with strata or classes."""
    n, arguments = blind_constraints(rng)
    arguments = {name: x for name, x in arguments.items() if name == "demands" or rng.below(2)}
    arguments.setdefault("n_clusters", 2)
    if rng.below(3) == 0:
        return n, arguments | {"connectivity": [(t, t + 1) for t in range(n - 1) if rng.below(4)]}
    strata, classes = (["ab"[rng.below(2)] for _ in range(n)] for _ in range(2))
    quota = ("quota_min", "quota_max")[rng.below(2)]
    quotas = {"classes": classes, quota: {classes[0]: (1, 2, 0.3, 0.6, -1)[rng.below(5)]}}
    arguments.pop("n_outliers", None)
    return n, arguments | ({"strata": strata}, quotas, quotas | {"strata": strata})[rng.below(3)]


def findings(draw, seed):
    """Why a problem has no partition, and what some labels break."""
    n, arguments = draw(rng := Rng(seed))
    try:
        problem = ref.Problem([[t] for t in range(n)], **arguments)
        lowest = problem.lowest_label
        labels = [lowest + rng.below(problem.n_clusters - lowest) for _ in range(n)]
        for broken in ref.evaluate(problem, labels).violations:
            yield vars(broken) | {"message": str(broken.message)}
        problem.check_start(None)
    except ref.InfeasibleError as error:
        yield {"message": str(error), "rows": error.rows, "arguments": error.arguments}
    except ref.InputError as error:
        yield {"message": str(error)}


def messages(draw):
    """The first few of each kind, and then how often each kind came up."""
    seen = Counter()
    for seed in range(1500):
        for finding in findings(draw, seed):
            kind = re.sub(r"\d[\d., ]*(and \d+)?", "#", finding["message"])
            seen[kind] += 1
            if seen[kind] <= EXAMPLES:
                yield {"seed": seed, **finding}
    yield {"counts": list(seen.values())}


def constraint_messages():
    return messages(blind_constraints)


def group_messages():
    return messages(blind_groups)
