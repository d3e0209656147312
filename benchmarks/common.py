"""What the benchmark scripts share: the data folder, the clock, the peer and the output."""

import argparse
import csv
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

import cohesive_fast

Rows = NDArray[np.float64]
T = TypeVar("T")

CORES = os.cpu_count() or 1
# Pooled, these minimise the k-means sum of squares.
SUM_OF_SQUARES: dict[str, Any] = {"metric": "sqeuclidean", "alpha": (1, 0)}


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("data", type=Path, help="holds targets.csv, benchmarks/ and jobs/")
    return arguments


def read_set(data: Path, name: str) -> tuple[Rows, Rows | None]:
    """A benchmark set's features, and its authors' labels if it has any."""
    path = data / "benchmarks" / name
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    is_labelled = path.read_text().partition("\n")[0].strip().endswith("label")
    return (table[:, :-1], table[:, -1]) if is_labelled else (table, None)


def records(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def timed(work: Callable[..., T], *args: Any, **options: Any) -> tuple[T, float]:
    began = time.perf_counter()
    return work(*args, **options), time.perf_counter() - began


def sum_of_squares(rows: Rows, labels: ArrayLike) -> float:
    _, index, sizes = np.unique(np.asarray(labels), return_inverse=True, return_counts=True)
    means = np.stack([np.bincount(index, column) / sizes for column in rows.T], axis=1)
    return float(((rows - means[index]) ** 2).sum())


def peer_labels(rows: Rows, k: int, size_min: int, size_max: int, starts: int = 10) -> list[int]:
    """k-means-constrained on all cores, and otherwise at its defaults, such as ten starts."""
    from joblib import parallel_config
    from k_means_constrained import KMeansConstrained

    model = KMeansConstrained(k, size_min, size_max, n_init=starts, random_state=0, n_jobs=CORES)
    # The peer fails on the read-only memory maps that joblib makes of large arrays.
    with parallel_config(max_nbytes=None):
        return list(map(int, model.fit(rows).labels_))


def warm_up() -> None:
    """Imports and the peer's worker processes should count for neither side."""
    rows = np.random.default_rng(0).random((60, 2))
    peer_labels(rows, 3, 10, 30)
    cohesive_fast.iterated_search(cohesive_fast.Problem(rows, 3))


def blas_kernels() -> list[str]:
    """The processors that the loaded BLAS libraries take this one for."""
    from threadpoolctl import threadpool_info

    return sorted({pool["architecture"] for pool in threadpool_info() if "architecture" in pool})


def print_header(*names: str) -> None:
    print()
    print_row(names)
    print_row(["---"] * len(names))


def print_row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


class Figure(NamedTuple):
    """A measurement that must not be above `target`, if there is one."""

    what: str
    value: float
    target: float | None
    form: str = "{:,.4g}"


def growth(what: str, seconds: Callable[[int], float]) -> Iterator[Figure]:
    """Ten times the rows and clusters may take at most 15 times as long."""
    before = seconds(3000)
    for n in (30_000, 300_000):
        now = seconds(n)
        name = f"{what}: time of {n:,} rows ({now:.1f} s) over a tenth as many ({before:.1f} s)"
        yield Figure(name, now / before, 15, "{:.1f}")
        before = now


def report(figures: Iterable[Figure]) -> int:
    """Print each figure beside its target. Returns the exit status: 1 if one is missed."""
    print_header("What", "Measured", "At most", "")
    missed = False
    for what, value, target, form in figures:
        miss = target is not None and not value <= target
        bound = "" if target is None else form.format(target)
        print_row([what, form.format(value), bound, "MISSED" * miss])
        missed |= miss
    return int(missed)
