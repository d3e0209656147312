"""The work that is timed. Run as a script, this times each workload named on standard input.

The script runs under both trees, so it imports nothing else from its own folder. Each workload
prepares its data, and returns the call to time. That call should take a tenth of a second or so.
"""

import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cohesive_fast

Work = Callable[[], object]
SQUARES: dict[str, Any] = {"metric": "sqeuclidean", "alpha": (1, 0)}
REPEATS = 2  # the first also fills the caches


def blobs(n: int, d: int) -> NDArray[np.float64]:
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, d)) + rng.normal(scale=3, size=(20, d))[rng.integers(20, size=n)]


def problem(n: int, d: int, k: int, **options: Any) -> cohesive_fast.Problem:
    bounds: dict[str, Any] = {"size_min": n // k - 1, "size_max": n // k + 1}
    return cohesive_fast.Problem(blobs(n, d), k, objective="pooled", **bounds | options)


def tabu() -> Work:
    return partial(cohesive_fast.tabu_search, problem(1000, 3, 8), loop_limit=40, n_jobs=1)


def iterated(n: int, d: int, k: int, rounds: int, **options: Any) -> Work:
    posed = problem(n, d, k, **options)
    return partial(cohesive_fast.iterated_search, posed, rounds=rounds, n_jobs=1)


def constrained() -> Work:
    demands = [1 + t % 9 for t in range(600)]
    links = {"must_link": [(t, t + 1) for t in range(0, 60, 2)], "cannot_link": [(100, 101, 102)]}
    return iterated(600, 2, 10, 10, size_min=1, demands=demands, demand_max=305, **links)


def territories() -> Work:
    demands = {name: [1 + t % period for t in range(2000)] for name, period in (("a", 9), ("b", 7))}
    most = {name: 1.05 * sum(amounts) / 10 for name, amounts in demands.items()}
    terms = {"demands": demands, "demand_max": most, "sample_weight": demands["a"]}
    return iterated(2000, 2, 10, 5, size_min=1, size_max=None, **terms, **SQUARES)


def connected() -> Work:
    cells = [(t // 30, t % 30) for t in range(900)]
    pairs = [(t, t + 1) for t in range(900) if t % 30 < 29] + [(t, t + 30) for t in range(870)]
    posed = cohesive_fast.Problem(
        cells, 9, size_min=95, size_max=105, connectivity=pairs, **SQUARES
    )
    return partial(cohesive_fast.iterated_search, posed, rounds=10, n_jobs=1)


def regional(n_jobs: int | None) -> Work:
    posed = problem(3000, 2, 300, **SQUARES)
    return partial(cohesive_fast.regional_search, posed, passes=2, n_jobs=n_jobs)


def quantized(dtype: type[np.floating[Any]]) -> Work:
    """Single precision is read in place, and half precision in blocks."""
    fitted = estimator(128, size_min="equal", method="quantized", **SQUARES).set_params(rounds=8)
    return partial(fitted.fit, blobs(16_000, 256).astype(dtype))


def estimator(k: int, **params: Any) -> Any:
    return cohesive_fast.CohesiveClustering(k, rounds=1, random_state=0, n_jobs=1, **params)


def fit() -> Work:
    return partial(estimator(8, scale="auto", size_min="equal").fit, blobs(2000, 4))


def prediction(method: str, n: int, d: int, params: dict[str, Any], **terms: Any) -> Work:
    rows = blobs(1000 + n, d)
    fitted = estimator(40, **params).fit(rows[:1000])
    return partial(getattr(fitted, method), rows[1000:], **terms)


def command(*arguments: str) -> None:
    from cohesive_fast.command import main

    with contextlib.redirect_stderr(io.StringIO()) as errors:
        if main(arguments):
            raise RuntimeError(errors.getvalue())


def classify_file() -> Work:
    for name, n in ("few.csv", 200), ("many.csv", 10_000):
        np.savetxt(name, blobs(n, 3), "%.3f", ",", header="cpu,memory,io", comments="")
    command("fit", "few.csv", "-k", "4", "--rounds", "1", "--model", "model")
    return partial(command, "classify", "model", "many.csv", "-o", "out.csv", "-j", "1")


def start_up() -> Work:
    np.savetxt("dozen.csv", blobs(12, 2), "%.3f", ",", header="cpu,memory", comments="")
    line = [sys.executable, "-m", "cohesive_fast", "fit", "dozen.csv", "-k", "3"]
    return partial(subprocess.run, line, check=True, capture_output=True)


WORKLOADS: dict[str, Callable[[], Work]] = {
    "tabu": tabu,
    "iterated-pairs": partial(iterated, 1000, 3, 8, 20),
    "iterated-centres": partial(iterated, 4000, 3, 16, 20, **SQUARES),
    "iterated-wide": partial(iterated, 2000, 128, 20, 5, **SQUARES),
    "constrained": constrained,
    "territories": territories,
    "connected": connected,
    "quotas": partial(iterated, 600, 2, 6, 5, classes=[t % 3 for t in range(600)], **SQUARES),
    "alike": partial(iterated, 2000, 4, 10, 2, maximize=True, **SQUARES),
    "regional": partial(regional, 1),
    "regional-all-cores": partial(regional, None),
    "quantized": partial(quantized, np.float32),
    "quantized-blocks": partial(quantized, np.float16),
    "fit": fit,
    "predict-pairs": partial(prediction, "predict", 10_000, 4, {}),
    "predict-centres": partial(prediction, "predict", 10_000, 32, SQUARES),
    "predict-bounded": partial(prediction, "predict", 5000, 4, SQUARES, size_min="equal"),
    "abnormality": partial(prediction, "abnormality", 20_000, 4, {}),
    "abnormality-wide": partial(prediction, "abnormality", 5000, 32, {}),
    "classify-file": classify_file,
    "start-up": start_up,
}


def clocks() -> NDArray[np.float64]:
    """The wall clock, and the CPU time of this process and its children."""
    used = os.times()
    cpu = time.process_time() + used.children_user + used.children_system
    return np.array([time.perf_counter(), cpu])


def seconds(work: Work) -> list[float]:
    """The least of each clock, since a disturbance only ever adds time."""
    timings = []
    for _ in range(REPEATS):
        began = clocks()
        work()
        timings.append(clocks() - began)
    return list(np.min(timings, axis=0))


def serve() -> None:
    """Say which package is loaded. Then answer each name with its seconds, or with its error."""
    warnings.simplefilter("ignore")
    print(json.dumps(cohesive_fast.__file__), flush=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in sys.stdin:
            answer: list[float] | str
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    answer = seconds(WORKLOADS[name.strip()]())
            except Exception:
                answer = traceback.format_exc()
            print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    serve()
