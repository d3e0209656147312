"""The clusters on the ground: their pieces, wide gaps in them, and places far from all."""

from collections.abc import Iterator

import numpy as np

from cohesive_fast.maps.sphere import EARTH_RADIUS_KM, to_vectors
from cohesive_fast.model import format_number
from cohesive_fast.model.arrays import Floats, Ints
from cohesive_fast.text_layout import counted
from cohesive_ref.errors import Message, Rows
from cohesive_ref.messages import Cluster, listed

from .partition import Partition

# A gap is wide if it exceeds these shares of the extents of its own cluster and of all places,
# and the whole extent of a typical other cluster.
_OF_OWN, _OF_ALL = 0.4, 0.1
_MOST_GAPS = _MOST_NAMES = 3
_LEAST_ROWS = 8  # among fewer, some gap is always a large share of the extent


def clusters_in_pieces(partition: Partition) -> Iterator[Message]:
    """Where they were meant to be connected, a check says so instead."""
    pieces = partition.pieces
    if pieces is None or partition.model.cluster_pieces_ is not None or pieces.max() < 2:
        return
    broken = np.flatnonzero(pieces > 1).tolist()
    yield Message.of(
        "{0:,} of {1} {2} not connected ({3}), so the plan is in {4:,} pieces",
        len(broken),
        counted(partition.n_clusters, "cluster"),
        "is" if len(broken) == 1 else "are",
        listed(list(map(partition.short_name, broken))),
        int(pieces.sum()),
    )


def far_from_the_rest(partition: Partition) -> Iterator[Message]:
    model, rows = partition.model, partition.far_rows
    if not len(rows):
        return
    clusters, verbs = np.unique(partition.labels[rows]).tolist(), ("is in", "are in")
    if model.cluster_sizes_[clusters].sum() == len(rows):
        verbs = ("has taken", "have taken")
    yield Message.of(
        "{0} far from the rest {1} {2}: {3}. If the coordinates are mistyped, correct them; "
        "to leave such rows out, set {n_outliers} to {4}",
        counted(len(rows), "place"),
        verbs[len(rows) > 1],
        Cluster(clusters[0]) if len(clusters) == 1 else counted(len(clusters), "cluster"),
        _named(partition, rows.tolist()),
        len(rows) + model.n_outliers_,
    )


def wide_gaps(partition: Partition) -> Iterator[Message]:
    """Territories that reach across a sea or an empty land. Polygons have their borders."""
    asked = partition.fitted.specification
    limited = asked.max_diameter is not None or asked.max_radius is not None
    if limited or partition.layer or not partition.only_places or len(partition.medoids) < 2:
        return
    points = to_vectors(partition.places) if partition.on_globe else partition.places
    members = partition.members
    reaches = {s: _from_an_end(points[members[s]]) for s in partition.medoids}
    extents = np.array([reach.max() for reach in reaches.values()])
    least = _OF_ALL * _from_an_end(points[partition.clustered]).max()
    found = []
    for place in np.flatnonzero(extents > least).tolist():
        if len(reaches[cluster := list(reaches)[place]]) < _LEAST_ROWS:
            continue
        # Two rows are at least as far apart as their distances from that end differ.
        ordered = np.sort(reaches[cluster])
        step = int(np.diff(ordered).argmax())
        typical = np.median(np.delete(extents, place))
        if ordered[step + 1] - ordered[step] > max(least, typical, _OF_OWN * extents[place]):
            near = reaches[cluster] <= ordered[step]
            sides = sorted((members[cluster][near], members[cluster][~near]), key=len)
            if not np.isin(sides[0], partition.far_rows).all():  # those have their own note
                found.append((_gap(points, *sides), cluster, sides[0]))
    found.sort(key=lambda each: -each[0])
    for gap, cluster, rows in found[:_MOST_GAPS]:
        if partition.on_globe:
            gap = 2 * EARTH_RADIUS_KM * np.arcsin(min(1, gap / 2))
        yield Message.of(
            "cluster {0} spans a gap of {1}, with {2} beyond it: {3}. To keep such places in "
            "clusters of their own, mark them in a column for {strata}; to leave them out, set "
            "{n_outliers}",
            partition.cluster_name(cluster),
            format_number(gap, 3) + " km" * partition.on_globe,
            counted(len(rows), "place"),
            _named(partition, rows.tolist()),
        )


def _named(partition: Partition, rows: list[int]) -> Message:
    """The rows by their numbers, and by their names too if they are few."""
    names = partition.row_names(rows) if len(rows) <= _MOST_NAMES else []
    if not (names and all(names)):
        return Message.of("{0}", Rows(rows))
    return Message.of("{0} ({1})", Rows(rows), listed(list(names)))


def _from_an_end(points: Floats) -> Floats:
    """Each point's distance from the one that is farthest from their mean."""
    end = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmax()]
    distances: Floats = np.linalg.norm(points - end, axis=1)
    return distances


def _gap(points: Floats, first: Ints, second: Ints) -> float:
    from scipy.spatial import KDTree

    return float(KDTree(points[second]).query(points[first])[0].min())
