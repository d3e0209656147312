"""The estimator's default on many clusters, beside KMeans and the iterated search."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import KMeans

from common import SUM_OF_SQUARES, parser, print_header, print_row, timed
from fits import Fit, apart, fit, mix, read

EQUAL: dict[str, Any] = {"size_min": "equal", **SUM_OF_SQUARES}


def show(what: str, ours: Fit, other: str = "", seconds: float = 0, figure: str = "") -> None:
    ratio = f"{ours.seconds / seconds:.3g}" if other else ""
    their = f"{seconds:.1f}" if other else ""
    cells = [ours.method, f"{ours.sse:.6g}", f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}"]
    print_row([what, *cells, other, figure, their, ratio])


def generated(_: Path, release: Path | None) -> None:
    print_header(
        *["Problem", "Search", "SSE", "s", "MB", "Beside", "Its SSE", "Its s", "Time ratio"]
    )
    rows = mix(50_000, 2)
    KMeans(5, n_init=1).fit(rows[:500])
    k_means, seconds = timed(KMeans(500, n_init=1, random_state=0).fit, rows)
    first = apart(fit, rows, 500, **EQUAL)
    show("50,000 × 2, k = 500", first, "KMeans, unbounded", seconds, f"{k_means.inertia_:.5g}")
    default = apart(fit, rows, 500, size_min="equal")
    show("the same, default measure", default, "the first row", first.seconds)
    show("the same, `time_limit=2`", apart(fit, rows, 500, time_limit=2, **EQUAL), "the limit", 2)
    show("100,000 × 2, k = 20,000", apart(fit, mix(100_000, 2), 20_000, **EQUAL))
    million = mix(1_000_000, 2)
    large = apart(fit, million, 10_000, **EQUAL)
    show("1,000,000 × 2, k = 10,000", large, "the first row", first.seconds)
    threes = np.random.default_rng(0).random((3000, 2))
    for what, rows, k in [
        ("1,000,000 × 2, k = 100", million, 100),
        ("3,000 in threes", threes, 1000),
    ]:
        other = apart(fit, rows, k, method="iterated", release=release, **EQUAL)
        show(what, apart(fit, rows, k, **EQUAL), "iterated", other.seconds, f"{other.sse:.6g}")


def wide(_: Path, release: Path | None) -> None:
    print_header(*["20,000 × 384, k = 50", "Search", "s", "Iterated s", "× faster", "Objective"])
    rows = mix(20_000, 384)
    for what, measure in [("sum of squares", EQUAL), ("default", {"size_min": "equal"})]:
        ours = apart(fit, rows, 50, **measure)
        other = apart(fit, rows, 50, method="iterated", release=release, **measure)
        times = [f"{x:.1f}" for x in (ours.seconds, other.seconds, other.seconds / ours.seconds)]
        print_row([what, ours.method, *times, f"{ours.objective / other.objective - 1:+.3%}"])


def microaggregation(data: Path, release: Path | None) -> None:
    print_header(
        *["Set", "Least size", "Loss", "Against iterated", "MDAV", "s", "Iterated s", "× faster"]
    )
    with (data / "microaggregation" / "values.csv").open() as file:
        for case in csv.DictReader(file):
            rows, size = read(data / "microaggregation" / case["file"]), int(case["size_min"])
            rows = (rows - rows.mean(axis=0)) / rows.std(axis=0)
            options = {"k": len(rows) // size, "size_min": size, **SUM_OF_SQUARES}
            ours = apart(fit, rows, **options)
            other = apart(fit, rows, method="iterated", release=release, **options)
            loss = 100 * ours.sse / rows.size
            losses = [f"{loss:.4f}", f"{loss / float(case['loss']) - 1:+.2%}", case["mdav"]]
            times = [
                f"{x:.1f}" for x in (ours.seconds, other.seconds, other.seconds / ours.seconds)
            ]
            print_row([Path(case["file"]).stem, size, *losses, *times])


PARTS = {part.__name__: part for part in (generated, wide, microaggregation)}

if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    arguments.add_argument(
        "--release", type=Path, help="take the iterated search from the packages in this folder"
    )
    given = arguments.parse_args()
    for name in given.parts or PARTS:
        PARTS[name](given.data, given.release)
