"""Heights (Z), measures (M) and arcs, which each map format holds in a way of its own."""

import re

import numpy as np
import shapely
from numpy.typing import NDArray

from cohesive_fast.maps.polygons import Shapes, only
from cohesive_fast.tables.table import Notify
from cohesive_fast.text_layout import counted

_NO_MEASURE = "-1e39"
"""In a shapefile, any measure below -1e38 stands for none."""
_CURVED = range(8, 18)
"""The codes of WKB's types from CircularString to Triangle, which GEOS does not all hold."""


def has_curves(wkb: Shapes) -> bool:
    return any(each is not None and _type_code(each) in _CURVED for each in wkb)


def _type_code(wkb: bytes) -> int:
    return (int.from_bytes(wkb[1:5], "little" if wkb[0] else "big") & 0xFFFF) % 1000


def with_positions_only(shapes: Shapes, form: str, notify: Notify) -> Shapes:
    """For GeoJSON and KML, whose positions are two or three finite numbers, the third a height."""
    shapes = _finite(shapes, form, notify)
    if (measured := shapely.has_m(shapes)).any():
        notify(f"{form} has no measures (M), so those are left out; a .gpkg keeps them.")
        flat = measured & ~shapely.has_z(shapes)
        shapes[flat] = shapely.force_2d(shapes[flat])
        shapes[measured] = shapely.from_wkb(shapely.to_wkb(shapes[measured], output_dimension=3))
    if (unknown := _lacks(shapes, "z")).any():
        notify(
            f"{form} cannot say that a height (Z) is unknown, so the heights of "
            f"{counted(int(unknown.sum()), 'feature')} are left out."
        )
        shapes[unknown] = shapely.force_2d(shapes[unknown])
    return shapes


def for_shapefile(shapes: Shapes, notify: Notify) -> Shapes:
    """All features of a shapefile have the same dimensions, and no number that is not finite."""
    shapes = _finite(shapes, "A shapefile", notify)
    filled = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    no_height = filled & (_lacks(shapes, "z") | ~shapely.has_z(shapes))
    if no_height.any() and shapely.has_z(shapes).any():
        notify(
            f"A shapefile cannot say that a height (Z) is unknown, so it is 0 in "
            f"{counted(int(no_height.sum()), 'feature')}; a .gpkg keeps the difference."
        )
    for row in np.flatnonzero(_lacks(shapes, "z") | _lacks(shapes, "m")):
        shapes[row] = _filled_in(shapes[row])
    return shapes


def layer_type(shapes: Shapes) -> str:
    """pyogrio's name for the one type of all the shapes."""
    kinds = {shape.geom_type for shape in shapes if shape is not None}
    if len(kinds) != 1:
        return "Unknown"
    return named_type(kinds.pop(), shapes)


def named_type(kind: str, shapes: Shapes) -> str:
    z, m = shapely.has_z(shapes).any(), shapely.has_m(shapes).any()
    if not m:
        return f"{kind} Z" if z else kind
    return f"Measured 3D {kind}" if z else "PointM" if kind == "Point" else f"Measured {kind}"


def _finite(shapes: Shapes, form: str, notify: Notify) -> Shapes:
    nowhere = _lacks(shapes, "xy")
    if nowhere.any():
        notify(
            f"{form} takes only finite coordinates, so the geometry of "
            f"{counted(int(nowhere.sum()), 'feature')} is left out."
        )
    return only(shapes, ~nowhere)


def _lacks(shapes: Shapes, axes: str) -> NDArray[np.bool_]:
    """Which shapes have these axes, and a number on them that is not finite."""
    has = {"xy": shapely.is_geometry, "z": shapely.has_z, "m": shapely.has_m}[axes](shapes)
    points, rows = shapely.get_coordinates(
        only(shapes, has), include_z=axes == "z", include_m=axes == "m", return_index=True
    )
    wrong = ~np.isfinite(points if axes == "xy" else points[:, 2:]).all(axis=1)
    return np.isin(np.arange(len(shapes)), rows[wrong])


def _filled_in(shape: shapely.Geometry) -> shapely.Geometry:
    """shapely sets measures only through text."""
    text = shapely.to_wkt(shape, rounding_precision=-1, output_dimension=4)
    if shapely.has_m(shape):
        text = re.sub(r"-?(?:NaN|Infinity|inf)(?=[,)])", _NO_MEASURE, text, flags=re.IGNORECASE)
    return shapely.from_wkt(re.sub(r"-?(?:NaN|Infinity|inf)", "0", text, flags=re.IGNORECASE))
