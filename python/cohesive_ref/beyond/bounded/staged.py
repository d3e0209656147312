"""Iterated local search: descend, then kick and descend again, on ever larger samples."""

from ...partition import DUMMY
from ...results import SearchResult
from ...rng import Rng
from ...statement.problem import Problem
from ..objectives import evaluate, priced
from ..trajectory import Trajectory
from ..tuning.effort import STRETCH, stage_patience
from .descent import descend
from .rounds import run_rounds
from .start import grown_start, nested_samples, sample_problem, spread_start


def staged_search(
    problem: Problem,
    rng: Rng,
    rounds: int | None,
    start: list[int] | None,
    trace: bool,
    sample_size: int | None,
) -> SearchResult:
    """The search of a problem that bounds only sizes."""
    n, k = problem.n_elements, problem.n_clusters
    round_seed = rng.next()
    labels, done = [DUMMY] * n, 0
    least = max(problem.thresholds.sample_rows_per_cluster * k, problem.thresholds.sample_rows)
    samples = nested_samples(problem, n if start else sample_size or least, rng)
    for stage, elements in enumerate(samples):
        is_last = len(elements) == n
        part = problem if is_last else sample_problem(problem, elements)
        if stage == 0:
            initial = start or spread_start(part, rng)
        else:
            initial = grown_start(priced(part, [labels[t] for t in elements]))
        path = Trajectory(priced(part, initial), 0, [] if trace and is_last else None)
        descend(path, set(range(k)))

        wait = stage_patience(part)
        end = done + STRETCH * wait
        if rounds is not None:  # the last stage takes all the rounds that are left
            end, wait = (rounds, rounds) if is_last else (min(end, rounds), wait)
        path, done = run_rounds(path, range(done, end), wait, round_seed)
        for t, s in zip(elements, path.solution.C_ID, strict=True):
            labels[t] = s

    best = vars(evaluate(problem, labels))
    return SearchResult(
        **best, rounds=done, steps=path.steps, initial_labels=initial, trace=path.trace
    )
