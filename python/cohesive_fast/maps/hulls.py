"""A cluster's outline: the convex hull of its places, with a thin margin.

The margin gives an area to one place, or to places on a line, so every outline is a polygon.
"""

import math

import numpy as np

from .sphere import (
    EARTH_RADIUS_KM,
    Floats,
    around,
    middle_longitude,
    tangent_frame,
    to_places,
    to_vectors,
)

# The margin is this share of the cluster's radius, and at least ten metres.
MARGIN = 0.01
LEAST_MARGIN = 0.01 / EARTH_RADIUS_KM
# The cosine of the widest radius, 84°, at which a hull is taken on the sphere.
WIDEST = 0.1
# So few points are not worth reducing to their corners before they are padded.
FEW = 24

_TURNS = (np.arange(8) + 0.5) * np.pi / 4
_OCTAGON = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) / np.cos(np.pi / 8)


def plane_outline(points: Floats, margin: float) -> Floats:
    """A closed anticlockwise ring, at least `margin` outside the points."""
    # Qhull's precision goes by the largest coordinate, and a northing is in the millions.
    origin = points[0]
    corners = points - origin if len(points) <= FEW else _corners(points - origin)
    ring = _corners((corners[:, None] + margin * _OCTAGON).reshape(-1, 2))
    closed: Floats = np.concatenate([ring, ring[:1]]) + origin
    return closed


def globe_outline(places: Floats) -> Floats:
    """An anticlockwise ring of longitudes and latitudes, to be joined by straight lines.

    Longitudes run on past ±180° without a jump, so a ring around a pole ends 360° from its start.
    """
    vectors = to_vectors(places)
    frame = tangent_frame(vectors)
    local = vectors @ frame.T
    nearness = min(float(local[:, 2].min()), 1.0)
    if nearness < WIDEST:
        return _worldwide_outline(places)
    margin = max(MARGIN * math.acos(nearness), LEAST_MARGIN)
    # Seen from the globe's centre, great circles are straight; lengths grow by up to 1 / cos².
    ring = plane_outline(local[:, :2] / local[:, 2:], margin / nearness**2)
    return _follow_great_circles(ring @ frame[:2] + frame[2], margin)


def _corners(points: Floats) -> Floats:
    from scipy.spatial import ConvexHull, QhullError

    try:
        corners: Floats = points[ConvexHull(points).vertices]
    except QhullError:  # They lie on a line, whose ends are among these.
        corners = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    return corners


def _follow_great_circles(ring: Floats, margin: float) -> Floats:
    """Halve the edges until none, drawn straight in degrees, strays by a quarter of the margin.

    An edge strays by at most a quarter of its length times its change of longitude.
    """
    while True:
        ring = ring / np.linalg.norm(ring, axis=1, keepdims=True)
        places = to_places(ring)
        turns = around(np.diff(places[:, 0]), 0)
        lengths = np.linalg.norm(np.diff(ring, axis=0), axis=1)
        bent = np.flatnonzero(lengths * np.radians(np.abs(turns)) > margin)
        if not len(bent):
            places[1:, 0] += 360 * np.round((places[0, 0] + turns.cumsum() - places[1:, 0]) / 360)
            return places
        ring = np.insert(ring, bent + 1, ring[bent] + ring[bent + 1], axis=0)


def _worldwide_outline(places: Floats) -> Floats:
    """No hemisphere holds these places well, so their hull is taken in degrees."""
    margin = MARGIN * 90
    turned = around(places[:, 0], middle_longitude(places[:, 0]))
    # A ring that went all the way round would overlap itself.
    all_round = np.ptp(turned) + 3 * margin >= 360
    longitudes = around(places[:, 0], 0) if all_round else turned
    ring = plane_outline(np.column_stack([longitudes, places[:, 1]]), margin)
    edge = np.array([180 if all_round else np.inf, 90])
    return plane_outline(np.clip(ring, -edge, edge), 0)
