import gzip
import io
import json
import re
import sqlite3
import struct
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

from cohesive_fast.tables import ReadOptions, TableError, check_format, read_table, select_features
from cohesive_fast.tables.formats.gis import containers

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
    assert set(table.cells.columns) - {table.primary_key} == {*TYPED, "latitude", "longitude"}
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
    assert columns.pop("fid", None) == ([1, 2, 3] if source == ".gpkg" != target else None)
    assert dict(list(columns.items())[:-1]) == ATTRIBUTES | {"cluster": [0, 1, 2]}


@pytest.mark.parametrize("target", [".kml", ".kmz"])
def test_kml_is_written_in_degrees(save, load, write, notes, target):
    table = load(write(load(save("in.gpkg")), f"out{target}"))
    assert "converted from WGS 84 / UTM zone 33N" in notes[0]
    assert places(table) == pytest.approx(CENTRES, abs=1e-6)
    assert table.cells.drop("fid")[:, :4].to_dict(as_series=False) == ATTRIBUTES | {
        "cluster": [0, 1, 2]
    }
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


def kml(*extended, schema="", before=""):
    marks = "".join(
        f"<Placemark><name>p{n}</name><ExtendedData>{data}</ExtendedData>"
        f"<Point><coordinates>10.{n},50</coordinates></Point></Placemark>"
        for n, data in enumerate(extended)
    )
    return f"{before}<kml><Document>{schema}{marks}</Document></kml>"


def data(name, value):
    return f'<Data name="{name}"><displayName>x</displayName><value>{value}</value></Data>'


def test_kml_keeps_its_gaps_its_names_and_both_kinds_of_data(read, features):
    fields = '<SimpleField name="income" type="double"/><SimpleField name="n" type="int"/>'
    rows = [
        f'<SchemaData schemaUrl="#s"><SimpleData name="income">{income}</SimpleData>'
        f'<SimpleData name="n">{n}</SimpleData></SchemaData>'
        + data("人口", 1)
        + data("面積", 2)
        + data("Größe (m²)", 3)
        + data("Name", "other")
        for income, n in (("", 1), ("n/a", ""), ("2.5", 3))
    ]
    content = kml(*rows, schema=f'<Schema id="s">{fields}</Schema>', before="<!-- a -->\n" * 5000)
    cells = read(content).cells
    assert cells.columns[:7] == ["Name", "income", "n", "人口", "面積", "Größe (m²)", "Name_2"]
    assert cells.row(1)[:7] == ("p1", "n/a", None, "1", "2", "3", "other")
    found = features(content, columns=["income"], missing="available")
    np.testing.assert_array_equal(found.values[:, 0], [np.nan, np.nan, 2.5])


def placemarks(*coordinates):
    marks = (
        f'<Placemark><ExtendedData xmlns:c="urn:c"><c:people>{n}</c:people></ExtendedData>'
        f"<Point><extrude>1</extrude><coordinates>{each}</coordinates></Point></Placemark>"
        for n, each in enumerate(coordinates)
    )
    return f"<kml><Document>{''.join(marks)}</Document></kml>".encode()


def test_kml_keeps_fields_of_another_namespace_and_puts_nothing_at_0_0(read):
    cells = read(placemarks("10.5,50,7", "", "\n 11, 51\n")).cells
    assert cells["people"].to_list() == ["0", "1", "2"]
    assert cells["longitude"].to_list() == [10.5, None, 11]


@pytest.mark.parametrize("wrong", ["unknown", "10,5,50,25", "10.5"])
def test_kml_coordinates_that_are_no_position_are_refused(read, wrong):
    with pytest.raises(TableError, match=f"placemark 2 has the coordinates '{wrong}'"):
        read(placemarks("10,50", wrong))


def test_a_deleted_record_of_a_shapefile_gets_a_note(save, load, notes):
    dbf = save("in.shp").with_suffix(".dbf")
    content = bytearray(dbf.read_bytes())
    content[int.from_bytes(content[8:10], "little")] = ord("*")
    dbf.write_bytes(content)
    assert load(dbf.with_suffix(".shp")).cells.height == 2
    assert "Left out 1 feature that the .dbf marks as deleted." in notes


def test_a_kmz_that_unpacks_beyond_reason_is_not_unpacked(read, monkeypatch):
    monkeypatch.setattr(containers, "_LARGE_KML", 2**19)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml(data("a", " " * 2**20)))
    with pytest.raises(TableError, match="unpacks to 1 MB, over 100 times"):
        read(packed.getvalue())


def test_a_primary_key_is_a_column_but_no_measurement(save, load, write, notes):
    attributes = {"halt": [700, 31, 4000], "v": [1.5, 2.5, 3.5]}
    table = load(save("in.gpkg", attributes=attributes, layer_options={"FID": "halt"}))
    assert select_features(table, notes.append).names == ["v", "latitude", "longitude"]
    assert pl.read_csv(write(table, "out.csv"))["halt"].to_list() == [31, 700, 4000]
    again = load(write(table, "out.gpkg"))
    assert (again.primary_key, again.cells["halt"].to_list()) == ("halt", [31, 700, 4000])


def test_the_parts_of_a_shapefile_must_agree(save, load):
    whole, short = save("whole.shp"), save("short.shp", SQUARES[:2], {"n": [1, 2]})
    dbfs = [path.with_suffix(".dbf").read_bytes() for path in (whole, short)]
    for path, dbf, message in [
        (whole, dbfs[1], "3 shapes, but its .dbf has 2 records"),
        (short, dbfs[0], "2 shapes, but its .dbf has 3 records"),
        (whole, dbfs[0][:-20], r"\.dbf file is cut short"),
    ]:
        path.with_suffix(".dbf").write_bytes(dbf)
        with pytest.raises(TableError, match=message):
            load(path)
    whole.write_bytes(whole.read_bytes()[:-8])
    with pytest.raises(TableError, match=r"\.shp file is cut short"):
        load(whole)


@pytest.mark.parametrize(
    ("name", "written", "cpg", "flag"),
    [
        *[("서울", "EUC-KR", None, "euc-kr"), ("東京", "CP932", "SJIS", None)],
        *[("Œuf", "CP1252", "ANSI 1252", None), ("Œuf", "CP1252", "UTF-8", "windows_1252")],
        *[("Łódź", "ISO-8859-2", "88592", None), ("Łódź", "UTF-8", "System", None)],
    ],
)
def test_code_pages_by_any_of_their_names(save, load, name, written, cpg, flag):
    path = save("in.shp", attributes={name: [name, "a", None]}, encoding=written)
    path.with_suffix(".cpg").write_text(cpg or "")
    assert load(path, encoding=flag).cells[name].to_list() == [name, "a", None]


@pytest.mark.parametrize("target", ["out.kml", "out.kmz", "out.shp", "out.zip", "out.gpkg"])
def test_what_gdal_leaves_unfinished_replaces_nothing(save, load, write, monkeypatch, target):
    table = load(save("in.gpkg"))
    before = (path := write(table, target)).read_bytes()

    def on_a_full_disk(attributes, path, real=pyogrio.raw.write_arrow, **options):
        real(attributes, path, **options)
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])

    monkeypatch.setattr(pyogrio.raw, "write_arrow", on_a_full_disk)
    with pytest.raises(TableError, match="if the folder for temporary files is full"):
        write(table, target)
    assert path.read_bytes() == before


def test_kml_stays_xml_whatever_the_text(read, load, write, notes):
    table = read('"R&D <""a"">",lat,lon\none\x0btwo,48.1,9.1\nx]]>y&,48.2,9.2\n')
    path = write(table, "out.kml", places=np.array([[48.1, 9.1], [48.2, 9.2]]))
    assert "Put a space in 2 cells" in notes[-1]
    assert load(path).cells['R&D <"a">'].to_list() == ["one two", "x]] >y&"]


def test_a_geopackage_keeps_its_other_layers_and_is_not_written_under_a_log(
    save, load, write, notes
):
    table = load(save("in.gpkg", layer="wards"))
    path = save("project.gpkg", SQUARES[:1], {"n": [1]}, layer="roads")
    for verb in ("Added", "Replaced"):
        write(table, path.name)
        assert notes[-1] == f"{verb} the layer 'wards' in project.gpkg, and kept 'roads'."
        assert [load(path, layer=name).cells.height for name in ("roads", "wards")] == [1, 3]
    before = path.read_bytes()
    path.with_name("project.gpkg-wal").touch()
    with pytest.raises(TableError, match=r"project\.gpkg-wal lies beside it"):
        write(table, path.name)
    assert path.read_bytes() == before


def test_local_times_and_arcs_come_back_in_a_geopackage(load, write, notes, tmp_path):
    times = ["2024-07-01T12:00:00", "2024-07-01T12:00:00+02:00"]
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 0, 0, 2, 0, 0, 0)
    schema = pa.schema([pa.field("at", pa.string(), metadata={"GDAL:OGR:type": "DateTime"})])
    cells = pa.table([times], schema=schema).append_column("g", pa.array([circle] * 2))
    options = {"geometry_name": "g", "geometry_type": "Unknown", "crs": UTM}
    pyogrio.raw.write_arrow(cells, tmp_path / "in.gpkg", **options)
    table = load(tmp_path / "in.gpkg")
    with closing(sqlite3.connect(write(table, "out.gpkg"))) as database:
        rows = database.execute('SELECT at, geom FROM "in"').fetchall()
        [kind] = database.execute("SELECT geometry_type_name FROM gpkg_geometry_columns")
        [columns] = database.execute("SELECT sql FROM sqlite_master WHERE name = 'in'")
    assert [(at, geometry.endswith(circle)) for at, geometry in rows] == [(t, True) for t in times]
    assert (kind, '"at" DATETIME' in columns[0], notes) == (("GEOMETRY",), True, [])
    write(table, "out.shp")
    assert "no arcs" in notes[0]


def test_gdals_warnings_become_notes(save, load, notes):
    path = save("in.gpkg", attributes={"day": pa.array([1, 2, 3], pa.date32())})
    path.write_bytes(path.read_bytes().replace(b"1970-01-0", b"not a day"))
    load(path)
    [note] = notes
    assert note.startswith("GDAL warns: Invalid content for record 1 in column day")


def test_a_shapefile_changes_no_number_and_refuses_too_wide_a_row(save, load, write, notes):
    numbers = {"huge": [1.2345e25, 1, None], "tiny": [1.5e-20, 0, 1], "plain": [1e21, -0.1, None]}
    cells = load(write(load(save("in.gpkg", attributes=numbers)), "out.shp")).cells
    assert cells.select(*numbers).cast(pl.Float64).to_dict(as_series=False) == numbers
    assert "'huge', 'tiny' are too large or too small" in notes[0]
    wide = load(save("wide.gpkg", attributes={f"c{n}": ["x" * 250] * 3 for n in range(300)}))
    with pytest.raises(TableError, match="65,535 bytes in a row"):
        check_format(wide, "shp", 1)


HEIGHTS = ["POINT ZM (9 48 5 7)", "POINT ZM (9 49 NaN NaN)", "POINT M (9 50 7)"]
HEIGHTS_AS = {
    "gpkg": HEIGHTS,
    "geojson": ["POINT Z (9 48 5)", "POINT (9 49)", "POINT (9 50)"],
    "kml": ["POINT Z (9 48 5)", "POINT Z (9 49 0)", "POINT Z (9 50 0)"],
    "shp": ["POINT ZM (9 48 5 7)", "POINT ZM (9 49 0 -1e+39)", "POINT ZM (9 50 0 7)"],
}


@pytest.mark.filterwarnings("ignore:Measured")
@pytest.mark.parametrize("form", HEIGHTS_AS)
def test_heights_and_measures_as_each_format_has_them(save, load, write, notes, form):
    table = load(save("in.gpkg", shapely.from_wkt(HEIGHTS), crs="EPSG:4326"))
    path = write(table, f"out.{form}")
    assert shapely.to_wkt(by_gdal(path)[1]).tolist() == HEIGHTS_AS[form]
    assert bool(notes) == (form != "gpkg")


def test_geojson_with_an_unknown_height_or_a_measure(read, write):
    points = ({"type": "Point", "coordinates": each} for each in ([9, 48, np.nan], [9, 49, 5, 7]))
    table = read(polygons_as_geojson(*points))
    assert b"[9, 48]" in write(table, "out.geojson").read_bytes()
    written = shapely.to_wkt(by_gdal(write(table, "out.gpkg"))[1]).tolist()
    assert written == ["POINT (9 48)", "POINT Z (9 49 5)"]


def as_wkt(shapes, prefix=""):
    return "name,the_geom\n" + "".join(f'n{n},"{prefix}{s.wkt}"\n' for n, s in enumerate(shapes))


def test_polygons_as_text_are_geometry(read, write, notes):
    in_degrees = shapely.transform(SQUARES, TO_DEGREES.transform, interleaved=False)
    for table in (
        read(as_wkt(in_degrees)),
        read(as_wkt(SQUARES, "SRID=32633;")),
        read(as_wkt(SQUARES), crs=UTM),
    ):
        assert places(table) == pytest.approx(CENTRES, abs=1e-6)
        assert select_features(table, notes.append).names == ["latitude", "longitude"]
    assert pl.read_csv(write(table, "out.csv")).columns == ["name", "the_geom", "cluster"]
    assert read(write(table, "out.xlsx").read_bytes()).plane == ("x", "y")
    crs, shapes, columns = by_gdal(write(table, "out.gpkg"))
    assert (crs.to_epsg(), list(columns)[:-1]) == (32633, ["name", "cluster"])
    assert shapes.tolist() == SQUARES.tolist()


def test_damaged_polygons_as_text_stop_only_a_fit_that_would_use_them(features):
    cut = f'shape,v\n"{SQUARES[0].wkt}",1.5\n"{SQUARES[1].wkt[:-9]}",2.5\n'
    with pytest.raises(TableError, match="row 3, column 'shape' holds a polygon that is damaged"):
        features(cut)
    assert features(cut, ignore=["shape"]).names == features(cut, columns=["v"]).names == ["v"]
