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
