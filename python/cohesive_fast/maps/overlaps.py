"""Which places lie inside the convex hull of a cluster that is not their own."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .hulls import WIDEST
from .inputs import read_demands, read_labels, read_places, read_points
from .sphere import Floats, around, middle_longitude, tangent_frame, to_vectors

# Compact territories leave up to 2% of the places and 6% of the demand just inside a neighbour's
# hull, since rows are not divisible. Territories that reach into each other leave 20% and more.
HIGH_OVERLAP = 0.1
# A place within this share of a hull's size from its edge is on the edge, and not inside.
EDGE = 1e-7
_DIRECTIONS = np.array([[1, 1, 0, -1, -1, -1, 0, 1], [0, 1, 1, 1, 0, -1, -1, -1]])

Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Overlap:
    """For each row, whether it is `inside` another cluster's outline, and `clustered` at all."""

    inside: Flags
    clustered: Flags

    def share(self, amounts: ArrayLike | None = None) -> float:
        """The share of the clustered rows that is inside, or of `amounts`, one per row."""
        n_rows = len(self.inside)
        weights = np.ones(n_rows) if amounts is None else read_demands(amounts, n_rows)
        # Relative to the largest, so that the sums cannot overflow.
        weights = weights.astype(np.float64) / (weights.max(initial=0) or 1)
        return float(weights[self.inside].sum() / (weights[self.clustered].sum() or 1))

    def is_high(self, *amounts: ArrayLike) -> bool:
        """Whether more rows, or more of any amount, lie inside than uneven borders explain."""
        return max(map(self.share, (None, *amounts))) > HIGH_OVERLAP


def overlap(
    latitudes: ArrayLike, longitudes: ArrayLike, labels: ArrayLike, *, degrees: bool = True
) -> Overlap:
    """Find the rows that lie strictly inside the convex hull of another cluster.

    The hull is the cluster's outline without its margin.

    Parameters
    ----------
    latitudes, longitudes : array-like
        Each row's place, in degrees.
    labels : array-like of int
        Each row's cluster. Rows with the label -1 are not counted.
    degrees : bool
        False if the two columns are projected coordinates, in either order.
    """
    places = (read_places if degrees else read_points)(latitudes, longitudes)
    numbers = read_labels(labels, len(places))
    inside = np.zeros(len(places), dtype=bool)
    kept = np.flatnonzero(numbers >= 0)
    if len(kept):
        inside[kept] = _inside_others(places[kept], numbers[kept], degrees)
    return Overlap(inside, numbers >= 0)


def _inside_others(places: Floats, labels: NDArray[np.int64], degrees: bool) -> Flags:
    points = to_vectors(places) if degrees else places
    inside = np.zeros(len(points), dtype=bool)
    # In order along the longest axis, the rows near a cluster are a slice.
    axis = int(np.ptp(points, axis=0).argmax())
    order = np.argsort(points[:, axis], kind="stable")
    places, points, labels = places[order], points[order], labels[order]
    along = np.ascontiguousarray(points[:, axis])

    def undecided(cluster: int, low: float, high: float) -> Rows:
        start, stop = along.searchsorted(low), along.searchsorted(high, "right")
        rows = start + np.flatnonzero(~inside[start:stop])
        others: Rows = rows[labels[rows] != cluster]
        return others

    by_cluster = np.argsort(labels, kind="stable")
    for members in np.split(by_cluster, np.flatnonzero(np.diff(labels[by_cluster])) + 1):
        if len(members) < 3:
            continue
        cluster, own = labels[members[0]], points[members]
        if not degrees:
            rows = undecided(cluster, own[0, axis], own[-1, axis])
            inside[rows] = _in_hull(own, points[rows])
            continue
        frame = tangent_frame(own)
        nearness = min(float((own @ frame[2]).min()), 1.0)
        if nearness < WIDEST:
            rows = undecided(cluster, -1, 1)
            inside[rows] = _in_hull_of_degrees(places[members], places[rows])
            continue
        # The slack covers the rounding of a cosine near 1, which blurs about a metre.
        nearness -= 1e-14
        chord = math.sqrt(2 - 2 * nearness)
        rows = undecided(cluster, frame[2, axis] - chord, frame[2, axis] + chord)
        rows = rows[points.take(rows, axis=0) @ frame[2] >= nearness]
        inside[rows] = _in_hull(_gnomonic(own, frame), _gnomonic(points[rows], frame))
    unsorted = np.empty_like(inside)
    unsorted[order] = inside
    return unsorted


def _gnomonic(vectors: Floats, frame: Floats) -> Floats:
    """The projection in which great circles are straight."""
    local = vectors @ frame.T
    return local[:, :2] / local[:, 2:]


def _in_hull_of_degrees(members: Floats, places: Floats) -> Flags:
    """For a cluster that no hemisphere holds, whose outline is its hull in plain degrees."""
    middle = middle_longitude(members[:, 0])
    turned = (np.column_stack([around(p[:, 0], middle), p[:, 1]]) for p in (members, places))
    return _in_hull(*turned)


def _in_hull(members: Floats, points: Floats) -> Flags:
    low, high = members.min(axis=0), members.max(axis=0)
    inside: Flags = ((points > low) & (points < high)).all(axis=1)
    if inside.any():
        size = (high - low).max()
        inside[inside] = _in_ring(_hull((members - low) / size), (points[inside] - low) / size)
    return inside


def _in_ring(corners: Floats, points: Floats) -> Flags:
    """For a convex ring that runs anticlockwise. One with under three corners has no inside."""
    sides = np.roll(corners, -1, axis=0) - corners
    lengths = np.hypot(*sides.T)
    if np.count_nonzero(lengths) < 3:
        return np.zeros(len(points), dtype=bool)
    inwards = (sides[:, ::-1] * [-1, 1])[lengths > 0] / lengths[lengths > 0, None]
    depths = points @ inwards.T - (corners[lengths > 0] * inwards).sum(axis=1)
    inside: Flags = depths.min(axis=1) > EDGE
    return inside


def _hull(points: Floats) -> Floats:
    """The corners, by Andrew's monotone chain. Importing SciPy would outlast a small fit."""
    if len(points) > 64:
        # Akl and Toussaint: no corner lies inside the ring of the extreme points.
        points = points[~_in_ring(points[(points @ _DIRECTIONS).argmax(axis=0)], points)]
    ordered, corners = sorted(points.tolist()), []
    for half in (ordered, ordered[::-1]):
        chain: list[list[float]] = []
        for x, y in half:
            while len(chain) > 1:
                (a, b), (c, d) = chain[-2:]
                if (c - a) * (y - b) > (d - b) * (x - a):
                    break
                chain.pop()
            chain.append([x, y])
        corners += chain[:-1]
    return np.array(corners)
