"""Run one of the twins' searches for the estimator."""

import sys
from typing import Any

import cohesive_ref
from cohesive_fast import twin
from cohesive_fast.running import ENDLESS, Progress, ProgressCallback
from cohesive_ref.results import SearchResult

from ..arrays import Floats, Ints
from ..bounds import Bounds
from ..settings import Settings
from ..space import Space


def problem_arguments(
    data: Floats, bounds: Bounds, space: Space, alpha: tuple[float, float], objective: str
) -> dict[str, Any]:
    """The keywords of either twin's `Problem`, for embedded rows."""
    return {
        "data": data,
        "n_clusters": len(bounds.lower),
        "size_min": bounds.lower.tolist(),
        "size_max": bounds.upper.tolist(),
        "metric": space.metric,
        "alpha": space.embedded_alpha(alpha),
        "objective": objective,
    }


def search(
    arguments: dict[str, Any], settings: Settings, seed: int, start: Ints | None
) -> SearchResult:
    options: dict[str, Any] = {
        "seed": seed,
        "start": None if start is None else start.tolist(),
        "trace": bool(settings.history),
    }
    tabu = settings.method == "tabu"
    if settings.rounds is not None:
        options["loop_limit" if tabu else "rounds"] = int(settings.rounds)
    elif tabu and settings.time_limit is not None:
        options["loop_limit"] = ENDLESS
    engine: Any = cohesive_ref
    if settings.engine == "fast":
        engine = twin
        options["n_jobs"] = settings.threads
        options["time_limit"] = settings.time_limit
        options["progress"] = _announcing(settings) if settings.verbose else settings.progress
    run = engine.tabu_search if tabu else engine.iterated_search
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
