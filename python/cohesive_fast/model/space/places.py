"""Latitude and longitude as one place on a globe.

What reaches the search is computed with IEEE addition, multiplication, division and square root
in a written order. A platform's sine differs from another's in the last bit, which is enough to
change a tie.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Numbers

# The mean radius of the WGS 84 ellipsoid.
EARTH_RADIUS_KM = 6371.0088
# Taylor's series in x², highest term first. Up to 45° the next terms are below 1e-19.
_SINE = [(-1) ** n / math.factorial(2 * n + 1) for n in range(8, -1, -1)]
_COSINE = [(-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1)]


@dataclass(frozen=True)
class Globe:
    """Places as kilometres east of, north of and above the middle of the training places.

    Turning the globe changes no Euclidean distance, and gives Manhattan's axes a meaning.
    `axes` holds the three directions as rows; `spread` is the length that scaling turns into 1.
    """

    latitude: int
    longitude: int
    axes: Floats
    spread: float

    def vectors(self, X: Numbers) -> Floats:
        return unit_vectors(X[:, self.latitude], X[:, self.longitude])

    def apply(self, X: Numbers) -> Floats:
        x, y, z = self.vectors(X).T
        east, north, up = (x * a + y * b + z * c for a, b, c in self.axes.tolist())
        points: Floats = np.column_stack([east, north, up - 1])
        return points * (EARTH_RADIUS_KM / self.spread)


def local_axes(vectors: Floats) -> Floats:
    """East, north and up at the mean of these places."""
    x, y, z = (np.cumsum(vectors, axis=0)[-1] / len(vectors)).tolist()
    level = math.sqrt(x * x + y * y)
    if level < 1e-9:  # at a pole, or evenly around the globe, no direction is east
        return np.diag([1.0, -1.0, -1.0]) if z < 0 else np.eye(3)
    length = math.sqrt(x * x + y * y + z * z)
    cos_lon, sin_lon, cos_lat, sin_lat = x / level, y / level, level / length, z / length
    return np.array(
        [
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )


def sine_and_cosine(degrees: ArrayLike) -> tuple[Floats, Floats]:
    """Exact at multiples of 90°, so that 180° and −180° are one meridian and a pole one point."""
    angle = np.asarray(degrees, dtype=np.float64)
    quarters = np.rint(angle / 90)
    x = (angle - 90 * quarters) * (math.pi / 180)
    sine, cosine = x * _series(_SINE, x * x), _series(_COSINE, x * x)
    turn = quarters.astype(np.int64) % 4
    return (
        np.choose(turn, [sine, cosine, -sine, -cosine]),
        np.choose(turn, [cosine, -sine, -cosine, sine]),
    )


def _series(coefficients: list[float], square: Floats) -> Floats:
    total = np.zeros_like(square)
    for coefficient in coefficients:
        total *= square
        total += coefficient
    return total


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Points on the unit sphere, with x, y and z on the last axis."""
    (sin_lat, cos_lat), (sin_lon, cos_lon) = sine_and_cosine(latitude), sine_and_cosine(longitude)
    return np.stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat], axis=-1)


def to_degrees(vectors: Floats) -> tuple[Floats, Floats]:
    """The latitude and longitude at which vectors of any length point."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def great_circle_km(first: Floats, second: Floats) -> Floats:
    """Between unit vectors. This form is accurate for neighbours and for antipodes alike."""
    apart, together = (np.linalg.norm(v, axis=-1) for v in (first - second, first + second))
    distance: Floats = 2 * EARTH_RADIUS_KM * np.arctan2(apart, together)
    return distance


def unwrapped(longitude: ArrayLike, around: ArrayLike = 0.0) -> Floats:
    """The same meridians, written within 180° of `around`."""
    degrees = np.asarray(longitude, dtype=np.float64)
    near: Floats = degrees - 360 * np.rint((degrees - np.asarray(around)) / 360)
    return near
