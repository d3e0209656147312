"""Equal clusters of real wide data, beside faiss and SuperKMeans, which keep no sizes.

    python benchmarks/embeddings.py FOLDER [sets | large | serving] [SET ...]

FOLDER keeps the sets, which are made on first use. Each fit runs in a process of its own, on Linux.
faiss brings an old OpenBLAS that may not know the processor: set OPENBLAS_CORETYPE to SkylakeX or
Haswell. The kernels in use are printed. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import threading
import time
import timeit
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from common import SUM_OF_SQUARES, Figure, blas_kernels, report, sum_of_squares
from embeddings_sets import Rows, enlarged, stored

T = TypeVar("T")
Fit = Callable[[Any, int], tuple[NDArray[Any], NDArray[Any]]]  # gives the labels and the centres

# The clusters, and the sum of squares that 16 passes of a prototype reached at equal sizes.
TARGETS = {
    "minilm": (256, 23_776.0),
    "gpt2": (500, 30_944.0),
    "fashion": (1000, 5.738e10),
    "patches": (1000, 193_224.0),
}
SEARCHED = ("minilm", "gpt2")  # the sets whose recall is measured
QUERIES, NEIGHBOURS, SCANNED = 2000, 10, 0.05
LARGE_ROWS, LARGE_CLUSTERS = 2_000_000, 1000
MB = 1e6


def estimator(k: int) -> Any:
    from cohesive_fast import CohesiveClustering

    return CohesiveClustering(k, size_min="equal", random_state=0, **SUM_OF_SQUARES)


def ours(X: Any, k: int) -> tuple[NDArray[Any], NDArray[Any]]:
    model = estimator(k).fit(X)
    return model.labels_, model.cluster_centers_


def by_faiss(X: Rows, k: int) -> tuple[NDArray[Any], NDArray[Any]]:
    import faiss

    means = faiss.Kmeans(X.shape[1], k)
    means.train(X)
    return means.assign(X)[1], np.asarray(means.centroids)


def by_superkmeans(X: Rows, k: int) -> tuple[NDArray[Any], NDArray[Any]]:
    from superkmeans import SuperKMeans

    means = SuperKMeans(k, X.shape[1], hierarchical=False, sampling_fraction=1.0)
    centres = means.train(X)
    return means.assign(X, centres), centres


FITS: dict[str, Fit] = {"cohesive": ours, "faiss": by_faiss, "SuperKMeans": by_superkmeans}


@dataclass
class Cost:
    """`bytes` is the peak of anonymous memory above that at the start, without mapped pages."""

    seconds: float = 0.0
    bytes: int = 0


def anonymous_bytes() -> int:
    status = Path("/proc/self/status").read_text("utf-8")
    return 1024 * int(status.partition("RssAnon:")[2].split()[0])


@contextmanager
def measured() -> Iterator[Cost]:
    cost, done, before = Cost(), threading.Event(), anonymous_bytes()

    def watch() -> None:
        while not done.wait(0.005):
            cost.bytes = max(cost.bytes, anonymous_bytes() - before)

    watcher = threading.Thread(target=watch)
    watcher.start()
    began = time.perf_counter()
    try:
        yield cost
    finally:
        cost.seconds = time.perf_counter() - began
        done.set()
        watcher.join()


def apart(work: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def run_fit(name: str, path: Path, k: int, repeats: int) -> tuple[Cost, NDArray[Any], NDArray[Any]]:
    """The least time, and the memory of the first fit. A small fit before it loads the library."""
    X, costs = np.load(path), []
    FITS[name](X[:10_000, :64].copy(), 32)
    for _ in range(repeats):
        with measured() as cost:
            labels, centres = FITS[name](X, k)
        costs.append(cost)
    return Cost(min(cost.seconds for cost in costs), costs[0].bytes), labels, centres


def nearest_rows(X: Rows, queries: NDArray[Any]) -> NDArray[Any]:
    scores = np.square(X).sum(axis=1) - 2 * X[queries] @ X.T
    scores[np.arange(len(queries)), queries] = np.inf
    return np.argpartition(scores, NEIGHBOURS, axis=1)[:, :NEIGHBOURS].copy()


def recall(costs: NDArray[Any], nearest: NDArray[Any], labels: NDArray[Any]) -> float:
    """Every query probes equally many lists, by its `costs` for them. Between two such numbers,
    recall is interpolated at the one that scans the set share of the rows on average."""
    order, k = np.argsort(costs, axis=1), costs.shape[1]
    scanned = np.bincount(labels, minlength=k)[order].mean(axis=0).cumsum() / len(labels)
    ranks = np.take_along_axis(np.argsort(order, axis=1), labels[nearest].astype(np.int64), axis=1)
    found = np.bincount(ranks.ravel(), minlength=k).cumsum() / ranks.size
    return float(np.interp(SCANNED, scanned, found))


def compare(name: str, folder: Path, repeats: int) -> list[Figure]:
    path, (k, target) = stored(name, folder), TARGETS[name]
    X, costs, squares, recalls = np.load(path), {}, {}, {}
    queries = np.random.default_rng(0).choice(len(X), QUERIES, replace=False)
    nearest = nearest_rows(X, queries) if name in SEARCHED else None
    print(f"{name}: {len(X):,} x {X.shape[1]}, k = {k:,}")
    for library in FITS:
        costs[library], labels, centres = apart(run_fit, library, path, k, repeats)
        squares[library] = sum_of_squares(X.astype(np.float64), labels)
        sizes = np.bincount(labels, minlength=k)
        line = f"{costs[library].seconds:6.2f} s {costs[library].bytes / MB:5.0f} MB"
        line += f"  squares {squares[library]:.6g}  sizes {sizes.min()} to {sizes.max()}"
        if nearest is not None:
            products = X[queries] @ centres.T
            distances = np.square(centres).sum(axis=1) - 2 * products
            recalls[library] = recall(distances, nearest, labels)
            line += f"  recall@{NEIGHBOURS} {recalls[library]:.3f}"
            line += f", by inner product {recall(-products, nearest, labels):.3f}"
        print(f"  {library:12}{line}", flush=True)
    own = costs["cohesive"]
    figures = [
        Figure(f"{name}: time over SuperKMeans'", own.seconds / costs["SuperKMeans"].seconds, None),
        Figure(f"{name}: time over faiss's", own.seconds / costs["faiss"].seconds, 0.5),
        Figure(
            f"{name}: percent above the prototype", 100 * (squares["cohesive"] / target - 1), 0.2
        ),
        Figure(f"{name}: MB", own.bytes / MB, 0.6 * X.nbytes / MB + 100),
    ]
    if recalls:
        figures.append(
            Figure(f"{name}: faiss's recall less ours", recalls["faiss"] - recalls["cohesive"], 0)
        )
    return figures


def run_mapped(path: Path, n_rows: int) -> tuple[Cost, NDArray[Any]]:
    X = np.load(path, mmap_mode="r")[:n_rows]
    ours(X[:10_000], 32)
    with measured() as cost:
        labels, _ = ours(X, LARGE_CLUSTERS)
    return cost, labels


def read_rows(path: Path, start: int, stop: int) -> Rows:
    return np.asarray(np.load(path, mmap_mode="r")[start:stop])


def run_on_dask(path: Path) -> tuple[Cost, NDArray[Any]]:
    """Two workers of one thread each read the file in chunks of 80,000 rows."""
    import dask
    import dask.array as da
    from dask.distributed import Client, LocalCluster

    (n, d), step, read = np.load(path, mmap_mode="r").shape, 80_000, dask.delayed(read_rows)
    shapes = {start: (min(step, n - start), d) for start in range(0, n, step)}
    X = da.concatenate(
        [da.from_delayed(read(path, t, t + step), shape, np.float32) for t, shape in shapes.items()]
    )
    local: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster):
        ours(X[:10_000], 32)
        with measured() as cost:
            labels, _ = ours(X, LARGE_CLUSTERS)
    return cost, labels


def large(folder: Path) -> list[Figure]:
    path = enlarged("minilm", LARGE_ROWS, folder)
    tenth, _ = apart(run_mapped, path, LARGE_ROWS // 10)
    whole, labels = apart(run_mapped, path, LARGE_ROWS)
    print(
        f"{LARGE_ROWS:,} mapped rows: {whole.seconds:.1f} s; a tenth: {tenth.seconds:.2f} s",
        flush=True,
    )
    spread, same = apart(run_on_dask, path)
    print(f"on two Dask workers: {spread.seconds:.1f} s")
    return [
        Figure("MB beside the file's pages", whole.bytes / MB, 1500),
        Figure("time over a tenth's", whole.seconds / tenth.seconds, 12),
        Figure("Dask: the caller's bytes a row", spread.bytes / LARGE_ROWS, 300),
        Figure("Dask: time over the local time", spread.seconds / whole.seconds, 2),
        Figure("Dask: rows with another label", int((labels != same).sum()), 0),
    ]


def serving(name: str, folder: Path) -> list[Figure]:
    from sklearn.cluster import KMeans

    X, k = np.load(stored(name, folder)), TARGETS[name][0]
    model = estimator(k).fit(X)
    with tempfile.TemporaryDirectory() as temporary:
        model.save(path := Path(temporary, "model"), centers_only=True)
        size, model = path.stat().st_size, type(model).load(path)
    centres = model.cluster_centers_.astype(np.float32)
    peer = KMeans(k, init=centres, n_init=1, max_iter=1).fit(centres)
    own, other = (
        min(timeit.repeat(partial(m.predict, X[:1]), number=50)) / 50 for m in (model, peer)
    )
    print(f"{name}, centres alone: {size / 1e3:,.0f} kB, {1e6 * own:.0f} µs for one row")
    return [
        Figure(f"{name}: kB", size / 1e3, 1.2 * centres.nbytes / 1e3 + 100),
        Figure(f"{name}: predict of one row over KMeans'", own / other, 1.5),
    ]


def peers_kernels() -> list[str]:
    import faiss  # noqa: F401
    import superkmeans  # noqa: F401

    return blas_kernels()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", nargs="?", choices=("sets", "large", "serving"), default="sets")
    parser.add_argument("sets", nargs="*", default=list(TARGETS))
    parser.add_argument("--repeats", type=int, default=2)
    given = parser.parse_args()
    if given.part == "large":
        figures = large(given.folder)
    elif given.part == "serving":
        figures = [figure for name in given.sets for figure in serving(name, given.folder)]
    else:
        print("OpenBLAS kernels:", *apart(peers_kernels))
        figures = [
            figure for name in given.sets for figure in compare(name, given.folder, given.repeats)
        ]
    sys.exit(report(figures))


if __name__ == "__main__":
    main()
