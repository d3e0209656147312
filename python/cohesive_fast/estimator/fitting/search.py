"""Run one of the twins' searches for the estimator."""

import sys
from typing import Any

import cohesive_ref
from cohesive_fast import twin
from cohesive_fast.running import ENDLESS, Progress, ProgressCallback
from cohesive_ref.results import SearchResult

from ..arrays import Ints
from ..settings import Settings

# What each search calls the number that replays it.
EFFORT = {"iterated": "rounds", "regional": "passes", "tabu": "loop_limit"}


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
