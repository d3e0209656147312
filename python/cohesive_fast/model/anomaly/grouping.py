"""Gather the alerts on rows that are alike."""

import numpy as np

from ..arrays import Floats, Ints, groups
from ..prediction.thinning import deviations
from .neighbours import Neighbours

# After so many cells have been compared, only rows that are equal are still gathered.
MOST_CELLS = 2 * 10**8


def group_alerts(
    rows: Floats, kinds: Ints, abnormality: Floats, like: Neighbours, reach: float, threads: int
) -> Ints:
    """A number for each embedded row, from 0 for the group of the most abnormal.

    This is leader clustering: the most abnormal row that has no group yet gathers the others of its
    kind that lie within `reach` of it.
    """
    order = np.argsort(-abnormality, kind="stable")
    points = np.nan_to_num(like.prepared(rows[order]))
    keyed = np.column_stack([kinds[order], points])
    _, firsts, equal = np.unique(keyed, axis=0, return_index=True, return_inverse=True)
    leaders, cells = np.arange(len(rows)), 0
    if len(distinct := np.sort(firsts)) > 1:
        among = Neighbours(
            points[distinct], "manhattan" if like.metric == "manhattan" else "euclidean"
        )
        distinct = distinct[among.distances(points[distinct], 2, threads)[:, 1] <= reach]
    limit = reach if like.metric == "manhattan" else reach * reach
    for kind in groups(kinds[order][distinct], int(kinds.max()) + 1):
        waiting = distinct[kind]
        while len(waiting) > 1 and (cells := cells + len(waiting) * rows.shape[1]) < MOST_CELLS:
            near = deviations(points[waiting], points[waiting[0]], like.metric) <= limit
            leaders[waiting[near]], waiting = waiting[0], waiting[~near]
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.unique(leaders[firsts[equal.reshape(-1)]], return_inverse=True)[1]
    return numbers
