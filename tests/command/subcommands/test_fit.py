import csv
import html
import math
import shlex
import statistics
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from cohesive_fast import CohesiveClustering

FIT = ("fit", "jobs.csv", "-k", 3)


def rows_of(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def sizes(result):
    return [cluster["size"] for cluster in result["clusters"]]


def test_the_groups_are_found_and_every_row_is_kept(cohesive, jobs):
    run = cohesive(*FIT, "-o", "out.csv")
    assert (run.status, run.err) == (0, "")
    written = Path("out.csv").read_text().splitlines()
    assert [line.rpartition(",")[0] for line in written] == jobs.read_text().splitlines()
    pairs = {(row["queue"], row["cluster"]) for row in rows_of("out.csv")}
    assert len(pairs) == len({cluster for _, cluster in pairs}) == 3


def test_it_tells_columns_and_typical_values_in_the_users_units(cohesive, jobs):
    lines = [" ".join(line.split()) for line in cohesive(*FIT).out.splitlines()]
    assert "cpu used standardised" in lines
    assert "id skipped an identifier, going by its name" in lines
    members = [row for row in rows_of(jobs) if row["queue"] == "c"]
    cpu, memory = (statistics.median(float(row[n]) for row in members) for n in ("cpu", "memory"))
    assert any(f" 14 46.7% {cpu:.4g} {memory:.4g} " in line for line in lines)


@pytest.mark.parametrize(
    ("flags", "parameters"),
    [
        ("", {}),
        ("--seed 7 --rounds 2 -j 1", {"random_state": 7, "rounds": 2, "n_jobs": 1}),
        ("--size-min 9 --size-max 40%", {"size_min": 9, "size_max": 0.4}),
        ("--size-max 5,0.5,20", {"size_max": [5, 0.5, 20]}),
        ("--equal --scale none", {"size_min": "equal", "scale": None}),
        ("--metric manhattan --alpha 1,0", {"metric": "manhattan", "alpha": (1, 0)}),
        ("--weights CPU=3 --scale log", {"feature_weights": [3, 1], "scale": "log"}),
        ("--weights 1,2", {"feature_weights": [1, 2]}),
        ("--no-normalize-scores", {"normalize_scores": False}),
        ("--objective paper --size-min 5", {"objective": "paper", "size_min": 5}),
        ("--method tabu --rounds 3", {"method": "tabu", "rounds": 3}),
        ("--paper --equal", {"method": "tabu", "objective": "paper", "size_min": "equal"}),
    ],
)
def test_options_mean_what_they_do_for_the_estimator(cohesive, jobs, flags, parameters):
    result = cohesive(*FIT, "--json", *flags.split()).json
    expected = CohesiveClustering(3, **{"scale": "auto", "random_state": 0} | parameters)
    expected.fit(pl.read_csv(jobs).select("cpu", "memory"))
    assert result["labels"] == expected.labels_.tolist()
    assert result["objective"] == expected.objective_
    assert (result["method"], result["seed"]) == (expected.method_, expected.seed_)
    assert result["rounds"] == expected.n_iter_


@pytest.mark.parametrize("flags", [(), ("--paper", "--size-min", 8)])
def test_the_reference_writes_the_same_file(cohesive, flags):
    runs = [
        cohesive(*FIT, *flags, "--rounds", 3, "-o", "-", "--engine", e) for e in ("fast", "ref")
    ]
    assert runs[0].out.startswith("id,queue,cpu,memory,cluster\n")
    assert runs[0].out == runs[1].out


def test_a_sample_is_searched_and_the_figures_are_called_estimates(cohesive, examples):
    fit = ("fit", examples / "jobs.csv", "-k", 4, "--equal", "--sample-size", 100)
    result = cohesive(*fit, "--json").json
    assert (result["rows_searched"], sizes(result)) == (100, [250] * 4)
    assert "estimates" in cohesive(*fit).out


def test_a_range_chooses_k_among_those_that_the_bounds_allow(cohesive):
    result = cohesive("fit", "jobs.csv", "-k", "2..8", "--size-min", 6, "--json").json
    assert [trial["k"] for trial in result["sweep"]] == [2, 3, 4, 5]
    assert sorted(sizes(result)) == [6, 10, 14]
    assert result["objective"] == result["sweep"][1]["objective"]
    assert "rule out k = 6..8" in result["notes"][0]


def test_init_starts_from_a_column(cohesive, jobs):
    result = cohesive(*FIT, "--init", "queue", "--json").json
    assert result["labels"] == ["abc".index(row["queue"]) for row in rows_of(jobs)]


@pytest.mark.parametrize(
    "flags", ["-k 7", "-k 6..7", "--group-size 2 --method regional", "-k 4 --demand memory"]
)
def test_a_run_ended_by_the_clock_gives_the_command_that_repeats_it(cohesive, flags):
    result = cohesive("fit", "jobs.csv", *flags.split(), "--time-limit=0.05", "--json").json
    assert "--time-limit" not in result["command"]
    assert cohesive(*shlex.split(result["command"])[1:]).json["labels"] == result["labels"]


def test_rows_left_out_stay_in_the_output(cohesive, jobs):
    jobs.write_text(jobs.read_text().replace("\n", "\n777,a,,5\n", 1))
    assert "row 2, column 'cpu' is empty" in cohesive(*FIT, "--missing", "error").err
    assert "Left out 1 row" in cohesive(*FIT, "--missing", "drop", "-o", "out.csv").err
    first, *rest = rows_of("out.csv")
    assert first == {"id": "777", "queue": "a", "cpu": "", "memory": "5", "cluster": ""}
    assert [row["cluster"].isdigit() for row in rest] == [True] * 30


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_every_format_goes_out_and_comes_in_again(cohesive, suffix):
    first = cohesive(*FIT, "-o", f"out.{suffix}", "--json").json
    piped = cohesive(*FIT, "-o", "-", "--output-format", suffix).data
    for run in (
        cohesive("fit", f"out.{suffix}", "-k", 3, "-o", "-"),
        cohesive("fit", "-", "-k", 3, "-o", "-", stdin=piped),
    ):
        again = pl.read_csv(
            run.data, separator="\t" if suffix == "tsv" else ",", infer_schema=False
        )
        assert again["id"][7] == "007"
        assert again["cluster_2"].cast(int).to_list() == first["labels"]
        assert "30 rows in 3 clusters" in run.err


def test_reading_options_reach_the_reader(cohesive):
    content = "x:y\nΩ:m\n1.000:x\n2.000:7\n9.000:8\n".encode("cp1253")
    flags = "--encoding cp1253 --separator : --decimal comma --header-row 1 --skip-rows 2 --na x"
    run = cohesive("fit", "-", "-k1", "--json", "--missing=drop", *flags.split(), stdin=content)
    assert run.json["clusters"][0]["typical"] == {"x": 5500, "y": 7.5}


def test_a_column_name_may_hold_a_comma(cohesive, jobs):
    jobs.write_text(jobs.read_text().replace("cpu", '"cpu, s"'))
    for flags in (["--columns", "cpu, s", "--columns", "memory"], ["--columns", '"cpu, s",memory']):
        used = cohesive(*FIT, "--json", *flags).json["columns"]
        assert [column["name"] for column in used] == ["cpu, s", "memory"]


def test_a_labelled_distance_matrix_is_fitted_classified_and_evaluated(cohesive):
    towns = {"a": (0, 0), "b": (9, 9), "c": (0, 1), "d": (9, 8), "e": (1, 0), "f": (8, 9)}
    lines = [
        ",".join([n, *(str(math.dist(p, q)) for q in towns.values())]) for n, p in towns.items()
    ]
    Path("d.csv").write_text("\n".join(["town," + ",".join(towns), *lines]))
    fitted = cohesive("fit", "d.csv", "-k", 2, "--json", "--model", "m", "-o", "out.csv").json
    assert fitted["metric"] == "precomputed"
    assert fitted["labels"] in ([0, 1] * 3, [1, 0] * 3)
    assert cohesive("classify", "m", "d.csv", "--json").json["labels"] == fitted["labels"]
    scored = cohesive("evaluate", "out.csv", "--labels", "cluster", "--json").json
    assert scored["objective"] == pytest.approx(fitted["objective"])
    assert "no rules" in cohesive("rules", "m").err
    assert "distance matrix" in cohesive("fit", "d.csv", "-k", 2).out


def test_the_report_has_the_command_and_users_text_as_text(cohesive, jobs):
    jobs.write_text(jobs.read_text().replace("queue", "<script>q</script>"))
    assert cohesive("fit", "jobs.csv", "-k", "2..3", "--report", "r.html").status == 0
    page = Path("r.html").read_text("utf-8")
    assert "cohesive fit jobs.csv -k 2..3 --report r.html" in page
    assert html.escape("<script>q</script>") in page
    assert "<script>q" not in page


def test_users_text_cannot_drive_the_terminal(cohesive, jobs):
    jobs.write_text(jobs.read_text().replace("cpu", "[/red]:smile:\x1b[2J\u202e"), "utf-8")
    shown = r"[/red]:smile:\x1b[2J\u202e"
    assert shown in cohesive(*FIT, "--model", "m").out
    assert shown in cohesive("rules", "m").out
    assert shown in cohesive(*FIT, "--columns", "nope").err


@pytest.mark.parametrize(
    ("flags", "expected", "noted"),
    [
        ("--group-size 5", [5] * 6, False),
        ("--group-size 4", [4] * 5 + [5] * 2, True),
        ("--size-max 4", [3] * 2 + [4] * 6, False),
        ("--group-size 6..14", [6, 10, 14], False),
        ("--group-size 14..16 -k 2", [14, 16], False),
    ],
)
def test_a_size_settles_the_number_of_clusters(cohesive, flags, expected, noted):
    result = cohesive("fit", "jobs.csv", *flags.split(), "--rounds", 3, "--json").json
    assert sorted(sizes(result)) == expected
    assert any("2 of the 7 hold more, up to 5" in note for note in result["notes"]) == noted


@pytest.mark.parametrize(
    ("order", "queues"),
    [("size", "abc"), ("-size", "cba"), ("Memory", "bac"), ("-cpu", "cba"), ("-rank", "bca")],
)
def test_clusters_are_numbered_in_the_order_asked_for(cohesive, jobs, order, queues):
    rank = pl.col("queue").replace_strict({"a": 1, "b": 3, "c": 2})
    pl.read_csv(jobs).with_columns(rank=rank).write_csv(jobs)
    result = cohesive(*FIT, "--ignore", "rank", "--order-by", order, "--json").json
    assert result["labels"] == [queues.index(row["queue"]) for row in rows_of(jobs)]


def test_a_category_is_used_saved_and_judged(cohesive):
    lines = [f"{n % 5}.5,{'red' if n % 2 else 'blue'}\n" for n in range(40)]
    Path("c.csv").write_text("width,colour\n" + "".join(lines))
    flags = "-k 2 --categories colour --weights colour=5 --model m --json"
    result = cohesive("fit", "c.csv", *flags.split()).json
    assert result["labels"] in ([0, 1] * 20, [1, 0] * 20)
    assert {cluster["typical"]["colour"] for cluster in result["clusters"]} == {"red", "blue"}
    assert "red 100%" in cohesive("rules", "m").out
    new = b"width,colour\n2.5,red\n2.5,green\n,blue\n"
    found = cohesive("classify", "m", "-", "--missing", "median", "--json", stdin=new).json
    assert found["labels"][::2] == result["labels"][1::-1]
    assert [(row["row"], "green" in row["reason"]) for row in found["abnormal"]] == [(3, True)]


def test_a_refit_from_a_model_keeps_its_numbers_and_columns(line):
    first = line("fit jobs.csv -k 3 --columns cpu --order-by=-cpu --model m --json")
    again = line("fit jobs.csv --init m --model m --seed 5 --json").json
    assert again["labels"] == first.json["labels"]
    assert [column["name"] for column in again["columns"]] == ["cpu"]
    assert "has 3 clusters" in line("fit jobs.csv --init m -k 2").err


def test_the_column_of_times_is_not_clustered(line):
    result = line("fit jobs.csv -k 3 --time memory --model m --json").json
    assert [column["name"] for column in result["columns"]] == ["cpu"]


def test_vectors_are_not_scaled_and_their_centres_make_a_small_model(line):
    rng = np.random.default_rng(0)
    np.save("v.npy", (rng.normal(size=(3, 8))[np.arange(300) % 3] + rng.normal(0, 0.1, (300, 8))))
    result = line("fit v.npy -k 3 --rounds 1 --model small --centers-only --json").json
    assert (result["metric"], result["alpha"]) == ("sqeuclidean", [1, 0])
    assert line("classify small v.npy --json").json["labels"] == result["labels"]
    assert Path("small").stat().st_size < Path("v.npy").stat().st_size / 3
