import datetime
import json

import numpy as np
import polars as pl
import pyogrio.raw
import pytest
import shapely

from cohesive_fast.tables import TableError, check_format


def point(*position, **properties):
    geometry = {"type": "Point", "coordinates": list(position)}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def read_by_gdal(path):
    """Each feature's longitude and latitude, and the properties by name."""
    about, _, shapes, columns = pyogrio.raw.read(path)
    assert about["crs"] == "EPSG:4326"
    points = [shape and (shape.x, shape.y) for shape in shapely.from_wkb(shapes)]
    return points, {name: c.tolist() for name, c in zip(about["fields"], columns, strict=True)}


SUVA, APIA = point(178.44, -18.14, town="Suva", kg=5), point(-171.77, -13.83, town="Āpia", kg=7.5)
ROWS = [("Suva", 5, -18.14, 178.44), ("Āpia", 7.5, -13.83, -171.77)]

SAVED_AS = {
    "collection": collection(SUVA, APIA),
    "indented": json.dumps(json.loads(collection(SUVA, APIA)), indent=2, sort_keys=False),
    "utf-16": collection(SUVA, APIA).encode("utf-16"),
    "byte-order mark": collection(SUVA, APIA).encode("utf-8-sig"),
    "named crs": collection(SUVA, APIA, crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84")),
    "epsg": collection(SUVA, APIA, crs=crs("EPSG:4326")),
    "one feature a line": f"{json.dumps(SUVA)}\n{json.dumps(APIA)}\n",
    "record separators": f"\x1e{json.dumps(SUVA)}\n\x1e{json.dumps(APIA)}\n",
    "bare list": json.dumps([SUVA, APIA]),
    "zero altitudes": collection(point(178.44, -18.14, 0, town="Suva", kg=5), APIA),
    "wrapped point": collection(
        {**SUVA, "geometry": {"type": "MultiPoint", "coordinates": [[178.44, -18.14]]}}, APIA
    ),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_points_are_rows(read, way):
    table = read(SAVED_AS[way])
    assert table.cells.columns == ["town", "kg", "latitude", "longitude"]
    assert table.cells.rows() == ROWS
    assert table.coordinates == ("latitude", "longitude")


def test_a_layer_written_by_gdal(read, tmp_path):
    shapes = shapely.to_wkb(shapely.points([(178.44, -18.14), (-171.77, -13.83)]))
    columns = [np.array(["Suva", "Āpia"], dtype=object), np.array([5, 7.5])]
    path = tmp_path / "layer.geojson"
    pyogrio.raw.write(path, shapes, columns, ["town", "kg"], geometry_type="Point", crs="EPSG:4326")
    assert read(path.read_bytes()).cells.rows() == ROWS


def test_properties_of_every_kind(read):
    first = {**point(1, 2, 30, ok=True, mix=1.234, tags=["é"], big=2**70), "id": "a"}
    second = {**point(3, 4, mix="n/a", late=float("nan")), "geometry": None}
    table = read(collection(first, second))
    assert table.cells.to_dict(as_series=False) == {
        "id": ["a", None],
        "ok": [True, None],
        "mix": ["1.234", "n/a"],
        "tags": ['["é"]', None],
        "big": [str(2**70), None],
        "late": [None, None],
        "latitude": [2, None],
        "longitude": [1, None],
        "altitude": [30, None],
    }
    assert table.stored_numbers["mix"].to_list() == [1.234, None]


def test_coordinates_among_the_properties_count_once(read):
    table = read(collection(point(1.5, 2, X=1.5, Y=2), point(3, 4, X=3, Y=4)))
    assert table.cells.columns == ["X", "Y"]
    assert table.coordinates == ("Y", "X")


def test_no_property_is_overwritten(read):
    table = read(collection({**point(1, 2, id=7, latitude="north"), "id": 8}))
    assert table.cells.rows(named=True) == [
        {"feature_id": 8, "id": 7, "latitude": "north", "latitude_2": 2, "longitude": 1}
    ]
    assert table.coordinates == ("latitude_2", "longitude")


LINE = {**SUVA, "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
REFUSED = {
    "feature 2 is a 'LineString'": collection(SUVA, LINE),
    "is a 'MultiPoint'": collection(LINE).replace("LineString", "MultiPoint"),
    "several coordinate systems": collection({**SUVA, "crs": crs("EPSG:3857")}, crs=crs("WGS84")),
    "'moon', which is unknown.*--crs": collection(SUVA, crs=crs("moon")),
    "530000.*--crs": collection(point(530000, 180000)),
    "swap them": collection(point(-18.14, 178.44)),
    "needs two numbers": collection(point("1", "2")),
    "no points": collection(),
    "item 2": collection(SUVA, 5),
    "no list of features": '{"type": "FeatureCollection"}',
    "cut short at line 1": collection(SUVA)[:-9],
    "line 1, character 1": "// exported today\n" + collection(SUVA),
    "too large a number": collection(SUVA).replace(": 5", ": 1e999"),
    "half of": collection(point(1, 2, name="\ud800")),
    "JSON, but no GeoJSON": '[\n {"x": 1}, {"x": 2}]',
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_no_layer_of_points_is_refused(read, message):
    with pytest.raises(TableError, match=message):
        read(REFUSED[message])


def test_everything_in_a_file_comes_back(read, write):
    first = {**point(1, 2, 3, cluster="x", deep={"a": [1, None]}), "id": 9, "title": "own"}
    second = {**APIA, "properties": None}
    text = collection(first, second, name="stops", bbox=[-172, -14, 1, 2])
    expected = json.loads(text)
    expected["features"][0]["properties"]["cluster_2"] = 0
    expected["features"][1]["properties"] = {"cluster_2": 1}
    table = read(text)
    for _ in range(2):
        assert json.loads(write(table, "out.geojson").read_bytes()) == expected


def test_a_table_with_places_opens_in_gdal(read, write):
    table = read("zip;kg;lat;lon\n007;1,5;-18,14;178,44\nZoë;2;-13,83;188,25\n009;3;;\n")
    places = np.array([[-18.14, 178.44], [-13.83, 188.25], [np.nan, np.nan]])
    points, columns = read_by_gdal(write(table, "o.geojson", places=places, decimal_mark=","))
    assert points == [(178.44, -18.14), (-171.75, -13.83), None]
    assert columns["zip"] == ["007", "Zoë", "009"]
    assert columns["kg"] == [1.5, 2, 3]
    assert columns["cluster"] == [0, 1, 2]


def test_typed_cells_become_strict_json(read, write, parquet):
    frame = pl.DataFrame({"x": [float("nan")], "day": [datetime.date(2024, 1, 2)], "ok": [True]})
    text = write(read(parquet(frame)), "o.geojson", places=np.zeros((1, 2))).read_bytes()
    properties = json.loads(text)["features"][0]["properties"]
    assert properties == {"x": None, "day": "2024-01-02", "ok": True, "cluster": 0}


def test_points_go_to_csv_with_their_coordinates(read, write):
    lines = write(read(collection(SUVA, APIA)), "out.csv").read_text("utf-8").splitlines()
    assert lines[::2] == ["town,kg,latitude,longitude,cluster", "Āpia,7.5,-13.83,-171.77,1"]


def test_a_table_without_places_is_refused_beforehand(read):
    with pytest.raises(TableError, match="--coordinates"):
        check_format(read("x\n1\n"), "geojson", 1)


@pytest.mark.parametrize(
    "name",
    [
        "WGS84",
        "WGS 84",
        "GCS_WGS_1984",
        "http://www.opengis.net/gml/srs/epsg.xml#4326",
        "http://www.opengis.net/def/crs/EPSG/0/4326",
        "https://spatialreference.org/ref/epsg/4326/proj4/",
        "urn:ogc:def:crs:OGC:2:84",
        "+proj=longlat +datum=WGS84 +no_defs",
    ],
)
def test_wgs84_is_known_by_all_its_names(read, name):
    assert read(collection(SUVA, APIA, crs=crs(name))).cells.height == 2


@pytest.mark.parametrize(
    ("name", "longitude"),
    [
        ("WGS 84 / UTM zone 33N", 15),
        ("urn:ogc:def:crs:EPSG::32633", 15),
        ("http://www.opengis.net/gml/srs/epsg.xml#3857", 4.4915764),
    ],
)
def test_points_in_another_system_become_degrees(read, name, longitude):
    table = read(collection(point(500_000, 0), crs=crs(name)))
    assert table.cells.rows() == [(0, longitude)]
