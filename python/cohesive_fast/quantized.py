"""The quantised search, on a problem or on rows that are read where they lie."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cohesive_ref.results import SearchResult
from cohesive_ref.statement import checks
from cohesive_ref.statement.quantized import check_quantized_search

from . import _native, twin
from .running import (
    ENDLESS,
    Progress,
    ProgressCallback,
    chosen_path,
    seconds,
    thread_count,
    watcher,
)

Table = NDArray[np.float32] | NDArray[np.float64]
Records = NDArray[np.uint64]


@dataclass(frozen=True)
class Blocks:
    """Rows in consecutive blocks, which may lie on disk or on other machines.

    `ask` takes a message for each block, and returns the `answer` to each that is not empty. At
    most `wave` of them are not. A message that `reads_records` is answered from the block as
    `rounded`, which may be kept from one message to the next; any other from its values.
    """

    lengths: list[int]
    width: int
    wave: int
    ask: Callable[[list[bytes]], list[bytes]]


def reads_records(message: bytes) -> bool:
    return message[0] == 1


def rounded(message: bytes, block: Table, threads: int = 1) -> Records:
    return _native.round_block(message, _aligned(block), chosen_path(), (threads, None, None))


def answer(message: bytes, block: Table | Records, threads: int = 1) -> bytes:
    return _native.answer_for_block(message, _aligned(block), chosen_path(), (threads, None, None))


def _aligned(block: Table | Records) -> Any:
    """An array that came from another of Dask's workers can begin anywhere in a buffer."""
    return np.require(block, requirements=["C", "A"])


@dataclass(frozen=True)
class Spreads:
    """Each cluster's mean, and each row's squared distance to its own."""

    means: NDArray[np.float64]
    distances: NDArray[np.float64]


@dataclass(frozen=True)
class Found:
    """Under the cosine metric, `spreads` are those of the rows' directions."""

    labels: NDArray[np.int64]
    passes: int
    is_rounded: bool
    spreads: Spreads


def search_rows(
    rows: Table | Blocks,
    sizes: tuple[Sequence[int], Sequence[int]],
    metric: str,
    alpha: float,
    *,
    seed: int,
    passes: int | None,
    n_jobs: int | None,
    time_limit: float | None,
    progress: ProgressCallback | None,
) -> Found:
    """`sizes` are the lower and the upper bounds. `alpha` serves only to word the progress."""
    n_rows, k = sum(rows.lengths) if isinstance(rows, Blocks) else len(rows), len(sizes[0])
    if passes is None and time_limit is not None and 1 < k < n_rows:
        passes = ENDLESS
    unit = objective_unit(metric, alpha, n_rows, k)

    def as_objective(state: Progress) -> object:
        assert progress is not None
        return progress(replace(state, objective=state.objective * unit))

    watch = watcher(as_objective if callable(progress) else progress)
    run = thread_count(n_jobs), seconds(time_limit), watch
    labels, done, is_rounded, (means, distances) = _native.quantized_search(
        _source(rows), sizes, (metric == "cosine", seed, passes), chosen_path(), run
    )
    if watch:
        watch(done, done, float(distances.sum()))
    spreads = Spreads(means.reshape(k, -1), distances)
    return Found(labels.astype(np.int64), done, is_rounded, spreads)


def objective_unit(metric: str, alpha: float, n_rows: int, k: int) -> float:
    """The pooled objective of a sum of squares of 1. A cosine score is half a squared distance."""
    return alpha * k / max(n_rows - k, 1) * (1 if metric == "cosine" else 2)


def spreads_of(rows: Table | Blocks, labels: NDArray[np.int64], k: int, threads: int) -> Spreads:
    means, distances = _native.cluster_spreads(
        _source(rows), labels.astype(np.uint32), k, chosen_path(), (threads, None, None)
    )
    return Spreads(means.reshape(k, -1), distances)


def _source(rows: Table | Blocks) -> Any:
    return (rows.lengths, rows.width, rows.wave, rows.ask) if isinstance(rows, Blocks) else rows


def quantized_search(
    problem: twin.Problem,
    *,
    seed: int = 0,
    passes: int | None = None,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> SearchResult:
    """Our search for wide rows, such as embeddings, under bounds on the sizes alone.

    It minimises the sum of squares: `metric` is "sqeuclidean" or "cosine", `alpha` is (1, 0) and
    `objective` is "pooled". By default it makes 8 `passes` over all rows, or up to 32 with few
    clusters, between an opening pass and a closing one; given a `time_limit`, they have no end.
    Only the last partition keeps the bounds, so there is no trace, and the objective that
    `progress` hears of is an estimate. Passes end after `time_limit` seconds, or once `progress`
    has returned True; the opening and the closing always finish.
    """
    twin._check(problem)
    seed = checks.unsigned("seed", seed)
    passes = None if passes is None else checks.unsigned("passes", passes)
    rows = check_quantized_search(problem)
    if any(weight != 1 for weight in problem.feature_weights):
        rows = rows * np.array(problem.feature_weights)
    found = search_rows(
        rows,
        (problem.size_min, problem.size_max),
        problem.metric,
        problem.alpha[0],
        seed=seed,
        passes=passes,
        n_jobs=n_jobs,
        time_limit=time_limit,
        progress=progress,
    )
    run = thread_count(n_jobs), None, None
    best = _native.evaluate_quickly(problem._core, found.labels.tolist(), run)
    return SearchResult(*best, found.passes, 0, best[0], None, search="quantized")
