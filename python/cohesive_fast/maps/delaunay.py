"""The neighbours of points: a Delaunay triangulation without its long outer edges."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .graphs import Pairs, distinct_pairs, spanning_edges
from .inputs import read_places, read_points
from .sphere import Floats, tangent_frame, to_vectors

_LONG = 2.5
"""An outer edge is long above this many times the distance from either end to its third nearest."""
_REMOTE = 10
"""The sparser end counts for at most this many times the other, or a remote point keeps all."""
_FLAT = -0.7
"""The cosine of 135°. An outer edge across a wider angle only skirts the point behind it."""


def point_neighbors(first: ArrayLike, second: ArrayLike, *, degrees: bool = True) -> Pairs:
    """The pairs of neighbouring points, for `connectivity`.

    These are the edges of the Delaunay triangulation, less the long ones that span bays and
    straight stretches of its outline. The graph is always connected.

    Parameters
    ----------
    first, second : array-like
        Each row's latitude and longitude, or its x and y if `degrees` is false.
    """
    points = flattened(read_places(first, second)) if degrees else read_points(first, second)
    return delaunay_edges(points, trimmed=True)


def flattened(places: Floats) -> Floats:
    """Longitudes and latitudes in a stereographic projection, which keeps circles circles."""
    vectors = to_vectors(places)
    east, north, up = tangent_frame(vectors) @ vectors.T
    # Rounding hides the last bits, in which platforms differ and which decide a grid's diagonals.
    points: Floats = (np.column_stack([east, north]) / np.maximum(1 + up, 1e-9)[:, None]).round(11)
    return points


def delaunay_edges(points: Floats, *, trimmed: bool = False) -> Pairs:
    """Rows at one point are neighbours in a chain, and are dealt that point's edges in turn."""
    sites, site_of, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    edges = _between_sites(sites - sites.mean(axis=0), trimmed)
    if len(sites) == len(points):
        return distinct_pairs(np.argsort(site_of.ravel())[edges])
    rows = np.argsort(site_of.ravel(), kind="stable")
    chains = np.column_stack([rows[:-1], rows[1:]])[np.diff(site_of.ravel()[rows]) == 0]
    ends = edges.ravel()
    order = np.argsort(ends, kind="stable")
    turn = np.empty_like(order)
    turn[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    starts = np.cumsum(counts) - counts
    return distinct_pairs(rows[starts[ends] + turn % counts[ends]], chains)


def _between_sites(sites: Floats, trimmed: bool) -> Pairs:
    from scipy.spatial import Delaunay

    _, extents, axes = np.linalg.svd(sites, full_matrices=False)
    if len(sites) < 3 or extents[1] <= 1e-9 * extents[0]:
        along = np.argsort(sites @ axes[0], kind="stable")
        return np.column_stack([along[:-1], along[1:]])
    mesh = Delaunay(sites)
    # Qhull leaves out a point that it cannot tell from another, and names that one.
    merged = mesh.coplanar[:, [0, 2]]
    edges = distinct_pairs(_sides(mesh.simplices), merged)
    if not trimmed:
        return edges
    lengths = np.hypot(*(sites[edges[:, 0]] - sites[edges[:, 1]]).T)
    tree = edges[spanning_edges(len(sites), edges, lengths)]
    long = _long_outer_edges(sites, mesh.simplices, mesh.neighbors)
    codes = [len(sites), 1]
    return distinct_pairs(edges[~np.isin(edges @ codes, long @ codes)], tree)


def _sides(triangles: NDArray[np.int32]) -> NDArray[np.int32]:
    """For each triangle, the ends of the side opposite each of its corners."""
    return triangles[:, [[1, 2], [2, 0], [0, 1]]]


def _long_outer_edges(
    sites: Floats, triangles: NDArray[np.int32], across: NDArray[np.int32]
) -> Pairs:
    """Removing an outer edge opens its triangle, whose other sides are then outer edges too."""
    from scipy.spatial import cKDTree

    spacing = cKDTree(sites).query(sites, k=[min(4, len(sites))])[0][:, 0]
    sides = _sides(triangles)
    first, second = (sites[sides[..., end]] - sites[triangles] for end in (0, 1))
    legs = np.linalg.norm(first, axis=2) * np.linalg.norm(second, axis=2)
    usual = np.minimum(spacing[sides].max(axis=2), _REMOTE * spacing[sides].min(axis=2))
    is_long = np.linalg.norm(first - second, axis=2) > _LONG * usual
    is_long |= (first * second).sum(axis=2) < _FLAT * legs
    is_open = np.append(np.zeros(len(triangles), dtype=bool), True)  # -1 is the outside
    newly = np.flatnonzero((is_long & (across < 0)).any(axis=1))
    while len(newly):
        is_open[newly] = True
        beside = np.unique(across[newly])
        beside = beside[~is_open[beside]]
        newly = beside[(is_long[beside] & is_open[across[beside]]).any(axis=1)]
    return distinct_pairs(sides[is_long & is_open[:-1, None] & is_open[across]])
