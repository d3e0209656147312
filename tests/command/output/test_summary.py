import random
from pathlib import Path

import pytest
from rich.cells import cell_len


@pytest.fixture(autouse=True)
def default_width(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)


def write(path, header, rows):
    Path(path).write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]), "utf-8")


def test_many_clusters_are_shown_as_distributions_and_extremes(cohesive):
    rows = [(s * 10 + n + 0.5, f"g{s}") for s in range(600) for n in range(3)]
    rows += [(75.5, "g7")] * 2 + [(999.5, "g99"), (7000.5, "alone")]
    write("t.csv", ["x", "g"], rows)
    lines = [
        line.split() for line in cohesive("evaluate", "t.csv", "--labels", "g").out.splitlines()
    ]
    assert len(lines) < 45
    assert ["rows", "1", "3", "3", "3", "5"] in lines
    assert ["smallest,", "tightest:", "alone"] in [line[:3] for line in lines]
    assert {("largest:", "g7"), ("loosest:", "g99")} <= {tuple(line[:2]) for line in lines}


def test_a_wide_table_fills_one_screen_and_json_has_it_all(cohesive):
    rng = random.Random(0)
    names = [f"gene_{n}" for n in range(300)]
    write("t.csv", names, [[f"{rng.random():.3f}" for _ in names] for _ in range(12)])
    fit = ("fit", "t.csv", "-k", 2, "--rounds", 0)
    run = cohesive(*fit, "--model", "m")
    lines = run.out.splitlines()
    assert len(lines) < 45
    assert max(map(len, lines)) <= 80
    assert "292 more" in run.out
    assert len(cohesive(*fit, "--json").json["columns"]) == 300


def test_the_summary_leads_with_what_was_asked_and_ends_with_the_method(cohesive):
    fit = ("fit", "jobs.csv", "-k", 3, "--size-min", 6, "--order-by", "cpu")
    out, result = cohesive(*fit).out, cohesive(*fit, "--json").json
    assert out.splitlines()[:2] == [
        "30 rows in 3 clusters. Everything that was asked is met.",
        "  met: rows per cluster: at least 6 (they have 6 to 14)",
    ]
    sentences = [cluster["description"] for cluster in result["clusters"]]
    assert "the lowest cpu" in sentences[0]
    order = [*sentences, "most central", "decided the clusters", "skipped", "Objective"]
    places = [" ".join(out.split()).index(text) for text in order]
    assert places == sorted(places)
    assert (result["met"], [check["kind"] for check in result["checks"]]) == (True, ["size"])


@pytest.mark.parametrize("width", [None, 50])
def test_long_names_and_large_numbers_fit_the_terminal(cohesive, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    header = ["name", "team", *(f"{'測定' * 30}{n}" for n in range(9))]
    rows = [[f"{'x' * 90}{n}"[::-1], "t" * 70 + str(n % 3), *[n * 1.5e13] * 9] for n in range(12)]
    write("t.csv", header, rows)
    run = cohesive("evaluate", "t.csv", "--labels", "team", "--size-max", 3)
    assert "NOT MET: rows per cluster: at most 3" in run.out
    assert max(map(cell_len, run.out.splitlines())) <= (width or 80)


@pytest.mark.parametrize(
    ("header", "first", "key"),
    [
        ("country", lambda n: "Germany", "Ann 1"),
        ("referrer", lambda n: "NULL" if n else "web", "Ann 1"),
        ("customer_id", lambda n: 7000 + n, "7001"),
    ],
)
def test_the_most_central_row_is_told_by_its_name(cohesive, header, first, key):
    write("t.csv", [header, "customer", "x"], [(first(n), f"Ann {n}", n + 0.5) for n in range(3)])
    fit = ("fit", "t.csv", "-k", 1, "--columns", "x")
    assert "1.5   Ann 1" in cohesive(*fit).out
    assert cohesive(*fit, "--json").json["clusters"][0]["central_name"] == key


def test_a_column_that_names_no_row_is_not_taken_for_names(cohesive):
    write("t.csv", ["country", "x"], [("Germany", n + 0.5) for n in range(3)])
    assert "1.5   row 3" in cohesive("fit", "t.csv", "-k", 1).out


def notes(cohesive, *arguments):
    return " ".join(cohesive(*arguments, "--json").json["notes"])


def towns(strays=()):
    rng = random.Random(0)
    places = [(45 + n % 2 + rng.random() / 5, 9 + rng.random() / 5, n % 2) for n in range(40)]
    write("t.csv", ["lat", "lon", "side"], [*places, *strays])
    return "t.csv", "--columns", "lat,lon"


def test_far_places_that_take_a_cluster_are_named(cohesive):
    found = notes(cohesive, "fit", *towns([(4.51, 9.1, 0), (4.52, 9.1, 0)]), "-k", 3)
    assert "2 places far from the rest have taken cluster" in found
    assert "rows 42 and 43" in found
    assert "set --outliers to 2" in found
    assert "far from" not in notes(cohesive, "fit", *towns([(45.6, 9.1, 0)]), "-k", 3)


def test_fewer_distinct_rows_than_clusters_are_noted(cohesive):
    write("t.csv", ["x", "y"], [(n % 3 + 0.5, n % 3 * 2.5) for n in range(12)])
    assert "only 3 distinct rows for 4 clusters" in notes(cohesive, "fit", "t.csv", "-k", 4)
    assert "distinct" not in notes(cohesive, "fit", "t.csv", "-k", 3, "--size-min", 4)


def test_overlap_is_measured_and_noted_where_it_is_high(cohesive):
    square = [(lat, lon, "a", 1) for lat in (1.5, 2.5) for lon in (1.5, 2.5)]
    write("t.csv", ["lat", "lon", "team", "load"], [*square, (2, 2, "b", 5), (9, 9, "b", 1)])
    evaluate = ("evaluate", "t.csv", "--labels", "team", "--demand", "load")
    result = cohesive(*evaluate, "--json").json
    assert result["overlap"] == {"rows": 1 / 6, "demands": {"load": pytest.approx(0.5)}}
    assert "50% of load inside another cluster's outline" in result["notes"][-1]
    assert "16.7% of the rows and 50.0% of load" in cohesive(*evaluate).out
    assert "overlap" not in notes(cohesive, "evaluate", *towns(), "--labels", "side")


def test_tiles_are_only_named_in_a_report_that_asks_for_them(cohesive):
    fit = ("fit", *towns(), "-k", 2, "--rounds", 0)
    assert "requires a Referer" in cohesive(*fit, "--report", "r.html", "--tiles", "osm").err
    assert "img-src data: https://tile.openstreetmap.org;" in Path("r.html").read_text("utf-8")
    assert "add --report" in cohesive(*fit, "--tiles", "osm").err
    for address in ("streets", "https://a.example/{z}/{x}.png", "http://a;b/{z}/{x}/{y}"):
        assert "--tiles takes osm, or" in cohesive(*fit, "--report", "r", "--tiles", address).err
    assert (
        "in degrees" in cohesive("fit", "jobs.csv", "-k", 2, "--report", "r", "--tiles", "osm").err
    )


def test_polygons_written_as_text_are_not_taken_for_names(cohesive):
    rings = (", ".join(f"{n}.{m}25 4{m}.5" for m in range(9)) for n in range(3))
    rows = [(f'"POLYGON (({ring}))"', n + 0.5) for n, ring in enumerate(rings)]
    write("t.csv", ["geometry", "x"], rows)
    found = cohesive("fit", "t.csv", "-k", 1, "--no-connected", "--json").json
    assert "POLYGON" not in str(found["clusters"])
