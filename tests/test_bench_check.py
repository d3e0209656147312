"""`make bench-check` tells a slowdown from noise. The timings here are made up."""

import sys
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def check(monkeypatch):
    """Runs the check on a machine whose speed drifts, and on which one timing in ten is wild."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    command = import_module("regression.command")

    def check(old, new, *arguments, seed=0):
        rng = np.random.default_rng(seed)
        speeds = iter(np.repeat(rng.uniform(1, 3, 100), 2))

        @contextmanager
        def timer(packages):
            speed, answers = next(speeds), old if packages == "old" else new

            def seconds(name):
                if isinstance(answer := answers.get(name, [1, 1]), str):
                    return answer
                wild = 1.3 if rng.random() < 0.1 else 1
                return list(np.array(answer) * speed * wild * rng.lognormal(0, 0.04))

            yield seconds

        monkeypatch.setattr(command.trees, "built", lambda commit: "old")
        monkeypatch.setattr(command.trees, "timer", timer)
        monkeypatch.setattr(sys, "argv", ["check", "main", "--only", "tabu", "fit", *arguments])
        command.main()

    return check


@pytest.mark.parametrize("factor", [0.5, 1, 1.05])
def test_noise_and_gains_pass(check, factor, capsys):
    for seed in range(5):
        check({}, {"fit": [factor, factor]}, seed=seed)
        assert "Nothing was shown to be over 10% slower" in capsys.readouterr().out


@pytest.mark.parametrize("seconds", [[1.5, 1.5], [1.5, 1], [1, 1.5]], ids=["both", "wall", "cpu"])
def test_a_slowdown_on_either_clock_fails_by_name(check, seconds):
    with pytest.raises(SystemExit, match=r"Over 10% slower than main: fit$"):
        check({}, {"fit": seconds})


def test_a_slowdown_within_the_tolerance_passes(check, capsys):
    check({}, {"fit": [1.5, 1.5]}, "--tolerance", "0.6")
    assert "SLOWER" not in capsys.readouterr().out


def test_only_the_old_commit_may_lack_a_workload(check, capsys):
    check({"fit": "TypeError: no such argument"}, {})
    assert "fit is left out" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="fit fails in the working tree"):
        check({}, {"fit": "TypeError: no such argument"})
    with pytest.raises(SystemExit, match="runs none of the workloads"):
        check(dict.fromkeys(["fit", "tabu"], "TypeError: no such argument"), {})


def test_too_few_rounds_to_ever_fail_are_refused(check, capsys):
    with pytest.raises(SystemExit):
        check({}, {}, "--rounds", "7")
    assert "at least 8" in capsys.readouterr().err
