"""Run one of the twins' searches for the estimator."""

import sys
from typing import Any

import cohesive_ref
from cohesive_fast import twin
from cohesive_fast.running import ENDLESS, Progress, ProgressCallback
from cohesive_ref.errors import Argument, InputError, Message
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
    try:
        result: SearchResult = run(engine.Problem(**arguments), **options)
    except InputError as error:
        raise restated(error, _in_our_terms(error, settings)) from None
    say(settings, f"done after {result.rounds} rounds: objective {result.objective:.6g}")
    return result


def restated(error: InputError, message: Message) -> InputError:
    """The same kind of error in other words. A nearest miss comes along."""
    other = type(error).of("{0}", message)
    other.__dict__ = vars(error) | vars(other)
    return other


def _in_our_terms(error: InputError, settings: Settings) -> Message:
    """The twins call `init` a start, and know a tolerance only as the bounds that it sets."""
    parts = error.message.parts
    message = Message(tuple(Argument("init") if p == Argument("start") else p for p in parts))
    if settings.tolerance is None or not {"demand_min", "demand_max"} & set(error.arguments):
        return message
    return Message.of(
        "{0}. The bounds on demand follow from {demand_tolerance}, here {1:g}% of the mean",
        message,
        100 * settings.tolerance,
    )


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
