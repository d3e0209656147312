"""How many rounds, passes and kicks our searches make by default.

Effort never follows the clock, so that a seed gives one result on every machine. Each formula
divides a budget by an estimate of the work of one round or pass, and keeps the result between two
limits: a large problem still gets the first rounds, which gain most, and a small one ends once
more find nothing. Work is counted in attributes read. The budgets were set by experiment, and are
part of each search's definition.
"""

import math

from ...statement.problem import Problem
from ..extents import limits, width
from ..objectives import centroids_apply

# Beside reading a row's attributes, pricing its moves costs as much as this many more would: under
# bounds on size, and under a penalty.
ROW_OVERHEAD, PENALTY_OVERHEAD = 24, 64
# The work of all the passes over regions. Each prices every row, so this is over 200 passes of
# 1,000 narrow rows, and only the fewest from 20,000 on.
PASS_BUDGET = 6_000_000
# The work of the rounds that may go by without a gain: by centroids, by pairs, and under a penalty.
CENTROID_BUDGET, PAIR_BUDGET, PENALTY_BUDGET = 500_000, 36_000_000, 1_000_000
STRETCH = 3  # a run of rounds ends after this many times its patience, even if it still gains
LATE_RATE = 1.0  # the kicks for each cluster in a pass beyond the default effort

# Connected clusters get from this many passes to that many, and at most so many for each element.
FEWEST_PASSES, MOST_PASSES, PASSES_PER_ELEMENT = 10, 160, 6
COMPACT_GAIN = 10  # compact clusters have short borders, and so get this many times the passes


def budget_scale(k: int) -> int:
    """A kick moves one cluster, so more clusters get more rounds: by their root, from 8 on."""
    return math.isqrt(max(8 * k, 64))


def affordable_passes(problem: Problem, n: int) -> int:
    """The passes over n elements that the budget pays for."""
    return PASS_BUDGET // (n * (width(problem) + ROW_OVERHEAD))


def stage_patience(problem: Problem) -> int:
    """After how many rounds without a new best a stage of the iterated search ends."""
    n, k, d = problem.n_elements, problem.n_clusters, width(problem)
    if k in (1, n):
        return 0
    if centroids_apply(problem):
        budget, work = CENTROID_BUDGET, n * (d + ROW_OVERHEAD)
    else:  # a round moves about a cluster's members and 100 more, and each reads a row of scores
        budget, work = PAIR_BUDGET, n * (n // k + 100) * (d + 12)
    return min(budget * budget_scale(k) // work, 20 * k)


def constrained_patience(problem: Problem) -> int:
    """The same under a penalty, where most kicks end infeasible and so more are needed."""
    n, k = problem.n_elements, problem.n_clusters
    rounds = PENALTY_BUDGET * budget_scale(k) // (n * (width(problem) + PENALTY_OVERHEAD))
    return min(max(rounds, 4), 100 + 40 * k)


def level_effort(problem: Problem, n: int, stage: int) -> tuple[int, float]:
    """The passes of the regional search on a level of n elements, and their kicks for each cluster.

    Kicks place the clusters, which the coarsest level does most cheaply. The others only descend.
    """
    k = problem.n_clusters
    is_large = n > problem.thresholds.large_cluster * k
    if stage > 0:
        return 0 if is_large else 8 if stage == 1 else 2, 0.0
    # With more clusters there are more regions, and a cluster needs more passes to travel.
    fewest, most = 16 if problem.blocks else 12, min(max(k // 2 - 24, 24), 160)
    passes = min(max(affordable_passes(problem, n), fewest), most)
    if is_large and not centroids_apply(problem):  # a pass is quadratic in a cluster's size
        passes = 4
    # Under loose bounds a kick disturbs few clusters, so it is cheap.
    lower, upper = limits(problem, range(k))[0]
    is_loose = not problem.blocks and 4 * lower <= 3 * problem.n_elements
    is_loose = is_loose and 4 * upper >= 5 * problem.n_elements
    rate = (0.125 if n > 20_000 else 0.25) * (4 if is_loose else 1)
    return passes, max(rate, min(20_000 // n, 8) / k)  # few clusters get up to 8 kicks in all


def group_effort(problem: Problem) -> tuple[int, float]:
    """The passes for strata or a free count, and their kicks for each cluster.

    A free count changes by one in each region and pass, so it gets more of both.
    """
    n, k = problem.n_elements, problem.n_clusters
    if n > problem.thresholds.large_cluster * k:  # the start has searched coarser levels
        # Places for outliers pass between strata a few at a time.
        return 12 if problem.blocks and problem.blocks.n_outliers else 4, 0.0
    most = min(max(k // 2, 24), 160) if problem.is_free else 24
    passes = min(max(affordable_passes(problem, n), 12), most)
    return passes, min(max(5000 / n, 0.125), 1.0 if problem.is_free else 0.5)


def connected_passes(problem: Problem, is_compact: bool) -> int:
    """A pass anneals every row, so the budget is a number of rows."""
    rows = problem.thresholds.annealing_rows * (COMPACT_GAIN if is_compact else 1)
    passes = min(rows // problem.n_elements, PASSES_PER_ELEMENT * problem.n_elements)
    # Small clusters differ more from one restart to the next.
    is_small = problem.n_elements < problem.thresholds.small_cluster * problem.n_clusters
    return min(max(passes, FEWEST_PASSES), MOST_PASSES * (2 if is_small else 1))


def alike_region_width(problem: Problem, n: int, k: int) -> int:
    """For groups that are alike: the most clusters of a region, out of k with n elements."""
    thresholds = problem.thresholds
    count = max(2 * thresholds.region_rows * k // n, thresholds.region_min_clusters)
    return min(count, 4 * thresholds.region_max_clusters)


def affordable_swaps(problem: Problem) -> int:
    """For groups that are alike: how many swaps of each element a pass can afford to price."""
    n, d = problem.n_elements, width(problem)
    if problem.row_weights or (problem.blocks and len(problem.blocks.rows) < n):
        work = 48 + 4 * d  # no estimate rules out a swap, so each is priced exactly
    else:
        work = 8 + d if centroids_apply(problem) else 6
    return problem.thresholds.swap_work // (n * work)


def alike_passes(problem: Problem) -> int:
    """Passes gain by annealing, where that is affordable, or else by mixing the regions anew."""
    n, k = problem.n_elements, problem.n_clusters
    if affordable_swaps(problem) >= problem.thresholds.swap_partners:
        return 8
    return 4 if alike_region_width(problem, n, k) < k else 0


def anneals_whole(problem: Problem) -> bool:
    """Is a problem with preferences annealed as a whole, and not by regions?

    A whole can trade moves or compactness between any two places, but needs tables of elements by
    clusters, and of pairs of clusters.
    """
    n, k, thresholds = problem.n_elements, problem.n_clusters, problem.thresholds
    is_small = k <= 8 * thresholds.region_max_clusters and n * k <= 32 * thresholds.annealing_rows
    return is_small or k <= thresholds.region_min_clusters


def preference_tries(problem: Problem) -> int:
    """The budget of one annealing. In connected clusters only a try at a border takes time."""
    return problem.thresholds.annealing_rows * (16 if problem.constraints.connectivity else 4)


def preference_sweeps(problem: Problem) -> int:
    """The sweeps of one annealing: enough for the weights to adapt, and few for a tiny problem."""
    n, thresholds = problem.n_elements, problem.thresholds
    is_large = n > thresholds.annealing_rows or not anneals_whole(problem)
    fewest = 1 + thresholds.annealing_sweeps // (4 if is_large else 1)
    return max(min(preference_tries(problem) // n, 8 * n, 32 * thresholds.annealing_sweeps), fewest)


def preference_passes(problem: Problem, has_prices: bool) -> int:
    """The default passes after the first. Rows that prefer distant clusters need several covers."""
    if not anneals_whole(problem):
        return 8 if has_prices else 2
    affordable = 16 * preference_tries(problem) // (problem.n_elements * preference_sweeps(problem))
    return min(max(affordable, 1), 12)
