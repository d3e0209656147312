"""Run one of the twins' searches for the estimator."""

import sys
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

import cohesive_ref
from cohesive_fast import twin
from cohesive_fast.running import Progress, ProgressCallback
from cohesive_ref.results import SearchResult

from .arrays import Floats, Ints
from .bounds import Bounds
from .settings import Settings
from .space import Space

HISTORY_POINTS = 40


@dataclass(frozen=True)
class History:
    """Σ FV, Σ VAR and the objective of the searched rows, after so many moves of the search."""

    moves: Ints
    compactness: Floats
    similarity: Floats
    objective: Floats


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
        options["loop_limit"] = twin.ENDLESS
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


def retrace(arguments: dict[str, Any], result: SearchResult, unit: float) -> History:
    """Replay the trace, and evaluate it at stops that thin out as the search slows down."""
    trace = result.trace or []
    stops = np.unique(np.geomspace(1, max(1, len(trace)), HISTORY_POINTS).round())
    problem = twin.Problem(**arguments)
    labels = list(result.initial_labels)
    points = {0: twin.evaluate(problem, labels)}
    made = reached = 0
    for _, compound in groupby(trace, key=lambda move: move.step):
        for move in compound:
            labels[move.element] = move.target
            made += 1
        if made >= stops[reached]:
            points[made] = twin.evaluate(problem, labels)
            reached = int(np.searchsorted(stops, made, side="right"))
    return History(
        moves=np.array(list(points)),
        compactness=np.array([point.compactness * unit for point in points.values()]),
        similarity=np.array([point.similarity * unit * unit for point in points.values()]),
        objective=np.array([point.objective for point in points.values()]),
    )
