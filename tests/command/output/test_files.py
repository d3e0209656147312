import errno
import os
import shutil
import signal
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

from cohesive_fast import CohesiveClustering
from cohesive_fast.tables.formats import writing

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


def test_an_output_that_fails_leaves_all_the_others_as_they_were(cohesive, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    for name in ("m", "out.csv"):
        Path(name).write_text("old")
    monkeypatch.setattr(writing, "_write_text", full)
    run = cohesive(*FIT, "--model", "m", "-o", "out.csv")
    assert (run.status, "No space left" in run.err) == (2, True)
    assert sorted(os.listdir()) == ["jobs.csv", "m", "out.csv"]
    assert Path("m").read_text() == Path("out.csv").read_text() == "old"


def test_a_closed_pipe_costs_no_file(cohesive, monkeypatch):
    def closed(*_):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr(shutil, "copyfileobj", closed)
    assert cohesive(*FIT, "--model", "-", "-o", "out.csv").status == 141
    assert Path("out.csv").read_text().count("\n") == 31


def test_a_shapefiles_sidecars_are_inputs_and_destinations(cohesive):
    for name in ("M.SHP", "M.dbf", "plan.gpkg-wal"):
        Path(name).touch()
    for flags, message in [
        (("--outlines", "M.shp"), "would overwrite the input"),
        (("--model", "M.dbf"), "would overwrite the input, M.dbf"),
        (("-o", "a.shp", "--model", "a.prj"), "would both write to a.prj"),
        (("-o", "plan.gpkg"), "plan.gpkg-wal lies beside it"),
    ]:
        assert message in cohesive("fit", "M.SHP", "-k", 2, *flags).err
