"""Places that a typing error has probably put far from all the others.

Being far is not enough, since islands and farms are too. The error must account for it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sphere import EARTH_RADIUS_KM, Floats, around, middle_longitude, to_vectors

Mask = NDArray[np.bool_]

_FEWEST_PLACES, _MOST_FAR = 8, 0.15
_APART, _REMOTE = 1.5, 5.0
"""How many times further from the middle a place is than the furthest of the rest: if a usual
error explains it exactly, and if all that speaks for an error is one coordinate that fits."""
_LEAST_KM = 90
"""A wrong digit after the decimal point moves a place no further than people travel."""
_MOST_ALIKE = 5
"""More remote places than this beside each other are a region, unless one error explains them."""
_TEN_DEGREES_KM = 1100
"""Around a wider region, another digit for the tens would account for nearly any place."""
_MARGIN = 0.1
_MOST_MEASURED = 2000


def far_places(points: Floats, *, degrees: bool) -> NDArray[np.intp]:
    """The rows that look mistyped. `points` hold longitude and latitude, or x and y."""
    places, rows = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    places = np.column_stack([places.real, places.imag])
    if len(places) < _FEWEST_PLACES:
        return np.empty(0, dtype=np.intp)
    vectors = EARTH_RADIUS_KM * to_vectors(places) if degrees else places
    distances = np.linalg.norm(vectors - np.median(vectors, axis=0), axis=1)
    wrong = np.zeros(len(places), dtype=bool)

    if (far := _beyond_a_gap(distances, _APART)).any():
        extent = _Extent(places[~far], degrees)
        edits = _corrections(places[far], degrees=degrees, may_shrink=not extent.is_near_0)
        wrong[far] = np.any([*map(extent.has_room_for, edits)], axis=0)
        if degrees and distances[~far].max() < _TEN_DEGREES_KM:
            digit = np.any([*map(extent.has_room_for, _other_tens(places[far]))], axis=0)
            wrong[far] |= digit & (_n_beside(vectors[far], distances[~far].max()) <= 2)
    if (far := _beyond_a_gap(distances, _REMOTE)).any():
        one_fits = _Extent(places[~far], degrees).holds(places[far]).any(axis=1)
        one_fits &= _n_beside(vectors[far], 2 * distances[~far].max()) <= _MOST_ALIKE
        # Of farms all around a town, some lie due north or east of it.
        if 2 * (one_fits | wrong[far]).sum() > far.sum():
            wrong[far] |= one_fits
    if degrees:
        wrong &= distances > _LEAST_KM
    return np.flatnonzero(wrong[rows])


def _beyond_a_gap(distances: Floats, ratio: float) -> Mask:
    """The most of the outer few that are all `ratio` times as far as every other."""
    most = max(3 if len(distances) >= 12 else 2, int(_MOST_FAR * len(distances)))
    outer = np.sort(distances)[-most - 1 :]
    gaps = np.flatnonzero(outer[1:] > ratio * outer[:-1])
    return distances > (outer[gaps[0]] if len(gaps) else np.inf)


def _n_beside(vectors: Floats, reach: float) -> NDArray[np.intp]:
    from scipy.spatial import KDTree

    nearest = KDTree(vectors).query(vectors, _MOST_ALIKE + 1)[0]
    counts: NDArray[np.intp] = (nearest <= reach).sum(axis=1)
    return counts


class _Extent:
    """The range of each coordinate, with a margin."""

    def __init__(self, places: Floats, degrees: bool) -> None:
        self._places = places
        self._middle = middle_longitude(places[:, 0]) if degrees else None
        places = self._turned(places)
        margin = _MARGIN * np.ptp(places, axis=0).max()
        self._low, self._high = places.min(axis=0) - margin, places.max(axis=0) + margin
        self.is_near_0 = bool((np.abs(places).min(axis=0) < np.ptp(places, axis=0)).all())
        """Then any far place would come to lie here if it were divided by ten."""

    def holds(self, places: Floats) -> Mask:
        """For each coordinate of each place."""
        turned = self._turned(places)
        inside: Mask = (self._low <= turned) & (turned <= self._high)
        return inside if self._middle is None else inside & (np.abs(places) <= 360)

    def has_room_for(self, places: Floats) -> Mask:
        """Whether each lies as near to one of the places as those do to each other."""
        tree, spacing = self._index
        near: Mask = tree.query(self._turned(places))[0] <= spacing
        return near & self.holds(places).all(axis=1)

    @cached_property
    def _index(self) -> tuple[Any, float]:
        from scipy.spatial import KDTree

        places = self._turned(self._places)
        tree = KDTree(places)
        gaps = tree.query(places[:: -(-len(places) // _MOST_MEASURED)], 2)[0][:, 1]
        return tree, 2 * float(np.quantile(gaps, 0.95))

    def _turned(self, places: Floats) -> Floats:
        if self._middle is None:
            return places
        return np.column_stack([around(places[:, 0], self._middle), places[:, 1]])


def _corrections(places: Floats, *, degrees: bool, may_shrink: bool) -> Iterator[Floats]:
    """Swapped coordinates, a lost sign, a misplaced decimal point, and km for metres."""
    yield places[:, ::-1]
    for factor in (-1, 10, 0.1) if degrees else (-1, 10, 0.1, 1000, 0.001):
        if may_shrink or abs(factor) >= 1:
            yield from (places * each for each in ([factor, 1], [1, factor], factor))


def _other_tens(places: Floats) -> Iterator[Floats]:
    """Another digit for the tens of one coordinate, or the tens and the units exchanged."""
    sizes = np.abs(places)
    tens, units = sizes // 10 % 10, sizes // 1 % 10
    for change in (*(10 * (digit - tens) for digit in range(10)), 9 * (units - tens)):
        for axis in np.eye(2):
            yield np.copysign(sizes + change * axis, places)
