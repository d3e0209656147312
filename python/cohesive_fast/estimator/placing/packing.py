"""The cheapest labels under bounds on demand: the generalised assignment problem.

It is NP-hard. A price for each cluster settles most rows, and SciPy's integer solver decides those
that are nearly indifferent. If that finds nothing, more rows are opened, and at last all of them.
"""

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

from cohesive_ref.errors import InfeasibleError, NoPartitionError

from ..arrays import Flags, Floats, Ints, Numbers
from .room import Room

# A table of up to this many costs goes to the solver whole, which then proves the optimum.
WHOLE_CELLS = 400
# At first, each cluster may gain or lose any of this many rows.
OPEN_ROWS = 6
MOST_OPEN_CELLS = 50_000
SWEEPS = 30
# The solver's effort is counted in nodes, not seconds, so that the labels repeat.
WHOLE_EFFORT = {"node_limit": 2_000, "mip_rel_gap": 0.0}
EFFORT = {"node_limit": 50, "mip_rel_gap": 0.02}
# The solver lets a sum pass its bound by about this share of the mean demand.
LEEWAY = 1e-6
PROVEN_INFEASIBLE = 2


def pack(costs: Floats, room: Room) -> Ints:
    """A cluster for each row of the m × k `costs`."""
    labels: Ints = costs.argmin(axis=1)
    if room.holds(labels):
        return labels
    regrets = costs - costs.min(axis=1, keepdims=True)
    regrets /= regrets.max() or 1.0
    whole = costs.size <= WHOLE_CELLS
    priced = regrets if whole else _priced(regrets, room)
    labels, count = priced.argmin(axis=1), len(costs) if whole else OPEN_ROWS
    while True:
        opened = _open_cells(priced, labels, count)
        for margin in (0.0, 4 * LEEWAY):
            found, status = _solve(
                regrets, room, labels, opened, margin, WHOLE_EFFORT if whole else EFFORT
            )
            if found is None:
                break
            if room.holds(found):
                return found
        if opened.all() and status == PROVEN_INFEASIBLE and not margin:
            raise InfeasibleError.of(
                "no assignment of these rows keeps every cluster's demand within its bounds; "
                "raise {demand_max}, lower {demand_min}, or loosen the sizes"
            )
        if opened.all() or opened.sum() > MOST_OPEN_CELLS:
            raise nothing_found()
        count *= 4


def nothing_found() -> NoPartitionError:
    return NoPartitionError.of(
        "no assignment of these rows was found that keeps every cluster's demand within its "
        "bounds, though there may be one; raise {demand_max}, lower {demand_min}, or loosen "
        "the sizes"
    )


def _priced(costs: Floats, room: Room) -> Floats:
    """The costs plus prices on demand and on rows, under which the bounds are nearly kept.

    Each price in turn is set to its best value given the others: ascent on the Lagrangian dual.
    """
    (m, k), priced = costs.shape, costs.copy()
    resources: list[tuple[Numbers, ...]] = [(room.demands, room.loads.lower, room.loads.upper)]
    if room.sizes.lower.any() or room.sizes.upper.min() < m:
        resources.append((np.ones(m), room.sizes.lower, room.sizes.upper))
    prices, everyone = np.zeros((len(resources), k)), np.arange(m)
    labels = priced.argmin(axis=1)
    for _ in range(SWEEPS + 2 * k):
        before = labels.copy()
        for cluster in range(k):
            for (use, lower, upper), price in zip(resources, prices, strict=True):
                inside = np.flatnonzero(labels == cluster)
                if not price[cluster] and lower[cluster] <= use[inside].sum() <= upper[cluster]:
                    continue
                bare = priced[:, cluster] - price[cluster] * use
                priced[:, cluster] = np.inf
                labels[inside] = priced[inside].argmin(axis=1)
                others = priced[everyone, labels]
                price[cluster] = _price(others - bare, use, lower[cluster], upper[cluster])
                priced[:, cluster] = bare + price[cluster] * use
                labels[priced[:, cluster] < others] = cluster
        if np.array_equal(labels, before):
            break
    return priced


def _price(gains: Floats, use: Floats, lower: float, upper: float) -> float:
    """The price per unit, nearest 0, at which the rows that gain by joining are within bounds."""
    bids, use = gains[use > 0] / use[use > 0], use[use > 0]
    free = use[bids > 0].sum()
    if lower <= free <= upper or not len(bids) or np.isinf(bids).any():
        return 0.0
    order = np.argsort(-bids, kind="stable")
    filled = np.cumsum(use[order])
    taken = (
        np.searchsorted(filled, upper, "right")
        if free > upper
        else np.searchsorted(filled, lower) + 1
    )
    return float(bids[order[np.clip([taken - 1, taken], 0, len(order) - 1)]].mean())


def _open_cells(priced: Floats, labels: Ints, count: int) -> Flags:
    """The cheapest ways into and out of each cluster, and every row's own cell."""
    (m, k), everyone = priced.shape, np.arange(len(priced))
    extra = priced - priced[everyone, labels, None]
    extra[everyone, labels] = np.inf
    opened = np.zeros((m, k), dtype=np.bool_)
    second = extra.argmin(axis=1)
    for cluster in range(k):
        opened[np.argsort(extra[:, cluster], kind="stable")[:count], cluster] = True
        inside = np.flatnonzero(labels == cluster)
        leaving = inside[np.argsort(extra[inside, second[inside]], kind="stable")[:count]]
        opened[leaving, second[leaving]] = True
    opened[everyone, labels] = True
    return opened


def _solve(
    costs: Floats, room: Room, labels: Ints, opened: Flags, margin: float, effort: dict[str, float]
) -> tuple[Ints | None, int]:
    """The best labels within the open cells, if any are found, and the solver's status."""
    k, free = costs.shape[1], opened.sum(axis=1) > 1
    if not free.any():
        return None, PROVEN_INFEASIBLE
    index = np.flatnonzero(free)
    places, clusters = np.nonzero(opened[free])
    rows, cells, ones = index[places], np.arange(len(places)), np.ones(len(places))
    unit = room.demands.mean() or 1.0
    held = np.bincount(labels[~free], room.demands[~free], k)
    counted = np.bincount(labels[~free], minlength=k)

    def per_cluster(use: Floats) -> csr_array:
        return csr_array((use, (clusters, cells)), shape=(k, len(cells)))

    constraints = [
        LinearConstraint(csr_array((ones, (places, cells))), 1, 1),
        LinearConstraint(per_cluster(ones), room.sizes.lower - counted, room.sizes.upper - counted),
        LinearConstraint(
            per_cluster(room.demands[rows] / unit),
            (room.loads.lower - held) / unit + margin * (room.loads.lower > 0),
            (room.loads.upper - held) / unit - margin,
        ),
    ]
    values = costs[rows, clusters]
    result = milp(
        values / (values.mean() or 1.0),
        constraints=constraints,
        integrality=ones,
        bounds=(0, 1),
        options=dict(effort),
    )
    if result.x is None:
        return None, result.status
    found, chosen = labels.copy(), result.x > 0.5
    found[rows[chosen]] = clusters[chosen]
    return found, result.status
