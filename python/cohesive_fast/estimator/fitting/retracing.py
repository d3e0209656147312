"""Turn a search's trace into a `History`."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from cohesive_ref.results import SearchResult

from ..arrays import Floats, Ints, groups
from ..history import History
from ..settings import Settings
from ..space import Space
from .measuring import measure

POINTS = 40


def retrace(result: SearchResult, space: Space, rows: Floats, settings: Settings) -> History:
    """`rows` are those that the traced search ran on."""
    points = []
    for made, labels in _stops(result):
        clusters = groups(labels, settings.n_clusters)
        cohesion = measure(space, rows, clusters, np.bincount(labels), settings)
        points.append((made, cohesion.fv.sum(), cohesion.var.sum(), cohesion.objective))
    return History(*map(np.array, zip(*points, strict=True)))


def _stops(result: SearchResult) -> Iterator[tuple[int, Ints]]:
    """The count of moves and the labels, at stops that thin out as the search slows down."""
    trace = result.trace or []
    due = np.unique(np.geomspace(1, max(1, len(trace)), POINTS).round())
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
