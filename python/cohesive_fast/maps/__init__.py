"""Clusters of places as shapes on the globe, from latitudes, longitudes and labels."""

from .delaunay import point_neighbors
from .geojson import outlines, write_outlines
from .neighbors import polygon_neighbors
from .overlaps import Overlap, overlap

__all__ = [
    "Overlap",
    "outlines",
    "overlap",
    "point_neighbors",
    "polygon_neighbors",
    "write_outlines",
]
