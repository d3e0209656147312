"""Choose the number of clusters by fitting several."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np

from cohesive_fast.running import thread_count
from cohesive_ref.errors import InputError

from .arrays import Ints, Numbers, sample
from .bounds import InfeasibleError, resolve_bounds
from .clustering import CohesiveClustering
from .inputs import read_rows
from .settings import draw_seed, require_count
from .space import Space

SILHOUETTE_ROWS = 10_000


@dataclass(frozen=True)
class Sweep:
    """For each of `k_values`, the best of its seeds: that fit's objective, silhouette and seed.

    `skipped` maps each k that the size bounds rule out to the reason.
    """

    k_values: list[int]
    objective: list[float]
    silhouette: list[float]
    seeds: list[int]
    skipped: dict[int, str]

    @property
    def suggested_k(self) -> int:
        """The k with the highest silhouette, and the smallest if several tie."""
        return self.k_values[int(np.argmax(self.silhouette))]

    @property
    def suggested_seed(self) -> int:
        """As `random_state`, with `suggested_k`, this repeats the suggested fit."""
        return self.seeds[self.k_values.index(self.suggested_k)]


def choose_k(
    X: Any,
    k_values: Iterable[int] = range(2, 11),
    *,
    n_seeds: int = 3,
    random_state: Any = 0,
    n_jobs: int | None = None,
    **params: Any,
) -> Sweep:
    """Fit `CohesiveClustering(k, **params)` for each k and seed, and compare the fits.

    The fits are joblib tasks. By default they run in turn, each on all cores. With `n_jobs`, or
    under a joblib backend such as Dask's, they run side by side on one thread each. The result
    is the same.
    """
    require_count("n_seeds", n_seeds, least=1)
    if "n_clusters" in params:
        raise InputError("choose_k sets n_clusters itself; give the values to try as k_values")
    thread_count(n_jobs)
    template = CohesiveClustering(**params)
    n_rows = len(read_rows(template, X, fitting=True))
    feasible, skipped = _sort_out(k_values, template, n_rows)
    first = draw_seed(random_state)
    seeds = [(first + i) % 2**64 for i in range(n_seeds)]
    with joblib.Parallel(n_jobs=n_jobs) as parallel:
        threads = n_jobs if joblib.effective_n_jobs(parallel.n_jobs) == 1 else 1
        trials = parallel(
            joblib.delayed(_trial)(X, k, seed, threads, params) for k in feasible for seed in seeds
        )
    best = [min(trials[i : i + n_seeds]) for i in range(0, len(trials), n_seeds)]
    objective, best_seeds, silhouettes = map(list, zip(*best, strict=True))
    return Sweep(feasible, objective, silhouettes, best_seeds, skipped)


def _sort_out(
    k_values: Iterable[int], template: CohesiveClustering, n_rows: int
) -> tuple[list[int], dict[int, str]]:
    """The values of k that the bounds allow, and why each of the others is out."""
    values = list(k_values) if np.iterable(k_values) else []
    if not values:
        raise InputError(f"k_values must list some k, such as range(2, 11); got {k_values!r}")
    for k in values:
        require_count("each of k_values", k, least=1)
    feasible, skipped = [], {}
    for k in sorted(set(map(int, values))):
        try:
            resolve_bounds(template.size_min, template.size_max, n_rows, k, least=1)
            feasible.append(k)
        except InfeasibleError as error:
            skipped[k] = str(error)
    if not feasible:
        k = min(skipped)
        raise InfeasibleError(f"none of the values of k can be fitted; with k = {k}, {skipped[k]}")
    return feasible, skipped


def _trial(
    X: Any, k: int, seed: int, threads: int | None, params: dict[str, Any]
) -> tuple[float, int, float]:
    fitted = CohesiveClustering(k, random_state=seed, n_jobs=threads, **params).fit(X)
    rows = read_rows(fitted, X, fitting=False)
    width = _silhouette(fitted._model.space, rows, fitted.labels_, thread_count(threads))
    return fitted.objective_, seed, width


def _silhouette(space: Space, X: Numbers, labels: Ints, threads: int) -> float:
    """Rousseeuw's mean silhouette width, under the model's own scaling and metric.

    It follows from the mean scores that the native code gives. scikit-learn's version is far
    slower, and its rounding varies with the threads, so workers would disagree.
    """
    index = sample(len(X), SILHOUETTE_ROWS)
    _, own, sizes = np.unique(labels[index], return_inverse=True, return_counts=True)
    if len(sizes) == 1:
        return 0.0
    rows = space.embed(X[index])
    members = index if space.precomputed else rows
    mean = space.moments(rows, members, own, len(sizes), threads)[0]
    home = np.arange(len(rows)), own
    inside = mean[home] * (sizes / np.maximum(sizes - 1, 1))[own]
    mean[home] = np.inf
    outside = mean.min(axis=1)
    larger = np.maximum(inside, outside)
    defined = (sizes[own] > 1) & (larger > 0)
    return float(((outside - inside)[defined] / larger[defined]).sum() / len(rows))
