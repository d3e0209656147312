import csv
import re
import shlex
from pathlib import Path

import pytest

from cohesive_ref import Problem, tabu_search

RAW = ["--scale", "none", "--no-normalize-scores"]
MOVE = r"(\w) moves (\d) -> (\d): DelA (\S+), DelD (\S+), MoveVal (\S+)\. "


@pytest.fixture
def dozen(cohesive, examples):
    bounds = ["--size-min", 3, "--size-max", 5]
    return lambda *more: cohesive("explain", examples / "dozen.csv", "-k", 3, *bounds, *RAW, *more)


def final_clusters(out):
    rows = out.split("The best partition found")[1].splitlines()
    return [re.split(r" {3,}", row.strip())[1].split(", ") for row in rows if " to " in row]


@pytest.mark.parametrize(("seed", "elite"), [(0, True), (5, True), (1, False)])
def test_it_tells_the_moves_of_the_reference(dozen, examples, seed, elite):
    rows = list(csv.reader((examples / "dozen.csv").read_text().splitlines()))[1:]
    problem = Problem([[int(x), int(y)] for _, x, y in rows], 3, size_min=3, size_max=5)
    found = tabu_search(
        problem, seed=seed, elite=elite, loop_limit=3, tabu_loop_limit=7, trace=True
    )
    out = dozen("--seed", seed, "--rounds", 3, "--patience", 7, *["--no-elite"] * (not elite)).out

    told = re.findall(MOVE, out)
    assert [(name, int(s0), int(sA)) for name, s0, sA, *_ in told] == [
        (rows[move.element][0], move.source, move.target) for move in found.trace
    ]
    for (*_, del_a, del_d, value), move in zip(told, found.trace, strict=True):
        assert float(value) == pytest.approx(move.delta, abs=5e-4)
        assert float(del_a) + float(del_d) == pytest.approx(move.delta, abs=1e-3)
    assert out.count("Aspiration") == sum(move.kind == "aspiration" for move in found.trace)
    assert out.count("  Step ") == found.steps
    assert out.endswith(f"ObjVal (2.10) is {found.objective:.3f}.\n")


def test_it_tells_scores_and_construction(dozen):
    out = dozen().out
    assert "\nc   5.099   6.083\n" in out  # √26 and √37
    assert "Cluster 2 starts with g and h; (2.26) is 5.657." in out  # 4·√2
    assert "Cluster 0 is below its lower bound and takes e: DelA +0.138." in out  # (2 + √2)/3 − 1
    assert "f joins cluster 1, the cheapest with room: DelA +1.618." in out


def test_a_refusal_names_the_tenure_that_lasts_longer(cohesive, examples):
    options = ["-k", 6, "--size-min", 1, "--no-elite", "--patience", 10, *RAW]
    out = cohesive("explain", examples / "dozen.csv", *options).out
    refusals = re.findall(r"Tabu: (\w+) -> (\d).* must (stay|keep out) through step (\d+)", out)
    assert {rule for _, _, rule, _ in refusals} == {"stay", "keep out"}
    for name, target, rule, until in refusals:
        if rule == "stay":
            assert f"TabuEnd: {name} must stay through step {until}," in out
        else:
            assert re.search(f"TabuEnd: {name} .* cluster {target} through step {until}\\.", out)


def test_the_page_quotes_it_truly(cohesive, examples, monkeypatch):
    monkeypatch.chdir(examples.parent)
    page = Path("docs/explain-and-audit.md").read_text(encoding="utf-8")
    command = re.search(r"```sh\ncohesive (explain.*?)```", page, re.S)[1].replace("\\\n", "")
    assert re.search(r"```text\n(.*?)```", page, re.S)[1] in cohesive(*shlex.split(command)).out


def test_it_ends_where_fit_does(cohesive):
    shared = ["jobs.csv", "-k", 4, "--size-min", 5, "--rounds", 1, "--seed", 3]
    labels = cohesive("fit", *shared, "--paper", "--json").json["labels"]
    assert final_clusters(cohesive("explain", *shared, "--patience", 100).out) == [
        [f"{t:03}" for t in range(30) if labels[t] == s] for s in range(4)
    ]


def test_a_large_file_is_sampled(cohesive, examples):
    run = cohesive("explain", examples / "jobs.csv", "-k", 4)
    assert "random sample of 30 of the 1,000 rows" in run.err
    sizes = list(map(len, final_clusters(run.out)))
    assert (sum(sizes), min(sizes)) == (30, 2)


def test_rows_without_names_go_by_number_and_may_stay_single(cohesive):
    Path("three.csv").write_text("x\n1.5\n9.5\n2.5\n")
    out = cohesive("explain", "three.csv", "-k", 2).out
    assert "Cluster 1 starts with row 3 alone" in out
    assert final_clusters(out) == [["row 2", "row 4"], ["row 3"]]


def test_it_says_when_nothing_can_move(cohesive):
    out = cohesive("explain", "jobs.csv", "-k", 3, "--equal", "--rounds", 1).out
    assert out.count("0 feasible.\n    No move.") == 4
    assert "No move: the bounds let no large cluster give" in out


@pytest.mark.parametrize("command", ["explain", "audit"])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-k", 0], "a whole number"),
        (["-k", 31], "30 rows are too few"),
        (["-k", 3, "--size-min", 11], "to 33 over"),
        (["-k", 3, "--sample-size", 2], "too few rows for -k 3"),
        (["-k", 3, "--sample-size", "some"], "--sample-size takes"),
        (["-k", 3, "--seed", -1], "--seed must be"),
        (["-k", 3, "--rounds", -1], "--rounds must be"),
        (["-k", 3, "--alpha", "0,0"], "--alpha must be"),
    ],
)
def test_mistakes(cohesive, command, arguments, words):
    run = cohesive(command, "jobs.csv", *arguments)
    assert (run.status, run.out) == (2, "")
    assert words in run.err


def test_constraints_are_told_by_our_search_and_refused_by_the_papers(cohesive):
    explain = ("explain", "jobs.csv", "-k", 3, "--together", "queue", "--rounds", 1)
    out = cohesive(*explain).out
    assert "Iterated search" in out
    assert sorted(map(len, final_clusters(out))) == [6, 10, 14]
    run = cohesive(*explain, "--method", "tabu")
    assert (run.status, run.out) == (2, "")
    assert "--together" in run.err


def test_a_row_of_a_stored_result(cohesive, jobs):
    cohesive("fit", jobs, "-k", 3, "--equal", "--rounds", 2, "--model", "m")
    by_id = cohesive("explain", jobs, "--model", "m", "--row", "004")
    assert by_id.out.startswith("Row 6 (004) is in cluster")
    assert " ".join(by_id.out.split()).count("11 rows, above --size-max 10") == 2
    assert cohesive("explain", jobs, "--model", "m", "--row", "row 6").out == by_id.out
    assert (
        "no clustered row is called" in cohesive("explain", jobs, "--model", "m", "--row", "x").err
    )
    assert "go together" in cohesive("explain", jobs, "--model", "m").err
