"""Running the search under a progress bar, and choosing k first if a range was given."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
from rich.progress import Progress as Bar

from cohesive_fast import Progress
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.estimator import CohesiveClustering, Sweep, choose_k
from cohesive_fast.estimator.bounds import InfeasibleError
from cohesive_fast.tables.table import Notify

SEEDS_PER_K = 3


@dataclass(frozen=True)
class Outcome:
    model: CohesiveClustering
    sweep: Sweep | None
    interrupted: bool


class _Watcher:
    """The search's progress callback: moves the bar, and stops the search after Ctrl-C."""

    def __init__(self, bar: Bar, time_limit: float | None) -> None:
        self._bar, self._time_limit = bar, time_limit
        self._fits_done, self._fits, self._rounds = 0, 1, 0
        self.asked_to_stop = self.stopped = False

    def begin(self, doing: str, fits_done: int, fits: int) -> None:
        self._fits_done, self._fits, self._rounds = fits_done, fits, 0
        self._bar.update(self._bar.task_ids[0], description=doing)

    def __call__(self, state: Progress) -> bool:
        if state.rounds < self._rounds:  # the next seed has begun
            self._fits_done += 1
        self._rounds = state.rounds
        by_rounds = state.rounds / state.total if state.total else 0
        by_clock = state.elapsed / self._time_limit if self._time_limit else 0
        done = self._fits_done + min(max(by_rounds, by_clock), 0.99)
        self._bar.update(self._bar.task_ids[0], completed=done, total=self._fits)
        self.stopped = self.asked_to_stop
        if self.stopped:
            doing = "Keeping the best so far (Ctrl-C again discards it)"
            self._bar.update(self._bar.task_ids[0], description=doing)
        return self.stopped


def search(
    frame: pl.DataFrame, k_values: list[int], parameters: dict[str, Any], notify: Notify
) -> Outcome:
    """Fit the estimator with these parameters, at the best of `k_values`."""
    sweep, cut_short = None, False
    if len(k_values) > 1:
        if parameters["time_limit"] is not None:
            share = parameters["time_limit"] / (len(k_values) * SEEDS_PER_K + 1)
            parameters = parameters | {"time_limit": share}
        sweep, cut_short = _sweep(frame, k_values, parameters, notify)
        parameters = parameters | {"random_state": sweep.suggested_seed}

    k = sweep.suggested_k if sweep else k_values[0]
    with _watching(parameters) as watcher:
        model = CohesiveClustering(k, progress=watcher, **parameters).fit(frame)
    if watcher.stopped:
        notify("Interrupted: the search stopped early, and this is its best result so far.")
    return Outcome(model, sweep, interrupted=cut_short or watcher.stopped)


def _sweep(
    frame: pl.DataFrame, k_values: list[int], parameters: dict[str, Any], notify: Notify
) -> tuple[Sweep, bool]:
    """One k at a time, so that Ctrl-C can keep those that are finished."""
    parameters = parameters | {"history": False}
    parts: list[Sweep] = []
    skipped: dict[int, str] = {}
    with _watching(parameters) as watcher:
        for done, k in enumerate(k_values):
            watcher.begin(f"Trying k = {k}", done * SEEDS_PER_K, len(k_values) * SEEDS_PER_K)
            try:
                part = choose_k(frame, [k], n_seeds=SEEDS_PER_K, progress=watcher, **parameters)
            except InfeasibleError as error:
                skipped[k] = str(error)
                continue
            if not watcher.stopped or not parts:
                parts.append(part)
            if watcher.asked_to_stop:
                notify(f"Interrupted at k = {k}: fitting the best k so far. Ctrl-C stops that too.")
                break
    if not parts:
        raise InfeasibleError(skipped[k_values[0]])
    if skipped:
        notify(f"The rows and size bounds rule out k = {_spans(list(skipped))}.")
    merged = {
        field: [getattr(part, field)[0] for part in parts]
        for field in ("k_values", "objective", "silhouette", "seeds")
    }
    return replace(parts[0], **merged, skipped=skipped), watcher.asked_to_stop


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
        deaf = parameters["engine"] == "ref" or previous == signal.SIG_IGN
        if deaf or threading.current_thread() is not threading.main_thread():
            yield watcher
            return
        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield watcher
        finally:
            signal.signal(signal.SIGINT, previous)
