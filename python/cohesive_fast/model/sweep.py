"""Choose the number of clusters by fitting several."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

import numpy as np

from cohesive_fast.running import Progress, thread_count
from cohesive_ref.errors import InfeasibleError, InputError, Message, NoPartitionError

from . import fitting
from .arrays import Ints, chunks
from .clusterer import Clusterer
from .constraints.preferences import shortfall
from .constraints.specification import given_per_row
from .fitting import Training
from .fitting.searching.evening import is_evened
from .fitting.searching.stating import specifications
from .fitting.tuning import SILHOUETTE_ROWS
from .sampling import sample
from .settings import draw_seed, require_count, restated
from .weights import take, weighted_sample


@dataclass(frozen=True)
class Sweep:
    """For each of `k_values`, the best of its seeds: that fit's objective, silhouette and seed.

    `skipped` maps each k for which there is no partition to the reason. `interrupted` tells that
    `progress` ended the sweep.
    """

    k_values: list[int]
    objective: list[float]
    silhouette: list[float]
    seeds: list[int]
    skipped: dict[int, str]
    interrupted: bool = False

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
    sample_weight: Any = None,
    demands: Any = None,
    must_link: Any = None,
    cannot_link: Any = None,
    pinned: Any = None,
    connectivity: Any = None,
    together: Any = None,
    apart: Any = None,
    classes: Any = None,
    strata: Any = None,
    shares: Any = None,
    costs: Any = None,
    affinities: Any = None,
    wishes: Any = None,
    keep_whole: Any = None,
    moved_by: Any = None,
    time: Any = None,
    on_fit: Callable[[int, int, int], object] | None = None,
    **params: Any,
) -> Sweep:
    """Fit `CohesiveClustering(k, **params)` for each k and seed, and compare the fits.

    The fits are joblib tasks. By default they run in turn, each on all cores. With `n_jobs`, or
    under a joblib backend such as Dask's, they run side by side on one thread each. The result
    is the same.

    Parameters
    ----------
    X : array or frame
        The rows, as for `CohesiveClustering.fit`.
    k_values : iterable of int
        The numbers of clusters to try. Those that the constraints rule out are skipped.
    n_seeds : int
        Fits for each k, of which the one that meets the preferences best counts, and among
        equals that with the lowest objective.
    random_state : int, NumPy generator or None
        The first seed; the others follow it.
    n_jobs : int or None
        Fits at a time, as in joblib.
    sample_weight, demands, must_link, cannot_link, pinned, connectivity, together, apart
        As for `CohesiveClustering.fit`.
    classes, strata, shares, costs, affinities, wishes, keep_whole, moved_by, time
        As for `CohesiveClustering.fit`.
    on_fit : callable or None
        Called with k, the fits done and the fits in all, as each fit is handed out.
    **params
        Arguments of `CohesiveClustering`. Once `progress` returns True, the sweep ends with the
        values of k that are finished, or with the first if none is.

    Returns
    -------
    Sweep
    """
    per_row = given_per_row(locals())
    import joblib

    require_count("n_seeds", n_seeds, least=1)
    if "n_clusters" in params:
        raise InputError.of(
            "choose_k sets {n_clusters} itself; give the values to try as {k_values}"
        )
    if params.get("centers") is not None:
        raise InputError.of("{centers} sets the number of clusters, so there is none to choose")
    if costs is not None:
        raise InputError.of("{costs} refers to given clusters, so there is no number to choose")
    if params.get("maximize"):
        raise InputError.of(
            "the silhouette measures how clusters differ, so it cannot choose their number under "
            "{maximize}; give one number, or a size"
        )
    thread_count(n_jobs)
    values = _distinct(k_values)
    estimator = Clusterer(values[0], n_jobs=n_jobs, **params)
    training = estimator._prepare(X, estimator._settings(), per_row)
    if not training.is_measured:
        raise InputError.of("{X} has no measurement by which to choose a number of clusters")
    refusals = {k: refusal for k in values if (refusal := _refusal(training, k))}
    first = draw_seed(random_state)
    seeds = [(first + i) % 2**64 for i in range(n_seeds)]
    fits = [(k, seed) for k in values if k not in refusals for seed in seeds]
    trials: list[_Trial] = []

    def tasks(threads: int | None) -> Iterator[Any]:
        for done, (k, seed) in enumerate(fits):
            if any(trial.stopped for trial in trials):
                return
            if on_fit is not None:
                on_fit(k, done, len(fits))
            yield joblib.delayed(_trial)(training, k, seed, threads)

    if joblib.effective_n_jobs(joblib.Parallel(n_jobs=n_jobs).n_jobs) == 1:
        for run, arguments, _ in tasks(n_jobs):
            trials.append(run(*arguments))
    else:
        trials = joblib.Parallel(n_jobs=n_jobs)(tasks(1))
    return _merge(trials, refusals)


@dataclass(frozen=True)
class _Trial:
    """One fit. If it found no partition, `refusal` says why."""

    k: int
    seed: int
    stopped: bool
    objective: float = math.inf
    silhouette: float = 0.0
    refusal: InputError | None = None
    shortfall: tuple[float, float] = (math.inf, math.inf)


def _distinct(k_values: Iterable[int]) -> list[int]:
    values = list(k_values) if np.iterable(k_values) else []
    if not values:
        raise InputError.of(
            "{k_values} must list some k, such as range(2, 11); got {0!r}", k_values
        )
    for k in values:
        require_count(Message.of("each of {k_values}"), k, least=1)
    return sorted(set(map(int, values)))


def _refusal(training: Training, k: int) -> InputError | None:
    """Why there cannot be k clusters, as far as that shows without a search."""
    if (highest := max(training.specification.pinned.values(), default=-1)) >= k:
        return InfeasibleError.of("{pinned} names cluster {0}; use more clusters", highest)
    if training.earlier and (labels := len(training.earlier.values)) > k:
        return InfeasibleError.of("{init} has {0} different labels; use more clusters", labels)
    try:
        next(specifications(training, k))
    except InfeasibleError as error:
        return error
    return None


def _trial(training: Training, k: int, seed: int, threads: int | None) -> _Trial:
    progress, stopped = training.settings.progress, False

    def watch(state: Progress) -> object:
        nonlocal stopped
        answer = progress and progress(state)
        stopped |= isinstance(answer, bool | np.bool_) and bool(answer)
        return answer

    settings = replace(
        training.settings,
        n_clusters=k,
        random_state=seed,
        n_jobs=threads,
        history=False,
        progress=progress and watch,
    )
    try:
        model = fitting.fit(replace(training, settings=settings, began=monotonic()))
    except (InfeasibleError, NoPartitionError) as error:
        return _Trial(k, seed, stopped, refusal=error)
    if model.run.evened and not is_evened(training):
        uneven = InfeasibleError.of("the default {demand_tolerance} cannot be met; widen it")
        return _Trial(k, seed, stopped, refusal=uneven)
    width = _silhouette(training, model.labels, settings.threads)
    unmet = shortfall(model.specification.preferences, model.labels.tolist())
    return _Trial(k, seed, stopped, model.summary.objective, width, shortfall=unmet)


def _merge(trials: list[_Trial], refusals: dict[int, InputError]) -> Sweep:
    """Keep the best seed of each k. A k that was cut short counts only if no other does."""
    ranked = sorted(
        trials, key=lambda trial: (trial.shortfall, trial.objective, trial.seed), reverse=True
    )
    best = dict(sorted({trial.k: trial for trial in ranked}.items()))
    refusals = refusals | {k: trial.refusal for k, trial in best.items() if trial.refusal}
    found = [trial for trial in best.values() if trial.refusal is None]
    if not found:
        k = min(refusals)
        template = "none of the values of k can be fitted; with k = {0}, {1}"
        raise restated(refusals[k], Message.of(template, k, refusals[k].message))
    cut_short = {trial.k for trial in trials if trial.stopped}
    kept = [trial for trial in found if trial.k not in cut_short] or found[:1]
    return Sweep(
        [trial.k for trial in kept],
        [trial.objective for trial in kept],
        [trial.silhouette for trial in kept],
        [trial.seed for trial in kept],
        {k: str(refusals[k]) for k in sorted(refusals)},
        interrupted=bool(cut_short),
    )


def _silhouette(training: Training, labels: Ints, threads: int) -> float:
    """Rousseeuw's mean silhouette width, under the model's own scaling and metric.

    It follows from the mean scores that the native code gives. scikit-learn's version is far
    slower, and its rounding varies with the threads, so workers would disagree.
    """
    space, index = training.space, np.flatnonzero(labels >= 0)
    # Scored against a sample, small clusters would shrink to single rows.
    size = max(SILHOUETTE_ROWS, 20 * (int(labels.max()) + 1))
    drawn, weights = weighted_sample(len(index), size, take(training.weights, index))
    others = index[drawn]
    _, own, sizes = np.unique(labels[others], return_inverse=True, return_counts=True)
    if len(sizes) == 1:
        return 0.0
    members, judged = space.members(training.rows, others), sample(len(others), SILHOUETTE_ROWS)
    each = np.ones(len(others)) if weights is None else weights
    totals = np.bincount(own, each)[own]
    without_self = totals / np.where(totals > each, totals - each, totals)
    inside, outside = np.empty((2, len(judged)))
    for part in chunks(len(judged), len(sizes), cells=1 << 22):
        rows = training.rows[others[judged[part]]]
        mean = space.moments(rows, members, own, len(sizes), threads, weights)[0]
        home = np.arange(len(rows)), own[judged[part]]
        inside[part] = mean[home] * without_self[judged[part]]
        mean[home] = np.inf
        outside[part] = mean.min(axis=1)
    larger = np.maximum(inside, outside)
    defined = (sizes[own[judged]] > 1) & (larger > 0)
    widths = (outside - inside)[defined] / larger[defined]
    return float((widths * each[judged][defined]).sum() / each[judged].sum())
