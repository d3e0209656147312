import os
import signal
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

from cohesive_fast import CohesiveClustering

FIT = ("fit", "jobs.csv", "-k", 3)


@pytest.mark.parametrize("flag", ["-o", "--model", "--report"])
@pytest.mark.parametrize("link", [None, os.link, *[os.symlink] * (sys.platform != "win32")])
def test_the_input_is_never_overwritten(cohesive, jobs, flag, link):
    before = jobs.read_bytes()
    if link:
        link(jobs, "other.csv")
    run = cohesive(*FIT, flag, "other.csv" if link else "./jobs.csv")
    assert (run.status, jobs.read_bytes()) == (2, before)
    assert "would overwrite the input" in run.err


@pytest.mark.parametrize("flag", ["-o", "--model", "--report"])
def test_an_unwritable_destination_is_found_before_the_search(cohesive, monkeypatch, flag):
    monkeypatch.setattr(
        CohesiveClustering, "fit", lambda *_, **__: pytest.fail("the search started")
    )
    run = cohesive(*FIT, flag, "nowhere/out.csv")
    assert run.status == 2
    assert "there is no folder" in run.err


def test_the_pairs_are_an_input_too(cohesive):
    Path("p.csv").write_text("first,second,kind\n0,1,must\n")
    assert "would overwrite the input" in cohesive(*FIT, "--pairs", "p.csv", "-o", "p.csv").err


@pytest.mark.skipif(sys.getfilesystemencoding() != "utf-8", reason="the names need UTF-8")
def test_on_macos_names_that_differ_in_case_are_one_file(cohesive):
    with patch.object(sys, "platform", "darwin"):
        run = cohesive(*FIT, "-o", "Café.csv", "--model", "cafe\u0301.CSV")
    assert "would both write" in run.err


def test_a_drive_that_numbers_every_file_0_does_not_make_them_one(cohesive, monkeypatch):
    def unnumbered(path, real=os.stat, **options):
        status = real(path, **options)
        return os.stat_result((status[0], 0, *status[2:])) if str(path).endswith(".csv") else status

    Path("out.csv").touch()
    monkeypatch.setattr(os, "stat", unnumbered)
    assert cohesive(*FIT, "-o", "out.csv").status == 0
    assert "would overwrite the input" in cohesive(*FIT, "-o", "./jobs.csv").err


def test_termination_while_writing_leaves_no_draft(cohesive, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    previous = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    assert cohesive(*FIT, "-o", "out.csv").status == 143
    assert signal.signal(signal.SIGTERM, previous) == signal.SIG_DFL
    assert os.listdir() == ["jobs.csv"]
