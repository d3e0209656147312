"""Turn a search's trace into a `History`."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from cohesive_ref.results import SearchResult

from ..arrays import Floats, Ints, groups, sizes_of
from ..fitted import History
from ..settings import Settings
from ..space.space import Space
from .measuring import measure, thinned

POINTS = 40
# On many rows there are fewer points, so that about this many rows are measured in all.
FEWEST_POINTS = 6
ALL_STOPS_ROWS = 10**6
# Each point costs about this many pairs at most, but a cluster is measured on this many rows.
STOP_PAIRS = 10**8
FEWEST_ROWS = 200


def retrace(result: SearchResult, space: Space, rows: Floats, settings: Settings) -> History:
    """`rows` are those that the traced search ran on."""
    points, k = [], len(result.sizes)
    most = max(FEWEST_ROWS, math.isqrt(STOP_PAIRS // k))
    for made, labels in _stops(
        result, max(FEWEST_POINTS, min(POINTS, ALL_STOPS_ROWS // len(rows)))
    ):
        clusters = thinned(groups(labels, k), most)
        cohesion = measure(space, rows, clusters, sizes_of(labels, k), settings)
        points.append((made, cohesion.fv.sum(), cohesion.var.sum(), cohesion.objective))
    return History(*map(np.array, zip(*points, strict=True)))


def _stops(result: SearchResult, points: int) -> Iterator[tuple[int, Ints]]:
    """The count of moves and the labels, at stops that thin out as the search slows down."""
    trace = result.trace or []
    due = np.unique(np.geomspace(1, max(1, len(trace)), points).round())
    labels = np.array(result.initial_labels)
    made = reached = 0
    yield made, labels
    # The bounds hold only between compound moves.
    for _, compound in groupby(trace, key=lambda move: move.step):
        for move in compound:
            labels[move.element] = move.target
            made += 1
        if made >= due[reached]:
            yield made, labels
            reached = int(np.searchsorted(due, made, side="right"))
