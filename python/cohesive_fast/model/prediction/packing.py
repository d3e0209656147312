"""Cheap labels under bounds on demand: the generalised assignment problem, which is NP-hard.

SciPy's integer solver takes a small one. In a larger one, prices settle most rows, and those that
are nearly indifferent are traded until the bounds hold.
"""

import numpy as np

from cohesive_ref.errors import InfeasibleError, NoPartitionError

from ..arrays import Flags, Floats, Ints
from .prices import priced_costs
from .room import Room
from .trading import Market

# The solver goes first on a table of up to this many costs, and last on one of up to this many.
SOLVED_CELLS = 200
RESCUED_CELLS = 1_000
# Its effort is counted in nodes, not seconds, so that the labels repeat.
NODES = 1_000
PROVEN_INFEASIBLE = 2
# At first, this many rows per cluster may be traded.
TRADED_ROWS = 100
# Sums of floats are nearly right, so a result is checked in decimals. If it fails there, the bounds
# are drawn in. Both figures are in mean demands.
LEEWAYS = (1e-9, -1e-5)


def pack(costs: Floats, room: Room) -> Ints:
    """A cluster for each row of the m × k `costs`."""
    labels: Ints = costs.argmin(axis=1)
    if room.holds(labels):
        return labels
    regrets = costs - costs.min(axis=1, keepdims=True)
    regrets /= regrets.mean() or 1.0
    ways = [_trade] if costs.shape[1] > 1 else []
    if costs.size <= RESCUED_CELLS:
        ways.insert(0 if costs.size <= SOLVED_CELLS else 1, _solve)
    for way in ways:
        for leeway in LEEWAYS:
            found = way(regrets, room, leeway)
            if found is None:
                break
            if room.holds(found):
                return found
    raise nothing_found()


def nothing_found() -> NoPartitionError:
    return NoPartitionError.of(
        "no assignment of these rows was found that keeps every cluster's demand within its "
        "bounds, though there may be one; raise {demand_max}, lower {demand_min}, or loosen "
        "the sizes"
    )


def _trade(costs: Floats, room: Room, leeway: float) -> Ints | None:
    priced = priced_costs(costs, room)
    labels, count = priced.argmin(axis=1), TRADED_ROWS
    while True:
        free = _least_settled(priced, labels, count)
        market = Market(labels, free, room, leeway)
        if market.repair(priced):
            market.improve(costs)
            return market.labels
        if free.all():
            return None
        labels, count = market.labels, count * 16


def _least_settled(priced: Floats, labels: Ints, count: int) -> Flags:
    """For each cluster, the rows that would most readily join it, and those that would leave."""
    everyone = np.arange(len(priced))
    extra = priced - priced[everyone, labels, None]
    extra[everyone, labels] = np.inf
    leaving = extra.min(axis=1)
    free = np.zeros(len(priced), dtype=np.bool_)
    for cluster, joining in enumerate(extra.T):
        inside = np.flatnonzero(labels == cluster)
        free[inside[np.argsort(leaving[inside], kind="stable")[:count]]] = True
        free[np.argsort(joining, kind="stable")[:count]] = True
    return free


def _solve(costs: Floats, room: Room, leeway: float) -> Ints | None:
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    (m, k), unit = costs.shape, room.demands.mean() or 1.0
    rows, clusters = sparse.identity(m), sparse.identity(k)
    constraints = [
        LinearConstraint(sparse.kron(rows, np.ones((1, k))), 1, 1),
        LinearConstraint(
            sparse.kron(np.ones((1, m)), clusters), room.sizes.lower, room.sizes.upper
        ),
        LinearConstraint(
            sparse.kron(room.demands[None] / unit, clusters),
            room.loads.lower / unit - leeway * (room.loads.lower > 0),
            room.loads.upper / unit + leeway,
        ),
    ]
    options = {"node_limit": NODES, "mip_rel_gap": 0.0}
    result = milp(
        costs.ravel(), constraints=constraints, integrality=1, bounds=(0, 1), options=options
    )
    if result.status == PROVEN_INFEASIBLE and leeway > 0:
        raise InfeasibleError.of(
            "no assignment of these rows keeps every cluster's demand within its bounds; "
            "raise {demand_max}, lower {demand_min}, or loosen the sizes"
        )
    return None if result.x is None else np.asarray(result.x.reshape(m, k).argmax(axis=1))
