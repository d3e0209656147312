"""Empty cells that the nearest rows must not fill, because of what the clusters are to be."""

from statistics import median_low, mode

import numpy as np

from cohesive_ref.statement.constraints import Graph, Specification
from cohesive_ref.statement.constraints.strata import stratum_of

from ..arrays import Floats, Numbers
from ..space.imputation import gapped_rows
from ..space.space import Space


def filled_for_job(
    X: Numbers, specification: Specification, space: Space, weights: Floats | None, maximize: bool
) -> Numbers:
    """The gaps that this leaves are for the nearest rows to fill."""
    if not len(gapped_rows(X)):
        return X
    if specification.connectivity is not None:
        return _from_neighbours(X, specification.connectivity, space)
    if maximize and space.metric == "sqeuclidean":
        return _with_means(X, specification, space, weights)
    return X


def _from_neighbours(X: Numbers, graph: Graph, space: Space) -> Numbers:
    """Each gap gets the median, or the commonest category, of the nearest ring that has values.

    A value from elsewhere on the map would draw a far region toward the row. Gaps stay in a place,
    which is never imputed, and on an island that has no value at all.
    """
    filled, neighbours = X.astype(np.float64), graph.neighbours
    categories = {category.column for category in space.categories}
    for column in _gapped_columns(X, space):
        middle, values = mode if column in categories else median_low, filled[:, column].tolist()
        ring = np.flatnonzero(np.isnan(X[:, column])).tolist()
        empty = set(ring)
        while ring:
            known = {t: [values[u] for u in neighbours[t] if u not in empty] for t in ring}
            reached = [t for t in ring if known[t]]
            for t in reached:
                values[t] = middle(known[t])
            empty.difference_update(reached)
            ring = list({u for t in reached for u in neighbours[t] if u in empty})
        filled[:, column] = values
    return filled


def _with_means(
    X: Numbers, specification: Specification, space: Space, weights: Floats | None
) -> Numbers:
    """For groups with equal means: each gap in a measurement gets the mean of its stratum.

    A group then has that mean just if its known cells do, and those are what its user sees.
    """
    filled, strata = X.astype(np.float64), np.array(stratum_of(specification))
    for column in _gapped_columns(X, space) - {category.column for category in space.categories}:
        values = filled[:, column]
        gaps = np.isnan(values)
        counts = ~gaps * (1.0 if weights is None else weights)
        sums = np.bincount(strata, np.where(gaps, 0.0, values) * counts)
        with np.errstate(invalid="ignore"):  # a stratum with no value keeps its gaps
            values[gaps] = (sums / np.bincount(strata, counts))[strata[gaps]]
    return filled


def _gapped_columns(X: Numbers, space: Space) -> set[int]:
    places = space.coordinates or (space.shared if len(space.shared) == 2 else ())
    return set(np.flatnonzero(np.isnan(X).any(axis=0)).tolist()) - set(places)
