"""Iterated local search: descend, then kick and descend again, on ever larger samples."""

import math
from collections.abc import Sequence

from .. import checks
from ..objective import evaluate, improves
from ..partition import DUMMY
from ..problem import Problem, check_problem
from ..results import SearchResult
from ..rng import Rng
from .centroids import Centroids, centres_apply
from .descent import descend
from .kick import kick
from .priced import PairSums, Priced, Walk
from .start import grown_start, nested_samples, sample_problem, spread_start

LENIENT_ROUNDS = 16  # one round in this many may accept a worse result,
LEEWAY = 0.1  # if it is less than this share of an average cluster's value above the best
STRETCH = 3  # a stage runs at most this many times its patience


def iterated_search(
    problem: Problem,
    *,
    seed: int = 0,
    rounds: int | None = None,
    start: Sequence[int] | None = None,
    trace: bool = False,
    sample_size: int | None = None,
) -> SearchResult:
    """Our search, for any feasible bounds. The result is never worse than `start`.

    By default `rounds` follows from the problem's size. Large problems are searched in stages,
    on growing samples, the first of at least `sample_size` elements. The trace holds the moves
    that lead from the last stage's start to the result.
    """
    check_problem(problem)
    rng = Rng(checks.unsigned("seed", seed))
    rounds, sample_size = problem.check_effort(rounds, sample_size)
    start = problem.check_search(start)

    n, k = problem.n_elements, problem.n_clusters
    round_seed = rng.next()
    labels, done = [DUMMY] * n, 0
    samples = nested_samples(problem, n if start else sample_size or max(50 * k, 500), rng)
    for stage, elements in enumerate(samples):
        is_last = len(elements) == n
        part = problem if is_last else sample_problem(problem, elements)
        if stage == 0:
            initial = start or spread_start(part, rng)
        else:
            initial = grown_start(priced(part, [labels[t] for t in elements]))
        walk = Walk(priced(part, initial), 0, [] if trace and is_last else None)
        descend(walk, set(range(k)))

        wait = patience(part)
        end = done + STRETCH * wait
        if rounds is not None:  # the last stage takes all the rounds that are left
            end, wait = (rounds, rounds) if is_last else (min(end, rounds), wait)
        walk, done = run_rounds(walk, range(done, end), wait, round_seed)
        for t, s in zip(elements, walk.solution.C_ID, strict=True):
            labels[t] = s

    best = evaluate(problem, labels)
    # Centres round otherwise than pairs do, so a gain in the last digits may be none.
    if start and (given := evaluate(problem, start)).objective < best.objective:
        best, walk = given, Walk(walk.solution, 0, [] if trace else None)
    return SearchResult(
        **vars(best), rounds=done, steps=walk.steps, initial_labels=initial, trace=walk.trace
    )


def priced(problem: Problem, labels: list[int]) -> Priced:
    return Centroids(problem, labels) if centres_apply(problem) else PairSums(problem, labels)


def run_rounds(current: Walk, rounds: range, patience: int, seed: int) -> tuple[Walk, int]:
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
        values = (walk.solution.ObjVal() for walk in (trial, current, best))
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
    limit = best + best * LEEWAY / k
    return rng.below(LENIENT_ROUNDS) == 0 and improves(current, value) and value < limit


def patience(problem: Problem) -> int:
    """After how many rounds without a new best a stage ends.

    It is a budget over the rough work of one round, so that stages take about equally long.
    """
    n, k = problem.n_elements, problem.n_clusters
    if k in (1, n):
        return 0
    d = 1 if problem.metric == "precomputed" else len(problem.feature_weights)
    if centres_apply(problem):
        budget, work = 500_000, n * (d + 24)
    else:
        budget, work = 36_000_000, n * (n // k + 100) * (d + 12)
    return min(budget * math.isqrt(max(8 * k, 64)) // work, 20 * k)
