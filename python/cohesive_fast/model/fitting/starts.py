"""Turn `init` into the partition that the search starts from."""

from typing import Any

import numpy as np

from cohesive_ref.errors import InputError

from ..arrays import Floats, Ints, groups
from ..constraints.plan import Plan
from ..inputs import coded
from ..prediction.batches import is_small, place, solve
from ..prediction.room import Room
from ..space.space import Space, as_points
from .training import Training


def starting_labels(training: Training, searched: Ints, plan: Plan) -> Ints | None:
    """For the rows `searched`: the partition nearest to `init` that keeps the bounds."""
    init, space, k = training.settings.init, training.space, plan.n_clusters
    if init is None:
        return None
    given, (n_rows, width) = _numbers(init, space), training.X.shape
    lowest = -1 if plan.requirements.n_outliers else 0
    if given.shape == (n_rows,) and np.isin(given, np.arange(lowest, k)).all():
        return _from_labels(training, searched, plan, given[searched].astype(np.int64))
    if given.shape == (k, width) and not space.precomputed:
        return _from_centres(training, searched, plan, space.embed(given))
    got = repr(init) if given.ndim == 0 else f"other values, of shape {given.shape}"
    centres = "" if space.precomputed else f", or {k} × {width} centres"
    raise InputError.of(
        "{init} must be None, or {0} labels from 0 to {1}{2}; got {3}", n_rows, k - 1, centres, got
    )


def _from_labels(training: Training, searched: Ints, plan: Plan, labels: Ints) -> Ints:
    """Links, pins and rows left out are not mended: the search refuses a start that breaks them."""
    k, kept = plan.n_clusters, np.flatnonzero(labels >= 0)
    room = _room(plan, kept)
    if plan.requirements.ties_rows or len(labels) - len(kept) != plan.requirements.n_outliers:
        return labels
    if room.holds(labels[kept]):
        return labels
    if training.space.precomputed or is_small(len(kept), k, room):
        labels[kept] = solve((labels[kept, None] != np.arange(k)).astype(np.float64), room)
        return labels
    points = as_points(training.rows[searched], training.space.metric)
    # An empty cluster starts at a row of its own.
    spare = points[np.arange(k) * len(points) // k]
    centres = [
        points[g].mean(axis=0) if len(g) else spare[s] for s, g in enumerate(groups(labels, k))
    ]
    wishes = labels[kept]
    labels[kept] = place(
        lambda rows, clusters: (wishes[rows, None] != clusters).astype(np.float64),
        points[kept],
        np.array(centres),
        wishes,
        room,
    )
    return labels


def _from_centres(training: Training, searched: Ints, plan: Plan, centres: Floats) -> Ints:
    if plan.requirements.ties_rows:
        raise InputError.of(
            "centres as {init} cannot respect {must_link}, {cannot_link} or {pinned}; give labels "
            "that do, or leave out {init}"
        )
    from scipy.spatial import KDTree

    space, threads, rows = training.space, training.settings.threads, training.rows[searched]
    points, sites = as_points(rows, space.metric), as_points(centres, space.metric)
    distances, nearest = KDTree(sites).query(points, p=1 if space.metric == "manhattan" else 2)
    n_kept = len(rows) - plan.requirements.n_outliers
    kept = np.sort(np.argsort(distances, kind="stable")[:n_kept])

    def costs(index: Ints, clusters: Ints) -> Floats:
        each = np.arange(len(clusters))
        return space.moments(rows[kept[index]], centres[clusters], each, len(each), threads)[0]

    labels = np.full(len(rows), -1)
    labels[kept] = place(costs, points[kept], sites, nearest[kept], _room(plan, kept))
    return labels


def _room(plan: Plan, kept: Ints) -> Room:
    demands = plan.requirements.demands
    if demands is None or plan.demand_bounds is None:
        return Room.of_sizes(plan.bounds, len(kept))
    return Room(plan.bounds, plan.demand_bounds, demands[kept])


def _numbers(init: Any, space: Space) -> Floats:
    """`init` as an array; a bare NaN, which fits no shape, if it is not all finite numbers."""
    try:
        if space.vocabulary and np.shape(init)[1:] == space.weights.shape:
            init = coded(np.array(init, dtype=object), space.vocabulary, [])
        given = np.asarray(init, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array(np.nan)
    return given if np.isfinite(given).all() else np.array(np.nan)
