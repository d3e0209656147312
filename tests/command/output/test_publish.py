"""--publish, judged from the file that it writes."""

import random
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from python_calamine import CalamineWorkbook

from cohesive_fast.summary.publishing import masked_category, masked_measurement

PUBLISH = ("--size-min", 5, "--rounds", 2, "--publish")


def read_workbook(path):
    book = CalamineWorkbook.from_path(path)
    header, *rows = book.get_sheet_by_index(0, load_merged_cells=False).to_python()
    return pl.DataFrame(rows, schema=header, orient="row")


def survey(n=120, gaps=0.0):
    rng = np.random.default_rng(0)
    wages = np.where(rng.random(n) < gaps, np.nan, rng.lognormal(3, 0.4, n).round(2))
    frame = pl.DataFrame(
        {
            "name": [f"person {i}" for i in range(n)],
            "region": rng.choice(["North", "South"], n),
            "age": rng.integers(18, 90, n),
            "wage": pl.Series(wages, nan_to_null=True),
            "illness": rng.choice(list("abcdef"), n),
        }
    )
    frame.write_csv("survey.csv")
    return frame


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_the_table_has_the_sets_means_the_strata_and_only_the_named_columns(cohesive, suffix):
    true = survey()
    more = ("--strata", "region", "--publish-columns", "illness", "--json")
    found = cohesive("fit", "survey.csv", *PUBLISH, f"public.{suffix}", *more).json
    read = {"csv": pl.read_csv, "xlsx": read_workbook, "parquet": pl.read_parquet}[suffix]
    public = read(f"public.{suffix}")
    means = pl.col("age", "wage").mean().over(pl.Series(found["labels"]))
    masked = true.select("region", means, "illness")
    expected = masked.sort("age", "wage", "region", "illness")
    assert public.columns == ["region", "age", "wage", "illness"]
    assert public["region", "illness"].equals(expected["region", "illness"])
    numbers = public["age", "wage"].to_numpy()
    assert numbers == pytest.approx(expected["age", "wage"].to_numpy(), abs=0.0051)
    rarest = public.group_by("region", "age", "wage").len()["len"].min()
    assert found["published"]["least_frequency"] == rarest >= 5
    values = true["age", "wage"].to_numpy()
    loss = (((values - masked["age", "wage"].to_numpy()) / values.std(axis=0)) ** 2).mean()
    assert found["published"]["information_loss"] == pytest.approx(loss, rel=1e-3)
    assert (found["metric"], found["checks"][-1]["kind"]) == ("sqeuclidean", "anonymity")


def test_the_order_of_the_source_leaves_no_trace(cohesive):
    rows = [f"{100 * (n % 4) + n % 7},{'abc'[n % 3]}\n" for n in range(20)]
    written = set()
    for seed in range(2):
        random.Random(seed).shuffle(rows)
        Path("in.csv").write_text("age,illness\n" + "".join(rows))
        written.add(cohesive("fit", "in.csv", *PUBLISH, "-", "--publish-columns", "illness").out)
    assert [text.count("\n") for text in written] == [21]


@pytest.mark.parametrize("missing", ["available", "median", "zero"])
def test_one_true_value_is_never_published_as_a_mean(cohesive, missing):
    young = "30,\n31,\n32,17.43\n33,\n34,\n"
    Path("in.csv").write_text("age,wage\n" + young + "60,20\n61,21\n62,22\n63,23\n64,24\n")
    run = cohesive("fit", "in.csv", "--missing", missing, *PUBLISH, "-")
    assert run.out == "age,wage\n" + "32,\n" * 5 + "62,22\n" * 5
    assert "1 value is suppressed" in " ".join(run.err.split())


@pytest.mark.parametrize(("count", "is_whole"), [((), True), (("-k", 24), False)])
def test_every_mean_rests_on_enough_true_values(cohesive, count, is_whole):
    true = survey(gaps=0.4)
    options = ("--missing", "available", "--json", *count)
    found = cohesive("fit", "survey.csv", *PUBLISH, "public.csv", *options).json
    sets = true.group_by(pl.Series("set", found["labels"])).agg(
        pl.len(), n=pl.col("wage").count(), mean=pl.col("wage").mean()
    )
    safe = sets.filter(pl.col("n") >= 5)
    wages = pl.read_csv("public.csv", schema_overrides={"wage": pl.Float64})["wage"].drop_nulls()
    expected = np.sort(np.repeat(safe["mean"].to_numpy(), safe["len"].to_list()))
    assert wages.sort().to_numpy() == pytest.approx(expected, abs=1e-4)
    suppressed = found["published"]["columns"][1]["values_suppressed"]
    assert suppressed == true["wage"].count() - safe["n"].sum()
    assert (suppressed == 0) == is_whole
    assert ("to be suppressed" in " ".join(found["notes"])) != is_whole


def test_rows_in_no_set_are_withheld_and_a_shared_value_is_noted(cohesive):
    rows = [f"{age};{'flu' if age < 25 else age % 2}\n" for age in (*range(20, 30), 900)]
    Path("in.csv").write_text("age;illness\n" + "".join(rows).replace("20;", "20,5;"))
    options = ("-k", 2, "--outliers", 1, "--publish-columns", "illness", "--json")
    found = cohesive("fit", "in.csv", *PUBLISH, "public.csv", *options).json
    assert Path("public.csv").read_text().split()[:2] == ["age;illness", "22,1;flu"]
    assert (found["published"]["rows"], found["published"]["rows_withheld"]) == (10, 1)
    assert any("In 1 set, all rows have the same 'illness'" in note for note in found["notes"])


def test_publishing_names_is_noted(cohesive):
    survey(20)
    run = cohesive("fit", "survey.csv", *PUBLISH, "p.csv", "--publish-columns", "name")
    assert "it identifies those rows" in " ".join(run.err.split())


def test_nothing_is_written_if_the_table_itself_fails_the_check(cohesive):
    survey()

    def leaking(name, true, labels, least, **options):
        return masked_measurement(name, true, np.arange(len(true)), 1, **options)

    with patch("cohesive_fast.command.output.publish.masked_measurement", leaking):
        run = cohesive("fit", "survey.csv", *PUBLISH, "public.csv", "-o", "sets.csv")
    assert (run.status > 0, "fewer than 5 rows" in run.err) == (True, True)
    assert not Path("public.csv").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("-k", 3, "--publish", "p.csv"), "--size-min 5"),
        (("-k", 3, "--publish-columns", "illness"), "needs --publish"),
        ((*PUBLISH, "p.kml"), "writes a table"),
        ((*PUBLISH, "survey.csv"), "would overwrite the input"),
        ((*PUBLISH, "p.csv", "--alike"), "leave out --alike"),
        ((*PUBLISH, "p.csv", "--columns", "age", "--publish-columns", "age"), "its true values"),
    ],
)
def test_what_would_not_be_anonymous_is_refused(cohesive, options, said):
    survey(20)
    run = cohesive("fit", "survey.csv", *options)
    assert run.status > 0
    assert said in " ".join(run.err.split())


def test_a_set_on_both_sides_of_the_date_line_stays_there():
    longitudes, labels = np.array([179.0, -178.0, 10.0, 12.0]), np.array([0, 0, 1, 1])
    masked = masked_measurement("lon", longitudes, labels, 2, is_longitude=True)
    assert masked.values.tolist() == [-179.5, -179.5, 11, 11]
    assert masked.loss < 0.001


def test_a_category_takes_the_commonest_value_of_enough_rows():
    codes = np.array([2, 1, 2, 0, np.nan, np.nan])
    masked = masked_category("job", codes, np.array([0, 0, 0, 1, 1, 1]), 3)
    np.testing.assert_equal(masked.values, [2, 2, 2, np.nan, np.nan, np.nan])
    assert (masked.loss, masked.n_suppressed) == (0.5, 1)


def test_rare_strata_that_are_left_out_break_nothing_and_are_not_published(cohesive):
    rows = [f"{age},North\n" for age in range(20, 30)]
    Path("in.csv").write_text("age,region\n" + "".join(rows) + "40,Isle\n41,Cape\n")
    options = ("--strata", "region", "--outliers", 2, "--json")
    assert cohesive("fit", "in.csv", *PUBLISH, "public.csv", *options).json["met"]
    assert pl.read_csv("public.csv")["region"].to_list() == ["North"] * 10
