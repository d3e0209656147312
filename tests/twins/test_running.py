"""Threads, clocks, signals and forks change how a search runs, never what a round finds."""

import multiprocessing
import random
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import cohesive_fast as fast
from cases import cloud

SEARCHES = [
    (fast.tabu_search, "loop_limit"),
    (fast.iterated_search, "rounds"),
    (fast.regional_search, "passes"),
]
each_search = pytest.mark.parametrize(
    ("search", "effort"), SEARCHES, ids=["tabu", "iterated", "regional"]
)
FOREVER = 10**15
not_on_windows = pytest.mark.skipif(
    sys.platform == "win32", reason="needs signals, fork or symbols"
)


def problem(n=300, k=6, **options):
    data = cloud(n, 3, random.Random(n), "uniform")
    return fast.Problem(data, k, size_min=n // k - 5, objective="pooled", **options)


@pytest.mark.parametrize("measure", [{}, {"metric": "sqeuclidean", "alpha": (1, 0)}])
@pytest.mark.parametrize("rounds", [None, 400])
def test_any_number_of_threads_gives_one_result(measure, rounds):
    options = {"rounds": rounds, "sample_size": 60, "trace": True}
    one, *others = (
        fast.iterated_search(problem(**measure), n_jobs=j, **options) for j in (1, 2, 7, -1)
    )
    assert all(other == one for other in others)


@pytest.mark.long
def test_moves_shared_among_threads_give_the_same_result():
    large = problem(16_500, 2)
    start = (
        np.array(cloud(16_500, 3, random.Random(16_500), "uniform"))[:, 0].argsort().argsort()
        // 8250
    )
    one, three = (
        fast.iterated_search(large, rounds=0, start=start, n_jobs=j, trace=True) for j in (1, 3)
    )
    assert one.trace
    assert one == three


@pytest.mark.long
@each_search
@pytest.mark.parametrize("seconds", [0, 0.02, 0.3])
@pytest.mark.parametrize("n", [300, 2100])
def test_a_run_cut_off_by_the_clock_can_be_replayed(search, effort, seconds, n):
    cut = search(problem(n), time_limit=seconds, trace=True, **{effort: FOREVER})
    assert cut == search(problem(n), trace=True, **{effort: cut.rounds})


@pytest.mark.parametrize("constraints", [{}, {"n_outliers": 7, "cannot_link": [range(40)]}])
@pytest.mark.long
def test_regions_give_one_result_on_any_number_of_threads(constraints):
    shared = problem(1500, 150, **constraints)
    one, *others = (fast.regional_search(shared, passes=4, n_jobs=j, trace=True) for j in (1, 2, 7))
    assert all(other == one for other in others)
    assert one == fast.regional_search(shared, passes=one.rounds, trace=True)


@pytest.mark.parametrize(("search", "effort"), SEARCHES[1:], ids=["iterated", "regional"])
@pytest.mark.parametrize("seconds", [None, 0, 0.05])
def test_a_constrained_run_can_be_replayed(search, effort, seconds):
    bound = problem(60, 3, demands=[t % 7 for t in range(60)], demand_max=59)
    cut = search(bound, time_limit=seconds, trace=True)
    assert cut == search(bound, trace=True, **{effort: cut.rounds})


def test_a_default_run_can_be_replayed():
    result = fast.iterated_search(problem(), sample_size=20)
    assert result == fast.iterated_search(problem(), sample_size=20, rounds=result.rounds)


def test_a_time_limit_lifts_the_default_effort():
    small = problem(40, 2)
    beyond, totals = 5 * fast.iterated_search(small).rounds, set()
    stop = lambda progress: totals.add(progress.total) or progress.rounds > beyond  # noqa: E731
    assert fast.iterated_search(small, time_limit=3600, progress=stop).rounds > beyond
    assert None in totals


@each_search
def test_progress_reports_as_it_goes_and_can_stop_the_search(search, effort):
    seen = []

    def progress(report):
        seen.append((report, threading.current_thread()))
        return len(seen) >= 3

    result = search(problem(), progress=progress, **{effort: FOREVER})
    reports, threads = zip(*seen, strict=True)
    assert set(threads) == {threading.current_thread()}
    assert reports[0].total == FOREVER
    assert [r.rounds for r in reports] == sorted(r.rounds for r in reports)
    assert [r.objective for r in reports] == sorted((r.objective for r in reports), reverse=True)
    assert (reports[-1].rounds, reports[-1].objective) == (result.rounds, result.objective)


@each_search
def test_an_error_in_progress_ends_the_search(search, effort):
    with pytest.raises(ZeroDivisionError):
        search(problem(), progress=lambda _: 1 / 0, **{effort: FOREVER})


@pytest.mark.long
@pytest.mark.parametrize(
    "call",
    [
        "tabu_search(small, tabu_loop_limit=10**15)",
        "iterated_search(small, rounds=10**15)",
        "regional_search(small, passes=10**15)",
        "regional_search(huge)",
        "tabu_search(huge)",
        "iterated_search(huge)",
        "evaluate(huge, [0] * huge.n_elements)",
    ],
)
@not_on_windows
def test_ctrl_c_interrupts(call):
    """The signal comes from a Python thread, which can run only if the GIL has been let go."""
    script = f"""
import os, signal, threading, numpy as np
from cohesive_fast.twin import *
signal.signal(signal.SIGINT, signal.default_int_handler)
data = np.random.default_rng(0).random((1_000_000, 4))
small, huge = Problem(data[:200], 4), Problem(data, 2)
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
{call}
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == -signal.SIGINT
    assert done.stderr.endswith("KeyboardInterrupt\n")


def test_python_threads_can_share_a_problem():
    shared = problem()
    search = lambda seed: fast.iterated_search(shared, seed=seed, rounds=40)  # noqa: E731
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(search, range(8))) == list(map(search, range(8)))


@pytest.mark.filterwarnings("ignore:.*fork.*")
@not_on_windows
def test_a_forked_child_can_search():
    shared, context = problem(), multiprocessing.get_context("fork")
    expected = fast.iterated_search(shared, rounds=40, n_jobs=2)
    queue = context.Queue()
    child = context.Process(
        target=lambda: queue.put(fast.iterated_search(shared, rounds=40, n_jobs=2)), daemon=True
    )
    child.start()
    assert queue.get(timeout=120) == expected
    child.join()


@pytest.mark.parametrize(
    "option",
    [{"n_jobs": 0}, {"n_jobs": 1.5}, {"time_limit": -1}, {"time_limit": "1"}, {"progress": True}],
)
def test_bad_run_options(option):
    with pytest.raises(fast.InputError, match=next(iter(option))):
        fast.iterated_search(problem(), **option)


def test_a_vector_path_that_the_cpu_lacks(monkeypatch):
    monkeypatch.setenv("COHESIVE_VECTOR_PATH", "mmx")
    with pytest.raises(fast.InputError, match=r"can take only .*portable"):
        problem()


@not_on_windows
def test_vector_instructions_are_inlined():
    """An intrinsic left as a function of its own gives right answers, thirty times slower."""
    from cohesive_fast import _native

    binary = Path(_native.__file__).read_bytes()
    assert b"best_admissible_move" in binary, "the symbols have been stripped"
    assert not re.findall(rb"_ZN\w*core_arch\w*_mm\d+_\w+_pd", binary)


def test_imports_stay_light():
    script = """
import sys, cohesive_ref
assert not {"numpy", "cohesive_fast"} & set(sys.modules)
import cohesive_fast
cohesive_fast.Problem
assert not {"sklearn", "matplotlib", "polars"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
