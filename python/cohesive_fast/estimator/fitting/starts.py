"""Turn `init` into the partition that the search starts from."""

from typing import Any

import numpy as np

from cohesive_fast.assignment import assign
from cohesive_ref.errors import InputError

from ..arrays import Floats, Ints
from ..bounds import Bounds
from ..space import Space


def starting_labels(
    init: Any, space: Space, rows: Floats, searched: Ints, bounds: Bounds, threads: int
) -> Ints | None:
    """For `rows[searched]`: the partition nearest to `init` that keeps the bounds."""
    if init is None:
        return None
    n_clusters = len(bounds.lower)
    clusters = np.arange(n_clusters)
    given = _numbers(init)
    if given.shape == (len(rows),) and np.isin(given, clusters).all():
        costs = (given[searched, None] != clusters).astype(np.float64)
    elif given.shape == (n_clusters, rows.shape[1]) and not space.precomputed:
        costs = space.moments(rows[searched], space.embed(given), clusters, n_clusters, threads)[0]
    else:
        got = repr(init) if given.ndim == 0 else f"other values, of shape {given.shape}"
        centres = "" if space.precomputed else f", or {n_clusters} × {rows.shape[1]} centres"
        raise InputError(
            f"init must be None, or {len(rows)} labels from 0 to {n_clusters - 1}{centres}; "
            f"got {got}"
        )
    return assign(costs, bounds.lower.tolist(), bounds.upper.tolist())


def _numbers(init: Any) -> Floats:
    """`init` as an array; a bare NaN, which fits no shape, if it is not all finite numbers."""
    try:
        given = np.asarray(init, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array(np.nan)
    return given if np.isfinite(given).all() else np.array(np.nan)
