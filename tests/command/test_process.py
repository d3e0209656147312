"""Signals, pipes and terminals."""

import errno
import os
import signal
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch

import pytest
from packaging.version import Version
from typer.main import get_command

from cohesive_fast import twin, vector_paths
from cohesive_fast.command.app import app
from cohesive_fast.command.options.sections import COMMON
from cohesive_fast.command.shell import command_line

COHESIVE = (sys.executable, "-m", "cohesive_fast")


@pytest.fixture
def press_ctrl_c(monkeypatch):
    """Arrange for SIGINT to arrive, so many times, as the given search of a run begins."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def arrange(search_number, presses=1):
        real, calls = twin.iterated_search, []

        def interrupted(problem, **options):
            calls.append(problem)
            if len(calls) == search_number:
                options["time_limit"], options["rounds"] = 3600, None
                for _ in range(presses):
                    signal.raise_signal(signal.SIGINT)
            return real(problem, **options)

        monkeypatch.setattr(twin, "iterated_search", interrupted)

    yield arrange
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def test_ctrl_c_keeps_the_best_result_so_far(cohesive, press_ctrl_c):
    press_ctrl_c(1)
    run = cohesive("fit", "jobs.csv", "-k", 3, "--equal", "-o", "out.csv", "--json")
    assert run.json["interrupted"]
    assert [cluster["size"] for cluster in run.json["clusters"]] == [10, 10, 10]
    assert "best result so far" in run.err
    assert len(Path("out.csv").read_text().splitlines()) == 31


def test_ctrl_c_in_a_sweep_keeps_the_finished_values_of_k(cohesive, press_ctrl_c):
    press_ctrl_c(8)
    result = cohesive("fit", "jobs.csv", "-k", "2..9", "--json").json
    assert [trial["k"] for trial in result["sweep"]] == [2, 3]
    assert (result["n_clusters"], result["interrupted"]) == (3, True)


@pytest.mark.parametrize("count", [["-k", 2], ["-k", "2..3"], ["--size-max", 15]])
def test_ctrl_c_before_any_feasible_partition_says_so(cohesive, press_ctrl_c, count):
    # Both sums must be nearly exact, which no start achieves.
    rows = "".join(f"{n},{1000 + 2 * n * n},{1000 + 2 * n**3}\n" for n in range(30))
    Path("loads.csv").write_text("x,a,b\n" + rows, "utf-8")
    press_ctrl_c(1)
    flags = ["--columns", "x", "--demand", "a,b", "--demand-tolerance", "0.01%", "-o", "out.csv"]
    run = cohesive("fit", "loads.csv", *count, *flags)
    assert (run.status, "before any partition" in run.err) == (130, True), run.err
    assert not Path("out.csv").exists()


def test_advice_replaces_a_flag_that_cannot_be_repeated(cohesive):
    Path("gaps.csv").write_text(Path("jobs.csv").read_text("utf-8") + "031,a,,5\n", "utf-8")
    advice = cohesive("fit", "gaps.csv", "-k3", "--missing=error").err.rpartition("try: cohesive")
    assert cohesive(*advice[2].split()).status == 0


def test_a_second_ctrl_c_gives_up(cohesive, press_ctrl_c):
    press_ctrl_c(1, presses=2)
    assert cohesive("fit", "jobs.csv", "-k", 3, "-o", "out.csv").status == 130
    assert os.listdir() == ["jobs.csv"]


@pytest.mark.parametrize("subcommand", [[], ["fit"], ["classify"], ["rules"], ["evaluate"]])
def test_help_has_examples(cohesive, subcommand):
    run = cohesive(*subcommand, "--help")
    assert run.status == 0
    assert " ".join(["cohesive", *(subcommand or ["fit"]), "jobs."]) in run.out


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COHESIVE[1:], "fit", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    heavy = {"numpy", "polars", "sklearn", "matplotlib", "pydantic"}
    # An older typer loads rich itself, for any help.
    is_old = Version(version("typer")) < Version("0.29")
    assert not loaded & (heavy if is_old else {*heavy, "rich"})


@pytest.mark.long
def test_a_closed_pipe_is_quiet_and_loses_no_file():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COHESIVE, "fit", "jobs.csv", "-k", "3", "-o", "-", "--model", "m"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert Path("m").exists()


@pytest.mark.long
def test_redirected_input_is_not_overwritten(jobs):
    with jobs.open() as stdin:
        command = [*COHESIVE, "fit", "-", "-k", "3", "-o", jobs]
        done = subprocess.run(command, stdin=stdin, capture_output=True, text=True)
    assert "would overwrite the input" in done.stderr


@pytest.mark.long
def test_a_terminal_gets_a_progress_bar_and_whole_numbers_however_narrow(jobs):
    pty = pytest.importorskip("pty")
    jobs.write_text(
        "a,ö\n" + "".join(f"{n * n}000000,{n + 3}000000\n" for n in (1, 3, 2)),
        "utf-8",
    )
    screen, terminal = pty.openpty()
    settings = {"TERM": "xterm", "COLUMNS": "40", "PYTHONIOENCODING": "ascii"}
    command = [*COHESIVE, "fit", jobs, "-k", "1"]
    with subprocess.Popen(
        command, stdout=terminal, stderr=terminal, env=os.environ | settings
    ) as p:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux ends a terminal's output
            while block := os.read(screen, 4096):
                shown += block
    os.close(screen)
    assert p.returncode == 0
    assert b"Searching" in shown
    assert b"4,000,000" in shown
    assert b"5,000,000" in shown


def test_the_version_comes_with_the_vector_path(cohesive, monkeypatch):
    monkeypatch.delenv("COHESIVE_VECTOR_PATH", raising=False)
    assert cohesive("--version").out.endswith(f" (vector path: {vector_paths()[0]})\n")
    monkeypatch.setenv("COHESIVE_VECTOR_PATH", "portable")
    assert "portable" in cohesive("--version").out
    monkeypatch.setenv("COHESIVE_VECTOR_PATH", "warp")
    assert cohesive("--version").status == 2


@pytest.mark.parametrize(("platform", "status"), [("win32", 141), ("linux", 1)])
def test_windows_calls_a_closed_pipe_an_invalid_argument(cohesive, platform, status):
    closed = OSError(errno.EINVAL, "Invalid argument")
    with (
        patch("cohesive_fast.model.Clusterer.load", side_effect=closed),
        patch("cohesive_fast.command.exits.sys", wraps=sys, platform=platform),
    ):
        assert cohesive("rules", "m").status == status


def test_a_command_line_is_quoted_for_the_systems_shell():
    words = ["fit", "C:\\my data\\", "--columns", 'a,b "c"', "D:\\x.csv"]
    with patch.object(sys, "platform", "win32"):
        assert command_line(words) == r'cohesive fit "C:\my data\\" --columns "a,b ""c""" D:\x.csv'
    with patch.object(sys, "platform", "linux"):
        assert command_line(["fit", "a b"], ["-k", "2"]) == "cohesive fit 'a b' -k 2"


@pytest.mark.parametrize("subcommand", ["fit", "evaluate"])
def test_short_help_has_the_common_options_and_full_help_has_all(cohesive, subcommand):
    short, full = (cohesive(subcommand, flag).out for flag in ("--help", "--help-all"))
    assert len(short.splitlines()) <= 55
    assert "--demand COLUMN" in short
    assert "--help-all" in short
    assert "--encoding" not in short
    options = get_command(app).commands[subcommand].params[1:]
    assert all(flag in full for option in options for flag in option.opts)


def test_every_common_option_exists():
    commands = get_command(app).commands
    flags = {flag for name in ("fit", "evaluate") for p in commands[name].params for flag in p.opts}
    assert set(COMMON) <= flags
