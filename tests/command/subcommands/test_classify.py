import runpy
import sys
from pathlib import Path

import polars as pl
import pytest

from cohesive_fast import CohesiveClustering

PLANTED = {"memory-leak": "memory_mb", "endless-loop": "cpu_seconds", "log-flood": "io_mb"}
HEADER = b"cpu_seconds,memory_mb,io_mb\n"


def test_the_abnormal_examples_are_flagged_with_their_reason(cohesive, model, examples):
    run = cohesive("classify", model, examples / "new_jobs.csv", "-o", "out.csv")
    rows = pl.read_csv("out.csv")
    assert rows.columns[4:] == ["cluster", "abnormality", "abnormal", "reason"]
    assert rows[:, :4].equals(pl.read_csv(examples / "new_jobs.csv"))
    assert rows["abnormal"].to_list() == (rows["abnormality"] > 0.99).to_list()
    reasons = dict(rows.filter("abnormal").select("job", "reason").rows())
    assert len(reasons) <= len(PLANTED) + 2
    for job, column in PLANTED.items():
        assert column in reasons[job]
        assert job in run.out


def test_columns_are_matched_by_name(cohesive, model, examples):
    jobs = pl.read_csv(examples / "new_jobs.csv")
    jobs.select(
        IO_MB="io_mb", extra=7, **{"Memory MB": "memory_mb"}, cpu_seconds="cpu_seconds"
    ).write_csv("new.csv")
    result = cohesive("classify", model, "new.csv", "--json").json
    expected = CohesiveClustering.load(model).classify(jobs.drop("job"))
    assert result["labels"] == expected.labels.tolist()
    assert result["abnormality"] == expected.abnormality.tolist()


def test_other_names_are_given_in_the_models_order(cohesive, model):
    named = cohesive("classify", model, "-", "--json", stdin=HEADER + b"4,250,12\n").json
    flags = ("--columns", "column_3,column_2,column_1", "--json")
    bare = cohesive("classify", model, "-", *flags, stdin=b"12,250,4\n").json
    assert bare["abnormality"] == named["abnormality"]


@pytest.mark.parametrize(
    ("row", "flags", "status"),
    [
        (b"4,250,12", ["--fail-on-abnormal"], 0),
        (b"4,250,1e9", ["--fail-on-abnormal"], 3),
        (b"4,250,1e9", [], 0),
        (b"4,250,1e9", ["--fail-on-abnormal", "--threshold", 1], 0),
    ],
)
def test_the_exit_status_can_tell_of_flagged_rows(cohesive, model, row, flags, status):
    run = cohesive("classify", model, "-", *flags, stdin=HEADER + row)
    assert run.status == status
    assert run.out.splitlines()[1].startswith(row.decode())
    assert "1 row classified" in run.err


def test_a_filled_cell_does_not_depend_on_the_batch(cohesive, model):
    def first_row(content):
        run = cohesive("classify", model, "-", "--missing", "median", stdin=HEADER + content)
        return run.out.splitlines()[1]

    assert first_row(b"4,,12\n") == first_row(b"4,,12\n5,90000,9\n")


def test_flagged_rows_are_numbered_as_in_the_file(cohesive, model):
    content = HEADER + b"4,,12\n\n4,250,1e9\n"
    result = cohesive("classify", model, "-", "--missing", "drop", "--json", stdin=content).json
    assert result["labels"][0] is None
    assert [flagged["row"] for flagged in result["abnormal"]] == [4]


def test_a_model_goes_through_a_pipe(cohesive):
    piped = cohesive("fit", "jobs.csv", "-k", 3, "--model", "-").data
    result = cohesive("classify", "-", "jobs.csv", "--json", stdin=piped).json
    assert sorted(result["sizes"]) == [6, 10, 14]


def test_a_model_fitted_on_an_array_has_no_names_to_check(cohesive, jobs):
    fitted = CohesiveClustering(3, scale="auto").fit(pl.read_csv(jobs)[:, 2:].to_numpy())
    fitted.save("m")
    result = cohesive("classify", "m", jobs, "--columns", "cpu,memory", "--json").json
    assert (result["labels"], result["notes"]) == (fitted.labels_.tolist(), [])


@pytest.fixture
def rounds(cohesive):
    """A model of two rounds that hold 8 and 4 parcels of 10, and four late stops by the first."""
    Path("stops.csv").write_text("km,parcels\n0.5,4\n1.5,4\n20.5,2\n21.5,2\n")
    Path("late.csv").write_text("km,parcels\n1.1,2\n2.1,2\n3.1,2\n4.1,2\n")
    flags = "-k 2 --demand parcels --demand-max 10 --order-by km --model m"
    assert cohesive("fit", "stops.csv", *flags.split()).status == 0


@pytest.mark.parametrize(
    ("flags", "labels"),
    [
        ("", [0, 0, 0, 0]),
        ("--size-max 3", [0, 0, 0, 1]),
        ("--demand-max 4", [0, 0, 1, 1]),
        ("--demand parcels --demand-tolerance 0%", [0, 0, 1, 1]),
        ("--count-fitted", [0, 1, 1, 1]),
        ("--count-fitted --demand-max 14", [0, 0, 0, 1]),
        ("--count-fitted --demand-max 60%", [0, 0, 1, 1]),
    ],
)
def test_a_batch_is_shared_out_under_bounds(cohesive, rounds, flags, labels):
    assert cohesive("classify", "m", "late.csv", *flags.split(), "--json").json["labels"] == labels


def test_what_the_clusters_hold_is_shown_and_may_leave_no_room(cohesive, rounds):
    classify = ("classify", "m", "late.csv", "--count-fitted")
    lines = [line.split() for line in cohesive(*classify, "-o", "out.csv").out.splitlines()]
    assert ["1", "3", "5", "6", "10"] in lines
    run = cohesive(*classify, "--demand-max", 9)
    assert (run.status, run.out) == (2, "")
    assert "--demand-max" in run.err


def test_a_later_file_in_another_unit_is_converted(cohesive):
    sizes = [500 + n for n in range(10)] + [8000 + 10 * n for n in range(10)]
    Path("a.csv").write_text("memory\n" + "".join(f"{size} MB\n" for size in sizes))
    fitted = cohesive(
        "fit", "a.csv", "-k", 2, "--order-by", "memory", "--model", "m", "--json"
    ).json
    assert fitted["columns"][0]["unit"] == "MB"
    new = b"memory\n0.5 GB\n8 GB\n"
    assert cohesive("classify", "m", "-", "--json", stdin=new).json["labels"] == [0, 1]


def test_metadata_of_another_shape_is_not_taken_for_the_commands(cohesive, jobs):
    fitted = CohesiveClustering(3, random_state=0).fit(pl.read_csv(jobs)[:, 2:])
    fitted.metadata_ = {"table": "jobs", "cluster_names": ["one"], "owner": "me"}
    fitted.save("m")
    assert cohesive("classify", "m", jobs, "--json").json["labels"] == fitted.labels_.tolist()


def test_the_examples_are_what_their_script_writes(examples, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["make_jobs.py", "."])
    runpy.run_path(str(examples / "make_jobs.py"), run_name="__main__")
    for name in ("jobs.csv", "new_jobs.csv"):
        assert Path(name).read_text() == (examples / name).read_text()


def test_the_summary_groups_alike_alerts_and_tells_of_drift(cohesive, jobs):
    cohesive("fit", jobs, "-k", 3, "--rounds", 2, "--model", "m")
    Path("new.csv").write_text("cpu,memory\n" + "50,5000\n" * 30 + "-900,100\n")
    ask = "classify", "m", "new.csv", "-o", "out.csv"
    text = " ".join(cohesive(*ask).out.split())
    assert "31 abnormal, in 2 groups of alike rows" in text
    assert "drifted from the training rows: - memory is higher" in text
    found = cohesive(*ask, "--json", "--alarm", "CPU=high").json
    assert (found["n_abnormal"], found["n_groups"]) == (30, 1)
    assert found["drift"]["columns"][0]["column"] == "memory"
    assert "COLUMN=high or COLUMN=low" in cohesive(*ask, "--alarm", "cpu").err
    assert "both directions" in cohesive(*ask, "--alarm", "cpu=high", "--alarm", "cpu=low").err


def test_a_row_beyond_the_radius_is_marked(cohesive):
    Path("stops.csv").write_text("lat,lon\n50,8\n50.1,8\n50,8.1\n50.05,8.05\n")
    Path("depot.csv").write_text("name,lat,lon\nA,50,8\n")
    Path("new.csv").write_text("lat,lon\n50.05,8\n50.324,8\n")
    cohesive("fit", "stops.csv", "--centers", "depot.csv", "--max-radius", "20km", "--model", "m")
    run = cohesive("classify", "m", "new.csv", "-o", "out.csv", "--fail-on-abnormal")
    assert run.status == 3
    assert "Beyond the fit's --max-radius from every centre: row 3." in run.out
    assert [line[-5:] for line in Path("out.csv").read_text().splitlines()[1:]] == [
        "false",
        ",true",
    ]


def test_a_job_log_is_calibrated_in_time_and_a_refit_keeps_the_numbers(cohesive, examples):
    ask = "fit", examples / "sacct_month.txt", "--rounds", 5, "--model", "m", "--json"
    first = cohesive(*ask, "-k", 3, "--order-by", "-size").json
    assert any("across periods, in the order of 'JobID'" in note for note in first["notes"])
    again = cohesive(*ask, "--init", "m", "--seed", 5, "--time", "none").json
    assert again["labels"] == first["labels"]
    assert not any("across periods" in note for note in again["notes"])
