"""A table as a layer that GDAL can write: its attributes, their names, and its geometries."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from cohesive_fast.maps.crs import WGS84, is_wgs84, to_degrees
from cohesive_fast.maps.polygons import Shapes, only
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.geojson import Collection
from cohesive_fast.tables.formats.gis import dimensions
from cohesive_fast.tables.formats.gis.gdal import StoredLayer
from cohesive_fast.tables.formats.gis.geometry import from_cells, from_geojson
from cohesive_fast.tables.formats.plain import attribute_columns
from cohesive_fast.tables.table import Notify, Table, quoted

_TYPE = b"GDAL:OGR:type"


@dataclass(frozen=True)
class LayerOut:
    attributes: pa.Table
    shapes: Shapes
    crs: CRS | None


def layer_of(
    table: Table, added: pl.DataFrame, decimal_mark: str | None, places: NDArray[np.float64] | None
) -> LayerOut:
    attributes = attributes_of(table, added, decimal_mark)
    if table.layer is not None or isinstance(table.source, Collection):
        crs = WGS84 if table.layer is None else table.layer.crs
        return LayerOut(attributes, original_shapes(table), crs)
    assert places is not None
    points = shapely.points((places[:, 1] + 180) % 360 - 180, places[:, 0])
    usual = np.abs(places[:, 1]) <= 180
    points[usual] = shapely.points(places[usual, ::-1])
    return LayerOut(attributes, only(points, ~np.isnan(places.sum(axis=1))), WGS84)


def attributes_of(table: Table, added: pl.DataFrame, decimal_mark: str | None) -> pa.Table:
    fields, arrays, columns = [], [], added.get_columns()
    if isinstance(table.source, StoredLayer):
        # A field's metadata tells GDAL that a text is a time.
        fields = [field.with_nullable(True) for field in table.source.attributes.schema]
        fields = [
            f.with_metadata({k: v for k, v in (f.metadata or {}).items() if k == _TYPE})
            for f in fields
        ]
        arrays = table.source.attributes.columns
    else:
        columns = [*attribute_columns(table, decimal_mark), *columns]
    more = list(map(_for_gdal, columns))
    fields += [pa.field(c.name, array.type) for c, array in zip(columns, more, strict=True)]
    return pa.table([*arrays, *more], schema=pa.schema(fields))


def stored_wkb(table: Table) -> Shapes | None:
    if not isinstance(table.source, StoredLayer):
        return None
    return np.array(table.source.wkb.to_pylist(), dtype=object)


def original_shapes(table: Table) -> Shapes:
    """The geometries of a map file without repairs. Arcs become straight segments."""
    if table.wkt is not None:
        return from_cells(table.cells[table.wkt])
    if isinstance(table.source, Collection):
        return from_geojson([each.get("geometry") for each in table.source.members["features"]])
    assert table.layer is not None
    wkb = stored_wkb(table)
    if wkb is None or dimensions.has_curves(wkb):
        return table.layer.shapes.copy()
    try:
        with np.errstate(invalid="ignore"):
            shapes: Shapes = shapely.from_wkb(wkb, on_invalid="fix")
    except NotImplementedError:  # a curve within a collection
        return table.layer.shapes.copy()
    return shapes


def note_curves(table: Table, notify: Notify) -> None:
    if (wkb := stored_wkb(table)) is not None and dimensions.has_curves(wkb):
        notify("This format has no arcs, so they became straight segments; a .gpkg keeps them.")


def geojson_geometries(table: Table, notify: Notify) -> tuple[dict[str, Any], list[Any]]:
    """The members of a FeatureCollection that state its system, and each row's geometry."""
    assert table.layer is not None
    shapes, crs, members = original_shapes(table), table.layer.crs, {}
    note_curves(table, notify)
    shapes = dimensions.with_positions_only(shapes, "GeoJSON", notify)
    if crs is not None and not is_wgs84(crs):
        if authority := crs.to_authority():
            urn = "urn:ogc:def:crs:{}::{}".format(*authority)
            members["crs"] = {"type": "name", "properties": {"name": urn}}
            notify(f"The GeoJSON is in {crs.name}, like the input; web maps expect WGS 84.")
        else:
            shapes = in_degrees(shapes, crs)
            notify("GeoJSON has no name for the input's coordinate system, so it is in WGS 84.")
    shapes = shapely.orient_polygons(shapes)  # counterclockwise, as RFC 7946 asks
    return members, [None if shape is None else shape.__geo_interface__ for shape in shapes]


def _for_gdal(cells: pl.Series) -> pa.Array:
    kind = cells.dtype
    plain = kind.is_float() or kind in (pl.Boolean, pl.Date, pl.Datetime)
    if plain or (kind.is_integer() and kind not in (pl.UInt64, pl.Int128)):
        return cells.to_arrow()
    return as_text(cells).to_arrow().cast(pa.string())


def in_degrees(shapes: Shapes, crs: CRS) -> Shapes:
    """With any heights as they were."""

    def converted(points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack([to_degrees(points[:, :2], crs), points[:, 2:]])

    moved: Shapes = shapely.transform(shapes, converted, include_z=None)
    return moved


def distinct_names(names: list[str], most_bytes: int | None = None) -> list[str]:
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


def renamed(attributes: pa.Table, names: list[str], notify: Notify) -> pa.Table:
    pairs = zip(attributes.column_names, names, strict=True)
    if changed := [f"{quoted(old)} is {quoted(new)}" for old, new in pairs if old != new]:
        more = f", and {len(changed) - 6:,} more are renamed" if len(changed) > 6 else ""
        notify(f"The format limits the columns' names, so {', '.join(changed[:6])}{more}.")
    fields = map(pa.Field.with_name, attributes.schema, names)
    return pa.table(attributes.columns, schema=pa.schema(fields))
