"""Clusters of places as shapes on the globe, from latitudes, longitudes and labels."""

from .geojson import outlines, write_outlines
from .overlaps import Overlap, overlap

__all__ = ["Overlap", "outlines", "overlap", "write_outlines"]
