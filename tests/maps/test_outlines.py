"""Outlines as shapely and pyproj read them."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from cohesive_fast.maps import outlines, write_outlines
from cohesive_ref.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

GLOBE = Geod(a=6_371_008.8, f=0)


def scattered(lat, lon, radius_km, n, rng):
    """Latitudes and longitudes in a disc."""
    metres = 1000 * radius_km * np.sqrt(rng.random(n))
    lons, lats, _ = GLOBE.fwd(np.full(n, lon), np.full(n, lat), rng.uniform(0, 360, n), metres)
    return lats, lons


def checked_outline(lats, lons):
    """The outline of one cluster, which must keep the RFC's rules and cover its places."""
    (feature,) = outlines(lats, lons, [0] * len(lats))["features"]
    shape = shapely.from_geojson(json.dumps(feature))
    assert shape.is_valid, shapely.is_valid_reason(shape)
    assert shapely.box(-180, -90, 180, 90).covers(shape)
    assert all(part.exterior.is_ccw and not part.interiors for part in shapely.get_parts(shape))
    assert shapely.covers(shape, shapely.points([x - 360 * (x > 180) for x in lons], lats)).all()
    return shape


def square_km(shape):
    # GeoJSON's edges are straight in degrees, and pyproj's are great circles.
    return GLOBE.geometry_area_perimeter(shape.segmentize(0.05))[0] / 1e6


@pytest.mark.parametrize(
    ("lat", "lon", "parts"),
    [(48, 2, 1), (0, 0, 1), (-17, 180, 2), (66, -179.9, 2), (90, 0, 1), (-89.99, 40, 1)],
)
@pytest.mark.parametrize("radius_km", [20, 2000])
def test_a_disc_has_its_area_anywhere(lat, lon, parts, radius_km):
    n = 360
    lons, lats, _ = GLOBE.fwd([lon] * n, [lat] * n, np.arange(n), [radius_km * 1000] * n)
    shape = checked_outline(lats, lons)
    assert len(shapely.get_parts(shape)) == parts
    disc = GLOBE.polygon_area_perimeter(lons[::-1], lats[::-1])[0] / 1e6
    assert 1.01 < square_km(shape) / disc < 1.03


def test_any_cluster_gets_a_valid_outline():
    rng = np.random.default_rng(0)
    for _ in range(600):
        lat = rng.choice([rng.uniform(-90, 90), 90, -90, 89.9999, -89.9, 0])
        lon = rng.choice([rng.uniform(-180, 180), 180, -179.9999, 0])
        radius_km = rng.choice([10 ** rng.uniform(-4, 4), rng.uniform(5000, 20_000)])
        lats, lons = scattered(lat, lon, radius_km, rng.choice([1, 2, 3, 5, 40, 500]), rng)
        decimals = rng.choice([0, 3, 12])
        checked_outline(lats.round(decimals), lons.round(decimals))


@pytest.mark.parametrize(
    ("lats", "lons", "most_km2"),
    [
        ([10], [20], 0.001),
        ([10] * 50, [20] * 50, 0.001),
        ([0], [180], 0.001),
        ([90], [0], 0.001),
        ([0, 0], [179.5, -179.5], 200),
        ([0, 0], [359.5, 0.5], 200),
        ([89.5, 89.5], [0, 180], 200),
        (np.linspace(40, 41, 99), [7] * 99, 200),
        ([0] * 99, np.linspace(7, 8, 99), 200),
    ],
)
def test_points_and_lines_get_a_thin_polygon(lats, lons, most_km2):
    assert 0 < square_km(checked_outline(lats, lons)) < most_km2


def test_edges_follow_great_circles():
    shape = checked_outline([60, 60], [-50, 50])
    assert shapely.covers(shape, shapely.points(GLOBE.npts(-50, 60, 50, 60, 200))).all()
    assert not shape.covers(shapely.Point(0, 60))


def test_a_far_place_does_not_bend_the_hull():
    """Their mean faces away from the last place, though a hemisphere holds them all."""
    shape = checked_outline([50] * 200 + [10], [*np.linspace(-100, -90, 200), 130])
    assert shapely.covers(shape, shapely.points(GLOBE.npts(-90, 50, 130, 10, 50))).all()


def test_a_worldwide_cluster_leaves_its_widest_gap_open():
    shape = checked_outline([40, -30, 35, -35, 0], [60, 60, -70, -70, 180])
    assert shape.covers(shapely.Point(-150, 0))
    assert not shape.covers(shapely.Point(0, 0))
    checked_outline(np.tile([-90, 0, 90], 240), np.linspace(-180, 180, 720))


def test_the_file_holds_each_clusters_figures(tmp_path):
    table = pd.DataFrame(
        {"lat": [0, 0, 50, 80, 10], "lon": [179, -177, 8, 8, 10], "label": [2, 2, 0, -1, -1]},
        index=[4, 3, 2, 1, 0],
    )
    arguments = table["lat"], table["lon"], table["label"]
    options = {
        "demands": [0.1, 0.2, 7, 100, 100],
        "properties": {"most": np.array([np.inf, 1, 2]), "name": ["Zürich", "", "Suva"]},
    }
    write_outlines(tmp_path / "map.geojson", *arguments, **options)
    text = (tmp_path / "map.geojson").read_text("utf-8")
    assert json.loads(text) == outlines(*arguments, **options)
    assert [list(feature["properties"].values()) for feature in json.loads(text)["features"]] == [
        [0, 1, 7, 50, 8, None, "Zürich"],
        [2, 2, 0.3, 0, -179, 2, "Suva"],
    ]
    shapes = shapely.from_geojson(text)
    assert [shape.geom_type for shape in shapes.geoms] == ["Polygon", "MultiPolygon"]
    assert not shapes.intersects(shapely.multipoints([(8, 80), (10, 10)]))


@pytest.mark.parametrize("n", [0, 2])
def test_no_clusters_give_an_empty_collection(tmp_path, n):
    write_outlines(tmp_path / "map.geojson", [1] * n, [2] * n, [-1] * n)
    assert shapely.from_geojson((tmp_path / "map.geojson").read_text("utf-8")).is_empty


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"latitudes": [1, 120]}, "120 in row 1 is not from -90 to 90"),
        ({"latitudes": [np.nan, 1]}, "nan in row 0"),
        ({"longitudes": [1, 500_000]}, "in degrees"),
        ({"longitudes": [1]}, "one per row, 2"),
        ({"longitudes": [[1, 2]]}, "shape"),
        ({"labels": [0, -2]}, "-2 in row 1 is no cluster's number"),
        ({"labels": [0, 0.5]}, "no cluster's number"),
        ({"labels": ["a", "b"]}, "labels must be numbers"),
        ({"demands": [1, -1]}, "from 0 up"),
        ({"properties": {"name": ["a"]}}, "one per cluster, 2"),
        ({"properties": {"name": "ab"}}, "must be a list"),
        ({"properties": {"name": [set(), set()]}}, "numbers, text or None"),
    ],
)
def test_a_mistake_is_named_and_leaves_the_old_file(tmp_path, change, message):
    path = tmp_path / "map.geojson"
    path.write_text("old")
    with pytest.raises(InputError, match=message):
        write_outlines(
            path, **{"latitudes": [1, 2], "longitudes": [3, 4], "labels": [0, 1]} | change
        )
    assert path.read_text() == "old"
