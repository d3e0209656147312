"""Places as unit vectors, and the plane that touches the globe amid them."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0088


def to_vectors(places: Floats) -> Floats:
    """From rows of longitude and latitude in degrees, the order of GeoJSON and of x and y."""
    lon, lat = np.radians(places).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def to_places(vectors: Floats) -> Floats:
    """The inverse of `to_vectors`, for vectors of any length."""
    x, y, z = vectors.T
    places: Floats = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return places


def tangent_frame(vectors: Floats) -> Floats:
    """Unit vectors east, north and up, at a point that faces all the places if any does."""
    up = vectors.mean(axis=0)
    if (vectors @ up).min() <= 0.5 * np.linalg.norm(up):
        up = enclosing_centre(vectors)
    return frame_at(up)


def enclosing_centre(vectors: Floats) -> Floats:
    """Points at the centre of the smallest circle around places that lie in one hemisphere.

    That is where their convex hull comes nearest to the centre of the globe. The last equation
    keeps the weights from vanishing; their sum does not change the direction.
    """
    from scipy.optimize import nnls

    weights = nnls(np.vstack([vectors.T, np.ones(len(vectors))]), np.array([0.0, 0, 0, 1]))[0]
    centre: Floats = weights @ vectors
    return centre


def frame_at(up: Floats) -> Floats:
    lon, lat = math.atan2(up[1], up[0]), math.atan2(up[2], math.hypot(up[0], up[1]))
    sin_lon, cos_lon, sin_lat, cos_lat = math.sin(lon), math.cos(lon), math.sin(lat), math.cos(lat)
    return np.array(
        [
            [-sin_lon, cos_lon, 0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )


def middle_longitude(longitudes: Floats) -> float:
    """The meridian opposite the widest gap between the places."""
    ordered = np.sort(longitudes % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    return float((ordered[gaps.argmax()] + gaps.max() / 2) % 360 - 180)


def around(longitudes: Floats, middle: float) -> Floats:
    """The same meridians, written within 180° of `middle`."""
    turned: Floats = longitudes - 360 * np.round((longitudes - middle) / 360)
    return turned
