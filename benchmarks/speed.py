"""Time, memory and sum of squares of our searches beside k-means-constrained."""

import math
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from cohesive_fast import Problem, iterated_search, regional_search
from common import (
    SUM_OF_SQUARES,
    Rows,
    parser,
    peer_labels,
    print_header,
    print_row,
    sum_of_squares,
    timed,
    warm_up,
)
from fits import peak_megabytes

Instance = tuple[Rows, int, int, int]  # rows, k, size_min, size_max


def balanced(rows: Rows, k: int) -> Instance:
    return rows, k, math.floor(0.8 * len(rows) / k), math.ceil(1.25 * len(rows) / k)


def jobs(data: Path, n: int | None) -> Rows:
    path = data / "jobs" / "facebook-2010.csv"
    rows: Rows = np.log1p(np.loadtxt(path, delimiter=",", skiprows=1, usecols=(3, 4, 5)))
    if n:
        rows = rows[np.random.default_rng(0).choice(len(rows), n, replace=False)]
    rows -= rows.mean(axis=0)
    rows /= rows.std(axis=0)
    return rows


def blobs(n: int, d: int, centres: int, spread: float) -> Rows:
    rng = np.random.default_rng(0)
    return rng.normal(rng.uniform(-10, 10, (centres, d))[rng.integers(centres, size=n)], spread)


INSTANCES: dict[str, Callable[[Path], Instance]] = {
    "jobs-5000": lambda data: balanced(jobs(data, 5000), 8),
    "jobs-all": lambda data: balanced(jobs(data, None), 8),
    "wide-apart": lambda _: (blobs(23_000, 50, 10, 1), 10, 1150, 4600),
    "wide-overlapping": lambda _: (blobs(23_000, 50, 25, 6), 10, 1150, 4600),
    "triples": lambda _: (np.random.default_rng(0).random((3000, 2)), 1000, 3, 3),
    "tall": lambda _: balanced(blobs(100_000, 3, 30, 1.5), 20),
}
PEER_STARTS = {"tall": 2}  # one on each of two cores, for the sake of the script's running time
BY_REGIONS = {"triples"}  # as the estimator would choose
MEASURES = {"sum of squares": SUM_OF_SQUARES, "default": {}}


def ours(name: str, instance: Instance, measure: dict[str, Any], seed: int) -> list[int]:
    rows, k, lower, upper = instance
    if not measure:  # α is meant for scores of unit root mean square, as the estimator makes them
        rows = rows / np.sqrt(2 * rows.var(axis=0).sum())
    problem = Problem(rows, k, size_min=lower, size_max=upper, objective="pooled", **measure)
    search = regional_search if name in BY_REGIONS else iterated_search
    return search(problem, seed=seed).labels


def our_runs(
    name: str, instance: Instance, measure: dict[str, Any], seeds: int
) -> tuple[float, list[float], str]:
    """The median time, each seed's sum of squares, and this process's peak memory."""
    runs = [timed(ours, name, instance, measure, seed) for seed in range(seeds)]
    peak = f"{peak_megabytes():.0f}"
    squares = [sum_of_squares(instance[0], labels) for labels, _ in runs]
    return median(seconds for _, seconds in runs), squares, peak


def compare(name: str, instance: Instance) -> None:
    rows, k, lower, upper = instance
    labels, their_time = timed(peer_labels, *instance, starts=PEER_STARTS.get(name, 10))
    their_squares = sum_of_squares(rows, labels)
    seeds = 1 if k * len(rows) > 10**6 else 9
    for measure, options in MEASURES.items():
        if not options and rows.shape[1] > 3:
            seeds = 1
        # A fresh process, so that its peak memory is the search's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, squares, peak = pool.submit(our_runs, name, instance, options, seeds).result()
        wins = sum(value <= their_squares * (1 + 1e-12) for value in squares)
        shape = f"{len(rows):,} × {rows.shape[1]}"
        times = [f"{seconds:.2f}", f"{their_time:.1f}", f"{their_time / seconds:.1f}"]
        quality = [f"{100 * (median(squares) / their_squares - 1):+.3f}%", f"{wins} of {seeds}"]
        print_row([name, shape, k, f"{lower}–{upper}", measure, *times, *quality, peak])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=INSTANCES, default=INSTANCES)
    options = arguments.parse_args()
    warm_up()
    figures = ["Our s", "Peer s", "× faster", "Sum of squares", "Seeds at or below", "Our MB"]
    print_header("Instance", "Shape", "k", "Sizes", "We minimise", *figures)
    for name in options.only:
        compare(name, INSTANCES[name](options.data))


if __name__ == "__main__":
    main()
