"""Rounds of kick and descent, and which of their results to go on from."""

from ...objective import improves
from ...rng import Rng
from ..trajectory import Trajectory
from .descent import descend
from .kick import kick

LENIENT_ROUNDS = 16  # one round in this many may accept a worse result,
THRESHOLD = 0.1  # if it is less than this share of an average cluster's value above the best


def run_rounds(
    current: Trajectory, rounds: range, patience: int, seed: int
) -> tuple[Trajectory, int]:
    """The best of some rounds of kick and descent, and the first round that was not run."""
    best, idle = current, 0
    for number in rounds:
        if idle == patience:
            return best, number
        rng = Rng(seed + number)  # a stream of its own, so that threads can run rounds ahead
        moves = kick(current.solution, rng)
        trial = current.branch()
        trial.step(moves, "kick")
        descend(trial, {s for t, target in moves for s in (current.solution.C_ID[t], target)})
        idle += 1
        values = (path.solution.ObjVal() for path in (trial, current, best))
        value, current_value, best_value = values
        if accepts(value, current_value, best_value, trial.solution.problem.n_clusters, rng):
            current = trial
            if improves(value, best_value):
                best, idle = trial, 0
    return best, rounds.stop


def accepts(value: float, current: float, best: float, k: int, rng: Rng) -> bool:
    """Go on from a better result, and now and then from a slightly worse one."""
    if improves(value, current):
        return True
    limit = best + best * THRESHOLD / k
    return rng.below(LENIENT_ROUNDS) == 0 and improves(current, value) and value < limit
