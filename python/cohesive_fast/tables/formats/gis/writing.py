"""Writing features as a GeoPackage, a shapefile or KML."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio.raw
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from cohesive_fast.maps.crs import WGS84, is_wgs84, to_degrees
from cohesive_fast.maps.polygons import Shapes, only, polygonal_parts
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.geojson import Collection
from cohesive_fast.tables.formats.gis.gdal import StoredLayer, gdal_folder, require_libkml
from cohesive_fast.tables.formats.gis.geometry import from_geojson
from cohesive_fast.tables.formats.plain import typed_columns
from cohesive_fast.tables.names import free_name
from cohesive_fast.tables.table import Notify, Table, listed, quoted

_DBF_NAME_BYTES, _DBF_TEXT_BYTES = 10, 254


@dataclass(frozen=True)
class _Features:
    attributes: pa.Table
    shapes: Shapes
    crs: CRS | None
    stored: StoredLayer | None


def map_files(
    table: Table,
    added: pl.DataFrame,
    form: str,
    name: str,
    notify: Notify,
    decimal_mark: str | None,
    places: NDArray[np.float64] | None,
) -> dict[str, bytes]:
    """The content of the file under "", and that of a shapefile's other files by their suffixes."""
    features = _features(table, added, decimal_mark, places)
    with gdal_folder(
        f"cannot write the features as {form} ({{}}); choose another format"
    ) as folder:
        if form == "gpkg":
            _write_geopackage(folder / "map.gpkg", features, name, notify)
        elif form in ("kml", "kmz"):
            _write_kml(folder / "map.kml", features, name, notify)
        else:
            _write_shapefile(folder / "map.shp", features, notify)
        files = {path.suffix: path.read_bytes() for path in sorted(folder.iterdir())}
    if form in ("zip", "kmz"):
        return {"": _zipped(files, name if form == "zip" else "doc")}
    return {"": files.pop(f".{form}")} | files


def original_shapes(table: Table) -> Shapes:
    """The geometries of a map file without repairs. Arcs become straight segments."""
    if isinstance(table.source, Collection):
        return from_geojson([each.get("geometry") for each in table.source.members["features"]])
    assert table.layer is not None
    if not isinstance(table.source, StoredLayer):
        return table.layer.shapes
    try:
        with np.errstate(invalid="ignore"):
            shapes: Shapes = shapely.from_wkb(_wkb(table.source), on_invalid="fix")
    except NotImplementedError:
        return table.layer.shapes
    return shapes


def geojson_geometries(table: Table, notify: Notify) -> tuple[dict[str, Any], list[Any]]:
    """The members of a FeatureCollection that state its system, and each row's geometry."""
    assert table.layer is not None
    shapes, crs, members = original_shapes(table), table.layer.crs, {}
    if crs is not None and not is_wgs84(crs):
        if authority := crs.to_authority():
            urn = "urn:ogc:def:crs:{}::{}".format(*authority)
            members["crs"] = {"type": "name", "properties": {"name": urn}}
            notify(f"The GeoJSON is in {crs.name}, like the input; web maps expect WGS 84.")
        else:
            shapes = _in_degrees(shapes, crs)
            notify("GeoJSON has no name for the input's coordinate system, so it is in WGS 84.")
    shapes = shapely.orient_polygons(shapes)  # counterclockwise, as RFC 7946 asks
    return members, [None if shape is None else shape.__geo_interface__ for shape in shapes]


def _features(
    table: Table, added: pl.DataFrame, decimal_mark: str | None, places: NDArray[np.float64] | None
) -> _Features:
    stored = table.source if isinstance(table.source, StoredLayer) else None
    columns = added.get_columns()
    if stored is None:
        own = typed_columns(table, decimal_mark)
        columns = [*own[: len(own) - len(table.derived)], *columns]
    names = [*(stored.attributes.column_names if stored else ()), *(c.name for c in columns)]
    arrays = [*(stored.attributes.columns if stored else ()), *map(_for_gdal, columns)]
    attributes = pa.table(arrays, names=names)
    if table.layer is not None or isinstance(table.source, Collection):
        crs = WGS84 if table.layer is None else table.layer.crs
        return _Features(attributes, original_shapes(table), crs, stored)
    assert places is not None
    points = shapely.points((places[:, 1] + 180) % 360 - 180, places[:, 0])
    usual = np.abs(places[:, 1]) <= 180
    points[usual] = shapely.points(places[usual, ::-1])
    return _Features(attributes, only(points, ~np.isnan(places.sum(axis=1))), WGS84, None)


def _for_gdal(cells: pl.Series) -> pa.Array:
    kind = cells.dtype
    plain = kind.is_float() or kind in (pl.Boolean, pl.Date, pl.Datetime)
    if plain or (kind.is_integer() and kind not in (pl.UInt64, pl.Int128)):
        return cells.to_arrow()
    return as_text(cells).to_arrow().cast(pa.string())


def _wkb(stored: StoredLayer) -> NDArray[Any]:
    return np.array(stored.wkb.to_pylist(), dtype=object)


def _write_geopackage(path: Path, features: _Features, name: str, notify: Notify) -> None:
    stored = features.stored
    attributes = _renamed(features.attributes, _distinct(features.attributes.column_names), notify)
    taken = {column.lower() for column in attributes.column_names}
    key = free_name(stored.ids[0] if stored and stored.ids else "fid", taken)
    geometry = free_name(stored.geometry_column if stored else "geom", taken)
    if stored and stored.ids:
        attributes = attributes.add_column(0, key, stored.ids[1])
    wkb = _wkb(stored) if stored else shapely.to_wkb(features.shapes, flavor="iso")
    options = {"FID": key, "GEOMETRY_NAME": geometry}
    # SQLite and GeoPackage reserve these beginnings.
    layer = re.sub(r"(?i)^(?=gpkg|sqlite_|\W)", "layer_", stored.name if stored else name)
    _write(path, "GPKG", attributes, wkb, features, layer=layer, layer_options=options)


def _write_shapefile(path: Path, features: _Features, notify: Notify) -> None:
    attributes, shapes = features.attributes, features.shapes
    names = _distinct(attributes.column_names, _DBF_NAME_BYTES)
    long = [
        name
        for name, cells in zip(attributes.column_names, attributes.columns, strict=True)
        if cells.type == pa.string()
        and (pc.max(pc.binary_length(cells)).as_py() or 0) > _DBF_TEXT_BYTES
    ]
    if long:
        notify(f"A shapefile cuts the text of {listed(long)} at 254 bytes; a .gpkg keeps it whole.")
    polygons = polygonal_parts(shapes)
    if not shapely.is_missing(polygons).all():
        if (shapely.get_num_coordinates(polygons) != shapely.get_num_coordinates(shapes)).any():
            notify("A shapefile of polygons holds no points or lines; a .gpkg keeps those too.")
        shapes = polygons
    elif len(set(shapely.get_type_id(shapes).tolist()) - {-1}) > 1:
        shapes = shapely.centroid(shapes)
    features = _Features(attributes, shapes, features.crs, None)
    wkb = shapely.to_wkb(shapes, flavor="iso")
    attributes = _renamed(attributes, names, notify)
    _write(path, "ESRI Shapefile", attributes, wkb, features, encoding="UTF-8")


def _write_kml(path: Path, features: _Features, name: str, notify: Notify) -> None:
    require_libkml()
    assert features.crs is not None
    shapes = features.shapes
    if not is_wgs84(features.crs):
        notify(f"KML is always in WGS 84, so the features were converted from {features.crs.name}.")
        shapes = _in_degrees(shapes, features.crs)
    shapes = only(shapes, ~shapely.is_empty(shapes))
    features = _Features(features.attributes, shapes, WGS84, None)
    wkb = shapely.to_wkb(shapes, flavor="iso")
    columns = list(map(_narrowed, features.attributes.columns))
    attributes = pa.table(columns, names=features.attributes.column_names)
    _write(path, "LIBKML", attributes, wkb, features, layer=name)


def _narrowed(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """KML has no 64-bit integers, which GDAL therefore writes as text."""
    with suppress(pa.ArrowInvalid):
        return cells.cast(pa.int32()) if cells.type == pa.int64() else cells
    return cells


def _in_degrees(shapes: Shapes, crs: CRS) -> Shapes:
    converted: Shapes = shapely.transform(shapes, lambda points: to_degrees(points, crs))
    return converted


def _write(
    path: Path, driver: str, attributes: pa.Table, wkb: Shapes, features: _Features, **more: Any
) -> None:
    column = free_name("geometry", {name.lower() for name in attributes.column_names})
    pyogrio.raw.write_arrow(
        attributes.append_column(column, pa.array(wkb, pa.binary())),
        path,
        driver=driver,
        geometry_name=column,
        geometry_type=_geometry_type(features.shapes),
        crs=None if features.crs is None else features.crs.to_wkt(),
        **more,
    )


def _geometry_type(shapes: Shapes) -> str:
    kinds = {shape.geom_type for shape in shapes if shape is not None}
    if len(kinds) != 1:
        return "Unknown"
    return str(kinds.pop()) + " Z" * bool(shapely.has_z(shapes).any())


def _distinct(names: list[str], most_bytes: int | None = None) -> list[str]:
    """Names that differ in more than letter case, and that are short enough."""
    fits = [name.lower() for name in names if len(name.encode()) <= (most_bytes or np.inf)]
    given: dict[str, str] = {}
    for name in names:
        free, number = name, 1
        while True:
            ending = f"_{number}" if number > 1 else ""
            room = None if most_bytes is None else most_bytes - len(ending)
            free = name.encode()[:room].decode(errors="ignore") + ending
            if free.lower() not in given and (free == name or free.lower() not in fits):
                break
            number += 1
        given[free.lower()] = free
    return list(given.values())


def _renamed(attributes: pa.Table, names: list[str], notify: Notify) -> pa.Table:
    pairs = zip(attributes.column_names, names, strict=True)
    if changed := [f"{quoted(old)} is {quoted(new)}" for old, new in pairs if old != new]:
        more = f", and {len(changed) - 6:,} more are renamed" if len(changed) > 6 else ""
        notify(f"The format limits the columns' names, so {', '.join(changed[:6])}{more}.")
    return attributes.rename_columns(names)


def _zipped(files: dict[str, bytes], stem: str) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix, content in files.items():
            archive.writestr(stem + suffix, content)
    return packed.getvalue()
