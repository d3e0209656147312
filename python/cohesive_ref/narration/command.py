"""The command that narrates the paper's search on a CSV file, with no Rust and no libraries."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, Wording
from ..messages import counted
from ..statement.problem import Problem
from .narrator import narrate
from .reading import Points, read_points

MANY_ROWS = 300  # seeding takes time in proportion to k·n², which is seconds from here on


class FlagWording(Wording):
    def argument(self, name: str) -> str:
        return "-k" if name == "n_clusters" else "--" + name.replace("_", "-")


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def _sizes(text: str) -> int | list[int]:
    return [int(word) for word in text.split(",")] if "," in text else int(text)


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="python -m cohesive_ref",
        description="Run the tabu search of Cao, Glover and Rego (2015) on a CSV file of numbers, "
        "and tell each step. The numbers are taken as they are, so a calculator can check it.",
    )
    add = made.add_argument
    add("file", type=Path, help="A row for each element. A first column of text names them.")
    add("-k", type=int, required=True, help="Ns, the number of clusters.")
    add("--size-min", type=_sizes, default=2, metavar="N", help="LB, or one per cluster: 2,2,5.")
    add("--size-max", type=_sizes, metavar="N", help="UB, or one per cluster.")
    add("--columns", metavar="A,B", help="The attributes. Default: all columns of numbers.")
    add("--metric", choices=["euclidean", "manhattan"], default="euclidean", help="(2.5) or (2.4).")
    add("--alpha", type=_numbers, default=[0.4, 0.6], metavar="A,B", help="Default: 0.4,0.6.")
    add("--seed", type=int, default=0, metavar="N", help="The same seed gives the same run.")
    add("--rounds", type=int, default=2, metavar="N", help="Outer loops. Default: 2.")
    add("--patience", type=int, default=4, metavar="N", help="Steps after a new best. Default: 4.")
    add("--no-elite", action="store_true", help="Examine every move at every step.")
    return made


def main(words: Sequence[str] | None = None) -> int:
    options = parser().parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        points = read_points(options.file, options.columns and options.columns.split(","))
        _tell(points, options)
    except InputError as error:
        print(f"error: {error.worded(FlagWording())}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as after `head`; Python would complain once more on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return 0


def _tell(points: Points, options: argparse.Namespace) -> None:
    problem = Problem(
        points.rows,
        options.k,
        size_min=options.size_min,
        size_max=options.size_max,
        metric=options.metric,
        alpha=options.alpha,
    )
    for note in points.notes:
        print(f"note: {note}", file=sys.stderr)
    if problem.Np > MANY_ROWS:
        print(f"note: {problem.Np} rows take a while; a dozen are easier to read", file=sys.stderr)
    story = narrate(
        problem,
        points.names,
        seed=options.seed,
        rounds=options.rounds,
        patience=options.patience,
        elite=not options.no_elite,
    )
    columns = ", ".join(name if name.isprintable() else repr(name) for name in points.columns)
    print(
        f"{counted(problem.Np, 'row')}, {counted(problem.Ns, 'cluster')}, "
        f"alpha {problem.alpha[0]:g},{problem.alpha[1]:g}. "
        f"Scores are {options.metric} on {columns}."
    )
    print(story, flush=True)
