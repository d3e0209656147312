"""The neighbours of polygons: those that share a border, even if it was drawn twice."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from .delaunay import delaunay_edges
from .graphs import Pairs, distinct_pairs, shortest_links
from .polygons import Shapes
from .sphere import Floats

Numbers = NDArray[np.int64]

_GAP, _GAP_IF_ALONE = 0.002, 0.03
"""The widest gap that counts as a border, as a share of the smaller polygon's width (the root of
its area). The second holds if either polygon shares no segment exactly, as when drawn by hand."""
_STEP = 0.04
"""An unshared boundary is probed at intervals of this share of the polygon's width."""
_FEWEST_PROBES = 3
"""Fewer than this many probes near another polygon are a corner, and no border."""
_MOST_PROBES = 1000
_BATCH = 200_000


@dataclass(frozen=True)
class Borders:
    """Pairs of neighbouring polygons."""

    pairs: Pairs
    n_inexact: int
    """How many of the pairs have a gap or an overlap in place of a common line."""


def find_borders(
    polygons: Shapes, *, corners: bool = False, max_gap: float | None = None
) -> Borders:
    """Rook contiguity of valid polygons, or queen contiguity with `corners`.

    Polygons that share a segment are found from their vertices alone. Only the rest of each
    boundary needs geometry. `max_gap` is in the polygons' units; None scales it to each pair.
    """
    parts, part_owners = shapely.get_parts(polygons, return_index=True)
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    points, point_rings = shapely.get_coordinates(rings, return_index=True)
    owners = part_owners[ring_parts[point_rings]]
    vertices = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1].astype(np.int64)

    starts = np.flatnonzero((np.diff(point_rings) == 0) & (np.diff(vertices) != 0))
    ends = np.sort([vertices[starts], vertices[starts + 1]], axis=0)
    _, segments, uses = np.unique(
        ends[0] * len(points) + ends[1], return_inverse=True, return_counts=True
    )
    exact = _sharing(segments, owners[starts])
    unshared = starts[uses[segments] == 1]

    widths = np.sqrt(shapely.area(polygons))
    gaps = _Gaps(widths, ~np.isin(np.arange(len(polygons)), exact), max_gap)
    exposed = np.unique(owners[unshared])
    near = _pairs_in_reach(polygons, exposed, gaps, exact)
    first, second = polygons[near.T]
    # A vertex of one may lie amid a segment of the other.
    exact = distinct_pairs(exact, near[shapely.relate_pattern(first, second, "F***1****")])
    probed = np.isin(owners[unshared], near)
    probes = _probes(points, unshared[probed], owners[unshared[probed]], widths)
    pairs = distinct_pairs(exact, _alongside(polygons, *probes, gaps))
    n_inexact = len(pairs) - len(exact)
    if corners:
        wide = gaps.alone[near].any(axis=1) | (max_gap is not None)
        touching = near[wide | shapely.intersects(first, second)]
        pairs = distinct_pairs(pairs, _sharing(vertices, owners), touching)
    return Borders(pairs, n_inexact)


def gaps_allowed(polygons: Shapes, pairs: Pairs, is_exact: NDArray[np.bool_]) -> Floats:
    """For each pair of neighbours, the widest gap that `find_borders` takes for a border."""
    alone = ~np.isin(np.arange(len(polygons)), pairs[is_exact])
    return _Gaps(np.sqrt(shapely.area(polygons)), alone, None).between(pairs)


def nearest_links(polygons: Shapes, component: Numbers) -> Pairs:
    """The pairs of polygons that join all components across the shortest distances."""
    candidates = delaunay_edges(shapely.get_coordinates(shapely.centroid(polygons)))
    candidates = candidates[component[candidates[:, 0]] != component[candidates[:, 1]]]
    reach = np.full(component.max() + 1, np.inf)
    distances = shapely.distance(*polygons[candidates.T])
    np.minimum.at(reach, component[candidates], distances[:, None])
    # A large polygon may be nearer than any whose centroid is near.
    islands = np.flatnonzero(component != np.bincount(component).argmax())
    within = _boxes_within(shapely.STRtree(polygons), polygons[islands], reach[component[islands]])
    within[:, 0] = islands[within[:, 0]]
    candidates = distinct_pairs(candidates, within[np.diff(component[within]).ravel() != 0])
    return shortest_links(component, candidates, shapely.distance(*polygons[candidates.T]))


@dataclass(frozen=True)
class _Gaps:
    widths: Floats
    alone: NDArray[np.bool_]
    given: float | None

    def between(self, pairs: Pairs) -> Floats:
        if self.given is not None:
            return np.full(len(pairs), self.given)
        shares = np.where(self.alone[pairs].any(axis=1), _GAP_IF_ALONE, _GAP)
        allowed: Floats = shares * self.widths[pairs].min(axis=1)
        return allowed

    def widest(self, rows: Numbers) -> Floats:
        if self.given is not None:
            return np.full(len(rows), self.given)
        return (_GAP_IF_ALONE if self.alone.any() else _GAP) * self.widths[rows]


def _sharing(things: Numbers, owners: Numbers) -> Pairs:
    """The pairs of owners that have a thing in common."""
    from scipy.sparse import csr_matrix

    incidence = csr_matrix((np.ones(len(things), dtype=bool), (owners, things)))
    return distinct_pairs(np.column_stack((incidence @ incidence.T).nonzero()))


def _boxes_within(tree: shapely.STRtree, shapes: Shapes, reach: Floats) -> Pairs:
    """Pairs of a position in `shapes` and one in the tree whose bounding boxes are that near."""
    bounds = shapely.bounds(shapes) + reach[:, None] * [-1, -1, 1, 1]
    return np.asarray(tree.query(shapely.box(*bounds.T)).T, dtype=np.int64)


def _pairs_in_reach(polygons: Shapes, exposed: Numbers, gaps: _Gaps, known: Pairs) -> Pairs:
    """The pairs with no more than a gap between them, of which one is `exposed`, if not `known`."""
    near = _boxes_within(shapely.STRtree(polygons), polygons[exposed], gaps.widest(exposed))
    near = distinct_pairs(np.column_stack([exposed[near[:, 0]], near[:, 1]]))
    codes = [len(polygons), 1]
    near = near[~np.isin(near @ codes, known @ codes)]
    shapely.prepare(polygons[near[:, 0]])
    return np.compress(shapely.dwithin(*polygons[near.T], gaps.between(near)), near, axis=0)


def _probes(
    points: Floats, starts: Numbers, owners: Numbers, widths: Floats
) -> tuple[Floats, Numbers]:
    """Evenly spaced points on the segments that begin at `starts`, and their owners."""
    vectors = points[starts + 1] - points[starts]
    lengths = np.hypot(*vectors.T)
    totals = np.bincount(owners, lengths, len(widths))
    steps = np.maximum(_STEP * widths, totals / _MOST_PROBES)
    reached = np.cumsum(lengths / steps[owners])
    marks = np.arange(0.5, reached[-1] if len(reached) else 0)
    on = np.searchsorted(reached, marks)
    back = (reached[on] - marks) * steps[owners[on]] / lengths[on]
    return points[starts[on] + 1] - back[:, None] * vectors[on], owners[on]


def _alongside(polygons: Shapes, probes: Floats, owners: Numbers, gaps: _Gaps) -> Pairs:
    """The pairs in which one is the nearest polygon to a stretch of the other's boundary.

    Taking only the nearest keeps two polygons apart that have a narrow third between them.
    """
    tree = shapely.STRtree(polygons)
    found = [np.empty((0, 2), dtype=np.int64)]
    for start in range(0, len(probes), _BATCH):
        points = shapely.points(probes[start : start + _BATCH])
        own = owners[start : start + _BATCH]
        probe, other = _boxes_within(tree, points, gaps.widest(own)).T
        probe, other = probe[own[probe] != other], other[own[probe] != other]
        pairs = np.column_stack([own[probe], other])
        distance = shapely.distance(points[probe], polygons[other])
        order = np.lexsort((distance, probe))
        nearest = order[np.unique(probe[order], return_index=True)[1]]
        nearest = nearest[distance[nearest] <= gaps.between(pairs[nearest])]
        found.append(pairs[nearest])
    codes, counts = np.unique(np.concatenate(found) @ [len(polygons), 1], return_counts=True)
    return np.column_stack(np.divmod(codes[counts >= _FEWEST_PROBES], len(polygons)))
