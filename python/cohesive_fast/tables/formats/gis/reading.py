"""Reading one layer of a GeoPackage, a shapefile or KML: a feature is a row."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import pyogrio.raw
import shapely

from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.arrow_cells import cells_of
from cohesive_fast.tables.formats.decoding import to_utf8
from cohesive_fast.tables.formats.gis.containers import MapFile, choose_layer, stage
from cohesive_fast.tables.formats.gis.gdal import (
    KML_DISPLAY,
    KML_ELEMENTS,
    StoredLayer,
    gdal_folder,
    require_libkml,
)
from cohesive_fast.tables.formats.gis.geometry import with_geometry
from cohesive_fast.tables.names import unique_names
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError, quoted

_KML_DISPLAY = {f"kml_{name}" for name in KML_DISPLAY}
_KML_OPTIONAL = {"Name", "description", *(f"kml_{name}" for name in KML_ELEMENTS)}
_ONE_LAYER = ("shapefile", "dBASE table")
_NO_DATA = ("layer_styles", "qgis_projects")
_NO_CODE_PAGE = (0, 0x57)
"""Values of a .dbf's language byte that say nothing; the second stands for the system's page."""


def read_map_file(file: MapFile, options: ReadOptions, notify: Notify) -> Table:
    if file.kind == "KML":
        require_libkml()
    with gdal_folder(f"this {file.kind} cannot be read ({{}}); export it again") as folder:
        path = stage(file, folder, options, notify)
        name = _layer_name(path, file, options)
        where: dict[str, Any] = {"layer": name}
        if file.kind in _ONE_LAYER:
            where = {"encoding": _dbf_encoding(path, options.encoding, notify)}
        about = pyogrio.read_info(path, force_feature_count=True, **where)
        limits.check_shape(about["features"], len(about["fields"]) + 2)
        has_geometry = about["geometry_type"] is not None
        stored = _stored(path, name, file, where, has_geometry)
        wkb = None
        if has_geometry and options.geometry != "ignored":
            # Unlike the stored geometry, this has arcs replaced by straight segments.
            wkb = pyogrio.raw.read(path, columns=[], force_2d=True, **where)[2]
    if not len(stored.wkb):
        raise TableError(f"the layer {quoted(name)} has no features")
    attributes = stored.attributes
    named = zip(
        unique_names(attributes.column_names), attributes.schema, attributes.columns, strict=True
    )
    table = Table(
        cells=pl.DataFrame([cells_of(cells, field).alias(name) for name, field, cells in named]),
        headers=tuple(attributes.column_names),
        row_numbers=pl.int_range(1, len(stored.wkb) + 1, eager=True),
        options=options,
        source=stored,
    )
    if wkb is None:
        return table
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
    return with_geometry(table, shapes, about["crs"], notify)


def _layer_name(path: Path, file: MapFile, options: ReadOptions) -> str:
    if file.kind in _ONE_LAYER:
        return file.name
    wanted = options.layer
    names = [
        str(name)
        for name, kind in pyogrio.list_layers(path)
        if kind is not None or (options.geometry != "required" and name not in _NO_DATA)
    ]
    if len(names) > 1 and file.kind == "KML":  # every folder is a layer, even an empty one
        count = {n: pyogrio.read_info(path, n, force_feature_count=True) for n in names}
        names = [name for name in names if count[name]["features"]]
    if not names:
        raise TableError(f"this {file.kind} holds no layer of points or polygons")
    return choose_layer(names, None if wanted == file.name and wanted not in names else wanted)


def _dbf_encoding(path: Path, given: str | None, notify: Notify) -> str | None:
    """None leaves it to GDAL, which knows the code page if the files state one."""
    dbf = path.with_suffix(".dbf")
    if not dbf.exists() or (given is None and path.with_suffix(".cpg").exists()):
        return None
    data = dbf.read_bytes()
    if given is None and (len(data) < 32 or data[29] not in _NO_CODE_PAGE):
        return None
    records = data[int.from_bytes(data[8:10], "little") :].replace(b"\0", b" ").rstrip(b"\x1a")
    cells = b"\n".join(filter(None, map(bytes.strip, records.split(b"  "))))
    return to_utf8(cells, given, notify)[1].upper()


def _stored(
    path: Path, name: str, file: MapFile, where: dict[str, Any], has_geometry: bool
) -> StoredLayer:
    keyed = file.kind == "GeoPackage"
    about, columns = pyogrio.raw.read_arrow(path, return_fids=keyed, **where)
    wkb, attributes = pa.chunked_array([pa.nulls(columns.num_rows, pa.binary())]), columns
    if has_geometry:
        last = columns.num_columns - 1
        wkb, attributes = columns.column(last), columns.remove_column(last)
    ids = None
    if keyed:
        ids, attributes = (about["fid_column"], attributes.column(0)), attributes.remove_column(0)
    if file.kind == "KML":
        attributes = _without_kml_defaults(attributes)
    try:
        attributes.validate(full=True)
    except pa.ArrowInvalid:
        raise TableError(
            "the attributes are not in the encoding that the file states; name it with --encoding"
        ) from None
    return StoredLayer(name, attributes, wkb, about["geometry_name"] or "geom", ids)


def _without_kml_defaults(attributes: pa.Table) -> pa.Table:
    """GDAL gives every placemark the same dozen fields, whether or not the file has them."""

    def is_unused(name: str, cells: pa.ChunkedArray) -> bool:
        if name in _KML_OPTIONAL and cells.type == pa.string():
            # GDAL's own ids are the layer's name and a count.
            unused = r"^$|.\.[0-9]+$" if name == "kml_id" else "^$"
            return pc.all(pc.match_substring_regex(cells, unused)).as_py() is not False
        return name in _KML_DISPLAY or (name in _KML_OPTIONAL and cells.null_count == len(cells))

    named = enumerate(zip(attributes.column_names, attributes.columns, strict=True))
    return attributes.select([number for number, column in named if not is_unused(*column)])
