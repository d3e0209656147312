"""A start for a batch under one demand, from the Lagrangian relaxation of its bounds.

If each cluster charges a price per unit of demand, the rows' cheapest clusters cost less than any
other assignment with the same loads. Assigning the costs per unit of demand under size bounds
gives just such labels, so it remains to find the sizes at which the loads fit.
"""

import numpy as np

from cohesive_fast.assignment import assign
from cohesive_ref.statement.constraints import Specification, violations

from ..arrays import Floats, Ints
from ..constraints.bounds import Bounds

# The size bounds are estimated afresh so many times, and from then on only tightened.
ESTIMATES, ATTEMPTS = 3, 12


def relaxed_start(costs: Floats, specification: Specification) -> Ints | None:
    """Labels that meet the specification, or None if this way finds none."""
    demands = [demand for demand in specification.demands if demand.is_bounded]
    limited = specification.max_radius is not None or specification.max_diameter is not None
    if len(demands) != 1 or not demands[0].total or specification.n_outliers or limited:
        return None
    (n_rows, k), mean = costs.shape, demands[0].total / len(costs)
    amounts, least, most = (
        np.array(steps, np.float64) / mean
        for steps in (demands[0].values, demands[0].lower, demands[0].upper)
    )
    # A row of no demand is priced as a very light one, which keeps it in its cheapest cluster.
    per_unit = (costs - costs.min(axis=1, keepdims=True)) / np.maximum(amounts, 1e-6)[:, None]
    stated, labels = Bounds.of(specification).clamped(n_rows), costs.argmin(axis=1)
    lower, upper = stated.lower, stated.upper
    for attempt in range(ATTEMPTS):
        sizes, loads = np.bincount(labels, minlength=k), np.bincount(labels, amounts, k)
        fewest = sizes + np.ceil(least - loads).astype(np.int64)
        largest = sizes + np.floor(most - loads).astype(np.int64)
        if attempt < ESTIMATES:
            lower, upper = np.where(least > 0, fewest, 0), largest
        else:
            lower, upper = (
                np.where(loads < least, fewest, lower),
                np.where(loads > most, largest, upper),
            )
        lower, upper = (np.clip(bound, stated.lower, stated.upper) for bound in (lower, upper))
        if (lower > upper).any() or not lower.sum() <= n_rows <= upper.sum():
            return None
        labels = assign(per_unit, lower.tolist(), upper.tolist())
        if not any(violations(specification, labels.tolist())):
            return labels
    return None
