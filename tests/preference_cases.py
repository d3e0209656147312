"""Problems with preferences, for the differential tests and the golden vectors."""

import math
import random
from dataclasses import replace

from cohesive_ref.beyond.tuning import Thresholds

INF = math.inf
SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "objective": "pooled"}
QUICK = Thresholds(annealing_sweeps=4, annealing_rows=20, tries=4, repair_passes=4, first_tries=8)
BY_REGIONS = replace(QUICK, annealing_rows=1, region_min_clusters=2, region_max_clusters=3)
RULES = ["demands", "weights", "centres", "links", "pins", "quotas", "graph", "alike", "strata"]
TERMS = ["costs", "allowed", "affinities", "wishes", "keep_whole", "earlier"]


def grid_pairs(n, width):
    right = [(t, t + 1) for t in range(n - 1) if (t + 1) % width]
    return right + [(t, t + width) for t in range(n - width)]


def drawn(seed, n, k):
    """A problem with some rules and some preferences, which may well be impossible."""
    rng = random.Random(seed)
    rules = set(rng.sample(RULES, rng.randrange(3)))
    terms = set(rng.sample(TERMS, rng.randrange(1, 4)))
    if "alike" in rules:
        rules -= {"centres", "graph"}
    if "centres" in rules:
        rules -= {"strata"}

    def rows(m):
        return rng.sample(range(n), m)

    data = [[t % 3 + rng.random(), t // 3 + rng.random()] for t in range(n)]
    slack = rng.randrange(3)
    case = {"data": data, "n_clusters": k, "size_min": max(n // k - slack, 1)}
    case |= {"size_max": -(-n // k) + slack} | rng.choice([SQUARES, {}, {"objective": "pooled"}])
    demands = [rng.randrange(1, 9) for _ in range(n)]
    stated = {
        "demands": {"demands": demands, "demand_max": 1.25 * sum(demands) / k},
        "weights": {"sample_weight": demands},
        "centres": {"centers": [data[t] for t in rows(k)]},
        "links": {"must_link": [rows(2)], "cannot_link": [rows(2), rows(2)]},
        "pins": {"pinned": [rng.randrange(k) if t in (0, n - 1) else -1 for t in range(n)]},
        "quotas": {"classes": [t % 2 for t in range(n)]},
        "graph": {"connectivity": grid_pairs(n, 3)},
        "alike": {"maximize": True},
        "strata": {"strata": [t < n // k for t in range(n)]},
        "costs": {"costs": [[rng.randrange(30) / 10 for _ in range(k)] for _ in range(n)]},
        "allowed": {"costs": [(t, rng.randrange(k), INF) for t in rows(3)]},
        "affinities": {"affinities": [(*rows(2), rng.choice([-2, -0.5, 1, 3])) for _ in range(n)]},
        "wishes": {"wishes": [rows(rng.randrange(3)) for _ in range(n)]},
        "keep_whole": {"keep_whole": {"a": [t // 3 for t in range(n)], "b": rows(n)[::-1]}},
        "earlier": {
            "earlier": [rng.choice([t * k // n] * 5 + [-2, -1, 0, k - 1]) for t in range(n)],
            "moved_by": rng.choice([None, demands]),
            "max_moved": rng.choice(["fewest", n // 2, 3 * n]),
        },
    }
    for name in sorted(rules | terms):
        case |= stated[name]
    return case | ({"preference_weight": 0.7} if rng.random() < 0.2 else {})
