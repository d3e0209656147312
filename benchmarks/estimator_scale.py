"""The estimator on many rows: time beside KMeans, memory, and what sampling costs.

Usage: python benchmarks/estimator_scale.py DATA_FOLDER [fit] [sampling] [predict] [clusters]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs
from sklearn.preprocessing import StandardScaler

from cohesive_fast import twin
from cohesive_fast.estimator import CohesiveClustering
from fits import peak_megabytes

Rows = NDArray[np.float64]

K = 8
KINDS = ["jobs", "blobs", "uniform"]


def make_rows(folder: Path, kind: str, n_rows: int) -> Rows:
    """Three columns. The jobs are real ones, logged and standardised, redrawn with a jitter."""
    rng = np.random.default_rng(0)
    if kind == "uniform":
        return rng.uniform(size=(n_rows, 3))
    if kind == "blobs":
        return np.asarray(make_blobs(n_rows, 3, centers=K, random_state=0)[0])
    path = folder / "jobs" / "facebook-2010.csv"
    jobs = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(3, 4, 5))
    return rng.normal(rng.choice(StandardScaler().fit_transform(np.log1p(jobs)), n_rows), 0.05)


def bounded(**params: Any) -> CohesiveClustering:
    return CohesiveClustering(K, size_min=0.8 / K, size_max=1.25 / K, **params)


def timed(work: Callable[[Rows], object], X: Rows) -> float:
    began = time.perf_counter()
    work(X)
    return time.perf_counter() - began


def race(folder: Path, kind: str) -> str:
    """Runs in a process of its own, so that the peak memory is this fit's."""
    X = make_rows(folder, kind, 1_000_000)
    model = bounded(random_state=0)
    ours = timed(model.fit, X)
    megabytes = peak_megabytes()
    theirs = timed(KMeans(K, n_init=10, random_state=0).fit, X)
    sizes = np.bincount(model.labels_)
    return (
        f"| {kind} | {ours:.1f} s | {theirs:.1f} s | {ours / theirs:.2f} | {megabytes:.0f} MB "
        f"| {sizes.min():,} to {sizes.max():,} |"
    )


def print_fit(folder: Path) -> None:
    print("\n| 1,000,000 rows | fit | KMeans | ratio | peak memory | sizes |" + rule(6))
    for kind in KINDS:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            print(pool.submit(race, folder, kind).result(), flush=True)


def print_sampling(folder: Path) -> None:
    print(
        "\n| 100,000 rows | objective lost, three seeds | worst error of `objective_` |" + rule(3)
    )
    for kind in KINDS:
        X = make_rows(folder, kind, 100_000)
        full = bounded(random_state=0, sample_size=None, method="iterated").fit(X)
        problem = twin.Problem(**full.problem_arguments(X))
        fits = [bounded(random_state=seed).fit(X) for seed in range(3)]
        exact = np.array([twin.evaluate(problem, fit.labels_.tolist()).objective for fit in fits])
        lost = ", ".join(f"{share:.2%}" for share in exact / full.objective_ - 1)
        error = np.abs([fit.objective_ for fit in fits] / exact - 1).max()
        print(f"| {kind} | {lost} | {error:.2%} |", flush=True)


def print_predict(folder: Path) -> None:
    print("\n| batch | `predict` | `abnormality` |" + rule(3))
    X = make_rows(folder, "jobs", 4_000_000)
    model = bounded(random_state=0).fit(X[:100_000])
    for n_rows in (250_000, 1_000_000, 4_000_000):
        labels, flags = timed(model.predict, X[:n_rows]), timed(model.abnormality, X[:n_rows])
        print(f"| {n_rows:,} | {labels:.2f} s | {flags:.2f} s |", flush=True)


def print_clusters(folder: Path) -> None:
    """Everything but the search, which is why the fit makes no pass over its first partition."""
    print("\n| 1,000,000 rows, 20,000 clusters | time | peak memory so far |" + rule(3))
    X, new = np.split(make_rows(folder, "jobs", 2_000_000), 2)
    model = CohesiveClustering(20_000, size_min="equal", rounds=0, random_state=0)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "model.cohesive"
        steps: dict[str, tuple[Callable[[Rows], object], Rows]] = {
            "`fit`, `rounds=0`": (model.fit, X),
            "`save` and `load`": (lambda _: round_trip(model, path), X),
            "`predict`": (model.predict, new),
            "`abnormality`": (model.abnormality, new),
            "`predict`, equal sizes": (partial(model.predict, size_min="equal"), new),
        }
        for name, (work, rows) in steps.items():
            print(f"| {name} | {timed(work, rows):.1f} s | {peak_megabytes():.0f} MB |", flush=True)


def round_trip(model: CohesiveClustering, path: Path) -> CohesiveClustering:
    model.save(path)
    return CohesiveClustering.load(path)


def rule(n_columns: int) -> str:
    return "\n" + "|---" * n_columns + "|"


def main() -> None:
    parts = {
        "fit": print_fit,
        "sampling": print_sampling,
        "predict": print_predict,
        "clusters": print_clusters,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds jobs/facebook-2010.csv")
    parser.add_argument("parts", nargs="*", help="those of the usage line; all by default")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part named {unknown.pop()}")
    for name in args.parts or parts:
        parts[name](args.folder)


if __name__ == "__main__":
    main()
