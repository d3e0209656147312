"""Run one search in both twins, and find the first thing on which they differ."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import zip_longest
from typing import Any

import cohesive_fast
import cohesive_ref
from cohesive_ref import InputError, Move, SearchResult
from cohesive_ref.statement.quantized import is_sum_of_squares

from .methods import QUANTIZED
from .sampling import SampledProblem
from .starts import random_start


@dataclass(frozen=True)
class Trial:
    """One call of the twin API."""

    title: str
    function: str
    options: dict[str, Any]


@dataclass(frozen=True)
class Difference:
    """`what` is "error", "move" or a field of the result.

    `index` is a place in the trace or the labels. A move is None where a trace has ended.
    """

    what: str
    index: int | None
    ref: Any
    fast: Any


@dataclass(frozen=True)
class Comparison:
    """`objective` is the reference's; None if either twin refused the problem."""

    search: str
    moves_matched: int
    objective: float | None
    difference: Difference | None


def trials(
    part: SampledProblem, method: str | None, seed: int, rounds: int | None
) -> Iterator[Trial]:
    """The searches to compare, at an effort that takes the reference a few seconds each."""

    def effort(default: int) -> int:
        return default if rounds is None else rounds

    if method == "tabu" or (method is None and not part.constrained):
        yield Trial("tabu search", "tabu_search", {"seed": seed, "loop_limit": effort(3)})
    if method in ("iterated", None):
        yield Trial("iterated search", "iterated_search", {"seed": seed, "rounds": effort(30)})
        # A search's own start is often so good that no move is left to compare.
        poor = {"start": random_start(part, seed), "rounds": 0}
        yield Trial("descent from a random start", "iterated_search", poor)
        if part.arguments.get("pinned") is not None:
            swapping = {"seed": seed, "rounds": effort(30), "swap_clusters": True}
            yield Trial("iterated search with cluster swaps", "iterated_search", swapping)
    if method in ("regional", None):
        yield Trial("search by regions", "regional_search", {"seed": seed, "passes": effort(2)})
        poor = {"start": random_start(part, seed), "seed": seed, "passes": 1}
        yield Trial("regions from a random start", "regional_search", poor)
    measure = (part.arguments[name] for name in ("metric", "alpha", "objective"))
    is_quantizable = not part.constrained and is_sum_of_squares(*measure)
    if method == QUANTIZED or (method is None and is_quantizable):
        yield Trial("quantised search", "quantized_search", {"seed": seed, "passes": effort(2)})


def compare(trial: Trial, arguments: dict[str, Any], n_jobs: int | None) -> Comparison:
    """An error that both twins raise alike is the input's fault, and is raised again."""
    fast = _outcome(cohesive_fast, trial, arguments, n_jobs=n_jobs)
    ref = _outcome(cohesive_ref, trial, arguments)
    if isinstance(ref, InputError) or isinstance(fast, InputError):
        errors = [str(side) if isinstance(side, InputError) else None for side in (ref, fast)]
        if isinstance(ref, InputError) and errors[0] == errors[1]:
            raise ref
        return Comparison(trial.title, 0, None, Difference("error", None, *errors))
    difference = next(_differences(ref, fast), None)
    matched = _moves_before(difference, ref.trace or [])
    return Comparison(trial.title, matched, ref.objective, difference)


def _outcome(
    twin: Any, trial: Trial, arguments: dict[str, Any], **running: Any
) -> SearchResult | InputError:
    search = getattr(twin, trial.function)
    try:
        problem = twin.Problem(**arguments)
        tracing = {} if trial.function == "quantized_search" else {"trace": True}
        result: SearchResult = search(problem, **tracing, **trial.options, **running)
    except InputError as error:
        return error
    return result


def _differences(ref: SearchResult, fast: SearchResult) -> Iterator[Difference]:
    """In the order in which they arise, and with no tolerance."""
    lists = {"initial_labels": "initial_labels", "trace": "move", "labels": "labels"}
    for name, what in lists.items():
        for index, (ours, theirs) in enumerate(
            zip_longest(getattr(ref, name) or (), getattr(fast, name) or ())
        ):
            if ours != theirs:
                yield Difference(what, index, ours, theirs)
    for name in (field.name for field in fields(ref) if field.name not in lists):
        if getattr(ref, name) != getattr(fast, name):
            yield Difference(name, None, getattr(ref, name), getattr(fast, name))


def _moves_before(difference: Difference | None, trace: list[Move]) -> int:
    if difference is None or difference.what not in ("initial_labels", "move"):
        return len(trace)
    return (difference.index or 0) if difference.what == "move" else 0
