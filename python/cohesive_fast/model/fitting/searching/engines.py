"""Run one of the twins' searches for the estimator."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import cohesive_ref
from cohesive_fast import quantized, twin
from cohesive_fast.running import ENDLESS, Progress, ProgressCallback
from cohesive_ref.errors import InputError, Message
from cohesive_ref.messages import listed
from cohesive_ref.results import SearchResult
from cohesive_ref.statement.constraints import Specification

from ...arrays import Ints
from ...constraints.posing import Posed
from ...constraints.preferences import rules_of
from ...constraints.specification import tolerances
from ...settings import LEAST, Settings, restated
from ...weights import Sample
from ..training import Training
from ..tuning import PROBE_PASSES
from .methods import choose_method, searched_rows
from .starts import has_tight_teams, starting_labels, teams_within_quotas

# What each search calls the number that replays it.
EFFORT = {"iterated": "rounds", "regional": "passes", "quantized": "passes", "tabu": "loop_limit"}


@dataclass(frozen=True)
class Found:
    """A search that succeeded, on the rows `searched`. `training` has only the centres used.

    `specification` is what was stated. If the search kept further rules, `implied` has them too.
    `cluster_strata` are given if those rules stand for the strata.
    """

    training: Training
    specification: Specification
    method: str
    searched: Sample
    start: Ints | None
    result: SearchResult
    implied: Specification | None = None
    cluster_strata: Ints | None = None
    evened: bool = False
    plain_objective: float | None = None

    @property
    def labels(self) -> Ints:
        return np.array(self.result.labels, dtype=np.int64)


def search_once(
    training: Training,
    specification: Specification,
    seed: int,
    share: float,
    start: Ints | None = None,
    *,
    optional: bool = False,
) -> Found:
    """Search from `start`, or else from `init`, for this share of the time that is left.

    An `optional` search is one without which the fit still has a partition. It ends with the time,
    even if it has found none of its own.
    """
    n_rows, k = len(training.X), specification.n_clusters
    method = choose_method(training, k)
    searched = training.sample(searched_rows(training, k, method), seed)
    say(
        training.settings,
        f"searching {len(searched.rows):,} of {n_rows:,} rows with seed {seed}: "
        f"{'any number of' if training.settings.free_count else f'{k:,}'} clusters, "
        f"{method} search",
    )
    posed = training.posed(specification, searched)
    if start is None:
        start = starting_labels(training, searched, posed.specification)
    if start is None and method == "regional" and has_tight_teams(training, posed.specification):
        start = teams_within_quotas(training, posed, seed)
    result = search(posed, _with_time_left(training, share, optional), method, seed, start)
    return Found(training, specification, method, searched, start, result)


def search(
    posed: Posed, settings: Settings, method: str, seed: int, start: Ints | None
) -> SearchResult:
    options: dict[str, Any] = {"seed": seed}
    if method != "quantized":
        options["start"] = None if start is None else start.tolist()
        options["trace"] = bool(settings.history)
    if settings.rounds is not None:
        options[EFFORT[method]] = int(settings.rounds)
    elif method == "tabu" and settings.time_limit is not None:
        options["loop_limit"] = ENDLESS
    if method in ("iterated", "regional"):
        options |= {"repair_start": True, "swap_clusters": bool(settings.swap_clusters)}
    engine: Any = cohesive_ref
    if settings.engine == "fast":
        engine = twin
        options["n_jobs"] = settings.threads
        options["time_limit"] = settings.time_limit
        options["progress"] = announcing(settings) if settings.verbose else settings.progress
    home = quantized if engine is twin and method == "quantized" else engine
    result: SearchResult = getattr(home, f"{method}_search")(posed.problem(engine), **options)
    say(settings, f"done after {result.rounds} rounds: objective {result.objective:.6g}")
    return result


def probe(
    training: Training,
    specification: Specification,
    seed: int,
    start: Ints | None = None,
    *,
    optional: bool = False,
    thorough: bool = False,
) -> Ints:
    """A feasible partition from a search that ends at its first, or `NoPartitionError`.

    A full search takes far longer to fail than to succeed. Unless it is `thorough`, this one gives
    up after a few repair passes. It counts no seconds, so that its outcome repeats.
    """
    settings = _with_time_left(training, 1.0, optional)
    engine: Any = twin if settings.engine == "fast" else cohesive_ref
    rules = rules_of(specification.preferences, with_budget=True)
    problem = training.posed(specification._with(preferences=rules)).problem(engine)
    options: dict[str, Any] = {
        "seed": seed,
        "start": None if start is None else start.tolist(),
        "repair_start": True,
    }
    if engine is twin:
        options |= {"n_jobs": settings.threads, "progress": settings.progress}
    if thorough:
        return np.array(engine.iterated_search(problem, rounds=0, **options).labels)
    problem.thresholds = replace(problem.thresholds, repair_passes=PROBE_PASSES)
    return np.array(engine.regional_search(problem, passes=0, **options).labels)


def _with_time_left(training: Training, share: float, optional: bool) -> Settings:
    settings = training.settings
    if settings.time_limit is None:
        return settings

    def progress(state: Progress) -> object:
        answer = None if settings.progress is None else settings.progress(state)
        return training.is_out_of_time() or answer

    return replace(
        settings,
        time_limit=max(training.seconds_left * share, settings.time_limit / 1000),
        progress=progress if optional else settings.progress,
    )


@contextmanager
def explaining_tolerances(specification: Specification, settings: Settings) -> Iterator[None]:
    """The twins know a tolerance only as the bounds that it sets, so their errors get a note."""
    try:
        yield
    except InputError as error:
        names = [demand.name for demand in specification.demands]
        at_fault = [name for name in names if name in error.message.parts] or names
        shares = {
            name or "demand": f"{100 * share:g}%"
            for name, share in zip(names, tolerances(specification, settings), strict=True)
            if share not in (None, LEAST) and name in at_fault
        }
        if not shares or not {"demand_min", "demand_max"} & set(error.arguments):
            raise
        message = Message.of(
            "{0}. The bounds on {1} follow from {demand_tolerance}, here {2} of {3}",
            *(error.message, listed(list(shares)), listed(list(dict.fromkeys(shares.values())))),
            "the mean" if settings.demand_capacity is None else "an equal use of the capacities",
        )
        raise restated(error, message) from None


def say(settings: Settings, message: str) -> None:
    if settings.verbose:
        print(f"[CohesiveClustering] {message}", file=sys.stderr)


def announcing(settings: Settings) -> ProgressCallback:
    """The user's progress function, with a line of text each second."""
    due = 1.0

    def progress(state: Progress) -> object:
        nonlocal due
        if state.elapsed >= due:
            due = state.elapsed + 1.0
            say(settings, f"round {state.rounds}: objective {state.objective:.6g}")
        return None if settings.progress is None else settings.progress(state)

    return progress
