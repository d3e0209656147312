"""Reading GeoJSON (RFC 7946): a feature is a row, and its properties are the columns."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

import polars as pl

from cohesive_fast.maps.extra import missing_libraries
from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.positions import with_positions
from cohesive_fast.tables.names import folded, free_name, unique_names
from cohesive_fast.tables.table import Notify, ReadOptions, Table, TableError, listed, quoted

Object = dict[str, Any]

NOT_GEOJSON = "this is JSON, but no GeoJSON features; save it as CSV, TSV, xlsx or Parquet"

_WGS84 = re.compile(
    r"(.*[:/#]|EPSG[ _]?)?(CRS:?84h?|4326|4979)(/(proj4|\w*wkt)?/?|\.\w+)?|.*OGC:[0-9.]*:84"
    r"|(.*[:/#]|GCS_)?(WGS[ _-]?(19)?84|World Geodetic System 1984)( ?\((CRS84|EPSG:4326)\))?"
    r"|\+proj=(longlat|latlong) .*\+datum=WGS84\b.*|GEOG(CS|CRS)\[\"(GCS_)?WGS[ _]?(19)?84\".*",
    re.IGNORECASE | re.DOTALL,
)
"""Its names, URNs and URLs, and its definition for PROJ and in WKT; not "WGS 84 / UTM zone 33N"."""
_AREAS = ("Polygon", "MultiPolygon", "GeometryCollection")
_NAME_CRS = (
    "name the file's coordinate system with --crs, such as --crs EPSG:27700, or pass --crs plane "
    "for plain x and y"
)
# A sequence of features (RFC 8142) has a record separator or a line end between them.
_GAP = re.compile(r"[\s\x1e]*")


@dataclass(frozen=True)
class Collection:
    """A file's FeatureCollection, kept so that all its members can be written back."""

    members: Object


def read_geojson(text: str, options: ReadOptions, notify: Notify) -> Table:
    collection = _collection(_documents(text))
    features = collection["features"]
    geometries = [_geometry(feature, number) for number, feature in enumerate(features, 1)]
    if "NaN" in text or "Infinity" in text or re.search(r"null\s*+\]", text):
        _drop_unknown_heights(geometries)
    if options.geometry == "ignored" or (options.geometry == "optional" and not any(geometries)):
        return _table_of_properties(collection, options)
    crs = _stated_crs([collection, *features, *filter(_type, geometries)])
    areas = any(_type(geometry) in _AREAS for geometry in geometries)
    table = _table_of_properties(collection, options)
    if areas or crs or options.crs:
        what = "polygons" if areas else f"coordinates in {quoted(options.crs or crs)}"
        if missing := missing_libraries(f"reading {what}"):
            raise TableError(missing)
        from cohesive_fast.tables.formats.gis.geometry import from_geojson, with_geometry

        return with_geometry(table, from_geojson(geometries), crs or "EPSG:4326", notify)
    positions = [_position(geometry, number) for number, geometry in enumerate(geometries, 1)]
    if not any(positions):
        raise TableError("the GeoJSON holds no points or polygons; export a layer that has some")
    return with_positions(table, positions)


def _table_of_properties(collection: Object, options: ReadOptions) -> Table:
    features = collection["features"]
    properties = _properties(features)
    names = unique_names(list(properties))
    try:
        cells = [_column(*pair) for pair in zip(names, properties.values(), strict=True)]
    except UnicodeEncodeError:
        raise TableError("a property holds half of a \\u escape pair; export it again") from None
    stored = {
        column.name: pl.Series([v if _is_number(v) else None for v in values], dtype=pl.Float64)
        for column, values in zip(cells, properties.values(), strict=True)
        if column.dtype == pl.String and any(map(_is_number, values))
    }
    return Table(
        cells=pl.DataFrame(cells),
        headers=tuple(properties),
        row_numbers=pl.int_range(1, len(features) + 1, eager=True),
        options=options,
        stored_numbers=stored,
        source=Collection(collection),
    )


def _documents(text: str) -> list[Any]:
    # NaN is no JSON, but Python programs write it for an empty cell.
    decoder = json.JSONDecoder(parse_constant=lambda _: None, parse_float=_finite)
    documents, end = [], 0
    try:
        while (gap := _GAP.match(text, end)) and gap.end() < len(text):
            document, end = decoder.raw_decode(text, gap.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise TableError(
            f"the JSON is damaged or cut short at line {error.lineno}, character {error.colno} "
            f"({error.msg}); correct it, or export it again"
        ) from None
    except (ValueError, RecursionError):
        raise TableError("the JSON holds too large a number, or is nested too deeply") from None
    return documents


def _finite(text: str) -> float:
    if math.isinf(number := float(text)):
        raise ValueError(text)
    return number


def _collection(documents: list[Any]) -> Object:
    first = documents[0]
    if len(documents) == 1 and _type(first) == "FeatureCollection":
        if not isinstance(first.get("features"), list):
            raise TableError("the FeatureCollection has no list of features; export it again")
        return dict(first)
    features = first if len(documents) == 1 and isinstance(first, list) else documents
    if not features or _type(features[0]) != "Feature":
        raise TableError(NOT_GEOJSON)
    return {"type": "FeatureCollection", "features": features}


def _type(value: object) -> object:
    return value.get("type") if isinstance(value, dict) else None


def _stated_crs(holders: list[Object]) -> str | None:
    """None for WGS 84. The 2008 specification let any object name its own reference system."""
    stated = dict.fromkeys(_crs_name(holder["crs"]) for holder in holders if holder.get("crs"))
    names = list(dict.fromkeys(None if _WGS84.fullmatch(name) else name for name in stated))
    if len(names) > 1:
        raise TableError(
            f"the features are in several coordinate systems ({listed(list(stated))}); "
            "export them again in one"
        )
    return names[0] if names else None


def _crs_name(crs: object) -> str:
    details = crs.get("properties") if isinstance(crs, dict) else None
    keys = ("name", "code", "urn", "href") if isinstance(details, dict) else ()
    name = next(filter(None, (details[key] for key in keys if details and key in details)), None)
    return str(name or crs).strip()


def _geometry(feature: Any, number: int) -> Any:
    if _type(feature) != "Feature" or not isinstance(feature.get("properties") or {}, dict):
        raise TableError(f"item {number} of the features is no GeoJSON Feature; export it again")
    return feature.get("geometry")


def _drop_unknown_heights(geometry: Any) -> None:
    """A NaN after a position's two numbers was read as None, which no position may hold."""
    parts = [geometry]
    while parts:
        part = parts.pop()
        if isinstance(part, dict):
            parts += [part.get("coordinates"), part.get("geometries")]
        elif isinstance(part, list) and part and isinstance(part[0], list | dict):
            parts += part
        elif isinstance(part, list) and None in part[2:]:
            del part[part.index(None, 2) :]


def _position(geometry: Any, number: int) -> list[float]:
    """Longitude, latitude and perhaps altitude. Empty for a feature that is nowhere."""
    if geometry is None:
        return []
    kind = _type(geometry)
    position = geometry.get("coordinates") if kind else None
    # Shapefiles and QGIS often wrap a single point in a MultiPoint.
    if kind == "MultiPoint" and isinstance(position, list) and len(position) < 2:
        kind, position = "Point", position[0] if position else []
    if kind != "Point":
        raise TableError(
            f"feature {number} is a {quoted(kind or 'geometry without a type')}, and only single "
            "points and polygons are read; make each feature one point, as with Centroids in QGIS"
        )
    if position in (None, [], [None, None]):
        return []
    if not isinstance(position, list) or len(position) < 2 or not all(map(_is_number, position)):
        raise TableError(
            f"feature {number} is at {quoted(json.dumps(position))}; "
            "a point needs two numbers, longitude and latitude"
        )
    _check_degrees(position[0], position[1], number)
    return position


def _check_degrees(longitude: float, latitude: float, number: int) -> None:
    if abs(latitude) <= 90 and -180 <= longitude <= 360:
        return
    swapped = abs(longitude) <= 90 and abs(latitude) <= 180
    raise TableError(
        f"feature {number} is at [{longitude}, {latitude}], which is no longitude and latitude; "
        + ("GeoJSON has the longitude first, so swap them" if swapped else _NAME_CRS)
    )


def _properties(features: list[Object]) -> dict[str, list[Any]]:
    """Every property that any feature has, after the features' ids if they add anything."""
    rows = [feature.get("properties") or {} for feature in features]
    keys = dict.fromkeys(key for row in rows for key in row)
    limits.check_shape(len(rows), len(keys) + 2)
    columns = {key: [row.get(key) for row in rows] for key in keys}
    ids = [feature.get("id") for feature in features]
    if all(value is None for value in ids) or ids in columns.values():
        return columns
    taken = {folded(key) for key in keys}
    return {free_name("feature_id" if "id" in taken else "id", taken): ids, **columns}


def _column(name: str, values: list[Any]) -> pl.Series:
    """The values under the one type that they all have, else as text."""
    filled = [value for value in values if value is not None]
    kinds = set(map(type, filled))
    if kinds == {bool}:
        return pl.Series(name, values, dtype=pl.Boolean)
    if filled and all(map(_is_number, filled)):
        return pl.Series(name, values, dtype=pl.Int64 if kinds == {int} else pl.Float64)
    texts = [
        value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for value in values
    ]
    return pl.Series(name, texts, dtype=pl.String)


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)
