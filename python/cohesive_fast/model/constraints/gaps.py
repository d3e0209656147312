"""Under connectivity, an empty cell takes its value from the rows around it.

A value from elsewhere on the map would draw a far region toward the row.
"""

from statistics import median_low, mode

import numpy as np

from cohesive_ref.statement.constraints import Graph

from ..arrays import Numbers
from ..space.imputation import gapped_rows
from ..space.space import Space


def filled_from_neighbours(X: Numbers, graph: Graph | None, space: Space) -> Numbers:
    """Each gap gets the median, or the commonest category, of the nearest ring that has values.

    Gaps stay in a place, which is never imputed, and on an island that has no value at all.
    """
    if graph is None or not len(gapped_rows(X)):
        return X
    filled, neighbours = X.astype(np.float64), graph.neighbours
    places = space.coordinates or (space.shared if len(space.shared) == 2 else ())
    categories = {category.column for category in space.categories}
    for column in set(np.flatnonzero(np.isnan(X).any(axis=0)).tolist()) - set(places):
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
