"""The record of a fit: how it ran, and the command that repeats it."""

import re
from typing import Any

from cohesive_fast.command.searching import Outcome
from cohesive_fast.command.shell import command_line

_REPLACED = re.compile(r"(--(?:time-limit|rounds|seed|method)(?==|$))(.*)")
_CLUSTERS = re.compile(r"(--clusters(?==|$)|-k)(.*)")


def describe_run(outcome: Outcome) -> dict[str, Any]:
    model = outcome.model
    return {
        "size_min": model.size_min_.tolist(),
        "size_max": model.size_max_.tolist(),
        "method": model.method_,
        "seed": model.seed_,
        "rounds": model.n_iter_,
        "rows_searched": model.n_searched_,
        "interrupted": outcome.interrupted,
    }


def reproducing_command(arguments: list[str], outcome: Outcome) -> str:
    """The command as it was typed, but with a count of rounds if the clock or Ctrl-C ended it."""
    model = outcome.model
    if model.time_limit is None and not outcome.interrupted:
        return command_line(arguments)
    settled = f"--method {model.method_} --seed {model.seed_} --rounds {model.n_iter_}".split()
    arguments = _without(_REPLACED, arguments)
    if outcome.sweep:
        arguments = _without(_CLUSTERS, arguments)
        settled += ["-k", str(model.n_clusters_)]
    if outcome.scattered_by:
        settled += ["--alpha", ",".join(f"{weight:g}" for weight in model.alpha)]
    return command_line(arguments, settled)


def _without(options: re.Pattern[str], arguments: list[str]) -> list[str]:
    kept, remaining = [], iter(arguments)
    for argument in remaining:
        found = options.fullmatch(argument)
        if not found:
            kept.append(argument)
        elif not found[2]:
            next(remaining, None)  # the option's value
    return kept
