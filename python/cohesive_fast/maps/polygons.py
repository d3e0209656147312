"""Repairing polygons, and dissolving them into districts."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Shapes = NDArray[Any]
"""An array of shapely's geometries, with None where a row has none."""

_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_SLIVER = 0.01
"""A hole is a sliver if its mean width is below this share of the width of a typical member."""


def only(shapes: Shapes, kept: NDArray[np.bool_]) -> Shapes:
    """The shapes, with None in place of those that are not kept."""
    chosen = shapes.copy()
    chosen[~kept] = None
    return chosen


def polygonal_parts(shapes: Shapes) -> Shapes:
    """The polygons of each shape, without its points and lines; None if it has none."""
    kinds = shapely.get_type_id(shapes)
    found = only(shapes, np.isin(kinds, _POLYGONAL) & ~shapely.is_empty(shapes))
    for row in np.flatnonzero(kinds == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(polygonal_parts(shapely.get_parts(shapes[row])))
        found[row] = shapely.multipolygons(parts) if len(parts) else None
    return found


def repaired(polygons: Shapes) -> tuple[Shapes, NDArray[np.bool_]]:
    """Valid polygons, or None where no area is left; and which ones had been invalid."""
    invalid = ~shapely.is_valid(polygons) & ~shapely.is_missing(polygons)
    valid = polygons.copy()
    valid[invalid] = polygonal_parts(
        shapely.make_valid(polygons[invalid], method="structure", keep_collapsed=False)
    )
    return valid, invalid


def dissolve(polygons: Shapes, labels: NDArray[np.int64], n_clusters: int) -> Shapes:
    """The union of each cluster's valid polygons, without the slivers left between them."""
    order = np.argsort(labels, kind="stable")
    starts = np.searchsorted(labels[order], np.arange(n_clusters + 1))
    everything = shapely.STRtree(polygons)
    districts = np.full(n_clusters, None)
    for cluster in np.flatnonzero(np.diff(starts)):
        members = polygons[order[starts[cluster] : starts[cluster + 1]]]
        width = _SLIVER * float(np.sqrt(np.median(shapely.area(members))))
        parts = shapely.get_parts(shapely.union_all(members))
        filled = [_without_slivers(part, width, everything) for part in parts]
        districts[cluster] = filled[0] if len(filled) == 1 else shapely.multipolygons(filled)
    return districts


def _without_slivers(polygon: Any, width: float, everything: Any) -> Any:
    """A narrow hole stays if another polygon lies in it."""
    if not polygon.interiors:
        return polygon
    rings = shapely.get_rings(polygon)[1:]
    holes = shapely.polygons(rings)
    kept = 2 * shapely.area(holes) > width * shapely.length(holes)
    kept[everything.query(shapely.point_on_surface(holes), predicate="within")[0]] = True
    return shapely.Polygon(polygon.exterior, list(rings[kept]))
