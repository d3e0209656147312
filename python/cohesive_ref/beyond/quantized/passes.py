"""One pass: take the means, cost every row in every cluster, and move the rows at prices that
balance the sizes."""

import math
from collections.abc import Iterable

from ...objective import total
from .balance import Prices, favourites
from .candidates import Candidates, Centres
from .flow import Flow
from .means import mean_of
from .points import Point, Vector
from .relocation import relocate
from .start import Bounds

MOMENTUM = 0.5  # a centre overshoots its mean by this share of the mean's last step
HEAT, COOLING = 1.0, 0.75  # at first, rows leave their clusters more readily than they should
CLOSING_SWEEPS = 12
# If the first closing pass changes the sum of squares by more than this share, there are up to so
# many. They end once one gains only a slight share.
COSTLY, CLOSINGS, SLIGHT = 0.01, 16, 0.0005


class Partition:
    """Its sizes are near their bounds, and within them once it is closed."""

    def __init__(self, points: list[Point], bounds: Bounds, order: Iterable[int]) -> None:
        """Clusters of even sizes, which take the rows in this order."""
        n, k = len(points), len(bounds.lower)
        self.points, self.bounds, self.prices = points, bounds, Prices([0.0] * k, bounds, n)
        self.labels = [0] * n
        runs = (s for s, size in enumerate(bounds.even_sizes(n)) for _ in range(size))
        for t, s in zip(order, runs, strict=True):
            self.labels[t] = s
        self.means = [[0.0] * len(points[0].values)] * k
        self.centres: list[Vector] = []
        self.sizes = [0] * k  # of the clusters, when their means were taken
        self.spreads: list[float] = []  # their sums of squares, when the last pass began
        self.heat, self.is_steady = HEAT, False

    def open(self, sample: "Partition") -> None:
        """Give every row to a centre of the sample."""
        sample.move_centres(0.0)
        self.means = self.centres = sample.centres
        self.prices.values = sample.prices.values
        rows = self.offer()
        self.labels = favourites(rows, self.bounds)
        self.prices.balance(rows, self.labels)

    def improve(self) -> list[Candidates]:
        """The centres overshoot only while the sum of squares falls."""
        self.move_centres(MOMENTUM if self.is_steady else 0.0)
        earlier, rows = total(self.spreads), self.offer()
        self.prices.balance(rows, self.labels)
        self.heat *= COOLING
        self.is_steady = earlier == 0 or total(self.spreads) < earlier
        return rows

    def improve_and_relocate(self) -> bool:
        quoted, rows = self.prices.values, self.improve()
        has_moved = relocate(self.points, rows, quoted, self.bounds, self.labels)
        self.is_steady &= not has_moved
        return has_moved

    def close(self) -> None:
        """Meet the bounds. Where that is costly, the centres follow for as long as it pays."""
        self.heat, least, best = 0.0, math.inf, self.labels
        for closing in range(CLOSINGS):
            self.move_centres(0.0)
            earlier, quoted, rows = total(self.spreads), self.prices.values, self.offer()
            now = total(self.spreads)
            if closing:
                if now >= least * (1 - SLIGHT):
                    self.labels = self.labels if now < least else best
                    return
                least, best = now, list(self.labels)
            self.prices.balance(rows, self.labels, CLOSING_SWEEPS)
            flow = Flow(rows, quoted, self.prices.values, self.bounds, self.labels)
            flow.run(self.centres)
            if not closing and max(flow.cost, abs(earlier - now)) <= COSTLY * now:
                return

    def members(self, s: int) -> list[Point]:
        return [point for point, label in zip(self.points, self.labels, strict=True) if label == s]

    def move_centres(self, momentum: float) -> None:
        """An empty cluster keeps its last mean."""
        earlier, clusters = self.means, [self.members(s) for s in range(len(self.means))]
        self.sizes = [len(members) for members in clusters]
        self.means = [
            mean_of(members, len(self.points)) if members else earlier[s]
            for s, members in enumerate(clusters)
        ]
        self.centres = [
            [x + momentum * (x - before) for x, before in zip(mean, old, strict=True)]
            for mean, old in zip(self.means, earlier, strict=True)
        ]

    def offer(self) -> list[Candidates]:
        centres = Centres(self.centres, self.sizes, self.prices.values, self.heat)
        rows = list(map(centres.candidates, self.points, self.labels))
        self.spreads = [0.0] * len(self.centres)
        for row, s in zip(rows, self.labels, strict=True):
            self.spreads[s] += row.distance
        return rows
