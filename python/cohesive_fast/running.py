"""How compiled work is run: vector path, threads, clock and progress. None changes a result."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real

from cohesive_ref.errors import InputError
from cohesive_ref.statement.machine import cgroups

from . import _native

PATH_SETTING = "COHESIVE_VECTOR_PATH"
CORES_SETTING = "LOKY_MAX_CPU_COUNT"
THREADS_PER_CORE = 4  # the most that `n_jobs` can ask for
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


def usable_cores() -> int:
    """The cores that affinity, CPU quotas and LOKY_MAX_CPU_COUNT leave to this process."""
    import joblib

    try:
        cores: int = joblib.cpu_count()
    except ValueError:
        if (setting := os.environ.get(CORES_SETTING)) is None:
            raise
        raise InputError.of(
            "{0} is {1!r}; set it to a whole number of cores, or unset it", CORES_SETTING, setting
        ) from None
    # joblib reads only the outermost group's quota, and systemd and Slurm set theirs further in.
    return min([cores, *cgroups.cpu_limits()])


def thread_count(n_jobs: int | None) -> int:
    """None and −1 mean every usable core, −2 all but one, and so on, as in joblib."""
    if n_jobs is None:
        return usable_cores()
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError.of(
            "{n_jobs} must be None or a whole number other than 0, not {0!r}", n_jobs
        )
    if n_jobs < 0:
        return max(1, usable_cores() + 1 + int(n_jobs))
    # Counting the cores reads files, which takes longer than a small job does.
    if n_jobs <= THREADS_PER_CORE:
        return int(n_jobs)
    return min(int(n_jobs), THREADS_PER_CORE * usable_cores())


def seconds(time_limit: float | None) -> float | None:
    if time_limit is None:
        return None
    if not isinstance(time_limit, Real) or not 0 <= float(time_limit) < math.inf:
        raise InputError.of(
            "{time_limit} must be None or a number of seconds, not {0!r}", time_limit
        )
    return float(time_limit)


@dataclass(frozen=True)
class Progress:
    """Where a search stands. `total` is the most rounds it will run; None if the clock decides.

    `objective` is the best so far; while a sample is being searched, it is the sample's. It is
    infinite until a search under constraints has a feasible partition.
    """

    rounds: int
    total: int | None
    objective: float
    elapsed: float


ProgressCallback = Callable[[Progress], object]


def asks_to_stop(answer: object) -> bool:
    """True does, Python's or NumPy's. A count, such as `file.write` returns, does not."""
    import numpy as np

    if isinstance(answer, np.generic | np.ndarray) and answer.size == 1:
        answer = answer.item()
    return answer is True


def watcher(progress: ProgressCallback | None) -> Callable[[int, int, float], bool] | None:
    """Adapt a user's callback to the core, which stops the search on True."""
    if progress is None:
        return None
    if not callable(progress):
        raise InputError.of(
            "{progress} must be None or a function of one argument, not {0!r}", progress
        )
    began = time.monotonic()

    def watch(rounds: int, total: int, objective: float) -> bool:
        elapsed = time.monotonic() - began
        answer = progress(Progress(rounds, None if total == ENDLESS else total, objective, elapsed))
        return asks_to_stop(answer)

    return watch
