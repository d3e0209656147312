"""Areas, perimeters and shared borders of polygons, measured on the ground."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from .borders import gaps_allowed
from .crs import ELLIPSOID, to_degrees
from .graphs import Pairs
from .layers import Layer
from .polygons import Shapes, dissolve
from .sphere import Floats

_ROUNDING = 1e-6


def areas_and_perimeters(layer: Layer) -> tuple[Floats, Floats]:
    """In km² and km, or in the layer's own units if it has no system. Holes have a perimeter."""
    if layer.crs is None:
        return shapely.area(layer.shapes), shapely.length(layer.shapes)
    measures = np.full((len(layer.shapes), 2), np.nan)
    for row, shape in enumerate(shapely.orient_polygons(_in_degrees(layer))):
        if shape is not None:
            rings = shapely.get_rings(shapely.get_parts(shape))
            points = (shapely.get_coordinates(ring).T for ring in rings)
            each = [ELLIPSOID.polygon_area_perimeter(*ring) for ring in points]
            measures[row] = np.reshape(each, (-1, 2)).sum(axis=0)
    return measures[:, 0] / 1e6, measures[:, 1] / 1e3


def polsby_popper(layer: Layer, labels: NDArray[np.int64], n_clusters: int) -> Floats:
    """4π × area / perimeter² of each cluster's union: 1 for a disc, and NaN if it is empty."""
    # A cut at 180° would add to the perimeter, so this is not `layer.dissolved`.
    districts = replace(layer, shapes=dissolve(layer.shapes, labels, n_clusters))
    areas, perimeters = areas_and_perimeters(districts)
    scores: Floats = 4 * np.pi * areas / perimeters**2
    return scores


def border_lengths(layer: Layer, pairs: Pairs, max_gap: float | None = None) -> Floats:
    """The length that each pair of polygons shares, in the units of `areas_and_perimeters`.

    It is 0 for polygons that meet at a point or lie apart. A border that was drawn twice counts
    once, if its copies are within `max_gap` metres, or else within what `find_borders` allows.
    """
    boundaries = shapely.boundary(layer.shapes)
    shared = shapely.intersection(*boundaries[pairs.T])
    # What a polygon shares exactly with no neighbour is the map's edge, or a border drawn twice.
    exact = shapely.length(shared)
    total = np.bincount(pairs.ravel(), np.repeat(exact, 2), len(boundaries))
    exposed = total < shapely.length(boundaries) * (1 - _ROUNDING)
    doubtful = np.flatnonzero(exposed[pairs].all(axis=1))
    first, second = pairs[doubtful].T
    gaps = gaps_allowed(layer.shapes, pairs, exact > 0)[doubtful]
    if max_gap is not None:
        gaps[:] = max_gap / layer.metres_per_unit()
    buffers = shapely.buffer(layer.shapes[second], gaps, quad_segs=2)
    beside = shapely.intersection(boundaries[first], buffers)
    # A buffer takes in about a gap's width of the boundary beyond each end of a border.
    inexact = shapely.length(beside) > exact[doubtful] + 4 * gaps
    shared[doubtful[inexact]] = _projected(beside[inexact], boundaries[second[inexact]])
    lengths = _lengths(replace(layer, shapes=shared))
    # Rounding to a centimetre hides the last bits, in which platforms differ.
    return lengths if layer.crs is None else lengths.round(5)


def _projected(lines: Shapes, boundaries: Shapes) -> Shapes:
    """Each line with its vertices moved to the nearest points of its boundary."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    shapely.prepare(boundaries)
    links = shapely.shortest_line(boundaries[owners], shapely.points(points))
    moved: Shapes = shapely.set_coordinates(lines.copy(), shapely.get_coordinates(links)[::2])
    return moved


def _lengths(lines: Layer) -> Floats:
    if lines.crs is None:
        return np.asarray(shapely.length(lines.shapes), dtype=np.float64)
    parts, owners = shapely.get_parts(_in_degrees(lines), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    starts = np.flatnonzero(np.diff(part) == 0)
    metres = ELLIPSOID.inv(*points[starts].T.tolist(), *points[starts + 1].T.tolist())[2]
    return np.bincount(owners[part[starts]], metres, len(lines.shapes)) / 1e3


def _in_degrees(layer: Layer) -> Shapes:
    crs = layer.crs
    assert crs is not None
    shapes: Shapes = shapely.transform(layer.shapes, lambda points: to_degrees(points, crs))
    return shapes
