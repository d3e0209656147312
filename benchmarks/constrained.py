"""The estimator under demands, links and outliers, on the sum of squares at its default effort."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from cohesive_fast import CohesiveClustering, NoPartitionError, Problem, iterated_search
from common import (
    SUM_OF_SQUARES,
    parser,
    print_header,
    print_row,
    read_set,
    records,
    sum_of_squares,
    timed,
)
from fits import apart, fit, mix, read
from milp_k_means import least_sse


def gap(value: float, other: float) -> str:
    return f"{value / other - 1:+.2%}" if other < math.inf else "found none"


def capacitated(given: Namespace) -> None:
    """At the published capacity, and at one that leaves the clusters 99% full."""
    print_header("Instance", "n", "k", *["Full", "SSE", "Against baseline", "s"] * 2)
    for case in records(given.data / "capacitated" / "values.csv"):
        table, k = read(given.data / "capacitated" / case["file"]), int(case["n_clusters"])
        rows, demands = table[:, :2], table[:, 2]
        cells = [Path(case["file"]).stem, len(rows), k]
        tight = max(math.ceil(demands.sum() / k / 0.99), demands.max())
        for capacity in (float(case["capacity"]), tight):
            cells.append(f"{demands.sum() / k / capacity:.1%}")
            try:
                ours = fit(rows, k, {"demands": demands}, demand_max=capacity, **SUM_OF_SQUARES)
            except NoPartitionError:
                cells += ["found none", "", ""]
                continue
            against = ""
            if len(rows) <= given.baseline_rows:
                other = least_sse(rows, k, demands, capacity, given.baseline_seconds)
                against = gap(ours.sse, other)
            cells += [f"{ours.sse:.6g}", against, f"{ours.seconds:.2f}"]
        print_row(cells)


def unit_demands(given: Namespace) -> None:
    """The twin API, since the best-known values are for scores as they stand."""
    print_header(*["Set", "k", "Demand", "Measure", "Against best known", "s"])
    for case in records(given.data / "targets.csv"):
        if case["measure"] == "paper":
            continue
        rows, is_sse = read_set(given.data, case["file"])[0], case["measure"] == "sse"
        k, lower, upper = (int(case[name]) for name in ("n_clusters", "size_min", "size_max"))
        options: dict[str, Any] = {"demand_min": lower, "demand_max": upper, "objective": "pooled"}
        options |= SUM_OF_SQUARES if is_sse else {}
        problem = Problem(rows, k, size_min=1, demands=[1] * len(rows), **options)
        result, seconds = timed(iterated_search, problem)
        value = sum_of_squares(rows, result.labels) if is_sse else result.objective
        figures = [gap(value, float(case["best_known"])), f"{seconds:.2f}"]
        print_row([Path(case["file"]).stem, k, f"{lower}–{upper}", case["measure"], *figures])


def places(given: Namespace) -> None:
    print_header(*["Problem", "Search", "s", "MB", "With sizes, s", "Time ratio"])
    counties = records(given.data / "real" / "uscounties.csv")
    table = np.array(
        [[float(row[name]) for name in ("lat", "lng", "population")] for row in counties]
    )
    demands = np.random.default_rng(1).lognormal(size=200_000)
    cases: list[tuple[Any, ...]] = [
        (
            *("US counties, k = 12, within 2%", table[:, :2], 12, table[:, 2]),
            *({"coordinates": (0, 1)}, {"demand_tolerance": 0.02}, {"size_min": "equal"}),
        ),
        (
            *("200,000 places, k = 2,000, 95% full", mix(200_000, 2), 2000, demands),
            *({}, {"demand_max": demands.sum() / 2000 / 0.95}, {"size_max": 105}),
        ),
    ]
    for what, rows, k, demands, shared, by_demand, by_size in cases:
        ours = apart(fit, rows, k, {"demands": demands}, **by_demand, **shared, **SUM_OF_SQUARES)
        other = apart(fit, rows, k, **by_size, **shared, **SUM_OF_SQUARES)
        cells = [f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}", f"{other.seconds:.1f}"]
        print_row([what, ours.method, *cells, f"{ours.seconds / other.seconds:.2f}"])


def pairs(given: Namespace) -> None:
    print_header(*["Instance", "k", "Pairs", "Broken", "SSE", "Published", "s"])
    for case in records(given.data / "pairs" / "values.csv"):
        rows, listed = (
            read(given.data / "pairs" / case["file"]),
            records(given.data / "pairs" / case["pairs"]),
        )
        must, cannot = (
            [(int(pair["first"]), int(pair["second"])) for pair in listed if pair["kind"] == kind]
            for kind in ("must", "cannot")
        )
        model = CohesiveClustering(int(case["n_clusters"]), random_state=0, **SUM_OF_SQUARES)
        _, seconds = timed(model.fit, rows, must_link=must, cannot_link=cannot)
        labels = model.labels_
        broken = sum(labels[t] != labels[u] for t, u in must)
        broken += sum(labels[t] == labels[u] for t, u in cannot)
        figures = [
            broken,
            f"{sum_of_squares(rows, labels):.2f}",
            case["published"],
            f"{seconds:.2f}",
        ]
        print_row([case["pairs"].split(".")[0], case["n_clusters"], len(listed), *figures])


def outliers(_: Namespace) -> None:
    print_header(
        *[
            "Rows",
            "k",
            "Sizes",
            "Planted rows left out",
            "SSE against the clean fit",
            "s",
            "Clean s",
        ]
    )
    for n, d, k, size_min in [
        (2000, 2, 8, None),
        (5000, 8, 20, "equal"),
        (20_000, 2, 200, "equal"),
    ]:
        rng, rows, count = np.random.default_rng(2), mix(n, d), n // 50
        away = rng.normal(size=(count, d))
        rows[:count] = (
            away / np.linalg.norm(away, axis=1, keepdims=True) * rng.uniform(15, 100, (count, 1))
        )
        clean = fit(rows[count:], k, size_min=size_min, **SUM_OF_SQUARES)
        model = CohesiveClustering(
            k, size_min=size_min, n_outliers=0.02, random_state=0, **SUM_OF_SQUARES
        )
        _, seconds = timed(model.fit, rows)
        kept = model.labels_ >= 0
        figures = [
            f"{1 - kept[:count].mean():.0%}",
            gap(sum_of_squares(rows[kept], model.labels_[kept]), clean.sse),
        ]
        print_row(
            [
                f"{n:,} × {d}",
                k,
                size_min or "free",
                *figures,
                f"{seconds:.1f}",
                f"{clean.seconds:.1f}",
            ]
        )


PARTS = {part.__name__: part for part in (capacitated, unit_demands, places, pairs, outliers)}

if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    arguments.add_argument("--baseline-seconds", type=float, default=20)
    arguments.add_argument(
        "--baseline-rows", type=int, default=100, help="with more, its integer programs time out"
    )
    options = arguments.parse_args()
    for name in options.parts or PARTS:
        PARTS[name](options)
