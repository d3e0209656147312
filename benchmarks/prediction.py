"""`predict` and `abnormality`, beside KMeans and beside a release.

KMeans needs its fast BLAS, so unset OPENBLAS_CORETYPE and OPENBLAS_L2_SIZE; the kernel is printed.
A model's partition comes from a fit with `rounds=0`, and its batch is drawn like its training rows.
"""

import argparse
import hashlib
import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from common import SUM_OF_SQUARES, Rows, blas_kernels, print_header, print_row
from fits import mix

# Rows, columns, clusters, and the most that `predict` may take as a multiple of KMeans' time.
SETS = [(50_000, 128, 500, 3), (20_000, 384, 50, 3), (20_000, 32, 200, 3), (50_000, 2, 500, 1)]
# Quick calls are repeated for this many seconds, and the fastest counts.
PATIENCE = 0.5

# A method of the estimator, and its keywords.
Call = tuple[str, dict[str, Any]]


class Timing(NamedTuple):
    seconds: float
    digest: str


@dataclass(frozen=True)
class Options:
    release: Path | None
    scale: float
    cpu: bool

    def fastest(self, work: Callable[..., Any], batch: Rows, **terms: Any) -> Timing:
        clock = time.process_time if self.cpu else time.perf_counter
        times: list[float] = []
        work(batch[:100])  # imports, and what a model builds on first use
        while sum(times) < PATIENCE:
            began = clock()
            result = work(batch, **terms)
            times.append(clock() - began)
        return Timing(min(times), hashlib.sha256(result.tobytes()).hexdigest())


@cache
def partition(n: int, d: int, k: int) -> tuple[Rows, Any, Rows]:
    """Training rows, their labels, and a batch."""
    from cohesive_fast import CohesiveClustering

    rows, batch = np.split(mix(2 * n, d), 2)
    model = CohesiveClustering(k, size_min="equal", rounds=0, random_state=0, **SUM_OF_SQUARES)
    return rows, model.fit(rows).labels_, batch


def measure(
    options: Options, data: tuple[Rows, Any, Rows], params: dict[str, Any], calls: list[Call]
) -> list[Timing]:
    from cohesive_fast import CohesiveClustering

    rows, labels, batch = data
    with warnings.catch_warnings(action="ignore"):
        model = CohesiveClustering.from_labels(rows, labels, **params)
    return [options.fastest(getattr(model, method), batch, **terms) for method, terms in calls]


def compare(options: Options, what: str, target: int, data: Any, calls: list[Call]) -> None:
    """Under the default measure, here and in a process that imports the release."""
    ours, theirs = measure(options, data, {}, calls), None
    if options.release is not None:
        path, context = [str(options.release), *sys.path], multiprocessing.get_context("spawn")
        with mock.patch.object(sys, "path", path), ProcessPoolExecutor(1, context) as pool:
            theirs = pool.submit(measure, options, data, {}, calls).result()
    for number, (method, terms) in enumerate(calls):
        new, beside = ours[number], ["", "", ""]
        if theirs is not None:
            old = theirs[number]
            same = "yes" if old.digest == new.digest else "NO"
            beside = [f"{old.seconds:.3f}", f"{old.seconds / new.seconds:.1f}", same]
        name = f"`{method}`" + ", equal sizes" * bool(terms)
        print_row([what, name, f"{new.seconds:.3f}", *beside, target])


def print_comparison_header() -> None:
    print_header("Set", "Call", "s", "Release s", "× faster", "Same result", "Target")


def squares(options: Options) -> None:
    from sklearn.cluster import KMeans

    print("\nBLAS kernels:", blas_kernels())
    print_header("Sum of squares", "`predict` s", "KMeans s", "Ratio", "Target")
    for n, d, k, target in SETS:
        n = round(n * options.scale)
        data = rows, _, batch = partition(n, d, k)
        (ours,) = measure(options, data, SUM_OF_SQUARES, [("predict", {})])
        k_means = KMeans(k, init=rows[:k], n_init=1, max_iter=2).fit(rows)
        theirs = options.fastest(k_means.predict, batch)
        times = [f"{ours.seconds:.3f}", f"{theirs.seconds:.3f}"]
        print_row([f"{n:,} × {d}, k = {k}", *times, f"{ours.seconds / theirs.seconds:.2f}", target])


def default(options: Options) -> None:
    print_comparison_header()
    for n, d, k, _ in SETS:
        n = round(n * options.scale)
        calls: list[Call] = [("predict", {}), ("abnormality", {})]
        compare(options, f"{n:,} × {d}, k = {k}", 5, partition(n, d, k), calls)


def million(options: Options) -> None:
    print_comparison_header()
    n, k = round(1_000_000 * options.scale), round(20_000 * options.scale)
    calls: list[Call] = [("predict", {}), ("predict", {"size_min": "equal"})]
    compare(options, f"{n:,} × 2, k = {k:,}", 10, partition(n, 2, k), calls)


PARTS = {part.__name__: part for part in (squares, default, million)}

if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    arguments.add_argument("--release", type=Path, help="also time the packages in this folder")
    arguments.add_argument("--scale", type=float, default=1.0, help="multiplies the rows")
    arguments.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    given = arguments.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        arguments.error(f"no such part: {', '.join(sorted(unknown))}")
    for part in given.parts or PARTS:
        PARTS[part](Options(given.release, given.scale, given.cpu))
