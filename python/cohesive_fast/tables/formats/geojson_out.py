"""Writing a table as GeoJSON."""

import json
import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats.geojson import Collection, Object
from cohesive_fast.tables.formats.plain import attribute_columns
from cohesive_fast.tables.table import Notify, Table

Places = NDArray[np.float64]
"""For each row of a table, its latitude and longitude in degrees, or NaN if it has none."""


def write_geojson(
    file: BinaryIO,
    table: Table,
    added: pl.DataFrame,
    decimal_mark: str | None,
    places: Places | None,
    notify: Notify,
) -> None:
    """Write the features that the table was read from, or else a point for each of `places`."""
    members: Object = {"type": "FeatureCollection"}
    if isinstance(table.source, Collection):
        members = dict(table.source.members)
        features = members.pop("features")
    else:
        columns = attribute_columns(table, decimal_mark)
        if table.layer is None:
            assert places is not None
            geometries = [_point(*place) for place in places.tolist()]
        else:
            from cohesive_fast.tables.formats.gis.layer_out import geojson_geometries

            crs, geometries = geojson_geometries(table, notify)
            members |= crs
        rows = _rows(columns) if columns else [{}] * table.cells.height
        features = (
            {"type": "Feature", "geometry": geometry, "properties": row}
            for geometry, row in zip(geometries, rows, strict=True)
        )
    file.write(_json(members).removesuffix(b"}") + b', "features": [')
    results = _rows(added.get_columns()) if added.width else [{}] * table.cells.height
    for number, (feature, result) in enumerate(zip(features, results, strict=True)):
        properties = {**(feature.get("properties") or {}), **result}
        file.write((b",\n" if number else b"\n") + _json({**feature, "properties": properties}))
    file.write(b"\n]}\n")


def _point(latitude: float, longitude: float) -> Object | None:
    if math.isnan(latitude) or math.isnan(longitude):
        return None
    return {"type": "Point", "coordinates": [math.remainder(longitude, 360), latitude]}


def _rows(columns: list[pl.Series]) -> Iterator[Object]:
    return pl.DataFrame([_for_json(cells) for cells in columns]).iter_rows(named=True)


def _for_json(cells: pl.Series) -> pl.Series:
    """JSON has numbers, truth values and text, and neither NaN nor infinity."""
    if cells.dtype.is_float() or cells.dtype.is_decimal():
        numbers = as_text(cells).cast(pl.Float64)
        largest = float(np.finfo(np.float64).max)
        return numbers.fill_nan(None).clip(-largest, largest)
    return cells if cells.dtype.is_integer() or cells.dtype == pl.Boolean else as_text(cells)


def _json(value: Any) -> bytes:
    return json.dumps(value, ensure_ascii=False, allow_nan=False).encode(errors="backslashreplace")
