"""How many rows each stratum can leave out, and a way to share `n_outliers` among the strata.

Strata get them by their rows' outlier scores, and the search then passes them on where that gains.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from heapq import nlargest
from itertools import accumulate
from operator import or_
from typing import TYPE_CHECKING

from .blocks import number_blocks

if TYPE_CHECKING:
    from .specification import Specification

Limits = list[tuple[int, int]]  # for the size and each demand: bounds on some clusters together
Counts = int  # a set of counts of rows, with a bit for each
# Takes rows, a sample and a rank, and gives each row's score of that rank to the sample.
RankedScores = Callable[[list[int], list[int], int], Sequence[float]]

SAMPLE = 128  # the rows of a stratum among which the neighbours of its rows are sought


def subset_sums(sizes: Counter[int], most: int) -> Counts:
    """The sums up to `most` that some of `sizes` make."""
    sums, mask = 1, (2 << most) - 1
    for size, count in sizes.items():
        taken = 1
        while count:
            taken = min(taken, count)
            sums, count, taken = (sums | sums << size * taken) & mask, count - taken, 2 * taken
    return sums


def members(counts: Counts) -> Iterator[int]:
    """In ascending order."""
    return (count for count, bit in enumerate(reversed(f"{counts:b}")) if bit == "1")


class Leeway:
    def __init__(self, spec: Specification, stratum_of: Sequence[int]) -> None:
        self.n_outliers, strata = spec.n_outliers, range(max(stratum_of) + 1)
        demands = [demand for demand in spec.demands if demand.is_bounded]
        self.bounds = [(spec.size_min, spec.largest_sizes), *((d.lower, d.upper) for d in demands)]
        self.loosest = [(min(lower), max(upper)) for lower, upper in self.bounds]
        rows: list[list[int]] = [[] for _ in strata]
        for t, g in enumerate(stratum_of):
            rows[g].append(t)
        self.rows, self.sizes = rows, list(map(len, rows))
        # By stratum and resource: the sum of the j lightest rows, for each j.
        self.lightest: list[list[Sequence[int]]] = [
            [range(len(rows[g]) + 1)]
            + [list(accumulate(sorted(d.values[t] for t in rows[g]), initial=0)) for d in demands]
            for g in strata
        ]
        block_of = number_blocks(spec.n_rows, spec.must_link)
        pinned = {block_of[t] for t in spec.pinned}
        free = (Counter(block_of[t] for t in rows[g] if block_of[t] not in pinned) for g in strata)
        self.whole_blocks = [subset_sums(Counter(x.values()), self.n_outliers) for x in free]

    def of_clusters(self, clusters: Sequence[int]) -> Limits:
        return [
            (sum(low[s] for s in clusters), sum(high[s] for s in clusters))
            for low, high in self.bounds
        ]

    def of_count(self, m: int) -> Limits:
        """For m clusters under the loosest bounds."""
        return [(m * lower, m * upper) for lower, upper in self.loosest]

    def window(self, g: int, limits: Limits) -> tuple[int, int]:
        """The fewest and the most rows that stratum g can leave out, going by the sums."""
        both = list(zip(self.lightest[g], limits, strict=True))
        kept = min(bisect_right(sums, upper) - 1 for sums, (_, upper) in both)
        spare = min(bisect_right(sums, sums[-1] - lower) - 1 for sums, (lower, _) in both)
        return self.sizes[g] - kept, spare

    def counts(self, g: int, limits: Limits) -> Counts:
        """The counts in that window that free blocks make up."""
        fewest, most = self.window(g, limits)
        most = min(most, self.n_outliers)
        return self.whole_blocks[g] & (2 << most) - (1 << fewest) if fewest <= most else 0

    def by_cluster_count(self, g: int, most: int) -> dict[int, Counts]:
        """For each number of clusters up to `most` that stratum g can have, from the highest."""
        each = ((m, self.counts(g, self.of_count(m))) for m in range(most, -1, -1))
        return {m: counts for m, counts in each if counts}

    def any_cluster_count(self, g: int, most: int) -> Counts:
        return reduce(or_, self.by_cluster_count(g, most).values(), 0)

    def by_outlier_score(self, ranked_scores: RankedScores | None) -> list[Sequence[float]]:
        """By stratum: its rows' distances from a near neighbour in it, in descending order.

        The rank is such that a group of twice `n_outliers` rows does not stand out. With no scores,
        the strata take turns in proportion to their rows.
        """
        if ranked_scores is None or len(self.rows) == 1:
            return [[-(j + 0.5) / size for j in range(size)] for size in self.sizes]
        rank = min(2 + 2 * SAMPLE * self.n_outliers // sum(self.sizes), SAMPLE // 2)
        samples = (rows[:: -(-len(rows) // SAMPLE)] for rows in self.rows)
        return [
            sorted(ranked_scores(rows, sample, min(rank, len(sample) // 2)), reverse=True)
            for rows, sample in zip(self.rows, samples, strict=True)
        ]

    def wanted(self, options: list[Counts], scores: list[Sequence[float]]) -> list[int]:
        """By stratum: the fewest of its `options`, and then its rows among the highest `scores`."""
        counts = [next(members(x), 0) for x in options]
        further = (
            (score, -g)
            for g, fewest in enumerate(counts)
            for score in scores[g][fewest : max(options[g].bit_length() - 1, 0)]
        )
        for _, g in nlargest(self.n_outliers - sum(counts), list(further)):
            counts[-g] += 1
        return counts

    def _totals(self, options: list[Counts]) -> list[Counts]:
        """What the last 0, 1, 2, … strata can leave out together."""
        totals, mask = [1], (2 << self.n_outliers) - 1
        for counts in reversed(options):
            totals.append(reduce(or_, (totals[-1] << j for j in members(counts)), 0) & mask)
        return totals

    def can_share(self, options: list[Counts]) -> bool:
        """Do some of the strata's `options`, one of each, make `n_outliers`?"""
        return all(options) and bool(self._totals(options)[-1] >> self.n_outliers)

    def shared(self, options: list[Counts], scores: list[Sequence[float]]) -> list[int]:
        """Such a choice, near to what is `wanted`."""
        later, found, left = self._totals(options)[:-1], [], self.n_outliers
        for counts, wanted in zip(options, self.wanted(options, scores), strict=True):
            rest = later.pop()
            possible = (j for j in members(counts) if j <= left and rest >> left - j & 1)
            found.append(min((abs(j - wanted), j) for j in possible)[1])
            left -= found[-1]
        return found
