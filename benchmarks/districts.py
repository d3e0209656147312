"""Connected districts and regions against published plans, GerryChain and pygeoda.

Every fit is the estimator's at its default effort. The exit status is 1 if a target is missed.
"""

import argparse
import math
import random
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter

from cohesive_fast import CohesiveClustering
from common import SUM_OF_SQUARES, Figure, Rows, growth, records, report
from fits import Fit, apart, peak_megabytes

ATTRIBUTES = ["white", "black", "hispanic", "adult_share", "log_density"]
BURST = 10  # steps of GerryChain's short bursts


@dataclass(frozen=True)
class Instance:
    units: Any
    pairs: NDArray[np.int64]

    @classmethod
    def read(cls, folder: Path) -> "Instance":
        units = np.genfromtxt(folder / "units.csv", delimiter=",", names=True)
        return cls(units, np.loadtxt(folder / "edges.csv", np.int64, delimiter=",", skiprows=1))

    @property
    def places(self) -> Rows:
        """In the thousands of kilometres of the published values."""
        metres: Rows = np.column_stack([self.units["x"], self.units["y"]])
        return metres / 1e6

    @property
    def attributes(self) -> Rows:
        rows = np.column_stack([self.units[name] for name in ATTRIBUTES])
        return np.asarray((rows - rows.mean(axis=0)) / rows.std(axis=0))


def inertia(rows: Rows, labels: ArrayLike, weights: Rows | None = None) -> float:
    index = np.unique(np.asarray(labels), return_inverse=True)[1]
    w = np.ones(len(rows)) if weights is None else weights
    means = np.column_stack([np.bincount(index, w * x) / np.bincount(index, w) for x in rows.T])
    return float(w @ ((rows - means[index]) ** 2).sum(axis=1))


def clock(options: argparse.Namespace) -> Callable[[], float]:
    return time.process_time if options.cpu else time.perf_counter


def fitted(
    now: Callable[[], float], rows: Rows, k: Any, given: dict[str, Any], **settings: Any
) -> tuple[CohesiveClustering, float]:
    """The estimator raises an error unless its result meets every constraint."""
    model = CohesiveClustering(k, size_min=1, random_state=0, **SUM_OF_SQUARES, **settings)
    with warnings.catch_warnings(action="ignore"):
        began = now()
        model.fit(rows, **given)
    return model, now() - began


def plan(now: Callable[[], float], map_: Instance, case: dict[str, Any], connected: bool) -> Fit:
    people = map_.units["population"]
    given = {"sample_weight": people, "demands": people}
    given |= {"connectivity": map_.pairs} if connected else {}
    bounds = {name: int(case[name]) for name in ("demand_min", "demand_max")}
    model, seconds = fitted(now, map_.places, int(case["n_clusters"]), given, **bounds)
    value = inertia(map_.places, model.labels_, people)
    return Fit(seconds, value, model.objective_, str(model.method_), peak_megabytes())


def short_bursts(now: Callable[[], float], map_: Instance, k: int, seconds: float) -> float:
    """The best inertia that GerryChain's recombination reaches in that time, within ±0.5%."""
    import networkx as nx
    from gerrychain import Graph, Partition
    from gerrychain.proposals import recom
    from gerrychain.updaters import Tally

    people, places = map_.units["population"], map_.places
    network = nx.Graph()
    network.add_nodes_from((t, {"people": x, "row": t}) for t, x in enumerate(people.tolist()))
    network.add_edges_from(map_.pairs.tolist())
    graph, rng, end = Graph.from_networkx(network), random.Random(0), now() + seconds
    tally = {"people": Tally("people")}

    def value(partition: Any) -> float:
        labels = np.empty(len(people), int)
        for node, district in partition.assignment.items():
            labels[partition.graph.node_data(node)["row"]] = district
        return inertia(places, labels, people)

    best: tuple[float, Any] = (np.inf, None)
    while now() < end:
        try:
            state = best[1] or Partition.from_random_assignment(
                graph, k, 0.005, "people", tally, rng=rng
            )
            for _ in range(BURST):
                best = min(best, (value(state), state), key=lambda pair: pair[0])
                state = recom(state, "people", people.sum() / k, 0.005, rng=rng)
        except RuntimeError:  # it found no balanced cut
            continue
    return best[0]


def states(options: argparse.Namespace) -> Iterator[Figure]:
    now, gaps = clock(options), []
    for case in records(options.data / "values.csv"):
        if not case["published"]:
            continue
        name, map_ = case["instance"], Instance.read(options.data / case["instance"])
        free, ours = (plan(now, map_, case, connected) for connected in (False, True))
        # The published values have two decimals.
        gaps.append(round(ours.sse, 2) / float(case["inertia_about_centroids"]) - 1)
        most = 0.01 if name == "al_counties" else 0.003
        yield Figure(f"{name}: above the published plan", gaps[-1], most, "{:+.2%}")
        yield Figure(f"{name}: seconds", ours.seconds, None, "{:.2f}")
        yield Figure(
            f"{name}: time over that without connectivity",
            ours.seconds / free.seconds,
            10,
            "{:.1f}",
        )
        if options.peer_time:
            with warnings.catch_warnings(action="ignore"):
                k = int(case["n_clusters"])
                other = short_bursts(now, map_, k, options.peer_time * ours.seconds)
            what = f"{name}: above GerryChain, given {options.peer_time:g} times as long"
            yield Figure(what, ours.sse / other - 1, 0, "{:+.2%}")
    yield Figure("instances above the published plan", sum(gap > 0 for gap in gaps), 3, "{:.0f}")


def communes(options: argparse.Namespace) -> Iterator[Figure]:
    case = next(x for x in records(options.data / "values.csv") if x["instance"] == "fr_communes")
    map_ = Instance.read(options.data / "fr_communes")
    free, ours = (
        apart(plan, clock(options), map_, case, is_connected) for is_connected in (False, True)
    )
    yield Figure(
        "fr_communes: above the plan without connectivity",
        ours.sse / free.sse - 1,
        0.02,
        "{:+.2%}",
    )
    yield Figure("fr_communes: seconds", ours.seconds, None, "{:.1f}")
    yield Figure("fr_communes: MB", ours.megabytes, 500, "{:.0f}")


def grid_plan(now: Callable[[], float], cells: int) -> Fit:
    """Districts of about 1,000 cells, whose people vary from cell to cell and across the map."""
    width = 10 ** round(np.log10(cells) / 2) // 2
    numbers = np.arange(cells).reshape(-1, width)
    sides = [(numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:])]
    pairs = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in sides])
    y, x = np.divmod(np.arange(cells), width)
    density = np.exp(np.sin(x / 37) * np.cos(y / 53))
    people = np.random.default_rng(0).poisson(100 * density).astype(float)
    k = cells // 1000
    share = people.sum() / k
    case = {"n_clusters": k, "demand_min": share * 0.995, "demand_max": share * 1.005}
    return plan(now, Instance({"x": x, "y": y, "population": people}, pairs), case, True)


def grid(options: argparse.Namespace) -> Iterator[Figure]:
    small, large = (apart(grid_plan, clock(options), options.cells // part) for part in (10, 1))
    name = f"a grid of {options.cells:,} cells"
    yield Figure(f"{name}: seconds", large.seconds, None, "{:.1f}")
    yield Figure(f"{name}: MB", large.megabytes, None, "{:.0f}")
    yield Figure(f"{name}: time over that of a tenth", large.seconds / small.seconds, 15, "{:.1f}")
    yield Figure(
        f"{name}: memory over that of a tenth", large.megabytes / small.megabytes, 15, "{:.1f}"
    )


def redcap(now: Callable[[], float], map_: Instance, k: int, floor: int) -> tuple[float, float]:
    """The loss and the time of pygeoda's REDCAP, with full-order Ward linkage."""
    import pygeoda

    rows, neighbours = map_.attributes, defaultdict(list)
    for t, u in map_.pairs.tolist():
        neighbours[t].append(u)
        neighbours[u].append(t)
    lines = [
        f"{t} {len(rows)}\n{' '.join(map(str, rows))}" for t, rows in sorted(neighbours.items())
    ]
    with TemporaryDirectory() as folder:
        path = Path(folder) / "units.gal"
        path.write_text("\n".join([f"0 {len(rows)} units id", *lines, ""]), "ascii")
        weights = pygeoda.read_gal(str(path), list(map(str, range(len(rows)))))
    bound = {"bound_variable": map_.units["population"].tolist(), "min_bound": floor}
    began = now()
    found = pygeoda.redcap(
        k, weights, rows.T.tolist(), "fullorder-wardlinkage", **bound if floor else {}
    )
    return inertia(rows, found["Clusters"]) / rows.size, now() - began


def best_peers(
    options: argparse.Namespace, is_max_p: bool
) -> dict[tuple[str, int], tuple[int, float]]:
    """By instance and floor: the most regions that a peer made, and the least loss with them."""
    runs = defaultdict(list)
    for run in records(options.data / "regions.csv"):
        if ("maxp" in run["peer"].lower()) == is_max_p:
            runs[run["instance"], int(run["floor"])].append(
                (int(run["regions"]), float(run["loss"]))
            )
    return {key: min(found, key=lambda run: (-run[0], run[1])) for key, found in runs.items()}


def regionalised(
    options: argparse.Namespace, map_: Instance, k: Any, floor: int
) -> tuple[int, float, float]:
    """Our count of regions, their loss, and the time."""
    rows, given = map_.attributes, {"connectivity": map_.pairs}
    given |= {"demands": map_.units["population"]} if floor else {}
    model, seconds = fitted(clock(options), rows, k, given, demand_min=floor or None)
    return model.n_clusters_, inertia(rows, model.labels_) / rows.size, seconds


def regions(options: argparse.Namespace) -> Iterator[Figure]:
    gaps = []
    for (name, floor), (k, best) in best_peers(options, is_max_p=False).items():
        map_, what = Instance.read(options.data / name), f"{name}, floor {floor}"
        _, loss, seconds = regionalised(options, map_, k, floor)
        gaps.append(loss / best - 1)
        yield Figure(f"{what}: loss above the best peer's", gaps[-1], 0, "{:+.1%}")
        if len(map_.units) >= 1000:
            other, other_seconds = redcap(clock(options), map_, k, floor)
            yield Figure(f"{what}: loss above REDCAP's in this run", loss / other - 1, 0, "{:+.1%}")
            yield Figure(f"{what}: time over REDCAP's", seconds / other_seconds, 5, "{:.1f}")
    yield Figure("mean loss above the best peer's", float(np.mean(gaps)), -0.05, "{:+.1%}")


def max_p(options: argparse.Namespace) -> Iterator[Figure]:
    for (name, floor), (k, best) in best_peers(options, is_max_p=True).items():
        map_, what = Instance.read(options.data / name), f"{name}, max-p"
        count, _, seconds = regionalised(options, map_, "auto", floor)
        yield Figure(f"{what}: the best peer's {k} regions less ours", k - count, 0, "{:+.0f}")
        yield Figure(f"{what}: seconds", seconds, None, "{:.1f}")
        _, loss, _ = regionalised(options, map_, k, floor)
        yield Figure(f"{what}: loss above the peer's, at its count", loss / best - 1, 0, "{:+.1%}")


def scaling(options: argparse.Namespace) -> Iterator[Figure]:
    """Regions of 100 cells on average, on three attributes of a grid, under the default measure."""
    now = clock(options)

    def seconds(n: int, smoothing: float) -> float:
        rng, width = np.random.default_rng(0), math.isqrt(n)
        cells = np.arange(n // width * width).reshape(-1, width)
        sides = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
        pairs = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in sides])
        fields = [gaussian_filter(rng.normal(size=cells.shape), smoothing) for _ in range(3)]
        rows = np.column_stack([field.ravel() / field.std() for field in fields])
        rows += rng.normal(scale=0.5, size=rows.shape)
        began = now()
        CohesiveClustering(n // 100, random_state=0).fit(rows, connectivity=pairs)
        return now() - began

    for what, smoothing in [("smooth attributes", 3.0), ("attributes with no pattern", 0.0)]:
        yield from growth(what, partial(seconds, smoothing=smoothing))


def neighbours(options: argparse.Namespace) -> Iterator[Figure]:
    import geopandas
    from libpysal.weights import Rook

    from cohesive_fast.maps import polygon_neighbors

    for path in sorted(options.data.glob("*/units.geojson")):
        frame = geopandas.read_file(path)
        rook = Rook.from_dataframe(frame, use_index=False, silence_warnings=True)
        theirs = {(t, u) for t, rows in rook.neighbors.items() for u in rows if t < u}
        ours = {(min(pair), max(pair)) for pair in polygon_neighbors(frame.geometry).tolist()}
        yield Figure(
            f"{path.parent.name}: pairs that differ from libpysal's",
            len(ours ^ theirs),
            0,
            "{:.0f}",
        )


PARTS = {
    part.__name__: part for part in (states, communes, grid, regions, scaling, max_p, neighbours)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda text: Path(text) / "districts", help="holds districts/")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--cells", type=int, default=500_000, help="of the larger grid")
    parser.add_argument("--peer-time", type=float, default=10, help="GerryChain's, over ours; or 0")
    parser.add_argument("--cpu", action="store_true", help="compare CPU time, on a busy machine")
    options = parser.parse_args()
    fitted(time.perf_counter, np.random.default_rng(0).random((30, 2)), 2, {})  # the imports
    return report(figure for part in options.parts for figure in PARTS[part](options))


if __name__ == "__main__":
    sys.exit(main())
