import itertools
import json
import math
import statistics
from pathlib import Path

import polars as pl
import pytest

ROUNDS = """stop,km,round,parcels,street,rival,depot
a,1.5,north,4,elm,x,
b,2.5,north,7,oak,x,south
c,8.5,south,1,oak,,
d,9.5,south,2,,,south
e,3.5,north,1,elm,y,
"""


def test_evaluate_scores_a_partition_by_the_papers_formula(cohesive, jobs):
    flags = "--labels QUEUE --scale none --no-normalize-scores --objective paper --json"
    result = cohesive("evaluate", jobs, *flags.split()).json
    expected = 0
    for queue in "abc":
        points = [
            (float(r["cpu"]), float(r["memory"]))
            for r in pl.read_csv(jobs).to_dicts()
            if r["queue"] == queue
        ]
        scores = [math.dist(*pair) for pair in itertools.combinations(points, 2)]
        expected += 0.4 * statistics.mean(scores) + 0.6 * statistics.pvariance(scores)
    assert result["objective"] == pytest.approx(expected)
    assert [(c["cluster"], c["size"]) for c in result["clusters"]] == [
        ("a", 6),
        ("b", 10),
        ("c", 14),
    ]


def test_evaluate_orders_numbered_labels_and_does_not_cluster_on_them(cohesive):
    content = b"x,g\n1.5,10\n2.5,10\n8.5,9\n9.5,9\n"
    result = cohesive("evaluate", "-", "--labels", "g", "--json", stdin=content).json
    assert [(c["cluster"], c["typical"]) for c in result["clusters"]] == [
        ("9", {"x": 9}),
        ("10", {"x": 2}),
    ]


def test_what_is_broken_is_listed_by_the_files_rows_and_names(cohesive):
    Path("r.csv").write_text(ROUNDS)
    flags = "--demand parcels --demand-max 10 --size-min 3 --together street --apart rival"
    evaluate = ("evaluate", "r.csv", "--labels", "round", "--pinned", "depot", *flags.split())
    result = cohesive(*evaluate, "--json").json
    broken = {found["kind"]: found for found in result["violations"]}
    assert sorted(broken) == ["cannot_link", "demand", "must_link", "pinned", "size"]
    assert (broken["demand"]["cluster"], broken["size"]["cluster"]) == ("north", "south")
    assert [broken[kind]["rows"] for kind in ("must_link", "cannot_link", "pinned")] == [
        [3, 4],
        [2, 3],
        [3],
    ]
    assert all(word in broken["demand"]["message"] for word in ("'north'", "12", "10"))
    assert [(c["demand"], c["demand_max"]) for c in result["clusters"]] == [(12, 10), (3, 10)]
    assert [column["name"] for column in result["columns"]] == ["km"]

    run = cohesive(*evaluate, "--fail-on-broken")
    assert run.status == 3
    assert "breaks 5 constraints" in run.out
    assert all(found["message"] in " ".join(run.out.split()) for found in result["violations"])


def test_a_partition_that_keeps_everything_is_said_to(cohesive):
    flags = "--labels round --demand parcels --demand-max 12 --fail-on-broken"
    run = cohesive("evaluate", "-", *flags.split(), stdin=ROUNDS.encode())
    assert run.status == 0
    assert run.out.splitlines()[0].endswith("Everything that was asked is met.")


def test_minus_one_is_a_cluster_unless_outliers_are_allowed(cohesive):
    Path("o.csv").write_text("x,g\n1.5,0\n2.5,0\n8.5,1\n9.5,1\n50.5,-1\n70.5,-1\n")
    evaluate = ("evaluate", "o.csv", "--labels", "g", "--json")
    plain, allowed = cohesive(*evaluate).json, cohesive(*evaluate, "--outliers", 2).json
    assert (plain["n_clusters"], allowed["n_clusters"]) == (3, 2)
    assert any("--outliers 2" in note for note in plain["notes"])
    assert (allowed["outliers"], allowed["violations"]) == ([6, 7], [])
    [broken] = cohesive(*evaluate, "--outliers", 1).json["violations"]
    assert broken["kind"] == "n_outliers"


def test_territories_made_elsewhere_get_outlines_under_their_names(cohesive):
    rows = [f"{50 + n % 3 / 10},{8 + n / 10},{'west' if n < 4 else 'east'}\n" for n in range(9)]
    Path("t.csv").write_text("lat,lon,area\n" + "".join(rows))
    assert cohesive("evaluate", "t.csv", "--labels", "area", "--outlines", "t.geojson").status == 0
    outlines = [f["properties"] for f in json.loads(Path("t.geojson").read_text())["features"]]
    assert [(found["name"], found["size"]) for found in outlines] == [("east", 5), ("west", 4)]
