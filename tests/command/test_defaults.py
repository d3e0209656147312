"""Files on which a careless default gives a silly answer, run with no flag but the bare problem."""

import shlex
from pathlib import Path

import pytest


@pytest.fixture
def fit(cohesive):
    def run(header, rows, flags):
        lines = [",".join(map(str, row)) if isinstance(row, tuple) else str(row) for row in rows]
        Path("t.csv").write_text("\n".join([header, *lines]) + "\n")
        return cohesive("fit", "t.csv", "--json", *flags.split())

    return run


def pattern(labels):
    """The labels, renumbered in the order in which they first appear."""
    first = list(dict.fromkeys(label for label in labels if label is not None))
    return [None if label is None else first.index(label) for label in labels]


WIDTHS = [n + 20.5 for n in range(11)] + [900.5]
RUNS = [0] * 4 + [1] * 4 + [2] * 4


def test_a_gross_outlier_scatters_no_cluster(fit):
    assert pattern(fit("width", WIDTHS, "-k 3 --equal").json["labels"]) == RUNS


def test_where_scaling_cannot_prevent_that_the_variance_term_is_dropped(fit):
    result = fit("width", WIDTHS, "-k 3 --equal --scale none").json
    assert (pattern(result["labels"]), result["alpha"]) == (RUNS, [1, 0])
    [note] = result["notes"]
    assert all(words in note for words in ("row 13", "--alpha 1,0", "--outliers 1"))


def test_an_alpha_that_was_asked_for_is_kept_with_a_warning(fit):
    result = fit("width", WIDTHS, "-k 3 --equal --scale none --alpha 0.4,0.6").json
    assert pattern(result["labels"]) != RUNS
    [note] = result["notes"]
    assert all(words in note for words in ("row 13", "--alpha", "--outliers"))


def test_the_cosine_groups_by_direction(fit):
    rows = [(2.5, 1), (250, 100), (1, 2.5), (100, 250)]
    assert pattern(fit("u,v", rows, "-k 2 --equal --metric cosine").json["labels"]) == [0, 0, 1, 1]


def test_in_few_rows_one_outlier_is_flagged_and_hides_no_other(cohesive, fit):
    fit("width", [n * 7 % 40 + 0.5 for n in range(40)] + [2_000_000], "-k 2 --model m")
    assert [
        row["row"] for row in cohesive("classify", "m", "t.csv", "--json").json["abnormal"]
    ] == [42]
    found = cohesive("classify", "m", "-", "--json", stdin=b"width\n21\n7000\n").json
    assert [row["row"] for row in found["abnormal"]] == [3]


def test_a_change_in_a_constant_column_is_flagged(cohesive, fit):
    fit("load,faults", [(n * 37 % 150 + 0.5, 0) for n in range(150)], "-k 2 --model m")
    found = cohesive("classify", "m", "-", "--json", stdin=b"load,faults\n70,0\n70,0.2\n").json
    assert [(row["row"], "faults" in row["reason"]) for row in found["abnormal"]] == [(3, True)]


@pytest.mark.parametrize(("flag", "status"), [("--size-max", 0), ("--size-min", 2)])
def test_a_size_beyond_the_rows_points_to_demand(cohesive, flag, status):
    run = cohesive("fit", "jobs.csv", "-k", 3, flag, 500)
    assert run.status == status
    assert f"--demand COLUMN {flag.replace('size', 'demand')} 500" in run.err


def test_the_steps_of_a_job_get_its_cluster(cohesive):
    kinds = [("00:02:0{}", "1G", "30{}M"), ("1-04:00:0{}", "64G", "5{}G")]
    lines = ["JobID|JobName|Elapsed|ReqMem|MaxRSS"]
    for n in range(8):
        elapsed, asked, peak = (cell.format(n) for cell in kinds[n % 2])
        lines += [f"71{n}|run|{elapsed}|{asked}|", f"71{n}.batch|batch|{elapsed}||{peak}"]
    Path("s.txt").write_text("\n".join(lines))
    result = cohesive("fit", "s.txt", "-k", 2, "--model", "m", "--json").json
    assert pattern(result["labels"]) == [0, 0, 1, 1] * 4
    assert [column["name"] for column in result["columns"]] == ["Elapsed", "ReqMem", "MaxRSS"]
    assert cohesive("classify", "m", "s.txt", "--json").json["labels"] == result["labels"]
    assert "left out" not in cohesive("fit", "s.txt", "-k", 2).out


def test_codes_and_a_row_of_totals_are_left_out(fit):
    rows = [(f"s{n}", 7001 + n * 13, 1990 + n * 5 % 9, 10.5 + n % 2 * 50 + n) for n in range(12)]
    rows.append(("All shops", "", "", sum(row[3] for row in rows)))
    result = fit("shop,store_no,year,sales", rows, "-k 2").json
    assert [column["name"] for column in result["columns"]] == ["sales"]
    assert pattern(result["labels"]) == [0, 1] * 6 + [None]


def test_a_number_that_stands_for_missing_gets_a_note(fit):
    rows = [(-999 if n % 6 == 0 else 2 + n * 7 % 10 / 10, n * 11 % 17 + 0.5) for n in range(48)]
    assert "--na" in fit("ozone,wind", rows, "-k 3").err


def test_the_advice_for_a_mostly_empty_column_keeps_every_row(cohesive, fit):
    rows = [(n * 7 % 13 + 0.5, "" if n % 10 else 1.5 + n) for n in range(40)]
    advice = fit("price,refund", rows, "-k 3").err.splitlines()[-1]
    assert advice.endswith("--ignore refund")
    assert cohesive(*shlex.split(advice)[2:]).json["rows_used"] == 40
