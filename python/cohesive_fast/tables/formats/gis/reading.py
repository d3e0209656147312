"""Reading one layer of a GeoPackage, a shapefile or KML: a feature is a row."""

from dataclasses import replace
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
from cohesive_fast.tables.formats.gis import kml, shapefiles
from cohesive_fast.tables.formats.gis.containers import MapFile, choose_layer, stage
from cohesive_fast.tables.formats.gis.gdal import (
    KML_DISPLAY,
    KML_ELEMENTS,
    StoredLayer,
    gdal_folder,
    require_libkml,
)
from cohesive_fast.tables.formats.gis.geometry import with_geometry
from cohesive_fast.tables.names import folded, free_name, unique_names
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError, quoted
from cohesive_fast.text_layout import counted

_KML_DISPLAY = {f"kml_{name}" for name in KML_DISPLAY}
_KML_OPTIONAL = {"Name", "description", *(f"kml_{name}" for name in KML_ELEMENTS)}
_ONE_LAYER = ("shapefile", "dBASE table")
_NO_DATA = ("layer_styles", "qgis_projects")
_DEFAULT_KEYS = ("fid", "ogc_fid")


def read_map_file(file: MapFile, options: ReadOptions, notify: Notify) -> Table:
    failure = f"this {file.kind} cannot be read ({{}}); export it again"
    # On our copy, a missing index can be worked out from the .shp.
    restore = "NO" if ".shx" in file.sidecars else "YES"
    with gdal_folder(failure, notify, SHAPE_RESTORE_SHX=restore) as folder:
        path, placemarks = _copy(file, folder, options, notify)
        name = _layer_name(path, file, options)
        codec = (
            shapefiles.dbf_codec(path, options.encoding, notify)
            if file.kind in _ONE_LAYER
            else None
        )
        where: dict[str, Any] = {} if file.kind in _ONE_LAYER else {"layer": name}
        if codec is not None:
            where["encoding"] = "UTF-8" if codec == "utf-8" else shapefiles.AS_BYTES
        about = pyogrio.read_info(path, force_feature_count=True, **where)
        if file.kind in _ONE_LAYER:
            shapefiles.check_whole(path)
        limits.check_shape(about["features"], len(about["fields"]) + 2)
        key = about["fid_column"] if file.kind == "GeoPackage" else ""
        stored = _stored(path, name, about, key, where)
        wkb = None
        if about["geometry_type"] is not None and options.geometry != "ignored":
            # Unlike the stored geometry, this has arcs replaced by straight segments.
            wkb = pyogrio.raw.read(path, columns=[], force_2d=True, **where)[2]
    if not len(stored.wkb):
        raise TableError(f"the layer {quoted(name)} has no features")
    if file.kind in _ONE_LAYER and (deleted := about["features"] - len(stored.wkb)):
        notify(f"Left out {counted(deleted, 'feature')} that the .dbf marks as deleted.")
    attributes = stored.attributes
    if placemarks is not None:
        attributes = _with_kml_data(_without_kml_defaults(attributes), placemarks)
    if codec not in (None, "utf-8"):
        attributes = shapefiles.decoded(attributes, str(codec))
    names = unique_names(attributes.column_names)
    named = zip(names, attributes.schema, attributes.columns, strict=True)
    table = Table(
        cells=pl.DataFrame([cells_of(cells, field).alias(name) for name, field, cells in named]),
        headers=tuple(attributes.column_names),
        row_numbers=pl.int_range(1, len(stored.wkb) + 1, eager=True),
        options=options,
        primary_key=names[attributes.column_names.index(key)] if key else None,
        source=replace(stored, attributes=attributes),
    )
    if wkb is None:
        return table
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
    return with_geometry(table, shapes, about["crs"], notify)


def _copy(
    file: MapFile, folder: Path, options: ReadOptions, notify: Notify
) -> tuple[Path, kml.Attributes | None]:
    if file.kind != "KML":
        return stage(file, folder, notify), None
    require_libkml()
    with open(folder / "map.kml", "w", encoding="utf-8") as copy:
        found = kml.copy_kml(file.data, copy.write, options.encoding, notify)
    if found.has_links:
        notify("The KML links to other documents, which were not read.")
    return folder / "map.kml", found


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


def _stored(
    path: Path, name: str, about: dict[str, Any], key: str, where: dict[str, Any]
) -> StoredLayer:
    # As text, a time keeps its offset or its lack of one, where Arrow's type would make it UTC.
    columns = pyogrio.raw.read_arrow(path, return_fids=bool(key), datetime_as_string=True, **where)[
        1
    ]
    wkb = pa.chunked_array([pa.nulls(columns.num_rows, pa.binary())])
    if about["geometry_type"] is not None:
        last = columns.num_columns - 1
        wkb, columns = columns.column(last), columns.remove_column(last)
    if key.lower() in _DEFAULT_KEYS:
        # The first column names the rows, and a count that GDAL added is the worst name.
        columns = columns.select([*range(1, columns.num_columns), 0])
    try:
        columns.validate(full=True)
    except pa.ArrowInvalid:
        raise TableError(shapefiles.WRONG_ENCODING) from None
    return StoredLayer(name, columns, wkb, about["geometry_name"] or "geom")


def _with_kml_data(own: pa.Table, found: kml.Attributes) -> pa.Table:
    """`own` holds KML's own elements, such as the name, and each placemark's number."""
    if kml.NUMBER_FIELD not in own.column_names:
        return own
    numbers = own[kml.NUMBER_FIELD].cast(pa.int64()).to_pylist()
    data = found.of(numbers, is_all=len(numbers) == len(found.rows))
    columns = {name: own[name] for name in own.column_names if name != kml.NUMBER_FIELD}
    for name, cells in data.items():
        # Many programs write a placemark's name among its data as well.
        for twin in [other for other in columns if other.lower() == name.lower()]:
            if columns[twin].to_pylist() == cells.to_pylist():
                del columns[twin]
        columns[free_name(name, {*map(folded, columns)}) if name in columns else name] = cells
    return pa.table(columns)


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
