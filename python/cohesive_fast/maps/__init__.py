"""Clusters of places as shapes on the globe, from latitudes, longitudes and labels."""

from .geojson import outlines, write_outlines

__all__ = ["outlines", "write_outlines"]
