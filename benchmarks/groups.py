"""Quotas, groups that are alike, and a free number of groups, each figure beside its target.

`quotas`: the sum of squares under a balance of two classes, beside the published, and the time.
`alike`: the sum of squares between groups, and the sum of distances within them, beside peers'.
`mdgplib`: the published instances of the maximally diverse grouping problem.
`scale`: time and memory for alike groups, beside equal groups that minimise.
`teams`: how the time grows for alike teams of 10 under two columns of quotas, in the estimator.
`free`: the information that microaggregation loses, beside that with the most groups possible.

The exit status is 1 if a target is missed.
"""

import argparse
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from scipy.spatial.distance import pdist

import cohesive_fast as cf
from common import SUM_OF_SQUARES, Figure, Rows, growth, records, report, sum_of_squares

SQUARES = SUM_OF_SQUARES | {"objective": "pooled"}
Options = argparse.Namespace


def published(options: Options, folder: str) -> list[dict[str, str]]:
    rows = records(options.data / folder / "values.csv")
    return [row for row in rows if options.only in " ".join(list(row.values())[:3]) + " "]


def timed(
    options: Options, search: Callable[..., cf.SearchResult], *data: Any, **settings: Any
) -> tuple[np.ndarray, float]:
    """The labels, and the seconds that it took to state the problem and to search it."""
    clock = time.process_time if options.cpu else time.perf_counter
    start, limit = clock(), settings.pop("time_limit", None)
    problem = cf.Problem(*data, **settings)
    result = search(problem, seed=options.seed, time_limit=limit, n_jobs=options.jobs)
    return np.array(result.labels), clock() - start


def groups_of(rows: Rows, labels: np.ndarray) -> list[Rows]:
    return np.split(rows[np.argsort(labels)], np.cumsum(np.bincount(labels))[:-1])


def between(rows: Rows, labels: np.ndarray) -> float:
    mean, groups = rows.mean(axis=0), groups_of(rows, labels)
    return float(sum(len(group) * ((group.mean(axis=0) - mean) ** 2).sum() for group in groups))


def unit_range(rows: Rows) -> Rows:
    return np.asarray((rows - rows.min(axis=0)) / np.ptp(rows, axis=0))


def quotas(options: Options) -> Iterator[Figure]:
    frame = pl.read_csv(options.data / "quotas" / "adult.csv")
    rows, sex = unit_range(frame.drop("sex").to_numpy().astype(float)), frame["sex"].to_numpy()
    plain: dict[int, float] = {}
    above = []
    for row in published(options, "quotas"):
        k, balance = int(row["n_clusters"]), float(row["balance_min"])
        if k not in plain:
            plain[k] = timed(options, cf.iterated_search, rows, k, **SQUARES)[1]
        quota = {"classes": sex, "quota_min": balance / (1 + balance)}
        labels, seconds = timed(options, cf.iterated_search, rows, k, **SQUARES, **quota)
        counts = np.array([np.bincount(labels[sex == value], minlength=k) for value in "FM"])
        is_balanced = (counts.min(axis=0) / counts.max(axis=0)).min() >= balance
        gap = sum_of_squares(rows, labels) / min(float(row["mpfc"]), float(row["flow"])) - 1
        above.append(gap >= 0)
        name = f"adult, k = {k}, balance {balance:.3f}"
        yield Figure(
            f"{name}: above the best peer", gap if is_balanced else np.inf, 0.005, "{:.2%}"
        )
        yield Figure(f"{name}: time over that without quotas", seconds / plain[k], 10, "{:.1f}")
    yield Figure(
        "adult: share of rows not below the best peer", sum(above) / len(above), 0.5, "{:.0%}"
    )


def alike(options: Options) -> Iterator[Figure]:
    peers: dict[tuple[str, int, str], list[dict[str, str]]] = {}
    for row in published(options, "groups"):
        peers.setdefault((row["file"], int(row["n_groups"]), row["category"]), []).append(row)
    for (file, k, category), runs in peers.items():
        frame = pl.read_csv(options.data / "groups" / file)
        if file.startswith("schaper"):
            rows = unit_range(frame.select("^rating.*$", "syllables", "frequency").to_numpy())
        else:
            rows = frame.select(r"^x\d+$").to_numpy().astype(float)
        settings = {"maximize": True, "classes": frame[category].to_numpy() if category else None}
        name = f"{file.removesuffix('.csv')}, k = {k}{' by category' * bool(category)}"
        labels, seconds = timed(options, cf.regional_search, rows, k, **SQUARES, **settings)
        aba = next(float(run["between_ss"]) for run in runs if run["method"] == "ABA")
        yield Figure(f"{name}: between groups ({seconds:.1f} s)", between(rows, labels), aba)
        labels, seconds = timed(
            options, cf.regional_search, rows, k, alpha=(1, 0), objective="pooled", **settings
        )
        distances = sum(pdist(group).sum() for group in groups_of(rows, labels))
        best = max(float(run["pair_sum_euclidean"]) for run in runs)
        gap = (best - round(distances, 2)) / best
        yield Figure(f"{name}: distances below the best peer ({seconds:.1f} s)", gap, 0, "{:.4%}")


def mdgplib(options: Options) -> Iterator[Figure]:
    for row in published(options, "groups/mdgplib"):
        if "_ss_" not in row["instance"]:  # where sizes vary, a plain sum is none of our objectives
            continue
        file = options.data / "groups" / "mdgplib" / f"{row['instance']}.txt"
        pairs, matrix = np.loadtxt(file, skiprows=1), np.zeros((int(row["rows"]),) * 2)
        matrix[pairs[:, 0].astype(int), pairs[:, 1].astype(int)] = pairs[:, 2]
        settings = {"metric": "precomputed", "alpha": (1, 0), "maximize": True}
        limit = min(float(row["seconds_per_run"]), options.longest)
        for time_limit, target in [(None, 0.005), (limit, 0.001)][: 1 + (limit > 0)]:
            data = matrix + matrix.T, int(row["n_groups"])
            labels, seconds = timed(
                options, cf.iterated_search, *data, **settings, time_limit=time_limit
            )
            gap = 1 - matrix[labels[:, None] == labels].sum() / float(row["published_best"])
            effort = "default effort" if time_limit is None else "time limit"
            name = f"{row['instance']}, {effort} ({seconds:.1f} s)"
            yield Figure(f"{name}: below the best known", gap, target, "{:.3%}")


def large_fit(options: Options, k: int, maximize: bool) -> tuple[float, float, float]:
    """Seconds, peak gigabytes, and the sum of squares between groups over that of random ones."""
    rng, n = np.random.default_rng(0), options.rows
    rows = rng.normal(size=(n, 10)) + 2 * rng.normal(size=(30, 10))[rng.integers(30, size=n)]
    sizes = {"size_min": n // k, "size_max": -(-n // k), "maximize": maximize}
    labels, seconds = timed(options, cf.regional_search, rows, k, **SQUARES, **sizes)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return seconds, peak / 1e9, between(rows, labels) / ((k - 1) * rows.var(axis=0).sum())


def scale(options: Options) -> Iterator[Figure]:
    for k in (10, options.rows // 100):
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            fits = pool.map(large_fit, [options] * 2, [k] * 2, [True, False])
            (seconds, memory, left), (plain, *_) = fits
        name = f"{options.rows:,} rows in {k:,} groups"
        yield Figure(f"{name}: time over minimising ({plain:.1f} s)", seconds / plain, 3, "{:.2f}")
        yield Figure(f"{name}: peak GB", memory, 2, "{:.2f}")
        yield Figure(f"{name}: between groups, over random ones", left, None, "{:.2g}")


def teams(options: Options) -> Iterator[Figure]:
    """Each class has close to a whole number of rows for each team, which leaves little slack."""
    clock = time.process_time if options.cpu else time.perf_counter

    def seconds(n: int, alike: bool) -> float:
        rng = np.random.default_rng(options.seed)
        rows = rng.normal(size=(n, 4))
        classes = {"a": rng.random(n) < 0.4, "b": rng.choice(5, n, p=[0.4, 0.3, 0.1, 0.1, 0.1])}
        model = cf.CohesiveClustering(
            n // 10,
            size_min="equal",
            maximize=alike,
            random_state=options.seed,
            n_jobs=options.jobs,
        )
        start = clock()
        model.fit(rows, classes=classes)  # it raises an error unless every quota is met
        return clock() - start

    seconds(100, True)  # the imports
    yield from growth("alike teams of 10", partial(seconds, alike=True))
    yield from growth("cohesive teams of 10", partial(seconds, alike=False))


def free(options: Options) -> Iterator[Figure]:
    for row in published(options, "microaggregation"):
        rows = pl.read_csv(options.data / "microaggregation" / row["file"]).to_numpy().astype(float)
        rows, size = (rows - rows.mean(axis=0)) / rows.std(axis=0), int(row["size_min"])
        labels, seconds = timed(options, cf.regional_search, rows, "free", **SQUARES, size_min=size)
        loss = round(100 * sum_of_squares(rows, labels) / rows.size, 4)
        name = f"{row['file'].removesuffix('.csv')}, at least {size}: loss in % "
        name += f"({labels.max() + 1} of {len(rows) // size} groups, {seconds:.1f} s)"
        is_met = np.bincount(labels).min() >= size
        yield Figure(name, loss if is_met else np.inf, float(row["loss"]), "{:.4f}")


PARTS = {part.__name__: part for part in (quotas, alike, mdgplib, scale, teams, free)}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="holds quotas/, groups/ and microaggregation/")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--only", default="", help="text in the first three columns of values.csv")
    parser.add_argument("--rows", type=int, default=1_000_000, help="for `scale`")
    parser.add_argument(
        "--longest", type=float, default=120, help="the most seconds of a time limit"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="threads; by default all cores")
    parser.add_argument("--cpu", action="store_true", help="compare CPU time, on a busy machine")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores")
    return report(figure for part in options.parts for figure in PARTS[part](options))


if __name__ == "__main__":
    sys.exit(main())
