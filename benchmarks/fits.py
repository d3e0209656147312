"""Fits of the estimator, each timed in a process of its own so that its peak memory shows."""

import multiprocessing
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common import Rows, sum_of_squares, timed


def mix(n: int, d: int) -> Rows:
    """Rows around 200 Gaussian centres, which overlap."""
    rng = np.random.default_rng(0)
    centres = rng.normal(size=(200, d))[rng.integers(200, size=n)]
    return centres + rng.normal(size=(n, d)) * (0.15 if d < 5 else 1)


def read(path: Path) -> Rows:
    return np.loadtxt(path, delimiter=",", skiprows=1)


@dataclass(frozen=True)
class Fit:
    seconds: float
    sse: float
    objective: float
    method: str
    megabytes: float


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    fields = status.read_text().split() if status.exists() else []
    return int(fields[fields.index("VmHWM:") + 1]) * 1024 / 1e6 if fields else float("nan")


def fit(rows: Rows, k: int, constraints: dict[str, Any] | None = None, **parameters: Any) -> Fit:
    """`constraints` are the arguments of `fit`. Imports are warmed up first."""
    from cohesive_fast import CohesiveClustering

    with warnings.catch_warnings(action="ignore"):
        CohesiveClustering(2).fit(np.random.default_rng(0).random((30, 2)))
        model = CohesiveClustering(k, random_state=0, **parameters)
        _, seconds = timed(model.fit, rows, **constraints or {})
    method = getattr(model, "method_", model.method)
    peak = peak_megabytes()
    return Fit(seconds, sum_of_squares(rows, model.labels_), model.objective_, method, peak)


def apart(work: Callable[..., Fit], *args: Any, **options: Any) -> Fit:
    """`work` in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *args, **options).result()
