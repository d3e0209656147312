"""Run one search in both twins, and find the first thing on which they differ."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import zip_longest
from typing import Any

import cohesive_fast
import cohesive_ref
from cohesive_fast.tables.table import counted
from cohesive_ref import InputError, Move, SearchResult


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
    arguments: dict[str, Any], method: str | None, seed: int, rounds: int | None
) -> Iterator[Trial]:
    """The searches to compare, at an effort that takes the reference a few seconds each."""
    if method != "iterated":
        effort = 3 if rounds is None else rounds
        yield Trial("tabu search", "tabu_search", {"seed": seed, "loop_limit": effort})
    if method != "tabu":
        effort = 30 if rounds is None else rounds
        yield Trial("iterated search", "iterated_search", {"seed": seed, "rounds": effort})
        # Its own start is often so good that no move is left to compare.
        poor = {"start": _random_start(arguments, seed), "rounds": 0}
        yield Trial("descent from a random start", "iterated_search", poor)


def _random_start(arguments: dict[str, Any], seed: int) -> list[int]:
    """Labels that keep the bounds: every required place, and a random choice of the others."""
    rng, lower, upper = random.Random(seed), arguments["size_min"], arguments["size_max"]
    labels = [s for s, size in enumerate(lower) for _ in range(size)]
    spare = [s for s, size in enumerate(lower) for _ in range(size, upper[s])]
    labels += rng.sample(spare, len(arguments["data"]) - len(labels))
    rng.shuffle(labels)
    return labels


def compare(trial: Trial, arguments: dict[str, Any], n_jobs: int | None) -> Comparison:
    """An error that both twins raise alike is the input's fault, and is raised again."""
    fast = _outcome(cohesive_fast, trial, arguments, n_jobs=n_jobs)
    ref = _outcome(cohesive_ref, trial, arguments)
    if isinstance(ref, InputError) or isinstance(fast, InputError):
        errors = [str(side) if isinstance(side, InputError) else None for side in (ref, fast)]
        if errors[0] == errors[1]:
            raise InputError(errors[0])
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
        result: SearchResult = search(problem, trace=True, **trial.options, **running)
    except InputError as error:
        return error
    return result


def _differences(ref: SearchResult, fast: SearchResult) -> Iterator[Difference]:
    """In the order in which they arise, and with no tolerance."""
    lists = {"initial_labels": "initial_labels", "trace": "move", "labels": "labels"}
    for name, what in lists.items():
        for index, (ours, theirs) in enumerate(
            zip_longest(getattr(ref, name), getattr(fast, name))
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


def describe(comparison: Comparison, row_numbers: list[int]) -> list[str]:
    """The outcome as lines of text. `row_numbers` gives each element's row in the file."""
    difference, count = comparison.difference, comparison.moves_matched
    lead = f"{comparison.search.capitalize()}: {counted(count, 'move')} matched"
    if difference is None:
        return [f"{lead}, as did the start and the result (objective {comparison.objective:.6g})."]
    place = _place(difference, row_numbers)
    return [
        f"{lead}, then the twins DIFFER in {place}.",
        f"  ref:  {_shown(difference.ref, row_numbers)}",
        f"  fast: {_shown(difference.fast, row_numbers)}",
    ]


def _place(difference: Difference, row_numbers: list[int]) -> str:
    if difference.index is None:
        return f"the {difference.what}"
    if difference.what == "move":
        return f"move {difference.index + 1:,}"
    when = "starting" if difference.what == "initial_labels" else "final"
    return f"the {when} cluster of row {row_numbers[difference.index]}"


def _shown(value: object, row_numbers: list[int]) -> str:
    if not isinstance(value, Move):
        return "none" if value is None else str(value)
    return (
        f"step {value.step}, row {row_numbers[value.element]}, cluster {value.source} -> "
        f"{value.target}, delta {value.delta!r} ({value.kind})"
    )
