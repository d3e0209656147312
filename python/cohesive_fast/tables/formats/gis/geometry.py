"""From a file's geometries to a layer: its coordinate system, its repairs, and each row's place."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from cohesive_fast.maps.crs import is_in_degrees, is_on_earth, parse_crs
from cohesive_fast.maps.layers import Layer, unwrapped
from cohesive_fast.maps.polygons import Shapes, only, polygonal_parts, repaired
from cohesive_fast.tables.formats.positions import with_positions
from cohesive_fast.tables.table import Notify, Table, TableError, quoted
from cohesive_fast.text_layout import counted
from cohesive_ref.messages import listed

PLANE = "plane"
_SRID = r"^(?i:SRID)=([0-9]+); *"
_NAME_IT = (
    f"name it with --crs, such as --crs EPSG:4326 for degrees, or pass --crs {PLANE} for plain "
    "x and y"
)


def with_geometry(table: Table, shapes: Shapes, stated_crs: str | None, notify: Notify) -> Table:
    """The table of attributes with its layer, and with columns for the rows' places."""
    shapes = _finite(shapely.force_2d(shapes))
    crs = _system(stated_crs, table.options.crs, shapes, notify)
    polygons = polygonal_parts(shapes)
    if shapely.is_missing(polygons).all():
        layer = Layer(_points(shapes), crs)
    else:
        layer = Layer(
            _valid(unwrapped(polygons) if is_in_degrees(crs) else polygons, table, notify), crs
        )
        table = _without_rows(table, shapely.is_missing(layer.shapes), notify)
    centroids = layer.centroids()
    if crs is not None:
        _check_on_earth(centroids, layer, crs)
    positions = [[] if np.isnan(x) else [x, y] for x, y in centroids.tolist()]
    return with_positions(replace(table, layer=layer), positions, degrees=crs is not None)


def from_geojson(geometries: Sequence[Any]) -> Shapes:
    """None for a geometry that is missing, or of which nothing can be made."""
    shapes = np.full(len(geometries), None)
    for row, geometry in enumerate(geometries):
        for attempt in (lambda given: given, _without_measures, _without_short_rings):
            try:
                with np.errstate(invalid="ignore"):
                    shapes[row] = shapely.geometry.shape(attempt(geometry))
                break
            except (
                AttributeError,
                LookupError,
                TypeError,
                ValueError,
                shapely.errors.ShapelyError,
            ):
                continue
    return shapes


def from_cells(cells: pl.Series) -> Shapes:
    """From WKT, WKB or GeoJSON, with any SRID of PostGIS's. None for a cell that is none."""
    text = cells.bin.encode("hex") if cells.dtype == pl.Binary else cells.str.strip_chars()
    codes = text.str.extract(_SRID).cast(pl.Int32, strict=False).fill_null(0).to_numpy()
    text = text.str.replace(rf"{_SRID}|^(\\x|0x)", "")
    readers = (
        (r"^[A-Za-z]", partial(shapely.from_wkt, on_invalid="fix")),
        (r"^0", partial(shapely.from_wkb, on_invalid="fix")),
        (r"^\{", partial(shapely.from_geojson, on_invalid="ignore")),
    )
    shapes = np.full(len(cells), None)
    with np.errstate(invalid="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            for start, read in readers:
                rows = text.str.contains(start).fill_null(False)
                shapes[rows.to_numpy()] = read(text.filter(rows).to_numpy())
        except NotImplementedError:
            raise TableError(
                f"column {quoted(cells.name)} holds curves; export the layer as a GeoPackage"
            ) from None
    shapes[codes > 0] = shapely.set_srid(shapes[codes > 0], codes[codes > 0])
    return shapes


def _without_measures(geometry: Any) -> dict[str, Any]:
    def cut(coordinates: Any) -> Any:
        return [*map(cut, coordinates)] if isinstance(coordinates[0], list) else coordinates[:3]

    return {**geometry, "coordinates": cut(geometry["coordinates"])}


def _without_short_rings(geometry: Any) -> dict[str, Any]:
    """Simplifying a layer leaves rings of one or two positions. A measure is dropped too."""
    parts = geometry["coordinates"]
    parts = {"Polygon": [parts], "MultiPolygon": parts}[geometry["type"]]
    kept = [
        [[position[:2] for position in ring] for ring in rings if len(ring) > 2]
        for rings in parts
        if rings and len(rings[0]) > 2
    ]
    return {"type": "MultiPolygon", "coordinates": kept}


def _system(stated: str | None, given: str | None, shapes: Shapes, notify: Notify) -> CRS | None:
    own = None if stated is None else parse_crs(stated)
    if given is None:
        if own is not None and is_on_earth(own):
            return own
        if stated is None or own is not None:
            raise TableError(f"the file does not state its coordinate system; {_advice(shapes)}")
        raise TableError(f"the coordinates are in {quoted(stated)}, which is unknown; {_NAME_IT}")
    if given.strip().lower() == PLANE:
        return None
    crs = parse_crs(given)
    if crs is None or not is_on_earth(crs):
        raise TableError(
            f"--crs {quoted(given)} is no known coordinate system; give a code such as EPSG:27700, "
            f"a definition in WKT, or {PLANE}"
        )
    if own is not None and not own.equals(crs, ignore_axis_order=True):
        notify(f"Read the coordinates as {crs.name}, as --crs says, and not as {own.name}.")
    return crs


def _advice(shapes: Shapes) -> str:
    """The extent tells a user who knows the area whether the coordinates are degrees."""
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return _NAME_IT
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    extent = f"x runs from {west:.7g} to {east:.7g} and y from {south:.7g} to {north:.7g}"
    if west >= -181 and east <= 361 and max(-south, north) <= 91:
        return f"{extent}, which could be degrees; {_NAME_IT}"
    return (
        f"{extent}, which are no degrees; name their grid with --crs, such as --crs EPSG:27700, "
        f"or pass --crs {PLANE} for plain x and y"
    )


def _finite(shapes: Shapes) -> Shapes:
    points, rows = shapely.get_coordinates(shapes, return_index=True)
    shapes[rows[~np.isfinite(points).all(axis=1)]] = None
    return shapes


def _points(shapes: Shapes) -> Shapes:
    """Shapefiles and QGIS often wrap a single point in a MultiPoint."""
    counts = shapely.get_num_coordinates(shapes)
    if len(others := np.flatnonzero(counts > 1)):
        raise TableError(
            f"feature {others[0] + 1} is a {quoted(shapes[others[0]].geom_type)}, and only single "
            "points and polygons are read; make each feature one point, as with Centroids in QGIS"
        )
    if not counts.any():
        raise TableError("the layer holds neither points nor polygons; export one that has some")
    return only(shapely.centroid(shapes), counts == 1)


def _valid(polygons: Shapes, table: Table, notify: Notify) -> Shapes:
    several = shapely.get_num_geometries(polygons) > 1
    polygons, invalid = repaired(polygons)
    if shapely.is_missing(polygons).all():
        raise TableError("no polygon of the layer has an area; export it again, with more decimals")
    if (invalid := invalid & ~shapely.is_missing(polygons)).any():
        notify(
            f"Repaired {counted(int(invalid.sum()), 'invalid polygon')} ({_rows(table, invalid)}) "
            "to find places and borders; -o writes the geometry as it was."
        )
    if several.any():
        notify(
            f"Found {counted(int(several.sum()), 'polygon')} of several parts "
            f"({_rows(table, several)}); the parts of a polygon stay together."
        )
    return polygons


def _without_rows(table: Table, empty: NDArray[np.bool_], notify: Notify) -> Table:
    if not empty.any():
        return table
    notify(
        f"Left out {counted(int(empty.sum()), 'feature')} with an empty geometry, or one that is "
        f"no polygon with an area ({_rows(table, empty)})."
    )
    skipped = {*table.options.skip_rows, *table.row_numbers.filter(pl.Series(empty))}
    return replace(table, options=replace(table.options, skip_rows=tuple(sorted(skipped))))


def _rows(table: Table, which: NDArray[np.bool_]) -> str:
    numbers = table.row_numbers.filter(pl.Series(which)).to_list()
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def _check_on_earth(centroids: NDArray[np.float64], layer: Layer, crs: CRS) -> None:
    longitudes, latitudes = centroids.T
    beyond = (np.abs(latitudes) > 90) | (longitudes < -180) | (longitudes > 360)
    if beyond.any():
        row = int(beyond.argmax())
        x, y = shapely.get_coordinates(layer.shapes[row])[0]
        raise TableError(
            f"feature {row + 1} is at [{x:.10g}, {y:.10g}], which is no place in {crs.name}; "
            f"if the file is in another coordinate system, {_NAME_IT}"
        )
