"""Demands, links, pins and outliers, from the flags to the labels."""

import math
from pathlib import Path

import polars as pl
import pytest

# Two ends of a street. Left alone, they are the two clusters.
STOPS = """stop,km,parcels,family,rival,depot
a,0.1,5,,x,
b,0.2,5,f,x,
c,0.4,5,,,
d,0.8,5,,,South
e,9.1,1,f,,
f,9.2,1,,,
g,9.4,1,,,
h,9.8,1,,,North
"""


@pytest.fixture
def fit(cohesive):
    Path("stops.csv").write_text(STOPS)
    return lambda flags: cohesive("fit", "stops.csv", "--columns", "km", *flags.split())


def sets(result):
    labels = result["labels"]
    members = (
        "".join(n for n, s in zip("abcdefgh", labels, strict=True) if s == t) for t in labels
    )
    return sorted(set(members))


@pytest.mark.parametrize(
    ("flags", "expected", "bounds"),
    [
        ("-k 2 --demand-max 15", ["abc", "defgh"], (0, 15)),
        ("-k 2 --demand-min 25%", ["abc", "defgh"], (6, None)),
        ("-k 2 --demand-tolerance 25%", ["abc", "defgh"], (9, 15)),
        ("--demand-max 20", ["abcd", "efgh"], (0, 20)),
    ],
)
def test_demand_is_bounded(fit, flags, expected, bounds):
    result = fit(f"--demand parcels --alpha 1,0 --json {flags}").json
    assert sets(result) == expected
    assert {(c["demand_min"], c["demand_max"]) for c in result["clusters"]} == {bounds}
    assert result["demand"] == {"column": "parcels", "total": 24}


def test_demand_alone_is_balanced_and_is_no_feature(cohesive, fit):
    run = cohesive("fit", "stops.csv", "-k", 2, "--demand", "parcels")
    assert "met: parcels per cluster: 12 (each has 12)" in run.out
    assert ["parcels", "skipped"] in [line.split()[:2] for line in run.out.splitlines()]
    both = fit("-k 2 --demand parcels --columns parcels --json").json
    assert [column["name"] for column in both["columns"]] == ["km", "parcels"]


def test_bounds_hold_on_the_users_own_decimals(cohesive):
    content = b"km,load\n1.5,0.1\n2.5,0.2\n8.5,0.1\n9.5,0.2\n"
    flags = "--demand load --demand-max 0.3 --json"
    result = cohesive("fit", "-", *flags.split(), stdin=content).json
    assert [cluster["demand"] for cluster in result["clusters"]] == [0.3, 0.3]


def test_rows_that_share_a_value_stay_together_or_apart(fit):
    a, b, _, _, e, *_ = fit("-k 2 --together family --apart rival --json").json["labels"]
    assert a != b == e


def test_pins_name_their_clusters_in_the_rows_and_in_the_model(cohesive, fit):
    assert "0 (North)" in fit("--pinned depot -o out.csv --model m").out
    assert pl.read_csv("out.csv")["cluster_name"].to_list() == ["South"] * 4 + ["North"] * 4
    found = pl.read_csv(cohesive("classify", "m", "-", stdin=b"km\n9.3\n").data)
    assert found.select("cluster", "cluster_name").rows() == [(0, "North")]
    result = fit("-k 3 --pinned depot --json").json
    assert [cluster["name"] for cluster in result["clusters"]] == ["North", "South", "new 1"]


def test_pins_that_are_numbers_of_clusters_keep_them(fit):
    Path("stops.csv").write_text(STOPS.replace("South", "2.0").replace("North", "0"))
    result = fit("-k 3 --pinned depot --json").json
    assert (result["labels"][3], result["labels"][7]) == (2, 0)
    assert "name" not in result["clusters"][0]


@pytest.mark.parametrize("amount", ["1", "12.5%"])
def test_outliers_get_minus_one_and_bounds_count_the_rest(fit, amount):
    Path("stops.csv").write_text(STOPS.replace("0.8", "55.5"))
    result = fit(f"-k 2 --outliers {amount} --size-max 4 --json").json
    assert (result["labels"][3], result["outliers"]) == (-1, [5])
    assert sets(result) == ["abc", "d", "efgh"]
    assert "1 outlier in none, with the label -1: row 5." in fit(f"-k 2 --outliers {amount}").out


def test_a_sweep_keeps_the_constraints(fit):
    result = fit("-k 1..3 --demand parcels --demand-max 15 --rounds 2 --json").json
    assert [trial["k"] for trial in result["sweep"]] == [2, 3]
    assert max(cluster["demand"] for cluster in result["clusters"]) <= 15


def test_a_distance_matrix_may_carry_demands(cohesive):
    at = {"a": 0, "b": 1, "c": 2, "d": 9}
    rows = [f"{n},{','.join(str(abs(p - q)) for q in at.values())},1" for n, p in at.items()]
    Path("d.csv").write_text("\n".join(["town,a,b,c,d,load", *rows]))
    result = cohesive("fit", "d.csv", "--demand", "load", "--demand-max", 2, "--json").json
    assert (result["metric"], sorted(result["labels"])) == ("precomputed", [0, 0, 1, 1])
    assert math.fsum(cluster["demand"] for cluster in result["clusters"]) == 4


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (("0.4,5", "0.4,50"), "-k 5 --demand parcels --demand-max 20", ["row 4", "--demand-max"]),
        (("0.4,5", "0.4,-5"), "-k 2 --demand parcels", ["row 4"]),
        (("0.4,5", "0.4,"), "-k 2 --demand parcels", ["row 4", "'parcels'"]),
        (("", ""), "-k 2 --demand parcels --demand-max 11", ["22", "24", "--demand-max"]),
        (("5,,x", "5,f,x"), "-k 2 --together family --apart rival", ["2 and 3", "--apart"]),
        (("0.4,5,,", "0.4,5,,x"), "-k 2 --apart rival", ["rows 2, 3 and 4", "--apart"]),
    ],
)
def test_the_impossible_is_refused_by_row_and_flag(fit, change, flags, words):
    Path("stops.csv").write_text(STOPS.replace(*change))
    run = fit(flags)
    assert (run.status, run.out) == (2, "")
    assert [word for word in words if word not in run.err] == []
    assert "_" not in run.err
