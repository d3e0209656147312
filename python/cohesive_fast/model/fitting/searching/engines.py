"""Run one of the twins' searches for the estimator."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

import cohesive_ref
from cohesive_fast import twin
from cohesive_fast.running import ENDLESS, Progress, ProgressCallback
from cohesive_ref.errors import InputError, Message
from cohesive_ref.messages import listed
from cohesive_ref.results import SearchResult
from cohesive_ref.statement.constraints import Specification

from ...arrays import Ints
from ...constraints.specification import tolerances
from ...settings import Settings, restated

# What each search calls the number that replays it.
EFFORT = {"iterated": "rounds", "regional": "passes", "tabu": "loop_limit"}
# The repair passes of a probe, unless a time limit bounds it.
PROBE_PASSES = 2


def search(
    arguments: dict[str, Any], settings: Settings, method: str, seed: int, start: Ints | None
) -> SearchResult:
    options: dict[str, Any] = {
        "seed": seed,
        "start": None if start is None else start.tolist(),
        "trace": bool(settings.history),
    }
    if settings.rounds is not None:
        options[EFFORT[method]] = int(settings.rounds)
    elif method == "tabu" and settings.time_limit is not None:
        options["loop_limit"] = ENDLESS
    if method != "tabu":
        options |= {"repair_start": True, "swap_clusters": bool(settings.swap_clusters)}
    engine: Any = cohesive_ref
    if settings.engine == "fast":
        engine = twin
        options["n_jobs"] = settings.threads
        options["time_limit"] = settings.time_limit
        options["progress"] = _announcing(settings) if settings.verbose else settings.progress
    run = getattr(engine, f"{method}_search")
    result: SearchResult = run(engine.Problem(**arguments), **options)
    say(settings, f"done after {result.rounds} rounds: objective {result.objective:.6g}")
    return result


def probe(arguments: dict[str, Any], settings: Settings, seed: int) -> Ints:
    """A feasible partition from a short regional search, or `NoPartitionError`.

    A full search takes far longer to fail than to succeed. This one counts its effort in repair
    passes and not in seconds, so that its outcome repeats.
    """
    engine: Any = twin if settings.engine == "fast" else cohesive_ref
    problem = engine.Problem(**arguments)
    if settings.time_limit is None:
        problem.thresholds = replace(problem.thresholds, repair_passes=PROBE_PASSES)
    options: dict[str, Any] = {}
    if engine is twin:
        options = {"n_jobs": settings.threads, "time_limit": settings.time_limit}
        options["progress"] = settings.progress
    return np.array(engine.regional_search(problem, seed=seed, passes=0, **options).labels)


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
            if share is not None and name in at_fault
        }
        if not shares or not {"demand_min", "demand_max"} & set(error.arguments):
            raise
        message = Message.of(
            "{0}. The bounds on {1} follow from {demand_tolerance}, here {2} of the mean",
            *(error.message, listed(list(shares)), listed(list(dict.fromkeys(shares.values())))),
        )
        raise restated(error, message) from None


def say(settings: Settings, message: str) -> None:
    if settings.verbose:
        print(f"[CohesiveClustering] {message}", file=sys.stderr)


def _announcing(settings: Settings) -> ProgressCallback:
    """The user's progress function, with a line of text each second."""
    due = 1.0

    def progress(state: Progress) -> object:
        nonlocal due
        if state.elapsed >= due:
            due = state.elapsed + 1.0
            say(settings, f"round {state.rounds}: objective {state.objective:.6g}")
        return None if settings.progress is None else settings.progress(state)

    return progress
