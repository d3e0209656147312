"""Turn a search's trace into a `History`."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from cohesive_ref.results import SearchResult

from ...arrays import Ints, groups
from ...fitted import History
from ...weights import Sample, normalized
from ..training import Training
from .measuring import measure

POINTS = 40
# On many rows there are fewer points, so that about this many rows are measured in all.
FEWEST_POINTS = 6
ALL_STOPS_ROWS = 10**6
# Each point costs about this many pairs at most, but a cluster is measured on this many rows.
STOP_PAIRS = 10**8
FEWEST_ROWS = 200


def retrace(result: SearchResult, training: Training, searched: Sample) -> History:
    space, k = training.space, len(result.sizes)
    rows, weights = space.subset(training.rows, searched.rows), normalized(searched.weights)
    most = max(FEWEST_ROWS, math.isqrt(STOP_PAIRS // k))
    points, count = [], max(FEWEST_POINTS, min(POINTS, ALL_STOPS_ROWS // len(rows)))
    for made, labels in _stops(result, count):
        clusters = [group for group in groups(labels, k) if len(group)]
        cohesion = measure(space, rows, weights, clusters, most, training.settings)
        objective = cohesion.objective
        if training.centers is not None:
            # Centres set the objective, and the trace holds its changes.
            objective = result.objective - math.fsum(m.delta for m in (result.trace or [])[made:])
        points.append((made, cohesion.fv.sum(), cohesion.var.sum(), objective))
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
