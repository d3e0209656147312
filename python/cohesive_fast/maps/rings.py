"""Each row's own area, from shapely's geometries or from GeoJSON's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError

from .sphere import Floats


def read_rings(polygons: Sequence[Any], n_rows: int) -> list[list[Floats]]:
    """For each row its closed rings, with x or longitude first. Holes run clockwise."""
    if len(polygons) != n_rows:
        raise InputError(f"polygons has {len(polygons)} entries; give one per row, {n_rows}")
    return [_rings(polygon, row) for row, polygon in enumerate(polygons)]


def signed_area(ring: Floats) -> float:
    """Positive if the ring runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _rings(polygon: Any, row: int) -> list[Floats]:
    geometry = getattr(polygon, "__geo_interface__", polygon)
    kind = geometry.get("type") if isinstance(geometry, Mapping) else None
    fault = InputError(f"polygons: row {row} is no Polygon or MultiPolygon with finite corners")
    if kind not in ("Polygon", "MultiPolygon"):
        raise fault
    rings = []
    try:
        for part in [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]:
            for place, corners in enumerate(part):
                ring = np.asarray(corners, dtype=np.float64)[:, :2]
                rings.append(ring if (signed_area(ring) > 0) == (place == 0) else ring[::-1])
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise fault from error
    if not rings or not all(np.isfinite(ring).all() for ring in rings):
        raise fault
    return rings
