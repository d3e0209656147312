"""The command that repeats the paper's experiments, on tiny instances."""

import csv
import math
import re
import runpy
import sys
from collections import Counter
from itertools import combinations
from pathlib import Path
from statistics import fmean, pvariance

import numpy as np
import pytest
from matplotlib.image import imread

PACKAGE = Path(__file__).parents[1] / "benchmarks" / "paper"
COLUMNS = "cpu,memory,io"


def run(*arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", list(sys.path))
        patch.setattr(sys, "argv", ["paper", *map(str, arguments), "--quick", "--no-peer"])
        runpy.run_path(str(PACKAGE), run_name="__main__")


def save(path, jobs):
    np.savetxt(path, jobs, fmt="%.6f", delimiter=",", header=COLUMNS, comments="")
    return path


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    jobs = save(folder / "jobs.csv", np.random.default_rng(0).lognormal(3, 2, (200, 3)))
    run(jobs, "--columns", COLUMNS, "--out", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def runs(out):
    with open(out / "runs.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def table(out, name):
    lines = (out / f"{name}.md").read_text(encoding="utf-8").splitlines()
    header, _, *rows = (line[2:-2].split(" | ") for line in lines)
    return [dict(zip(header, row, strict=True)) for row in rows]


def select(runs, **wanted):
    return [row for row in runs if wanted.items() <= row.items()]


@pytest.mark.long
@pytest.mark.parametrize("bounds", ["loose", "balanced"])
def test_the_tables_have_the_papers_rows(out, bounds):
    first, second = table(out, f"table-1-{bounds}"), table(out, f"table-2-{bounds}")
    assert Counter(row["data"] for row in first) == {"uniform points": 9, "patterns": 6}
    clusters = [int(row["NP × NS"].split(" × ")[1]) for row in second]
    assert clusters == [3, 4, 3, 4, 8, 3, 4, 4, 3, 5, 10, 3, 4, 8]
    assert ("k-means" in first[0]) == (bounds == "loose")


@pytest.mark.long
def test_every_partition_is_whole_and_keeps_its_bounds(runs):
    assert len(runs) == (15 + 2 * 14) * (7 + 4)
    for row in runs:
        n, k, sizes = int(row["NP"]), int(row["NS"]), [int(s) for s in row["sizes"].split()]
        assert (sum(sizes), len(sizes)) == (n, k)
        if row["bounds"] == "balanced":
            assert 0.8 * n / k - 1 < min(sizes) <= max(sizes) < 1.25 * n / k + 1


@pytest.mark.long
def test_k_means_on_patterns_is_valued_as_the_planted_groups_are(out, runs, monkeypatch):
    monkeypatch.syspath_prepend(PACKAGE.parent)
    from paper.instances import point_instances
    from paper.methods import QUICK

    planted = [case for case in point_instances(0, QUICK["shrink"]) if case.planted is not None]
    for case, row in zip(planted, select(runs, data="patterns", method="k-means"), strict=True):
        groups = [case.points[case.planted == s] for s in range(case.n_clusters)]
        scores = [[math.dist(*pair) for pair in combinations(group, 2)] for group in groups]
        assert float(row["CPT"]) == pytest.approx(sum(map(fmean, scores)))
        assert float(row["SV"]) == pytest.approx(sum(map(pvariance, scores)))
    assert {row["k-means (loose)"] for row in table(out, "patterns")} == {"100.0%"}


@pytest.mark.long
def test_verdicts_follow_from_the_runs(out, runs):
    verdicts = table(out, "verdicts-loose")
    for verdict in verdicts:
        ours, base = (
            select(runs, data=verdict["data"], bounds="loose", method=verdict[side])
            for side in ("method", "against")
        )
        wins = sum(
            all(float(a[measure]) < 0.999999 * float(b[measure]) for measure in ("CPT", "SV"))
            for a, b in zip(ours, base, strict=True)
        )
        assert int(verdict["win"]) == wins >= int(verdict["collapsed wins"])
        assert sum(int(verdict[kind]) for kind in ("win", "tie", "split", "loss")) == len(ours)
    assert any(int(verdict["collapsed wins"]) for verdict in verdicts)


@pytest.mark.long
def test_the_elite_list_is_shorter_than_the_list_of_all_moves(out):
    rows = table(out, "elite-cost")
    assert len(rows) == 4
    for row in rows:
        n, k = map(int, row["NP × NS"].split(" × "))
        everything, elite = map(int, re.findall(r"\d+", row["moves listed"])[:2])
        assert 0 < elite < everything == n * (k - 1)
        assert 0 < int(row["moves evaluated"].split()[0]) <= everything


@pytest.mark.long
def test_units_matter_only_through_the_variance(out):
    rows = table(out, "units")
    assert {row["moved at α = (1, 0), most"] for row in rows} == {"0.0%"}
    assert any(row["moved, most"] != "0.0%" for row in rows)


@pytest.mark.long
@pytest.mark.parametrize("name", ["figure-1", "figures-2-3", "figures-4-5"])
def test_figures_hold_coloured_marks(out, name):
    pixels = imread(out / f"paper-{name}.png")[..., :3]
    assert np.count_nonzero(np.ptp(pixels, axis=2) > 0.3) > 200


@pytest.mark.parametrize(
    ("jobs", "columns", "message"),
    [
        (np.arange(30).reshape(10, 3), COLUMNS, "needs 50 jobs, not 10"),
        (np.ones((60, 3)), COLUMNS, "too few of the jobs differ"),
        (np.ones((60, 3)), "cpu,disk", "disk"),
    ],
)
def test_unfit_jobs_are_refused_before_any_work(tmp_path, jobs, columns, message):
    with pytest.raises(SystemExit, match=message):
        run(save(tmp_path / "jobs.csv", jobs), "--columns", columns, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
