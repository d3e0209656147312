"""Writing features as a GeoPackage, a shapefile or KML.

GDAL does not report every failure to write, so its files count only once they have been read back.
"""

import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio.raw
import shapely
from numpy.typing import NDArray

from cohesive_fast.maps.crs import WGS84, is_wgs84
from cohesive_fast.maps.polygons import Shapes, only, polygonal_parts
from cohesive_fast.tables.formats.companions import check_not_in_use
from cohesive_fast.tables.formats.gis import dbf_fields, dimensions, kml, shapefiles
from cohesive_fast.tables.formats.gis.containers import check_geopackage, is_sqlite
from cohesive_fast.tables.formats.gis.gdal import StoredLayer, gdal_folder, require_libkml
from cohesive_fast.tables.formats.gis.layer_out import (
    LayerOut,
    distinct_names,
    in_degrees,
    layer_of,
    note_curves,
    renamed,
    stored_wkb,
)
from cohesive_fast.tables.names import free_name
from cohesive_fast.tables.table import Notify, Table, TableError, listed, quoted
from cohesive_fast.text_layout import counted

_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_FAILURE = (
    "cannot write the features as {form} ({{}}); if the folder for temporary files is full, free "
    "some space there or name another in TMPDIR, or else choose another format"
)


@contextmanager
def map_files(
    target: Path | None,
    table: Table,
    added: pl.DataFrame,
    form: str,
    notify: Notify,
    decimal_mark: str | None,
    places: NDArray[np.float64] | None,
) -> Iterator[dict[str, Path]]:
    """Temporary files: the map under "", and a shapefile's other files by their suffixes.

    `target` is the file that the map is to replace; None for standard output.
    """
    name = "clusters" if target is None else target.stem.removesuffix(".shp")
    layer = layer_of(table, added, decimal_mark, places)
    with gdal_folder(_FAILURE.format(form=form), notify, SHAPE_RESTORE_SHX="NO") as folder:
        if form == "gpkg":
            _write_geopackage(folder / "map.gpkg", target, table, layer, name, notify)
        else:
            note_curves(table, notify)
            if form in ("kml", "kmz"):
                _write_kml(folder / "map.kml", layer, name, notify)
            else:
                _write_shapefile(folder / "map.shp", layer, notify)
        files = {path.suffix: path for path in sorted(folder.iterdir())}
        if form in ("zip", "kmz"):
            files = {
                f".{form}": _zipped(folder / "map.zip", files, name if form == "zip" else "doc")
            }
        main = files.pop(f".{form}")
        yield {"": main} | (files if form == "shp" else {})


def _write_geopackage(
    path: Path, target: Path | None, table: Table, layer: LayerOut, name: str, notify: Notify
) -> None:
    stored = table.source if isinstance(table.source, StoredLayer) else None
    names = distinct_names(layer.attributes.column_names)
    taken = {column.lower() for column in names}
    key = free_name("fid", taken)
    if table.primary_key is not None:
        key = names[table.cells.columns.index(table.primary_key)]
    geometry = free_name(stored.geometry_column if stored else "geom", taken)
    # SQLite and GeoPackage reserve these beginnings.
    name = re.sub(r"(?i)^(?=gpkg|sqlite_|\W)", "layer_", stored.name if stored else name)
    if target is not None:
        name = _start_from(target, path, name, notify)
    wkb, kind = stored_wkb(table), dimensions.layer_type(layer.shapes)
    if wkb is None:
        wkb = shapely.to_wkb(layer.shapes, flavor="iso")
    elif dimensions.has_curves(wkb):
        kind = "Unknown"
    layer = replace(layer, attributes=renamed(layer.attributes, names, notify))
    if fine := [
        field.name for field, cells in _columns(layer.attributes) if _is_finer_than_ms(cells)
    ]:
        notify(f"A GeoPackage keeps the times in {listed(fine)} to the millisecond.")
    options = {"FID": key, "GEOMETRY_NAME": geometry}
    _write(path, "GPKG", layer, wkb, kind, layer=name, layer_options=options)
    _read_back(path, layer, wkb, n_fields=len(names) - (key in names), name=name)


def _columns(attributes: pa.Table) -> Iterator[tuple[pa.Field, pa.ChunkedArray]]:
    return zip(attributes.schema, attributes.columns, strict=True)


def _is_finer_than_ms(cells: pa.ChunkedArray) -> bool:
    if not pa.types.is_timestamp(cells.type):
        return False
    return bool(pc.any(pc.not_equal(cells, pc.floor_temporal(cells, unit="millisecond"))).as_py())


def _start_from(target: Path, path: Path, name: str, notify: Notify) -> str:
    """Copy a GeoPackage that holds anything but the layer `name`, and return its name for that."""
    check_not_in_use(target)
    if not is_sqlite(target):
        return name
    shutil.copyfile(target, path)
    try:
        contents = check_geopackage(path)
    except TableError as error:
        raise TableError(
            f"cannot add a layer to {target}: {error}, or choose another name"
        ) from None
    name = next((other for other in contents if other.lower() == name.lower()), name)
    if others := [other for other in contents if other != name]:
        verb = "Replaced" if name in contents else "Added"
        notify(f"{verb} the layer {quoted(name)} in {target.name}, and kept {listed(others, 6)}.")
    else:
        path.unlink()
    return name


def _write_shapefile(path: Path, layer: LayerOut, notify: Notify) -> None:
    shapes = dimensions.for_shapefile(layer.shapes, notify)
    polygons, kind = polygonal_parts(shapes), "Polygon"
    if not shapely.is_missing(polygons).all():
        if (shapely.get_num_coordinates(polygons) != shapely.get_num_coordinates(shapes)).any():
            notify("A shapefile of polygons holds no points or lines; a .gpkg keeps those too.")
        shapes = polygons
    else:
        shapes = only(shapes, ~shapely.is_empty(shapes))
        kinds = {shape.geom_type for shape in shapes if shape is not None}
        kind = "MultiPoint" if kinds == {"MultiPoint"} else "Point"
        if kind == "Point":
            shapes = shapely.get_geometry(shapes, 0)
    layer = LayerOut(dbf_fields.fitted(layer.attributes, notify), shapes, layer.crs)
    wkb = shapely.to_wkb(shapes, flavor="iso")
    _write(
        path, "ESRI Shapefile", layer, wkb, dimensions.named_type(kind, shapes), encoding="UTF-8"
    )
    try:
        shapefiles.check_whole(path)
    except TableError:
        raise _incomplete() from None
    about = _read_back(path, layer, wkb, n_fields=layer.attributes.num_columns)
    if path.with_suffix(".cpg").read_bytes() != b"UTF-8" or (layer.crs and not about["crs"]):
        raise _incomplete()


def _write_kml(path: Path, layer: LayerOut, name: str, notify: Notify) -> None:
    require_libkml()
    assert layer.crs is not None
    shapes = dimensions.with_positions_only(layer.shapes, "KML", notify)
    if not is_wgs84(layer.crs):
        notify(f"KML is always in WGS 84, so the features were converted from {layer.crs.name}.")
        shapes = in_degrees(shapes, layer.crs)
    shapes = only(shapes, ~shapely.is_empty(shapes))
    layer = LayerOut(_for_kml(layer.attributes, notify), shapes, WGS84)
    wkb, name = shapely.to_wkb(shapes, flavor="iso"), re.sub(_NOT_IN_XML + "|]]>", " ", name)
    _write(path, "LIBKML", layer, wkb, dimensions.layer_type(shapes), layer=name)
    try:
        found = kml.copy_kml(path.read_bytes(), len, "utf-8", notify)
    except TableError:
        raise _incomplete() from None
    if len(found.rows) != len(shapes):
        raise _incomplete()


def _for_kml(attributes: pa.Table, notify: Notify) -> pa.Table:
    columns, n_changed = [], 0
    for cells in attributes.columns:
        if pa.types.is_string(cells.type):
            # libkml puts text into CDATA sections, and does not guard against their end.
            plain = pc.replace_substring(
                pc.replace_substring_regex(cells, _NOT_IN_XML, " "), "]]>", "]] >"
            )
            n_changed += pc.sum(pc.not_equal(plain, cells)).as_py() or 0
            cells = plain
        elif pa.types.is_floating(cells.type):
            cells = pc.if_else(pc.is_nan(cells), None, cells)
        elif pa.types.is_date(cells.type):
            cells = cells.cast(pa.string())  # GDAL would write 2024/01/02.
        elif cells.type == pa.int64():
            # KML has no 64-bit integers, which GDAL therefore writes as text.
            with suppress(pa.ArrowInvalid):
                cells = cells.cast(pa.int32())
        columns.append(cells)
    if n_changed:
        notify(
            f"Put a space in {counted(n_changed, 'cell')} where KML does not allow the text, such "
            "as a control character."
        )
    names = distinct_names([re.sub(_NOT_IN_XML, " ", name) for name in attributes.column_names])
    attributes = renamed(pa.table(columns, names=attributes.column_names), names, notify)
    # Nor does libkml escape the names of fields.
    return attributes.rename_columns([escape(name, {'"': "&quot;"}) for name in names])


def _write(path: Path, driver: str, out: LayerOut, wkb: Shapes, kind: str, **more: Any) -> None:
    column = free_name("geometry", {name.lower() for name in out.attributes.column_names})
    pyogrio.raw.write_arrow(
        out.attributes.append_column(column, pa.array(wkb, pa.binary())),
        path,
        driver=driver,
        geometry_name=column,
        geometry_type=kind,
        crs=None if out.crs is None else out.crs.to_wkt(),
        **more,
    )


def _read_back(
    path: Path, layer: LayerOut, wkb: Shapes, n_fields: int, name: str | None = None
) -> dict[str, Any]:
    about, columns = pyogrio.raw.read_arrow(path, layer=name, datetime_as_string=True)
    n_missing = (shapely.is_empty(layer.shapes) | shapely.is_missing(layer.shapes)).sum()
    if columns.num_rows != len(wkb) or columns.num_columns <= n_fields:
        raise _incomplete()
    if columns.columns[-1].null_count > n_missing:
        raise _incomplete()
    return dict(about)


def _incomplete() -> OSError:
    return OSError("the file that GDAL wrote is not whole, so nothing was replaced")


def _zipped(path: Path, files: dict[str, Path], stem: str) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix, file in files.items():
            archive.write(file, stem + suffix)
    return path
