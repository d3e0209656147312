"""Run one search in both twins, and find the first thing on which they differ."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import zip_longest
from typing import Any

import cohesive_fast
import cohesive_ref
from cohesive_ref import InputError, Move, SearchResult


@dataclass(frozen=True)
class Difference:
    """`what` is "error", "move" or a field of the result; `index` is a place in the trace or in
    the labels. A move is None where that twin's trace has ended."""

    what: str
    index: int | None
    ref: Any
    fast: Any


@dataclass(frozen=True)
class Comparison:
    """`objective` is the reference's; None if it refused the problem."""

    search: str
    moves_matched: int
    objective: float | None
    difference: Difference | None


def compare(
    search: str, arguments: dict[str, Any], options: dict[str, Any], n_jobs: int | None
) -> Comparison:
    """An error that both twins raise alike is the input's fault, and is raised again."""
    fast = _outcome(cohesive_fast, search, arguments, options | {"n_jobs": n_jobs})
    ref = _outcome(cohesive_ref, search, arguments, options)
    if isinstance(ref, InputError) or isinstance(fast, InputError):
        errors = [str(side) if isinstance(side, InputError) else None for side in (ref, fast)]
        if errors[0] == errors[1]:
            raise InputError(errors[0])
        return Comparison(search, 0, None, Difference("error", None, *errors))
    difference = next(_differences(ref, fast), None)
    return Comparison(search, _moves_before(difference, ref.trace or []), ref.objective, difference)


def _outcome(
    twin: Any, search: str, arguments: dict[str, Any], options: dict[str, Any]
) -> SearchResult | InputError:
    try:
        result: SearchResult = getattr(twin, search)(
            twin.Problem(**arguments), trace=True, **options
        )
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
    lead = f"{comparison.search}: {count:,} move{'' if count == 1 else 's'} matched"
    if difference is None:
        return [
            f"{lead}, as did the start, the labels and the objective, {comparison.objective!r}."
        ]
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
