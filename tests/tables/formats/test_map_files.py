import gzip
import io
import json
import re
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import numpy as np
import polars as pl
import pyarrow as pa
import pyogrio
import pyogrio.raw
import pyproj
import pytest
import shapely

from cohesive_fast.tables import ReadOptions, TableError, read_table, select_features

UTM = "EPSG:32633"
SQUARES = shapely.box([499_000, 500_000, 501_000], 5e6, [500_000, 501_000, 502_000], 5_001_000)
ATTRIBUTES = {"town": ["Łódź", "Gävle", None], "id": [5, None, 7], "end": [0.5, 1.25, 2.0]}
TYPED = {"town": ATTRIBUTES["town"], "share": [0.5, None, 2.0]}
TO_DEGREES = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True)
CENTRES = np.column_stack(TO_DEGREES.transform([499_500, 500_500, 501_500], [5_000_500] * 3))
DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".kml": "LIBKML", ".geojson": "GeoJSON"}


@pytest.fixture
def save(tmp_path):
    """Write a layer with GDAL alone."""

    def save(name, shapes=SQUARES, attributes=ATTRIBUTES, crs=UTM, **options):
        path = tmp_path / name
        table = pa.table({**attributes, "shape": pa.array(shapely.to_wkb(shapes), pa.binary())})
        driver, kind = DRIVERS[path.suffix], options.pop("kind", "Unknown")
        pyogrio.raw.write_arrow(
            table,
            path,
            driver=driver,
            geometry_name="shape",
            geometry_type=kind,
            crs=crs,
            **options,
        )
        return path

    return save


@pytest.fixture
def load(notes):
    return lambda path, **options: read_table(path, ReadOptions(**options), notes.append)


def zipped(*paths, folder=""):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in paths:
            archive.write(path, folder + path.name)
    return packed.getvalue()


def places(table):
    return table.cells.select(table.coordinates[::-1]).to_numpy()


def by_gdal(path):
    about, columns = pyogrio.raw.read_arrow(path)
    shapes = shapely.from_wkb(columns.columns[-1].to_pylist())
    return pyproj.CRS(about["crs"]), shapes, columns.to_pydict()


def polygons_as_geojson(*geometries):
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize("suffix", DRIVERS)
@pytest.mark.parametrize("shapes", [SQUARES, shapely.centroid(SQUARES)], ids=["areas", "points"])
def test_features_are_rows_at_their_centroids(save, load, suffix, shapes):
    table = load(save(f"towns{suffix}", shapes, TYPED))
    assert table.cells.select(*TYPED).to_dict(as_series=False) == TYPED
    assert set(table.cells.columns) == {*TYPED, "latitude", "longitude"}
    assert places(table) == pytest.approx(CENTRES, abs=1e-6)
    assert table.has_polygons == (shapes is SQUARES)


def test_maps_are_known_by_their_content_and_inside_archives(save, read, tmp_path):
    save("a.shp")
    parts = [path.rename(path.with_suffix(path.suffix.upper())) for path in tmp_path.glob("a.*")]
    kml, gpkg = save("doc.kml"), save("b.gpkg")
    utf16 = kml.read_text("utf-8").replace("UTF-8", "UTF-16").encode("utf-16")
    contents = [zipped(*parts, folder="maps/"), zipped(kml), zipped(gpkg), utf16]
    for content in [*contents, gzip.compress(gpkg.read_bytes())]:
        assert read(content).cells["town"].to_list() == ATTRIBUTES["town"]


@pytest.mark.parametrize("source", [".gpkg", ".shp", ".geojson"])
@pytest.mark.parametrize("target", [".gpkg", ".shp", ".zip", ".geojson"])
def test_geometry_attributes_and_system_come_back(save, load, write, source, target):
    crs, shapes, columns = by_gdal(write(load(save(f"in{source}")), f"out{target}"))
    assert crs.to_epsg() == 32633
    assert shapely.equals_exact(shapely.normalize(shapes), shapely.normalize(SQUARES), 0).all()
    assert dict(list(columns.items())[:-1]) == ATTRIBUTES | {"cluster": [0, 1, 2]}


@pytest.mark.parametrize("target", [".kml", ".kmz"])
def test_kml_is_written_in_degrees(save, load, write, notes, target):
    table = load(write(load(save("in.gpkg")), f"out{target}"))
    assert "converted from WGS 84 / UTM zone 33N" in notes[0]
    assert places(table) == pytest.approx(CENTRES, abs=1e-6)
    assert table.cells[:, :4].to_dict(as_series=False) == ATTRIBUTES | {"cluster": [0, 1, 2]}
    assert load(write(table, "again.kml")).cells.drop("cluster_2").equals(table.cells)


def test_a_geopackage_keeps_its_keys_layer_name_and_heights(save, load, write):
    raised = shapely.force_3d(SQUARES, 12)
    path = save("in.gpkg", raised, {"fid": [7, 30, 31]}, layer="wards", kind="Polygon Z")
    _, keys, wkb, _ = pyogrio.raw.read(write(load(path), "out.gpkg"), return_fids=True)
    assert keys.tolist() == [7, 30, 31]
    assert shapely.equals_identical(shapely.from_wkb(wkb), raised).all()
    assert pyogrio.list_layers(path.with_name("out.gpkg")).tolist() == [["wards", "Polygon Z"]]


def test_a_table_of_places_becomes_points(read, write):
    table = read("zip,FID,lat,lon\n007,a,-18.14,188.25\n009,b,,\n")
    given = np.array([[-18.14, 188.25], [np.nan, np.nan]])
    crs, shapes, columns = by_gdal(write(table, "out.gpkg", places=given))
    assert (crs.to_epsg(), shapes.tolist()) == (4326, [shapely.Point(-171.75, -18.14), None])
    assert (columns["zip"], columns["FID"]) == (["007", "009"], ["a", "b"])


def test_a_shapefile_tells_what_it_shortens_and_leaves_no_stale_index(
    save, load, write, notes, tmp_path
):
    attributes = {"population_2020": [1] * 3, "population_2021": [2] * 3, "text": ["x" * 300] * 3}
    (tmp_path / "out.qix").touch()
    columns = by_gdal(write(load(save("in.gpkg", attributes=attributes)), "out.shp"))[2]
    assert (columns["population"], columns["populati_2"]) == ([1] * 3, [2] * 3)
    assert "cuts the text of 'text'" in notes[0]
    assert "'population_2021' is 'populati_2'" in notes[1]
    assert not (tmp_path / "out.qix").exists()


def test_several_layers_need_a_choice(save, load, read, tmp_path):
    save("both.gpkg", layer="wards")
    path = save("both.gpkg", SQUARES[:1], {"n": [1]}, layer="Town hall", append=True)
    save("wards.shp"), save("Town hall.shp", SQUARES[:1], {"n": [1]})
    archive = zipped(*tmp_path.glob("wards.*"), *tmp_path.glob("Town*"))
    for content in (path.read_bytes(), archive):
        with pytest.raises(TableError, match="'wards', 'Town hall'; choose one with --layer"):
            read(content)
        with pytest.raises(TableError, match="no layer 'roads'"):
            read(content, layer="roads")
        assert [read(content, layer=n).cells.height for n in ("town_hall", "1")] == [1, 3]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_missing_system_needs_a_flag(save, load, notes, suffix):
    path = save(f"in{suffix}", crs=None)
    with pytest.raises(
        TableError, match=r"does not state its coordinate system.*no degrees.*--crs"
    ):
        load(path)
    with pytest.raises(TableError, match=r"feature 1 is at \[\d+, \d+\], which is no place"):
        load(path, crs="EPSG:4326")
    with pytest.raises(TableError, match="'nowhere' is no known"):
        load(path, crs="nowhere")
    assert places(load(path, crs=UTM)) == pytest.approx(CENTRES, abs=1e-6)
    flat = select_features(load(path, crs="plane"), notes.append, columns=["x", "y"])
    assert (flat.plane, flat.values[0].tolist()) == (("x", "y"), [499_500, 5_000_500])


def test_a_shapefile_without_its_index_or_code_page(save, load):
    names = {"town": ["Besançon", "Orléans", "Nîmes"]}
    for encoding in ("UTF-8", "CP1252"):
        path = save(f"{encoding}.shp", attributes=names, encoding=encoding)
        path.with_suffix(".cpg").unlink(), path.with_suffix(".shx").unlink()
        assert load(path).cells["town"].to_list() == names["town"]
        assert not path.with_suffix(".shx").exists()
    with pytest.raises(TableError, match=r"give the file that ends in \.shp"):
        load(path.with_suffix(".dbf"))


def test_damaged_polygons_are_repaired_or_left_out_and_written_as_they_were(read, write, notes):
    def polygon(*rings):
        return {"type": "Polygon", "coordinates": list(rings)}

    square = [[0, 0], [2, 0], [2, 2], [0, 2]]
    far = [[[x + 4, y] for x, y in square]]
    geometries = [
        polygon([[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]),
        polygon(square, [[1, 1]]),
        None,
        polygon(),
        polygon([[0, 0], [1, 1], [2, 2], [0, 0]]),
        {"type": "MultiPolygon", "coordinates": [[square], far]},
        {"type": "Point", "coordinates": [9, 9]},
        {"type": "GeometryCollection", "geometries": [polygon(*far)]},
    ]
    table = read(polygons_as_geojson(*geometries))
    features = select_features(table, notes.append)
    assert features.positions.tolist() == [0, 1, 5, 7]
    assert features.values.tolist() == [[1, 1], [1, 1], [1, 3], [1, 5]]
    for words in ("1 invalid polygon (row 1)", "several parts (row 6)", "Left out 4 features"):
        assert words in " ".join(notes)
    written = json.loads(write(table, "out.geojson").read_bytes())["features"]
    assert [feature["geometry"] for feature in written] == geometries
    for name in ("out.gpkg", "out.shp", "out.kml"):
        assert by_gdal(write(table, name))[2]["cluster"] == list(range(8))


def test_a_polygon_that_is_cut_at_180_has_its_centroid_there(read):
    halves = shapely.multipolygons(shapely.box([178, -180], 0, [180, -179], 2))
    world = [halves, *shapely.box(np.arange(-170, 170, 20), 0, np.arange(-150, 190, 20), 2)]
    for shapes in (world[:1], world):
        table = read(polygons_as_geojson(*(shape.__geo_interface__ for shape in shapes)))
        assert places(table)[0].tolist() == [179.5, 1]


def test_what_is_damaged_or_no_map_is_refused(save, read):
    lines = shapely.boundary(SQUARES)
    refused = {
        "damaged or cut short": save("a.gpkg").read_bytes()[:5000],
        "KML is damaged": save("a.kml").read_bytes()[:-30],
        "shapefile cannot be read": save("a.shp").read_bytes()[:60],
        "feature 1 is a 'LineString'": save("lines.gpkg", lines).read_bytes(),
        "no layer of points or polygons": "<kml><Document/></kml>",
    }
    for message, content in refused.items():
        with pytest.raises(TableError, match=message):
            read(content)
    for option in ("layer", "crs"):
        with pytest.raises(TableError, match=f"leave out --{option}"):
            read("a\n1\n", **{option: "1"})


def test_without_the_extra_the_message_says_how_to_install_it(save, load, write, monkeypatch):
    paths = [save(f"in{suffix}") for suffix in DRIVERS]
    points = save("points.geojson", shapely.points(CENTRES), crs="EPSG:4326")
    for name in ("shapely", "pyogrio", "pyproj"):
        monkeypatch.setitem(sys.modules, name, None)
    for path in paths:
        with pytest.raises(TableError, match=r"pip install 'cohesive-clustering\[geo\]'"):
            load(path)
    assert load(write(load(points), "out.geojson")).cells["cluster"].equals(pl.Series([0, 1, 2]))
    with pytest.raises(TableError, match="pip install"):
        write(load(points), "out.gpkg")


@pytest.fixture
def server(monkeypatch, tmp_path_factory):
    """A server on loopback: its URL, and its log of requests.

    It has a process of its own, since GDAL may hold the GIL while it waits for an answer.
    """
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder = tmp_path_factory.mktemp("server")
    command = [sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1"]
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        port = int(re.search(rb"port (\d+)", process.stdout.readline())[1])
        yield f"http://127.0.0.1:{port}", folder / "log"
        process.terminate()


def test_no_path_and_no_content_reaches_the_network(server, save, load, read, write, tmp_path):
    url, log = server
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{url}/vrt.gpkg'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    linked = {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}
    for path in (f"{url}/a.gpkg", f"/vsicurl/{url}/a.shp", f"/vsizip//vsicurl/{url}/a.zip", vrt):
        with pytest.raises(TableError, match="cannot read it"):
            load(path)
        with pytest.raises(ValueError, match="cannot write"):
            write(load(save("in.gpkg")), path, form="gpkg")

    (tmp_path / "vrt.shp").write_text(vrt)
    virtual = save("virtual.gpkg")
    with closing(sqlite3.connect(virtual)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE v USING VirtualOGR('/vsicurl/{url}/table.gpkg')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    with_link = json.loads(save("a.geojson").read_bytes()) | {"crs": linked}
    for content in (vrt, zipped(tmp_path / "vrt.shp"), virtual.read_bytes(), json.dumps(with_link)):
        with pytest.raises(TableError):
            read(content)

    kml = (
        f'<!DOCTYPE kml SYSTEM "{url}/dtd"><kml><!-- {vrt} -->{vrt}<Document><NetworkLink><Link>'
        f"<href>{url}/link.kml</href></Link></NetworkLink><Placemark><styleUrl>{url}/s.kml#a"
        f'</styleUrl><ExtendedData><SchemaData schemaUrl="{url}/schema.kml#a"/></ExtendedData>'
        "<Point><coordinates>1,2</coordinates></Point></Placemark></Document></kml>"
    )
    assert read(kml).cells.rows() == [(2, 1)]

    pyproj.network.set_network_enabled(True)
    try:
        with pytest.raises(TableError):
            load(save("b.gpkg"), crs=f"+proj=utm +zone=33 +ellps=intl +nadgrids={url}/grid.tif")
    finally:
        pyproj.network.set_network_enabled(None)
    assert not log.read_bytes()

    # The server would have noticed: given the same reference, GDAL asks for it.
    with pytest.raises(RuntimeError):
        pyogrio.raw.read(f"/vsicurl/{url}/control.gpkg")
    assert b"control.gpkg" in log.read_bytes()
