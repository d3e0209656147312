"""Bring labels within bounds on demand by moves and swaps, and then make them cheaper."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from .room import Room

# A cluster offers this many of its rows for a trade, and looks at this many of the others.
OFFERED = 24
SOUGHT = 72
# A cluster that no trade helps weighs its excess this much more, which in time pushes it outward.
GROWTH = 1.5
STEPS_PER_CLUSTER = 150
IMPROVING_SWEEPS = 4


class Market:
    """The rows `free` change clusters, and the others stay. Bounds are widened by `leeway`.

    Every cluster also has a blank row, with no cost and no demand, so a move is a swap with that.
    """

    def __init__(self, labels: Ints, free: Flags, room: Room, leeway: float) -> None:
        k, unit = len(room.sizes.lower), room.demands.mean() or 1.0
        use = np.array([room.demands / unit, np.ones(len(labels))])
        lowest = np.where(room.loads.lower > 0, room.loads.lower / unit - leeway, -np.inf)
        self._lower = np.array([lowest, room.sizes.lower])
        self._upper = np.array([room.loads.upper / unit + leeway, room.sizes.upper])
        self._held: Floats = np.array([np.bincount(labels, amounts, k) for amounts in use])
        self._free, self._clusters = free, np.arange(k)
        self._use = np.hstack([use[:, free], np.zeros((2, k))])
        self._homes = np.concatenate([labels[free], self._clusters])
        self._labels = labels.copy()

    @property
    def labels(self) -> Ints:
        self._labels[self._free] = self._homes[: -len(self._clusters)]
        return self._labels

    def repair(self, costs: Floats) -> bool:
        """Trade under a penalty on each cluster's excess. True if none is left."""
        costs, k = self._with_blanks(costs), len(self._clusters)
        gaps = np.diff(np.sort(costs[:-k], axis=1)[:, :2])
        weights: Floats = np.full(k, np.quantile(gaps, 0.1) + 1e-4 * gaps.mean() + 1e-12)
        cluster = -1
        for _ in range(STEPS_PER_CLUSTER * k):
            excess = self._excess(self._held, self._clusters)
            if not excess.any():
                return True
            # In turn, so that one cluster that is stuck does not hold up the rest.
            over = np.flatnonzero(excess)
            cluster = int(over[np.searchsorted(over, cluster, "right") % len(over)])
            if not self._trade(cluster, costs, weights):
                weights[cluster] = min(weights[cluster] * GROWTH, 1e100)
        return False

    def improve(self, costs: Floats) -> None:
        """Make the trades that lower the cost and keep the bounds."""
        costs = self._with_blanks(costs)
        for _ in range(IMPROVING_SWEEPS):
            if not sum(self._trade(cluster, costs, None) for cluster in self._clusters.tolist()):
                return

    def _trade(self, cluster: int, costs: Floats, weights: Floats | None) -> bool:
        """Make the cluster's best trade, if it gains. Without `weights`, no excess is allowed."""
        n_rows, homes = len(self._homes) - len(self._clusters), self._homes
        own = costs[np.arange(len(homes)), homes]
        inside = np.flatnonzero(homes[:n_rows] == cluster)
        outside = np.flatnonzero(homes[:n_rows] != cluster)
        others = np.delete(self._clusters, cluster)
        leaving = costs[np.ix_(inside, others)].min(axis=1) - own[inside]
        joining = costs[outside, cluster] - own[outside]
        ours = np.append(inside[np.argsort(leaving, kind="stable")[:OFFERED]], n_rows + cluster)
        theirs = np.append(outside[np.argsort(joining, kind="stable")[:SOUGHT]], n_rows + others)
        partners = homes[theirs]
        change = (
            costs[np.ix_(ours, partners)] - own[ours, None] + costs[theirs, cluster] - own[theirs]
        )
        inflow = self._use[:, None, theirs] - self._use[:, ours, None]
        here = self._excess(self._held[:, cluster, None, None] + inflow, np.array([[cluster]]))
        there = self._excess(self._held[:, None, partners] - inflow, partners[None])
        if weights is None:
            change[here + there > 0] = np.inf
        else:
            before = self._excess(self._held, self._clusters)
            change += weights[cluster] * (here - before[cluster])
            change += weights[partners] * (there - before[partners])
        a, b = np.unravel_index(change.argmin(), change.shape)
        if not change[a, b] < -1e-12:
            return False
        self._held[:, cluster] += inflow[:, a, b]
        self._held[:, partners[b]] -= inflow[:, a, b]
        for row, target in ((ours[a], partners[b]), (theirs[b], cluster)):
            if row < n_rows:
                homes[row] = target
        return True

    def _excess(self, held: Floats, clusters: Ints) -> Floats:
        """How far beyond their bounds these clusters would be, in rows and mean demands."""
        beyond = np.maximum(held - self._upper[:, clusters], self._lower[:, clusters] - held)
        excess: Floats = np.maximum(beyond, 0).sum(axis=0)
        return excess

    def _with_blanks(self, costs: Floats) -> Floats:
        return np.vstack([costs[self._free], np.zeros((len(self._clusters),) * 2)])
