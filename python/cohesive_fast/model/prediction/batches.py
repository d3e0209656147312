"""Place a batch: from one table of costs where that is small, and otherwise region by region."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cohesive_fast.assignment import assign
from cohesive_ref.errors import InfeasibleError, NoPartitionError

from ..arrays import Floats, Ints, Numbers, groups, tiles
from ..fitted import Model
from .packing import nothing_found, pack
from .room import Room

# Under size bounds alone, a table of up to this many costs is solved whole, to the optimum.
WHOLE_CELLS = 1 << 23
# A region has at most this many clusters, and so many are always solved whole.
REGION = 48
# Each later pass cuts the clusters at another share, so that rows can cross the earlier cuts.
CUTS = (0.37, 0.61, 0.45, 0.7)

# The costs of these rows for these clusters, both ascending.
Costs = Callable[[Ints, Ints], Floats]


def place_new_rows(model: Model, X: Numbers, room: Room, threads: int) -> Ints:
    """At the least total DelA."""
    preferred = model.predict(X, threads)
    if not len(X) or room.holds(preferred):
        return preferred
    classifier, k = model.classifier, model.n_clusters
    # A matrix gives no positions to cut along, and is larger than its table of costs anyway.
    if model.space.precomputed or is_small(len(X), k, room):
        return solve(model.costs(X, threads), room)
    rows = model.space.embed(X)
    return place(
        lambda index, clusters: classifier.costs(rows[index], threads, clusters),
        classifier.points(rows),
        classifier.centres,
        preferred,
        room,
    )


def place(costs: Costs, points: Floats, centres: Floats, preferred: Ints, room: Room) -> Ints:
    """Labels within `room` for rows at `points`, each of which is cheapest in `preferred`."""
    rows, clusters = np.arange(len(points)), np.arange(len(centres))
    if is_small(len(rows), len(clusters), room):
        return solve(costs(rows, clusters), room)
    batch = _Batch(costs, points, centres, preferred, room, preferred.copy(), *_aims(room))
    try:
        batch.divide(rows, clusters)
    except (InfeasibleError, NoPartitionError):
        # That a region has no assignment proves nothing about the whole.
        raise nothing_found() from None
    for share in CUTS[:1] if room.weighs else CUTS:
        members = groups(batch.labels, len(clusters))
        for region in tiles(centres, REGION, share):
            batch.improve(np.sort(np.concatenate([members[s] for s in region])), region)
    return batch.labels


def is_small(n_rows: int, n_clusters: int, room: Room) -> bool:
    return n_clusters <= REGION or (n_rows * n_clusters <= WHOLE_CELLS and not room.weighs)


def solve(costs: Floats, room: Room) -> Ints:
    if room.weighs:
        return pack(costs, room)
    return assign(costs, room.sizes.lower.tolist(), room.sizes.upper.tolist())


def _aims(room: Room) -> tuple[Floats, Floats]:
    """The bounds on demand that cuts keep to, which leave each region half of its slack."""
    total = room.demands.sum()
    lower, upper = room.loads.lower, np.minimum(room.loads.upper, total)
    span = upper - lower
    share = (total - lower.sum()) / (span.sum() or 1.0)
    return lower + span * share / 2 * (lower > 0), upper - span * (1 - share) / 2


@dataclass(frozen=True)
class _Batch:
    costs: Costs
    points: Floats
    centres: Floats
    preferred: Ints
    room: Room
    labels: Ints
    least_loads: Floats
    most_loads: Floats

    def divide(self, rows: Ints, clusters: Ints) -> None:
        """Halve the clusters, and give each half rows that it has room for."""
        if len(clusters) > REGION:
            try:
                for half in self._halves(rows, clusters):
                    self.divide(*half)
                return
            except (InfeasibleError, NoPartitionError):
                # Demands are lumpy, so two regions together may hold what they cannot apart.
                if len(clusters) > 4 * REGION:
                    raise
        room = self.room.part(rows, clusters)
        if len(rows):
            self.labels[rows] = clusters[solve(self.costs(rows, clusters), room)]
        elif not room.holds(rows):
            raise nothing_found()

    def improve(self, rows: Ints, clusters: Ints) -> None:
        if np.array_equal(self.labels[rows], self.preferred[rows]):
            return
        costs, everyone = self.costs(rows, clusters), np.arange(len(rows))
        try:
            found = solve(costs, self.room.part(rows, clusters))
        except (InfeasibleError, NoPartitionError):
            return
        held = np.searchsorted(clusters, self.labels[rows])
        if costs[everyone, found].sum() < costs[everyone, held].sum():
            self.labels[rows] = clusters[found]

    def _halves(self, rows: Ints, clusters: Ints) -> list[tuple[Ints, Ints]]:
        axis = np.ptp(self.centres[clusters], axis=0).argmax()
        along = clusters[np.argsort(self.centres[clusters, axis], kind="stable")]
        low, high = np.split(along, [len(along) // 2])
        wish, position = self.preferred[rows], self.points[rows, axis]
        beyond = position > self.centres[[low[-1], high[0]], axis].mean()
        upward = np.isin(wish, high) | (beyond & ~np.isin(wish, low))
        queue = rows[np.lexsort([position, upward])]
        cut = int(np.count_nonzero(~upward))
        if self.room.weighs:
            filled = np.concatenate([[0.0], np.cumsum(self.room.demands[queue])])
            least, most = _share(filled[-1], self.least_loads, self.most_loads, low, high)
            first, end = np.searchsorted(filled, least), np.searchsorted(filled, most, "right")
            cut = min(max(cut, int(first)), int(end) - 1)
        least, most = _share(len(rows), self.room.sizes.lower, self.room.sizes.upper, low, high)
        cut = min(max(cut, int(least)), int(most))
        return [(np.sort(queue[:cut]), np.sort(low)), (np.sort(queue[cut:]), np.sort(high))]


def _share(
    total: float, lower: Numbers, upper: Numbers, these: Ints, others: Ints
) -> tuple[float, float]:
    """The least and the most of `total` that `these` can take, if `others` take the rest."""
    return (
        max(lower[these].sum(), total - upper[others].sum()),
        min(upper[these].sum(), total - lower[others].sum()),
    )
