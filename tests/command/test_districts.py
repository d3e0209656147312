import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio.raw
import pytest
import shapely

# A horseshoe of 14 cells, open to the north, whose tips are near each other but no neighbours.
CELLS = (
    [(0, y) for y in range(5, 0, -1)] + [(x, 0) for x in range(3)] + [(2, y) for y in range(1, 7)]
)
X, Y = np.transpose(CELLS) * 1000.0 + [[500_000], [5e6]]
SQUARES = shapely.box(X, Y, X + 1000, Y + 1000)


def save(path, shapes=SQUARES, crs="EPSG:32633", **more):
    n = len(shapes)
    columns = {"ward": [f"w{i}" for i in range(n)], "people": [10] * n, **more}
    table = pa.table({**columns, "shape": shapely.to_wkb(shapes)})
    pyogrio.raw.write_arrow(table, path, geometry_name="shape", geometry_type="Unknown", crs=crs)


def load(path):
    about, columns = pyogrio.raw.read_arrow(path)
    return about["crs"], shapely.from_wkb(columns.columns[-1].to_pylist()), columns.to_pydict()


@pytest.fixture
def fit(cohesive, jobs):
    save("wards.gpkg", income=np.linspace(20.5, 60.5, 14)[::-1], Shape_Area=np.linspace(1.5, 2, 14))
    return lambda *more, file="wards.gpkg": cohesive("fit", file, "--rounds", 10, *more)


def used(result):
    return [column["name"] for column in result["columns"]]


def test_polygons_with_a_demand_go_by_place_unless_columns_are_named(fit):
    assert used(fit("-k", 2, "--demand", "people", "--json").json) == ["latitude", "longitude"]
    assert used(fit("-k", 2, "--demand", "people", "--columns", "income", "--json").json) == [
        "income"
    ]
    assert used(fit("-k", 2, "--ignore", "people", "--json").json) == [
        "income",
        "latitude",
        "longitude",
    ]
    assert used(fit("-k", 2, "--no-coordinates", "--ignore", "people", "--json").json) == ["income"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_outlines_are_the_dissolved_districts(fit, suffix):
    outputs = ("-o", f"out.{suffix}", "--outlines", f"districts.{suffix}")
    assert fit("-k", 2, "--demand", "people", "--columns", "income", *outputs).status == 0
    crs, districts, figures = load(f"districts.{suffix}")
    labels = np.array(load(f"out.{suffix}")[2]["cluster"])
    assert (crs, figures["cluster"], figures["demand"]) == ("EPSG:32633", [0, 1], [70, 70])
    for cluster, district in enumerate(districts):
        assert district.equals(shapely.union_all(SQUARES[labels == cluster]))


@pytest.mark.parametrize("columns", ["income", "latitude,longitude"])
def test_the_report_fills_the_polygons_even_if_their_place_is_no_feature(fit, columns, monkeypatch):
    from cohesive_fast.report.page import Page

    pages = []
    monkeypatch.setattr(Page, "write", lambda page, _: pages.append(page))
    assert fit("-k", 2, "--columns", columns, "--report", "map.html").status == 0
    layout = pages[0]._map
    centres = [ring[:-1].mean(axis=0) for [ring] in layout.polygons]
    assert np.array(centres) == pytest.approx(layout.points, abs=0.01)
    assert np.ptp(layout.polygons[0][0], axis=0) == pytest.approx([1, 1], abs=0.02)


def test_a_district_across_180_is_cut_there(fit):
    save(
        "fiji.geojson",
        shapely.box([178, 179, -180, -179], 0, [179, 180, -179, -178], 1),
        "EPSG:4326",
    )
    assert (
        fit("-k", 1, "--demand", "people", "--outlines", "o.json", file="fiji.geojson").status == 0
    )
    [district] = json.loads(Path("o.json").read_text())["features"]
    halves = shapely.box([178, -180], 0, [180, -178], 1)
    assert shapely.geometry.shape(district["geometry"]).equals(shapely.multipolygons(halves))


def test_the_hulls_of_points_go_to_any_map_format(fit):
    save("stops.gpkg", shapely.centroid(SQUARES))
    assert fit("-k", 2, "--equal", "--outlines", "o.gpkg", file="stops.gpkg").status == 0
    crs, hulls, figures = load("o.gpkg")
    assert (crs, figures["size"], hulls[0].geom_type) == ("EPSG:4326", [7, 7], "Polygon")


HALVES = ([0] * 7 + [1] * 7, [1] * 7 + [0] * 7)


def test_polygons_are_connected_by_default(fit):
    result = fit("-k", 2, "--demand", "people", "--json").json
    assert result["labels"] in HALVES
    assert [cluster["pieces"] for cluster in result["clusters"]] == [1, 1]
    assert result["neighbors"] == {"source": "borders", "pairs": 13, "joined": 0}
    assert (result["metric"], result["alpha"]) == ("sqeuclidean", [1, 0])
    assert fit("-k", 2, "--equal", "--corners", "--json").json["neighbors"]["pairs"] == 15
    free = fit("-k", 2, "--demand", "people", "--no-connected", "--json").json
    assert free["labels"] not in HALVES
    assert free["neighbors"] is None


def test_evaluate_names_the_rows_that_are_cut_off(cohesive, jobs):
    save("plan.gpkg", plan=["north"] * 2 + ["south"] * 9 + ["north"] * 3)
    run = cohesive("evaluate", "plan.gpkg", "--labels", "plan", "--fail-on-broken", "--json")
    result = json.loads(run.out)
    assert run.status == 3
    assert [cluster["pieces"] for cluster in result["clusters"]] == [2, 1]
    assert [(v["cluster"], v["rows"]) for v in result["violations"]] == [("north", [1, 2])]


def test_an_island_is_named_and_can_be_joined(fit):
    save(
        "isle.gpkg", np.append(SQUARES[:13], shapely.box(X[12], Y[12] + 1500, X[12] + 900, 5.01e6))
    )
    run = fit("-k", 2, "--demand", "people", file="isle.gpkg")
    assert run.status == 2
    error = run.err.partition("error:")[2]
    assert "row 14 as an island" in error
    assert "--join-islands" in error
    result = fit("-k", 2, "--demand", "people", "--join-islands", "--json", file="isle.gpkg").json
    assert result["labels"] in HALVES
    assert "row 13 (w12) with row 14 (w13)" in " ".join(result["notes"])
    wide = fit("-k", 2, "--demand", "people", "--max-gap", 510, "--json", file="isle.gpkg").json
    assert (wide["labels"] in HALVES, wide["neighbors"]["joined"]) == (True, 0)


def test_an_island_without_routes_is_joined_to_the_nearest_shore(fit):
    save(
        "isle.gpkg", np.append(SQUARES[:13], shapely.box(X[12], Y[12] + 1500, X[12] + 900, 5.01e6))
    )
    trips = [f"w{a},w{b},{999 if a == 13 else a - b}\n" for a in range(14) for b in range(a)]
    Path("trips.csv").write_text("from,to,minutes\n" + "".join(trips), "utf-8")
    options = ("-k", 2, "--equal", "--distances", "trips.csv", "--join-islands", "--json")
    assert fit(*options, file="isle.gpkg").json["labels"] in HALVES


def test_neighbours_from_a_file_and_from_points(fit):
    rows = [f"w{n},{x},{y},{n % 2}\n" for n, (x, y) in enumerate(zip(X, Y, strict=True))]
    Path("wards.csv").write_text("ward,x,y,odd\n" + "".join(rows), "utf-8")
    Path("pairs.csv").write_text("".join(f"w{n},w{n + 1}\n" for n in range(13) if n != 2), "utf-8")
    options = ("-k", 2, "--equal", "--columns", "odd", "--json")
    result = fit(*options, "--neighbors", "pairs.csv", "--join-islands", file="wards.csv").json
    assert result["labels"] in HALVES
    assert result["neighbors"] == {"source": "file", "pairs": 13, "joined": 1}
    result = fit(*options, "--connected", file="wards.csv").json
    assert result["neighbors"]["source"] == "triangulation"
    assert [cluster["pieces"] for cluster in result["clusters"]] == [1, 1]


def test_a_floor_without_k_gives_as_many_regions_as_possible(fit):
    result = fit("--demand", "people", "--demand-min", 30, "--columns", "income", "--json").json
    assert [cluster["pieces"] for cluster in result["clusters"]] == [1] * 4


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("jobs.csv", ["--connected"], "--connected needs polygons, or a place"),
        ("jobs.csv", ["--corners"], "found from polygons"),
        ("jobs.csv", ["--join-islands"], "--join-islands needs neighbours"),
        ("wards.gpkg", ["--no-connected", "--corners"], "--no-connected uses no neighbours"),
        ("wards.gpkg", ["--max-gap", -1], "0 or more metres"),
        ("wards.gpkg", ["--paper"], "unless you pass --no-connected"),
    ],
)
def test_options_that_do_not_go_together(fit, file, options, message):
    run = fit("-k", 2, *options, file=file)
    assert run.status == 2
    assert message in run.err


@pytest.mark.long
def test_the_reference_takes_a_connected_part_of_a_large_map(cohesive, examples):
    options = ("-k", 2, "--demand", "people", "--join-islands", "--rounds", 1, "--sample-size", 12)
    assert cohesive("audit", examples / "wards.geojson", *options).status == 0
    assert cohesive("explain", examples / "wards.geojson", *options).status == 0


WIDTHS = np.array([3, 1, 8, 2, 13, 5, 21, 4, 9, 30, 6, 16]) / 100
STRIPS = shapely.box(10 + np.cumsum(WIDTHS) - WIDTHS, 50, 10 + np.cumsum(WIDTHS), 50.1)


def test_areas_and_perimeters_are_known_by_their_values(fit):
    sizes = {"HECTARES": WIDTHS * 79_400.5, "RIM": shapely.length(STRIPS)}
    save("strips.gpkg", STRIPS, "EPSG:4326", **sizes, crop=np.sqrt(WIDTHS))
    result = fit("-k", 2, "--ignore", "people", "--json", file="strips.gpkg").json
    assert used(result) == ["crop", "latitude", "longitude"]
    assert {"name": "RIM", "reason": "measures the polygon"} in result["skipped"]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_plain_plane_is_not_counted_again_in_the_attributes(fit):
    east, north = np.arange(12) + 0.5, np.arange(12) * 5 % 12 + 0.5
    copies = {"X": east * 1e4, "Y": north * 1e4, "Lat": 33 + north / 9, "Lon": east / 9 - 84}
    save("plan.gpkg", shapely.points(east / 7 + 20, north / 7 + 20), None, **copies)
    assert "could be degrees" in " ".join(fit("-k", 2, file="plan.gpkg").err.split())
    result = fit("-k", 2, "--crs", "plane", "--ignore", "people", "--json", file="plan.gpkg").json
    assert used(result) == ["x_2", "y_2"]
    assert "If they are degrees, pass --crs EPSG:4326." in result["notes"]


def test_rows_are_not_named_by_their_demand(cohesive, jobs):
    Path("towns.csv").write_text("people,lat,lon,town\n10,50,8,Ash\n11,50,9,Elm\n12,50,10,Oak\n")
    result = cohesive("fit", "towns.csv", "-k", 1, "--demand", "people", "--json").json
    assert result["clusters"][0]["central_name"] == "Elm"
