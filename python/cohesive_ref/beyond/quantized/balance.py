"""Prices that bring the sizes near their bounds, by the method of multipliers.

A cluster's price is its multiplier, plus a stiffness for each row beyond a bound. Rows move one at
a time and the prices follow at once, so even identical rows spread over their clusters. After
each sweep the prices become the multipliers. Exact prices would be unstable: among few candidates
they can be far too high, and the next pass would choose its candidates by them.
"""

import math

from .candidates import Candidates
from .points import positive_median
from .start import Bounds

MARGIN_ROWS = 8  # the margins of about this many rows of each cluster set its stiffness
MOST_MARGIN = 16.0  # in median margins
# A price rises by this many margins if its cluster doubles, but by at most so many for one row.
STIFFNESS, MOST_STIFFNESS = 12.0, 0.25
# After the sweeps of an ordinary pass, each further one is stiffer by this factor.
SWEEPS, STIFFENING = 3, 1.2
# A size is far outside its bounds from this part of it on, and may not go beyond the second.
FAR_PART, LIMIT_PART = 16, 4
# A cluster that stays far outside gets stiffer, but never enough to bid against an outlier.
BOOST, MOST_BOOST = 1.5, 16.0


def margins_of(rows: list[Candidates], quoted: list[float]) -> list[float]:
    """For each cluster, how far its rows are from their second choice; at least the median."""
    k = len(quoted)
    totals, counts = [0.0] * k, [0] * k
    for row in rows[:: -(-len(rows) // (MARGIN_ROWS * k))]:
        if len(costs := row.without_prices(quoted)) > 1:
            first, second, *_ = sorted(costs, key=costs.__getitem__)
            totals[first] += costs[second] - costs[first]
            counts[first] += 1
    margins = [margin / max(count, 1) for margin, count in zip(totals, counts, strict=True)]
    typical = positive_median(margins) or 1.0
    return [min(max(margin, typical), MOST_MARGIN * typical) for margin in margins]


def favourites(rows: list[Candidates], bounds: Bounds) -> list[int]:
    """Each row in turn takes its cheapest candidate that has not yet twice its upper bound."""
    rises, sizes, labels = [0.0] * len(bounds.upper), [0] * len(bounds.upper), []
    for row in rows:
        labels.append(s := row.cheapest(rises))
        sizes[s] += 1
        if sizes[s] >= 2 * bounds.upper[s]:
            rises[s] = math.inf
    return labels


class Prices:
    """A price for each cluster: above 0 at its upper bound, and below 0 at its lower one."""

    def __init__(self, values: list[float], bounds: Bounds, n_rows: int) -> None:
        self.values, self.bounds, self.even = values, bounds, bounds.even_sizes(n_rows)
        self.boosts, self.stiffness = [1.0] * len(values), [0.0] * len(values)

    def balance(self, rows: list[Candidates], labels: list[int], sweeps: int = SWEEPS) -> None:
        """Change the labels and the prices. The rows' costs include the present prices."""
        quoted, clusters = self.values, range(len(self.values))
        margins, stiffness = margins_of(rows, quoted), STIFFNESS
        for sweep in range(sweeps):
            if sweep >= SWEEPS:
                stiffness *= STIFFENING
            self.stiffness = [
                margins[s] * min(stiffness / self.even[s], MOST_STIFFNESS) * self.boosts[s]
                for s in clusters
            ]
            sizes = self.sweep(rows, labels, quoted)
            self.values = [self.at(s, sizes[s]) for s in clusters]
            for s, size in enumerate(sizes):
                is_far = abs(size - self.bounds.clamp(s, size)) > 1 + self.even[s] // FAR_PART
                boost = self.boosts[s] * BOOST if is_far else self.boosts[s] / 2
                self.boosts[s] = min(max(boost, 1.0), MOST_BOOST)

    def sweep(self, rows: list[Candidates], labels: list[int], quoted: list[float]) -> list[int]:
        """Give each row its cheapest candidate, and return the sizes."""
        sizes = [labels.count(s) for s in range(len(quoted))]
        rises = [self.of_next_row(s, size) - quoted[s] for s, size in enumerate(sizes)]
        for t, row in enumerate(rows):
            a, b = labels[t], row.cheapest(rises)
            if row.costs[b] + rises[b] < row.costs[a] + (self.of_last_row(a, sizes[a]) - quoted[a]):
                labels[t] = b
                sizes[a] -= 1
                sizes[b] += 1
                for s in (a, b):
                    rises[s] = self.of_next_row(s, sizes[s]) - quoted[s]
        return sizes

    def at(self, s: int, size: float) -> float:
        above = self.values[s] + self.stiffness[s] * (size - self.bounds.upper[s])
        below = self.values[s] + self.stiffness[s] * (size - self.bounds.lower[s])
        return max(above, 0.0) + min(below, 0.0)

    def of_next_row(self, s: int, size: int) -> float:
        upper = self.bounds.upper[s]
        return self.at(s, size + 0.5) if size <= upper + upper // LIMIT_PART else math.inf

    def of_last_row(self, s: int, size: int) -> float:
        lower = self.bounds.lower[s]
        return self.at(s, size - 0.5) if size > lower - (lower + 2) // LIMIT_PART else -math.inf
