"""The estimator's default on many clusters, beside KMeans.

KMeans needs its fast BLAS, so unset OPENBLAS_CORETYPE and OPENBLAS_L2_SIZE; the kernel is printed.
"""

import argparse
from typing import Any

import numpy as np
from sklearn.cluster import KMeans

from common import (
    SUM_OF_SQUARES,
    blas_kernels,
    print_header,
    print_row,
    timed,
)
from fits import Fit, apart, fit, mix

EQUAL: dict[str, Any] = {"size_min": "equal", **SUM_OF_SQUARES}


def show(what: str, ours: Fit, other: str = "", seconds: float = 0, figure: str = "") -> None:
    ratio = f"{ours.seconds / seconds:.3g}" if other else ""
    their = f"{seconds:.1f}" if other else ""
    cells = [ours.method, f"{ours.sse:.6g}", f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}"]
    print_row([what, *cells, other, figure, their, ratio])


def generated() -> None:
    print_header(
        *["Problem", "Search", "SSE", "s", "MB", "Beside", "Its SSE", "Its s", "Time ratio"]
    )
    rows = mix(50_000, 2)
    k_means, seconds = timed(KMeans(500, n_init=1, random_state=0).fit, rows)
    first = apart(fit, rows, 500, **EQUAL)
    show("50,000 × 2, k = 500", first, "KMeans, unbounded", seconds, f"{k_means.inertia_:.5g}")
    default = apart(fit, rows, 500, size_min="equal")
    show("the same, default measure", default, "the first row", first.seconds)
    show("100,000 × 2, k = 20,000", apart(fit, mix(100_000, 2), 20_000, **EQUAL))
    million = mix(1_000_000, 2)
    large = apart(fit, million, 10_000, **EQUAL)
    show("1,000,000 × 2, k = 10,000", large, "the first row", first.seconds)
    show("1,000,000 × 2, k = 100", apart(fit, million, 100, **EQUAL))
    threes = np.random.default_rng(0).random((3000, 2))
    other = apart(fit, threes, 1000, method="iterated", **EQUAL)
    ours = apart(fit, threes, 1000, **EQUAL)
    show("3,000 in threes", ours, "iterated", other.seconds, f"{other.sse:.6g}")


def one_pass(n: int, d: int, k: int) -> Fit:
    return fit(mix(n, d), k, rounds=1, **EQUAL)


def memory() -> None:
    """Ten times the rows and clusters. Later passes need no more than the first."""
    print_header("Problem", "MB", "At ten times the rows and clusters", "Ratio")
    for n, d, k in [(50_000, 2, 500), (20_000, 32, 200)]:
        small, large = (apart(one_pass, times * n, d, times * k).megabytes for times in (1, 10))
        print_row(
            [f"{n:,} × {d}, k = {k}", f"{small:,.0f}", f"{large:,.0f}", f"{large / small:.1f}"]
        )


PARTS = {part.__name__: part for part in (generated, memory)}

if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    given = arguments.parse_args()
    KMeans(5, n_init=1).fit(mix(500, 2))  # its threads start before any timing
    print("BLAS kernels:", blas_kernels())
    for name in given.parts or PARTS:
        PARTS[name]()
