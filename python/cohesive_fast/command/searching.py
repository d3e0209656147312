"""Running the search under a progress bar, and choosing k first if a range was given."""

import math
import signal
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from rich.progress import Progress as Bar

from cohesive_fast import Progress
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.command.options.parameters import COMPACT_ALPHA
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.model import Clusterer, ScatterWarning, Sweep, choose_k
from cohesive_fast.tables import Notify
from cohesive_ref.errors import Message, NoPartitionError, Rows

SEEDS_PER_K = 3
_NONE_FOUND = (
    "interrupted before any partition that meets the constraints was found, so nothing was "
    "written; looser bounds are met sooner"
)


@dataclass(frozen=True)
class Outcome:
    """`scattered_by` are the outliers because of which the variance term was dropped."""

    model: Clusterer
    sweep: Sweep | None
    interrupted: bool
    scattered_by: Sequence[int] = ()


class _Watcher:
    """The search's progress callback: moves the bar, and stops the search after Ctrl-C."""

    def __init__(self, bar: Bar, time_limit: float | None) -> None:
        self._bar, self._time_limit = bar, time_limit
        self._fits_done, self._fits = 0, 1
        self.asked_to_stop = self.stopped = self._found = False

    def begin(self, k: int, fits_done: int, fits: int) -> None:
        self._fits_done, self._fits = fits_done, fits
        self._bar.update(self._bar.task_ids[0], description=f"Trying k = {k}")

    def __call__(self, state: Progress) -> bool:
        by_rounds = state.rounds / state.total if state.total else 0
        by_clock = state.elapsed / self._time_limit if self._time_limit else 0
        done = self._fits_done + min(max(by_rounds, by_clock), 0.99)
        self._bar.update(self._bar.task_ids[0], completed=done, total=self._fits)
        self.stopped = self.asked_to_stop
        self._found |= state.objective < math.inf
        if self.stopped and not self._found:
            # An exception also ends the attempts at other numbers of clusters.
            raise KeyboardInterrupt(_NONE_FOUND)
        if self.stopped:
            doing = "Keeping the best so far (Ctrl-C again discards it)"
            self._bar.update(self._bar.task_ids[0], description=doing)
        return self.stopped


def search(
    task: Task, k_values: Sequence[int], extra: dict[str, Any], notify: Notify, *, alpha_open: bool
) -> Outcome:
    """Fit the estimator at the best of `k_values`, or at the task's own k if there are none.

    If outliers scatter a cluster and alpha was not given, it fits again on compactness alone.
    """
    parameters = task.parameters | extra
    if not alpha_open:
        return _search(task, k_values, parameters, notify)
    with warnings.catch_warnings(action="ignore", category=ScatterWarning):
        outcome = _search(task, k_values, parameters, notify)
    if outcome.interrupted or not len(far := outcome.model.scattered_by_):
        return outcome
    again = _search(task, k_values, parameters | {"alpha": COMPACT_ALPHA}, notify)
    return replace(again, scattered_by=far.tolist())


def why_compact(outcome: Outcome) -> Message:
    return Message.of(
        "the variance term scattered a cluster around {0}, far from the rest, so this fit uses "
        "{alpha} 1,0. To leave such rows out, pass {n_outliers} {1}; to keep the term, {alpha} "
        "0.4,0.6",
        Rows(outcome.scattered_by),
        len(outcome.scattered_by),
    )


def _search(
    task: Task, k_values: Sequence[int], parameters: dict[str, Any], notify: Notify
) -> Outcome:
    sweep = None
    if len(k_values) > 1:
        if parameters["time_limit"] is not None:
            share = parameters["time_limit"] / (len(k_values) * SEEDS_PER_K + 1)
            parameters = parameters | {"time_limit": share}
        sweep = _sweep(task, k_values, parameters, notify)
        parameters = parameters | {"random_state": sweep.suggested_seed}

    if "n_clusters" not in parameters:
        k = sweep.suggested_k if sweep else k_values[0] if k_values else task.n_clusters
        parameters = {"n_clusters": k, **parameters}
    with _watching(parameters) as watcher:
        model = Clusterer(progress=watcher, **parameters)
        model.fit(task.dataset.frame, **task.per_row)
    if watcher.stopped:
        notify("Interrupted: the search stopped early, and this is its best result so far.")
    return Outcome(model, sweep, interrupted=watcher.stopped or bool(sweep and sweep.interrupted))


def _sweep(
    task: Task, k_values: Sequence[int], parameters: dict[str, Any], notify: Notify
) -> Sweep:
    # What is wrong with a k that is not chosen is of no interest; the last fit warns for itself.
    with _watching(parameters) as watcher, warnings.catch_warnings(action="ignore"):
        sweep = choose_k(
            task.dataset.frame,
            k_values,
            n_seeds=SEEDS_PER_K,
            on_fit=watcher.begin,
            progress=watcher,
            **parameters | {"history": False},
            **task.per_row,
        )
    if sweep.interrupted:
        notify(
            f"Interrupted after k = {sweep.k_values[-1]}: fitting the best k so far. "
            "Ctrl-C stops that too."
        )
    if sweep.skipped:
        notify(f"The rows and the constraints rule out k = {_spans(sorted(sweep.skipped))}.")
    return sweep


def _spans(numbers: list[int]) -> str:
    """2, 3, 4, 9 as '2..4, 9'."""
    members = set(numbers)
    firsts = [number for number in numbers if number - 1 not in members]
    lasts = [number for number in numbers if number + 1 not in members]
    return ", ".join(f"{a}..{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


@contextmanager
def _watching(parameters: dict[str, Any]) -> Iterator[_Watcher]:
    """While this lasts, the first Ctrl-C asks the search to stop; a second one ends the run."""
    with progress_bar("Searching") as bar:
        watcher = _Watcher(bar, parameters["time_limit"])

        def on_interrupt(*_: object) -> None:
            if watcher.asked_to_stop:
                raise KeyboardInterrupt
            watcher.asked_to_stop = True

        previous = signal.getsignal(signal.SIGINT)
        # The reference never calls back, and a job in the background has Ctrl-C switched off.
        unwatched = parameters["engine"] == "ref" or previous == signal.SIG_IGN
        if unwatched or threading.current_thread() is not threading.main_thread():
            yield watcher
            return
        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield watcher
        except NoPartitionError:
            if watcher.stopped:
                raise KeyboardInterrupt(_NONE_FOUND) from None
            raise
        finally:
            signal.signal(signal.SIGINT, previous)
