"""The clusters among which a row chooses in one pass.

Cluster s is in lane s mod 16. A row keeps the cheapest cluster of each lane, and its own. That is
nearly its 16 cheapest clusters, and vector instructions find them without sorting.
"""

from array import array
from dataclasses import dataclass
from functools import partial

from .points import CENTRE_STEPS, Point, Rounded, Vector, peak_of, squared_distance

LANES = 16
# Beyond this squared distance for each column, a row gains no more by leaving its cluster. An
# outlier would otherwise drag another centre away in every pass.
FAR = 16.0


def single(value: float) -> float:
    """Rounded to single precision. After +, − or ×, that gives what single precision would."""
    return array("f", [value])[0]


@dataclass(frozen=True)
class Candidates:
    """`costs` has the row's own cluster first, and then the others by lane.

    They include the quoted prices. An unrounded row's are counted from that of its nearest centre,
    so that single precision tells them apart. `distance` is the squared one to its own centre.
    """

    costs: dict[int, float]
    distance: float

    def cheapest(self, rises: list[float]) -> int:
        """When each price has risen by so much; the first if several tie."""
        return min(self.costs, key=lambda s: self.costs[s] + rises[s])

    def without_prices(self, quoted: list[float]) -> dict[int, float]:
        return {s: cost - quoted[s] for s, cost in self.costs.items()}


class Centres:
    """Hartigan's costs: a row adds n/(n + 1) of its squared distance to a cluster of n that it
    joins, and takes n/(n − 1) of it from the one that it leaves. `heat` adds to the latter.
    """

    def __init__(
        self, places: list[Vector], sizes: list[int], prices: list[float], heat: float
    ) -> None:
        self.places, self.prices = places, prices
        self.rounded = [Rounded.of(place, CENTRE_STEPS, peak_of(place)) for place in places]
        self.joining = [n / (n + 1) if n else 1.0 for n in sizes]
        self.staying = [(1 + heat) / (n - 1) if n > 1 else 0.0 for n in sizes]

    def candidates(self, point: Point, own: int) -> Candidates:
        k = len(self.places)
        costs = [self.cost_of_joining(point, s) for s in range(k)]
        lanes = [min(range(lane, k, LANES), key=costs.__getitem__) for lane in range(min(k, LANES))]
        base = 0.0 if point.rounded else costs[min(range(k), key=partial(self.distance, point))]
        distance = self.distance(point, own)
        extra = min(distance, FAR * len(point.values)) * self.staying[own]
        kept = {own: distance + extra + self.prices[own]}
        kept |= {s: costs[s] for s in lanes if s != own}
        return Candidates({s: single(cost - base) for s, cost in kept.items()}, single(distance))

    def distance(self, point: Point, s: int) -> float:
        if (row := point.rounded) is None:
            return squared_distance(point.values, self.places[s])
        centre = self.rounded[s]
        cross = row.step * (2 * centre.step) * row.product(centre)
        return max(row.square + centre.square - cross, 0.0)

    def cost_of_joining(self, point: Point, s: int) -> float:
        """For a rounded row, every step is in single precision, which 8 bits do not exhaust."""
        if (row := point.rounded) is None:
            return self.distance(point, s) * self.joining[s] + self.prices[s]
        centre = self.rounded[s]
        steps = single(single(row.step) * (2 * single(centre.step)))
        cross = single(steps * single(row.product(centre)))
        distance = single(single(single(row.square) + single(centre.square)) - cross)
        return single(single(distance * single(self.joining[s])) + single(self.prices[s]))
