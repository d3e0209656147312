"""How compiled work is run: vector path, threads, clock and progress. None changes a result."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real

from cohesive_ref.errors import InputError

from . import _native

PATH_SETTING = "COHESIVE_VECTOR_PATH"
ENDLESS = 2**64 - 1  # rounds


def vector_paths() -> list[str]:
    """The vector paths that this CPU can take, fastest first."""
    return _native.vector_paths()


def chosen_path() -> str:
    """The path that the environment forces, or else the fastest."""
    paths = vector_paths()
    path = os.environ.get(PATH_SETTING, "").strip().lower() or paths[0]
    if path not in paths:
        raise InputError(
            f"{PATH_SETTING} is {path!r}, but this CPU can take only {', '.join(paths)}; "
            "name one of those or unset it"
        )
    return path


def thread_count(n_jobs: int | None) -> int:
    """None and −1 mean every core, −2 all but one, and so on, as in joblib."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    if n_jobs is None:
        return cores
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be None or a whole number other than 0, not {n_jobs!r}")
    return max(1, min(int(n_jobs), 4 * cores) if n_jobs > 0 else cores + 1 + int(n_jobs))


def seconds(time_limit: float | None) -> float | None:
    if time_limit is None:
        return None
    if not isinstance(time_limit, Real) or not 0 <= float(time_limit) < math.inf:
        raise InputError(f"time_limit must be None or a number of seconds, not {time_limit!r}")
    return float(time_limit)


@dataclass(frozen=True)
class Progress:
    """Where a search stands. `total` is the most rounds it will run; None if the clock decides.

    `objective` is the best so far; while a sample is being searched, it is the sample's.
    """

    rounds: int
    total: int | None
    objective: float
    elapsed: float


ProgressCallback = Callable[[Progress], object]


def watcher(progress: ProgressCallback | None) -> Callable[[int, int, float], bool] | None:
    """Adapt a user's callback to the core, which stops the search on True."""
    if progress is None:
        return None
    if not callable(progress):
        raise InputError(f"progress must be None or a function of one argument, not {progress!r}")
    began = time.monotonic()

    def watch(rounds: int, total: int, objective: float) -> bool:
        elapsed = time.monotonic() - began
        answer = progress(Progress(rounds, None if total == ENDLESS else total, objective, elapsed))
        return answer is True

    return watch
