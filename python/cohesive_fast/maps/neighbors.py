"""The front door to `borders`, which loads only with the extra `geo`."""

from typing import Any

import numpy as np

from cohesive_ref.errors import InputError

from .extra import missing_libraries
from .graphs import Pairs


def polygon_neighbors(
    polygons: Any, *, corners: bool = False, max_gap: float | None = None
) -> Pairs:
    """The pairs of polygons that share a border, for `connectivity`.

    A border that was drawn twice, with slivers or small gaps between its copies, counts too.
    Invalid polygons are repaired first, and an empty one has no neighbours.

    Parameters
    ----------
    polygons : sequence of shapely polygons
        One for each row, such as the `geometry` of a GeoDataFrame.
    corners : bool
        Polygons that meet at a point are neighbours too: queen contiguity, and not rook.
    max_gap : float or None
        The widest gap that counts as a border, in the polygons' units. By default it is a small
        share of the polygons' own width.
    """
    if missing := missing_libraries("finding the neighbours of polygons"):
        raise ImportError(missing)
    import shapely

    from .borders import find_borders
    from .polygons import polygonal_parts, repaired

    given = np.fromiter(polygons, dtype=object)
    if not shapely.is_valid_input(given).all() or not (shapely.get_dimensions(given) == 2).any():
        raise InputError("polygons must be shapely's polygons; for points, use point_neighbors")
    if max_gap is not None and not 0 <= max_gap < np.inf:
        raise InputError.of("{max_gap} must be a distance of 0 or more; got {0!r}", max_gap)
    valid = repaired(polygonal_parts(given))[0]
    rows = np.flatnonzero(~shapely.is_missing(valid))
    if not len(rows):
        return np.empty((0, 2), dtype=np.int64)
    return rows[find_borders(valid[rows], corners=corners, max_gap=max_gap).pairs]
