"""A price per cluster, under which most rows choose as the bounds need them to."""

import numpy as np

from ..arrays import Floats, Numbers
from .room import Room

SWEEPS = 60


def priced_costs(costs: Floats, room: Room) -> Floats:
    """The costs plus prices on demand and on rows, under which the bounds are nearly kept.

    Each price in turn is set to its best value given the others: ascent on the Lagrangian dual.
    """
    (m, k), priced = costs.shape, costs.copy()
    resources: list[tuple[Numbers, ...]] = [(room.demands, room.loads.lower, room.loads.upper)]
    if room.sizes.lower.any() or room.sizes.upper.min() < m:
        resources.append((np.ones(m), room.sizes.lower, room.sizes.upper))
    prices, everyone = np.zeros((len(resources), k)), np.arange(m)
    labels = priced.argmin(axis=1)
    for _ in range(SWEEPS):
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
        if np.count_nonzero(labels != before) <= k // 4:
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
