"""Golden vectors of the state inside a search.

A result shows only the rounds that found a new best, and a problem small enough for the reference
has few of those, few regions and one level. So these hold the stages themselves.
"""

from contextlib import suppress

import cohesive_ref as ref
from cohesive_ref.beyond.constrained.penalty_search import Search
from cohesive_ref.beyond.constrained.start import constrained_start
from cohesive_ref.beyond.objectives import priced
from cohesive_ref.beyond.objectives.evaluation import quick_sums
from cohesive_ref.beyond.record import Record
from cohesive_ref.beyond.regions.cover import cover
from cohesive_ref.beyond.regions.levels import rebalance, spatial_order, split_start
from cohesive_ref.rng import Rng
from golden.problems import BY_PAIRS, described, grid_problem

ROUNDS = 8
SEEDS = [*range(10), 19, 29, 44]  # on the last three, no round ends feasible


def tight_problem(seed):
    """Constraints drawn blindly, so that some are hard to meet and some impossible."""
    rng = Rng(seed)
    n, k = 16 + rng.below(12), 3 + rng.below(3)
    demands, slack = [1 + rng.below(200) for _ in range(n)], rng.below(4)
    pairs = [[t, (t + 1 + rng.below(n - 1)) % n] for t in range(n)]
    each = [
        {"demands": demands, "demand_max": -(-sum(demands) // k) + slack},
        {"demands": demands, "demand_min": sum(demands) // k - 9 * slack},
        {"must_link": [[t, t + 1] for t in range(0, n - 1, 2 + rng.below(3))] + [[1, 2]]},
        {"cannot_link": [*pairs[3:], list(range(3, n, 4))[:k]]},
        {"pinned": [rng.below(k) if rng.below(6) == 0 else -1 for _ in range(n)]},
        {"n_outliers": 2 + rng.below(4)},
    ]
    chosen = [each[seed % 6], *(kind for kind in [*each, BY_PAIRS] if rng.below(3) == 0)]
    arguments = {name: value for kind in chosen for name, value in kind.items()}
    return grid_problem(n, 2, [2] * k, [n // k + 1 + rng.below(3)] * k, seed, **arguments)


def tight_problems(seeds):
    for seed in seeds:
        with suppress(ref.InfeasibleError):
            problem = ref.Problem(**(arguments := tight_problem(seed)))
            problem.check_start(None)
            yield seed, arguments, problem


def constrained_starts():
    for seed, arguments, problem in tight_problems(range(50, 86)):
        yield described(arguments) | {"seed": seed, "start": constrained_start(problem, Rng(seed))}


def constrained_rounds():
    """The weights change with every try, so they betray any difference within a round."""
    for seed, arguments, problem in tight_problems(SEEDS):
        start, states = constrained_start(problem, Rng(seed)), []
        search = Search(priced(problem, start))
        for number in range(ROUNDS):
            search.round(seed + number)
            records = [
                [record.infeasibility, record.value] for record in (search.current, search.best)
            ]
            weights = [list(row) for row in search.penalty.weights]
            states.append([records, weights, list(search.penalty.constraints[0].weights)])
            if search.current.infeasibility > 0 and number > 0:  # such rounds take every try
                break
        yield described(arguments) | {"seed": seed, "start": start, "states": states}


def covers():
    """Every kind of pass, on both sides of each limit to a region's width."""
    shapes = [
        (130, 1, 65, 1, 4, {}),
        (300, 2, 150, 1, 3, {"n_outliers": 5, "must_link": [[295, 296]]}),
        (420, 1, 200, 1, 3, {"demands": [1 + t % 3 for t in range(420)], "demand_max": 5}),
        (270, 1, 270, 1, 1, BY_PAIRS),
        (1500, 1, 12, 100, 150, BY_PAIRS),
        (1400, 1, 60, 23, 24, {}),
        (900, 5, 40, 20, 30, {}),
    ]
    passes = [(kind, 0) for kind in ("descent", "wide", "exchange", "worst")]
    passes += [("repair", tries) for tries in (0, 3, 4, 7)]
    for seed, (n, d, k, lower, upper, more) in enumerate(shapes):
        arguments, rng = grid_problem(n, d, [lower] * k, [upper] * k, seed, **more), Rng(seed)
        kept = n - more.get("n_outliers", 0)
        problem, sites = ref.Problem(**arguments), [0] * k
        now = Record.unsearched([t * k // kept for t in range(kept)], k)
        now.labels += [-1] * (n - kept)
        now.values = [float(rng.below(50)) for _ in range(k)]
        now.infeasibilities[0] = now.infeasibilities[k // 2] = 0.5
        found = [
            [kind, tries, cover(problem, now, sites, kind, tries, Rng(seed))]
            for kind, tries in passes
        ]
        yield described(arguments) | {
            "seed": seed,
            "labels": now.labels,
            "values": now.values,
            "infeasibilities": now.infeasibilities,
            "covers": found,
        }


def levels():
    """The line of a level, its start, and the mending of sizes that a coarser one left."""
    shapes = [
        (70, 2, [10] * 7, [10] * 7),
        (97, 3, [1, 30, 5, 9, 20], [9, 40, 25, 9, 50]),
        (64, 6, [2] * 4, [64] * 4),
        (63, 1, [15] * 4, [17] * 4),
        (45, 2, [2] * 13, [5] * 13),
    ]
    for seed, (n, d, lower, upper) in enumerate(shapes):
        arguments, k = grid_problem(n, d, lower, upper, seed), len(lower)
        problem, everyone = ref.Problem(**arguments), list(range(n))
        line = spatial_order(problem.scores, everyone, 16, seed)
        cuts = [s + (n - k) * s * s // (k * k) for s in range(k + 1)]
        uneven = [line[cuts[s] : cuts[s + 1]] for s in range(k)]
        rebalance(problem, mended := [list(row) for row in uneven], Rng(seed))
        yield described(arguments) | {
            "seed": seed,
            "line": line,
            "start": split_start(problem, everyone, list(range(k)), seed),
            "uneven": uneven,
            "mended": mended,
        }


def moments():
    """The largest cluster that is summed by pairs, and the smallest that is not."""
    arguments = grid_problem(1009, 2, [1], [1009], 0, feature_weights=[0.3, 1])
    sums = [[n, quick_sums(ref.Problem(**arguments), list(range(n)))] for n in (1008, 1009)]
    yield described(arguments) | {"seed": 0, "sums": sums}


STAGES = [constrained_starts, constrained_rounds, covers, levels, moments]
