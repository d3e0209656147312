"""A layer of a map: a point or a polygon for each row, in a coordinate reference system."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from .crs import is_in_degrees, metres_per_unit, to_degrees
from .polygons import Shapes, dissolve, polygonal_parts
from .sphere import Floats, around, middle_longitude

_DECIMALS = 7
"""Of a degree: a centimetre. Rounding hides the last bits, in which platforms differ."""
_MOST_DRAWN, _DETAIL = 100_000, 0.01
"""Above this many vertices, polygons are simplified for drawing, to that share of their width."""
_OCEAN = 30
"""Degrees of longitude without a vertex, which show that a layer does not circle the globe."""
_FEWEST_COMPARED, _PROPORTIONAL = 10, 0.1
"""Numbers follow the polygons' sizes if their ratio to those varies by this share of the sizes'
own variation, on a logarithmic scale. Sizes that hardly vary, as in a grid, show nothing."""


@dataclass(frozen=True)
class Layer:
    """Valid shapes in two dimensions. Without a `crs`, they lie on a plain plane."""

    shapes: Shapes
    crs: CRS | None

    @cached_property
    def has_polygons(self) -> bool:
        return bool((shapely.get_dimensions(self.shapes) == 2).any())

    def take(self, rows: NDArray[np.intp]) -> "Layer":
        return replace(self, shapes=self.shapes[rows])

    def centroids(self) -> Floats:
        """Longitudes and latitudes, or x and y without a system. NaN for a row without a shape."""
        shapes = self.shapes.copy()
        if is_in_degrees(self.crs):
            west, _, east, _ = shapely.bounds(shapes).T
            for row in np.flatnonzero(east - west > 180):
                shapes[row] = unwrapped(shapes[[row]])[0]
        points = np.full((len(shapes), 2), np.nan)
        found, rows = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
        if self.crs is not None and len(rows):
            found = to_degrees(found, self.crs)
            if self.has_polygons or not is_in_degrees(self.crs):
                found = found.round(_DECIMALS)
            beyond = (found[:, 0] < -180) & (found[:, 0] > -360)
            found[beyond, 0] += 360
        points[rows] = found
        return points

    def for_drawing(self) -> Shapes:
        """The shapes in WGS 84 if they have a system, without detail that no map would show."""
        crs, shapes = self.crs, self.shapes
        if shapely.get_num_coordinates(shapes).sum() > _MOST_DRAWN:
            shapes = shapely.simplify(shapes, _DETAIL * np.sqrt(shapely.area(shapes)))
        if crs is not None:
            shapes = shapely.transform(shapes, lambda points: to_degrees(points, crs))
        return shapes

    def in_metres(self) -> Shapes:
        """The shapes on a plane whose unit is a metre on the ground at the layer's middle."""
        scales = self._scales
        shapes: Shapes = shapely.transform(self.shapes, lambda points: points * scales)
        return shapes

    def metres_per_unit(self) -> float:
        """At the layer's middle, along the axis whose unit is the shorter."""
        return min(self._scales)

    @cached_property
    def _scales(self) -> tuple[float, float]:
        west, south, east, north = shapely.total_bounds(self.shapes)
        return metres_per_unit(self.crs, (west + east) / 2, (south + north) / 2)

    def is_measured_by(self, values: Floats) -> bool:
        """Whether these numbers are the polygons' areas or perimeters, in any unit."""
        for sizes in self._sizes:
            known = (values > 0) & (sizes > 0)
            if np.count_nonzero(known) < max(_FEWEST_COMPARED, len(values) / 2):
                continue
            logs = np.log(sizes[known])
            spread, scatter = (
                np.quantile(np.abs(each - np.median(each)), 0.8)
                for each in (logs, np.log(values[known]) - logs)
            )
            if scatter < _PROPORTIONAL * spread and spread > _PROPORTIONAL:
                return True
        return False

    @cached_property
    def _sizes(self) -> list[Floats]:
        """Areas and perimeters in the layer's units, and for degrees also on the ground."""
        sizes = [shapely.area(self.shapes), shapely.length(self.shapes)]
        if is_in_degrees(self.crs):
            latitudes = shapely.bounds(self.shapes)[:, 1::2].mean(axis=1)
            sizes += [sizes[0] * np.cos(np.radians(latitudes)), shapely.length(self.in_metres())]
        return sizes

    def dissolved(self, labels: NDArray[np.int64], n_clusters: int) -> "Layer":
        """One polygon for each cluster, cut at 180° if the layer is in degrees."""
        districts = dissolve(self.shapes, labels, n_clusters)
        return Layer(cut_at_180(districts) if is_in_degrees(self.crs) else districts, self.crs)


def unwrapped(shapes: Shapes) -> Shapes:
    """Shapes in degrees that straddle 180°, with longitudes that run on past it."""
    longitudes = shapely.get_coordinates(shapes)[:, 0]
    if not len(longitudes) or not 180 < np.ptp(longitudes) <= 361:
        return shapes
    middle = middle_longitude(longitudes) % 360
    if np.ptp(around(longitudes, middle)) > np.ptp(longitudes) - _OCEAN:
        return shapes
    turned: Shapes = shapely.transform(
        shapes, lambda points: np.column_stack([around(points[:, 0], middle), points[:, 1]])
    )
    return turned


def cut_at_180(polygons: Shapes) -> Shapes:
    """Polygons whose longitudes run past 180°, in parts that lie from −180° to 180°."""
    polygons = polygons.copy()
    halves = shapely.box([-180, 180], -90, [180, 540], 90)
    for row in np.flatnonzero(shapely.bounds(polygons)[:, 2] > 180):
        west, east = shapely.intersection(polygons[row], halves)
        parts = np.array([west, shapely.transform(east, lambda points: points - [360, 0])])
        polygons[row] = shapely.multipolygons(shapely.get_parts(polygonal_parts(parts)))
    return polygons
