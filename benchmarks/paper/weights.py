"""Is α = (0.4, 0.6) better than other weights, and does variance tell close moves apart?"""

from statistics import mean

import numpy as np

import cohesive_ref
from cohesive_ref.moves import Solution
from cohesive_ref.tabu import all_moves

from .instances import LOG_JOBS, UNIFORM, Instance, of_family
from .measures import score_card
from .methods import Effort
from .output import Output, Row

PAPER_ALPHA = (0.4, 0.6)
ALPHAS = ((0.99, 0.01), (0.7, 0.3), PAPER_ALPHA, (0.1, 0.9))
NEAR = 0.1  # of the way from the best move's value to the median move's


def near_ties(instance: Instance, effort: Effort) -> list[int]:
    """For each α, how many moves rival the best at the initial solution, which α leaves alone."""
    start = effort.tabu(instance.problem("balanced"), loop_limit=0).labels
    solution = Solution(cohesive_ref.Problem(instance.points, instance.n_clusters), start)
    counts = []
    for solution.alpha in ALPHAS:
        values = np.array([solution.MoveVal(*move) for move in all_moves(solution)])
        limit = values.min() + NEAR * (np.median(values) - values.min())
        counts.append(int(np.count_nonzero(values <= limit)) - 1)
    return counts


def sweep(instances: list[Instance], effort: Effort) -> list[Row]:
    results = {
        alpha: [effort.tabu(instance.problem("balanced", alpha=alpha)) for instance in instances]
        for alpha in ALPHAS
    }
    ties = zip(*(near_ties(instance, effort) for instance in instances), strict=True)
    return [
        {
            "data": instances[0].family,
            "α": alpha,
            **score_card(list(zip(results[alpha], results[PAPER_ALPHA], strict=True))),
            "near ties": f"{mean(counts):.1f}",
        }
        for alpha, counts in zip(ALPHAS, ties, strict=True)
    ]


def write(instances: list[Instance], effort: Effort, out: Output) -> None:
    groups = [of_family(instances, family) for family in (UNIFORM, LOG_JOBS)]
    out.table("weights", [row for group in groups for row in sweep(group, effort)])
