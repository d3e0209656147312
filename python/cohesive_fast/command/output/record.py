"""The record of a fit: how it ran, the command that repeats it, and the HTML report."""

import re
import shlex
from pathlib import Path
from typing import Any

from cohesive_fast.command.inputs.loading import Dataset
from cohesive_fast.command.searching import Outcome
from cohesive_fast.tables.table import quoted

_REPLACED = re.compile(r"(--(?:time-limit|rounds|seed|clusters)(?==|$)|-k)(.*)")
_MOST_SKIPPED = 12


def describe_run(outcome: Outcome) -> dict[str, Any]:
    model = outcome.model
    return {
        "size_min": model.size_min_.tolist(),
        "size_max": model.size_max_.tolist(),
        "method": model.method,
        "seed": model.seed_,
        "rounds": model.n_iter_,
        "rows_searched": model.n_searched_,
        "interrupted": outcome.interrupted,
    }


def reproducing_command(arguments: list[str], outcome: Outcome) -> str:
    """The command as it was typed, but with a count of rounds if the clock or Ctrl-C ended it."""
    model = outcome.model
    if model.time_limit is None and not outcome.interrupted:
        return shlex.join(["cohesive", *arguments])
    subcommand, *rest = arguments
    kept, remaining = [], iter(rest)
    for argument in remaining:
        replaced = _REPLACED.fullmatch(argument)
        if not replaced:
            kept.append(argument)
        elif not replaced[2]:
            next(remaining, None)  # the option's value
    settled = f"-k {model.n_clusters} --seed {model.seed_} --rounds {model.n_iter_}"
    return f"cohesive {subcommand} {settled} {shlex.join(kept)}"


def report(path: str, dataset: Dataset, outcome: Outcome, command: str, notes: list[str]) -> None:
    from cohesive_fast.report import write_report

    numbers = dataset.row_numbers.to_list()
    names = dataset.row_names(range(len(numbers)))
    skipped = [f"{quoted(name)} ({why})" for name, why in dataset.features.skipped.items()]
    if len(skipped) > _MOST_SKIPPED:
        skipped[_MOST_SKIPPED:] = [f"and {len(skipped) - _MOST_SKIPPED:,} more"]
    write_report(
        path,
        outcome.model,
        dataset.frame,
        title=f"Clusters of {'standard input' if dataset.file == '-' else Path(dataset.file).name}",
        command=command,
        sweep=outcome.sweep,
        row_names=[name or f"row {number}" for name, number in zip(names, numbers, strict=True)],
        notes=[*notes, f"Skipped columns: {'; '.join(skipped)}."] if skipped else notes,
    )
