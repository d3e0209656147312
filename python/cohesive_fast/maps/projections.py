"""Lay places, and their outlines, on a plane whose two axes have one scale."""

from dataclasses import dataclass

import numpy as np

from .antimeridian import cut
from .hulls import MARGIN, globe_outline, plane_outline
from .sphere import (
    EARTH_RADIUS_KM,
    Floats,
    around,
    frame_at,
    middle_longitude,
    to_places,
    to_vectors,
)


@dataclass(frozen=True)
class Flat:
    """For coordinates that are projected already. `span` is the size of all the data."""

    span: float

    def project(self, places: Floats) -> Floats:
        return places

    def outline(self, places: Floats) -> list[Floats]:
        radius = np.ptp(places, axis=0).max() / 2
        return [plane_outline(places, MARGIN * max(radius, self.span / 1000))]


@dataclass(frozen=True)
class Azimuthal:
    """Kilometres east and north. Distances and directions from the centre are true."""

    frame: Floats

    def project(self, places: Floats) -> Floats:
        local = to_vectors(places) @ self.frame.T
        angle = np.arctan2(np.hypot(local[:, 0], local[:, 1]), local[:, 2])
        points: Floats = local[:, :2] * (EARTH_RADIUS_KM / np.sinc(angle / np.pi))[:, None]
        return points

    def outline(self, places: Floats) -> list[Floats]:
        return [self.project(_in_short_steps(globe_outline(places)))]

    def degrees_in(self, box: Floats) -> Floats:
        """The longitudes and latitudes that a box spans. Both are a low and a high corner."""
        grid = np.stack(np.meshgrid(*np.linspace(box[0], box[1], 41).T), axis=2).reshape(-1, 2)
        grid /= EARTH_RADIUS_KM
        angle = np.hypot(*grid.T)
        local = np.column_stack([grid * np.sinc(angle / np.pi)[:, None], np.cos(angle)])
        places = to_places(local @ self.frame)
        middle = to_places(self.frame[2:])[0, 0]
        places[:, 0] = around(places[:, 0], middle)
        spanned = np.array([places.min(axis=0), places.max(axis=0)])
        if np.ptp(places[:, 0]) > 270:  # A pole is in view.
            spanned[:, 0] = -180, 180
        return spanned


@dataclass(frozen=True)
class EqualEarth:
    """The whole globe with areas in proportion, scaled to kilometres along the equator."""

    middle: float

    def project(self, places: Floats) -> Floats:
        return _equal_earth(around(places[:, 0], self.middle) - self.middle, places[:, 1])

    def outline(self, places: Floats) -> list[Floats]:
        turned = np.column_stack([around(places[:, 0] - self.middle, 0), places[:, 1]])
        return [_equal_earth(*_in_short_steps(ring).T) for ring in cut(globe_outline(turned))]

    def degrees_in(self, box: Floats) -> Floats:
        # A hair inside, so that each edge stays on its own side of the map.
        return np.array([[self.middle - 179.999999, -90], [self.middle + 179.999999, 90]])


@dataclass(frozen=True)
class WebMercator:
    """The projection of street tiles, in equators east of 0° and north of the equator."""

    middle: float

    def project(self, places: Floats) -> Floats:
        return _web_mercator(around(places[:, 0], self.middle), places[:, 1])

    def outline(self, places: Floats) -> list[Floats]:
        turned = np.column_stack([around(places[:, 0] - self.middle, 0), places[:, 1]])
        rings = map(_in_short_steps, cut(globe_outline(turned)))
        return [_web_mercator(ring[:, 0] + self.middle, ring[:, 1]) for ring in rings]


Projection = Flat | Azimuthal | EqualEarth | WebMercator


def choose_projection(places: Floats, *, degrees: bool) -> Projection:
    """A view from above the places, or the whole globe if that would distort many of them."""
    if not degrees:
        return Flat(float(np.ptp(places, axis=0).max()) or max(1.0, np.abs(places).max() / 1000))
    vectors = to_vectors(places)
    frame = frame_at(vectors.mean(axis=0))
    nearness = vectors @ frame[2]
    if nearness.min() > 0 and np.median(nearness) > np.cos(np.pi / 4):
        return Azimuthal(frame)
    return EqualEarth(middle_longitude(places[:, 0]))


def _equal_earth(lon: Floats, lat: Floats) -> Floats:
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    slope = height.deriv()
    theta = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(lat)))
    x = np.radians(lon) * np.cos(theta) / slope(theta)
    points: Floats = np.column_stack([x, height(theta) * np.sqrt(3) / 2])
    return points * float(slope(0) * EARTH_RADIUS_KM)


def _web_mercator(lon: Floats, lat: Floats) -> Floats:
    """The tiles end at 85.05°, and places nearer to a pole are drawn on that edge."""
    north = np.clip(np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi), -0.5, 0.5)
    return np.column_stack([lon / 360, north])


def _in_short_steps(ring: Floats) -> Floats:
    """With a point at every degree, so that a long edge bends as the projection does."""
    steps = np.ceil(np.abs(np.diff(ring, axis=0)).max(axis=1)).cumsum()
    along, ends = np.arange(steps[-1] + 1), np.concatenate([[0], steps])
    return np.column_stack([np.interp(along, ends, column) for column in ring.T])
