"""Coordinate reference systems, through pyproj and without the network."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyproj
from pyproj import CRS

from .sphere import EARTH_RADIUS_KM, Floats

WGS84 = CRS.from_epsg(4326)
ELLIPSOID = pyproj.Geod(ellps="WGS84")
_TRUE_SCALE = 0.005
_EPSG_IN_URL = re.compile(r"^https?://\S*epsg(?:\.xml#|\.io/|/0/|/)([0-9]{4,6})\b", re.IGNORECASE)


def parse_crs(text: str) -> CRS | None:
    """The system of a code, name, URN, URL or definition; None if it is unknown."""
    if code := _EPSG_IN_URL.search(text):
        text = f"EPSG:{code[1]}"
    try:
        with warnings.catch_warnings(action="ignore"), _offline():
            return CRS.from_user_input(text)
    except (pyproj.exceptions.CRSError, UnicodeError):
        return None


def is_on_earth(crs: CRS) -> bool:
    """False for a local grid, such as a building's, and for GeoPackage's undefined systems."""
    return (crs.is_geographic or crs.is_projected) and not crs.name.lower().startswith("undefined")


def is_wgs84(crs: CRS) -> bool:
    return crs.to_2d().equals(WGS84, ignore_axis_order=True)


def is_in_degrees(crs: CRS | None) -> bool:
    return crs is not None and crs.is_geographic and crs.axis_info[0].unit_name.lower() != "grad"


def to_degrees(points: Floats, crs: CRS) -> Floats:
    """Rows of x and y as longitude and latitude in WGS 84; infinite if there is none."""
    if is_wgs84(crs):
        return points
    try:
        with warnings.catch_warnings(action="ignore"), _offline():
            transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
            return np.column_stack(transformer.transform(*points.T.tolist()))
    except pyproj.exceptions.ProjError:
        return np.full_like(points, np.inf)


def metres_per_unit(crs: CRS | None, x: float, y: float) -> tuple[float, float]:
    """Metres on the ground along x and along y, near this point. 1 without a system."""
    if crs is None:
        return 1.0, 1.0
    unit = crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        metres = unit * EARTH_RADIUS_KM * 1000
        return metres * math.cos(y * unit), metres
    # A projection's metre is not the ground's: Web Mercator's is half of one at 60°.
    step = 1000 / unit
    start, *ends = to_degrees(np.array([[x, y], [x + step, y], [x, y + step]]), crs).tolist()
    along_x, along_y = (ELLIPSOID.inv(*start, *end)[2] / step for end in ends)
    if not (0 < along_x < math.inf and 0 < along_y < math.inf):
        return unit, unit
    # A national grid is true to a few parts in a thousand, and its user means its own metres.
    is_true = max(abs(along_x / unit - 1), abs(along_y / unit - 1)) < _TRUE_SCALE
    return (unit, unit) if is_true else (round(along_x, 6), round(along_y, 6))


@contextmanager
def _offline() -> Iterator[None]:
    """Under PROJ_NETWORK=ON, PROJ would fetch any grid that a file's definition names by URL."""
    was_enabled = pyproj.network.is_network_enabled()  # type: ignore[attr-defined]
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(was_enabled)  # type: ignore[attr-defined]
