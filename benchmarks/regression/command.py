"""Time the working tree and a commit in turn, and fail if the working tree is slower."""

import argparse
import sys

import numpy as np

from . import trees
from .verdicts import FEWEST_PAIRS, is_slower
from .workloads import WORKLOADS

Pairs = list[tuple[list[float], list[float]]]  # the old and the new seconds on each clock


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("benchmarks/regression", description=__doc__)
    parser.add_argument("commit", help="a branch, a tag or a hash")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--rounds", type=int, default=12, help="pairs of timings (default: 12)")
    parser.add_argument(
        "--tolerance", type=float, default=0.1, help="the slowdown that passes (default: 0.1)"
    )
    given = parser.parse_args()
    if given.rounds < FEWEST_PAIRS:
        parser.error(f"--rounds must be at least {FEWEST_PAIRS} to tell a slowdown from noise")
    if not given.tolerance >= 0:
        parser.error("--tolerance must be 0 or more, such as 0.1 for 10%")
    return given


def measure(commit: str, names: list[str], rounds: int) -> dict[str, Pairs]:
    """Each round has new processes, since a process's layout in memory can sway its speed."""
    base = trees.built(commit)
    timings: dict[str, Pairs] = {name: [] for name in names}
    for turn in range(rounds):
        print(f"Round {turn + 1} of {rounds}", file=sys.stderr, flush=True)
        with trees.timer(base) as time_old, trees.timer(trees.WORKING_TREE) as time_new:
            for name in list(timings):
                if turn % 2:
                    new, old = time_new(name), time_old(name)
                else:
                    old, new = time_old(name), time_new(name)
                if isinstance(new, str):
                    sys.exit(f"{name} fails in the working tree:\n{new}")
                if isinstance(old, str):
                    print(f"{name} is left out, as {commit} cannot run it: {old.splitlines()[-1]}")
                    del timings[name]
                else:
                    timings[name].append((old, new))
        if not timings:
            sys.exit(f"{commit} runs none of the workloads; compare with a later commit")
    return timings


def main() -> None:
    given = arguments()
    timings, slower = measure(given.commit, given.only, given.rounds), []
    print(f"{'':20}{'old, s':>8}{'new, s':>8}   new over old: median (quartiles) of wall; of CPU")
    for name, pairs in timings.items():
        old, new = np.array(pairs).transpose(1, 2, 0)
        quartiles = np.percentile(new / old, [50, 25, 75], axis=1).T
        ratios = "; ".join("{:.2f} ({:.2f} to {:.2f})".format(*clock) for clock in quartiles)
        if any(is_slower(clock, given.tolerance) for clock in new / old):
            slower.append(name)
        mark = "  SLOWER" * (name in slower)
        print(f"{name:20}{np.median(old[0]):8.3f}{np.median(new[0]):8.3f}   {ratios}{mark}")
    if slower:
        sys.exit(f"Over {given.tolerance:.0%} slower than {given.commit}: {', '.join(slower)}")
    print(f"Nothing was shown to be over {given.tolerance:.0%} slower than {given.commit}.")
