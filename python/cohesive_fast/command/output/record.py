"""The record of a fit: how it ran, and the command that repeats it."""

from typing import Any

from cohesive_fast.command.searching import Outcome
from cohesive_fast.command.shell import command_line, without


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
    replaced = ["--time-limit", "--rounds", "--seed", "--method"]
    if outcome.sweep:
        replaced += ["--clusters", "-k"]
        settled += ["-k", str(model.n_clusters_)]
    if outcome.scattered_by:
        settled += ["--alpha", ",".join(f"{weight:g}" for weight in model.alpha)]
    return command_line(list(without(replaced, arguments)), settled)
