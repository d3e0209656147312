"""Territories from `cohesive fit` with its defaults, each figure beside its target.

`compact`: overlap, and the demand-weighted mean squared chord to the weighted centre.
`zeros`: overlap of the rows, with a tenth of the demands set to 0.
`cases`: two capacities, replanning, and the most clusters above a floor.
`hubs`: fixed centres at equal sizes, beside the optimum from linear assignment.
`scale`: time and memory with row weights, beside the same fit without them.
`demands`: the time with three demands, beside one.
`milp`: fixed centres under a capacity, beside the optimum from SciPy's `milp`.

The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import optimize, sparse

from common import Figure, Rows, report

EXAMPLES = Path(__file__).parents[1] / "examples"
EARTH_RADIUS_KM = 6371.0088
# A child's peak memory starts at that of its parent, so a small process starts each fit.
LAUNCHER = """
import os, subprocess, sys
child = subprocess.Popen([sys.executable, "-m", "cohesive_fast", *sys.argv[2:]])
_, status, usage = os.wait4(child.pid, 0)
with open(sys.argv[1], "w") as file:
    print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Fit(NamedTuple):
    """`result` is the command's JSON, or None if it refused; `error` then says why."""

    result: Any
    error: str
    seconds: float
    memory: float


@dataclass(frozen=True)
class Bench:
    options: argparse.Namespace
    folder: Path

    def write(self, name: str, frame: pl.DataFrame) -> Path:
        frame.write_csv(path := self.folder / f"{name}.csv")
        return path

    def attempt(self, file: Path, flags: str, *more: object) -> Fit:
        usage = self.folder / "usage"
        arguments = [usage, "fit", file, *flags.split(), *more, "--json"]
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", LAUNCHER, *map(str, arguments)], capture_output=True, text=True
        )
        elapsed = time.perf_counter() - began
        cpu, memory = map(float, usage.read_text("ascii").split())
        result = None if done.returncode else json.loads(done.stdout)
        return Fit(result, done.stderr.strip(), cpu if self.options.cpu else elapsed, memory)

    def fit(self, file: Path, flags: str, *more: object) -> Fit:
        found = self.attempt(file, flags, *more)
        if found.result is None:
            sys.exit(f"cohesive fit {file} {flags} failed: {found.error}")
        return found

    def counties(self) -> pl.DataFrame:
        every = pl.read_csv(self.options.data / "real" / "uscounties.csv")
        kept = every.filter(pl.col("lng").is_between(-130, 0))
        return kept.select("county", "lat", pl.col("lng").alias("lon"), "population")


def on_sphere(frame: pl.DataFrame) -> Rows:
    lat, lon = np.radians(frame.select("lat", "lon").to_numpy()).T
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.asarray(EARTH_RADIUS_KM * np.column_stack(axes), dtype=np.float64)


def mean_square(frame: pl.DataFrame, demand: str, labels: list[int]) -> float:
    points, weights = on_sphere(frame), frame[demand].to_numpy()
    sums = np.column_stack([np.bincount(labels, weights * axis) for axis in points.T])
    centres = sums / np.bincount(labels, weights)[:, None]
    return float(np.average(((points - centres[labels]) ** 2).sum(axis=1), weights=weights))


def compact(bench: Bench) -> Iterator[Figure]:
    for file, k, demand, overlap, square in (
        (EXAMPLES / "places.csv", 8, "parcels", 0.02, 64.5),
        (bench.options.data / "cases" / "city.csv", 8, "population", 0.02, 6.1),
        (bench.write("counties", bench.counties()), 12, "population", 0.03, 101_000),
    ):
        result = bench.fit(file, f"-k {k} --demand {demand}").result
        inside = result["overlap"]["demands"][demand]
        yield Figure(f"{file.stem}: demand inside another outline", inside, overlap, "{:.1%}")
        found = mean_square(pl.read_csv(file), demand, result["labels"])
        yield Figure(f"{file.stem}: mean square, km²", found, square, "{:,.2f}")


def zeros(bench: Bench) -> Iterator[Figure]:
    frame = bench.counties()
    kept = np.random.default_rng(0).permutation(frame.height) >= frame.height // 10
    file = bench.write("zeros", frame.with_columns(pl.col("population") * pl.Series(kept)))
    inside = bench.fit(file, "-k 12 --demand population").result["overlap"]["rows"]
    yield Figure("counties, a tenth at 0: rows inside another outline", inside, 0.03, "{:.1%}")


def cases(bench: Bench) -> Iterator[Figure]:
    folder = bench.options.data / "cases"
    capacities = {"clients": 7000, "prospects": 4000}
    flags = " ".join(f"--demand {name} --demand-max {most}" for name, most in capacities.items())
    result = bench.fit(folder / "two-demands.csv", f"-k 6 {flags} --columns lat,lon").result
    frame = pl.read_csv(folder / "two-demands.csv")
    for name, most in capacities.items():
        largest = np.bincount(result["labels"], frame[name]).max()
        yield Figure(f"two-demands: most {name} in a cluster", largest, most, "{:,.0f}")

    result = bench.fit(
        folder / "next-week.csv", "--init last_week --equal --columns lat,lon"
    ).result
    changed = pl.read_csv(folder / "next-week.csv")["last_week"] != pl.Series(result["labels"])
    yield Figure("next-week: rows that change their number", int(changed.sum()), None)

    found = bench.fit(folder / "blocks.csv", "--demand people --demand-min 20")
    yield Figure("blocks: clusters short of 59", 59 - found.result["n_clusters"], 0)
    yield Figure("blocks: seconds", found.seconds, None, "{:.1f}")


def hubs(bench: Bench) -> Iterator[Figure]:
    file = bench.options.data / "cases" / "hubs.csv"
    sites = pl.read_csv(file)
    centres = sites.drop_nulls("hub").select("hub", "lat", "lon")
    result = bench.fit(file, "--equal --centers", bench.write("centres", centres)).result
    chords = np.linalg.norm(on_sphere(sites)[:, None] - on_sphere(centres), axis=2)
    km = 2 * EARTH_RADIUS_KM * np.arcsin(chords / (2 * EARTH_RADIUS_KM))
    # Each centre has a column for every row that it must take, and one that it may take.
    least, k = sites.height // centres.height, centres.height
    slots = np.hstack([np.repeat(km, least, axis=1), km + km.max() * sites.height])
    rows, columns = optimize.linear_sum_assignment(slots)
    best = km[rows, np.where(columns < k * least, columns // least, columns - k * least)].mean()
    found = km[np.arange(sites.height), result["labels"]].mean()
    yield Figure("hubs: mean km to the hub", found, best + 0.005, "{:.2f}")


def scale(bench: Bench) -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    for n in bench.options.places:
        towns = rng.uniform([44, 0], [54, 16], (300, 2))
        points = towns[rng.integers(len(towns), size=n)] + rng.normal(0, 0.3, (n, 2))
        frame = pl.DataFrame(points.round(5), schema=["lat", "lon"], orient="row")
        file = bench.write("places", frame.with_columns(parcels=rng.geometric(0.2, n)))
        flags = f"-k {n // 100} --demand parcels"
        plain, weighted = bench.fit(file, f"{flags} --row-weights none"), bench.fit(file, flags)
        case = f"{n:,} places in {n // 100:,}"
        yield Figure(f"{case}: seconds", weighted.seconds, None, "{:.1f}")
        yield Figure(f"{case}: time to unweighted", weighted.seconds / plain.seconds, 1.5, "{:.2f}")
        yield Figure(f"{case}: memory to unweighted", weighted.memory / plain.memory, 1.5, "{:.2f}")


def demands(bench: Bench) -> Iterator[Figure]:
    file = bench.options.data / "districts" / "fr_communes" / "units.csv"
    flags = "-k 40 --columns lat,lon --demand population"
    one, three = bench.fit(file, flags), bench.attempt(file, f"{flags},households,unemployed")
    if three.result is None:
        print(three.error, file=sys.stderr)
        yield Figure("communes, three demands: no partition found", 1, 0)
    else:
        frame, labels = pl.read_csv(file), three.result["labels"]
        sums = [np.bincount(labels, frame[each["column"]]) for each in three.result["demands"]]
        widest = max(np.abs(loads / loads.mean() - 1).max() for loads in sums)
        yield Figure("communes, three demands: from the mean", widest, 0.05 + 1e-12, "{:.2%}")
    yield Figure("communes, three demands: time to one", three.seconds / one.seconds, 3, "{:.2f}")


def milp(bench: Bench) -> Iterator[Figure]:
    folder = bench.options.data / "capacitated"
    for name, k, capacity, _ in pl.read_csv(folder / "values.csv").rows():
        frame = pl.read_csv(folder / name)
        if frame.height * k > bench.options.variables:
            continue
        points, loads = frame.select("x", "y").to_numpy(), frame["demand"].to_numpy()
        # Small x and y would not be taken for a map, so the measure for places is named.
        flags = "--no-coordinates --scale none --metric sqeuclidean --alpha 1,0"
        flags += f" --demand demand --demand-max {capacity} --row-weights"
        for column, weights in (("demand", loads), ("none", np.ones(len(loads)))):
            first = np.array(bench.fit(folder / name, f"-k {k} {flags} {column}").result["labels"])
            means = [
                np.average(points[first == s], 0, weights[first == s] + 1e-9) for s in range(k)
            ]
            centres = bench.write(
                "centres", pl.DataFrame(np.array(means), ["x", "y"], orient="row")
            )
            labels = bench.fit(folder / name, f"{flags} {column} --centers", centres).result[
                "labels"
            ]
            costs = weights[:, None] * ((points[:, None] - np.array(means)) ** 2).sum(axis=2)
            best, proven = least_cost(costs, loads, capacity, bench.options.solver_seconds)
            above = costs[np.arange(len(labels)), labels].sum() / best - 1
            case = f"{Path(name).stem}, weights {column}: above milp" + ", unproven" * (not proven)
            yield Figure(case, above, 0.005 if proven else None, "{:.2%}")


def least_cost(costs: Rows, loads: Rows, capacity: float, seconds: float) -> tuple[float, bool]:
    """The generalised assignment problem: the best cost found, and whether it is the optimum."""
    n, k = costs.shape
    once = sparse.kron(sparse.eye_array(n), np.ones((1, k)))
    held = sparse.kron(loads[None], sparse.eye_array(k))
    result = optimize.milp(
        costs.ravel() / costs.mean(),
        constraints=[
            optimize.LinearConstraint(once, 1, 1),
            optimize.LinearConstraint(held, ub=capacity),
        ],
        integrality=1,
        bounds=(0, 1),
        options={"time_limit": seconds},
    )
    return np.nan if result.x is None else float(result.fun * costs.mean()), result.status == 0


PARTS: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    part.__name__: part for part in (compact, zeros, cases, hubs, scale, demands, milp)
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="holds cases/, real/, districts/ and capacitated/")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--places", type=int, nargs="+", default=[2_000, 20_000, 200_000])
    parser.add_argument("--variables", type=int, default=60_000, help="the most that milp is given")
    parser.add_argument("--solver-seconds", type=float, default=10, help="for each run of milp")
    parser.add_argument("--cpu", action="store_true", help="compare CPU time, on a busy machine")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores")
    with TemporaryDirectory() as folder:
        bench = Bench(options, Path(folder))
        return report(figure for part in options.parts for figure in PARTS[part](bench))


if __name__ == "__main__":
    sys.exit(main())
