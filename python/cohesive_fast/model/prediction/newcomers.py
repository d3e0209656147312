"""New rows for groups that are to be alike: each joins the group that needs it most.

The rows are placed in rounds of linear assignment, at most one to a group in each round. In order
of priority, a round fills the smallest groups, keeps the quotas, and keeps the groups' means and
variances near those of the whole table. Extreme rows go first, so that the others can offset them.
"""

from collections.abc import Sequence
from functools import cache
from typing import Protocol

import numpy as np

from cohesive_ref.statement.constraints.classes import ClassColumn

from ..arrays import Floats, Ints

# A round has at most this many groups, and chooses among at least this many rows.
ROUND_GROUPS, ROUND_ROWS = 256, 32
# The costs of imbalance lie from 0 to 1. These two outweigh them, and the second the first.
OUT_OF_TURN, BROKEN_QUOTA = 2.0, 1e4


class Imbalance(Protocol):
    """How unlike each other the groups become. `priority` is highest for the most extreme rows."""

    priority: Floats

    def costs(self, rows: Ints, groups: Ints, sizes: Ints) -> Floats: ...

    def add(self, rows: Ints, groups: Ints) -> None: ...


class MomentImbalance:
    """The sum of squares between the groups, of the points and of their squared deviations.

    Unless the `members` are `complete`, their sampling error exceeds the differences between the
    groups, which therefore count as 0.
    """

    def __init__(self, points: Floats, members: Floats, labels: Ints, *, complete: bool) -> None:
        mean, variance = members.mean(axis=0), members.var(axis=0)
        # This gives a column's squares about a quarter of the weight of the column itself.
        unit = np.sqrt(8 * np.where(variance > 0, variance, 1))

        def features(some: Floats) -> Floats:
            return np.hstack([some - mean, ((some - mean) ** 2 - variance) / unit])

        self._features = features(points)
        self.priority: Floats = (self._features**2).sum(axis=1)
        self._sums = np.zeros((int(labels.max()) + 1, self._features.shape[1]))
        if complete:
            np.add.at(self._sums, labels, features(members))

    def costs(self, rows: Ints, groups: Ints, sizes: Ints) -> Floats:
        sums = self._sums[groups]
        before = (sums**2).sum(axis=1)
        after = before + 2 * self._features[rows] @ sums.T + self.priority[rows, None]
        change: Floats = after / (sizes + 1) - before / sizes
        return change

    def add(self, rows: Ints, groups: Ints) -> None:
        self._sums[groups] += self._features[rows]


class ScoreImbalance:
    """For a precomputed matrix, which has no scores between new rows: a far group is better."""

    def __init__(self, mean_scores: Floats) -> None:
        self._means = mean_scores
        self.priority: Floats = mean_scores.mean(axis=1)

    def costs(self, rows: Ints, groups: Ints, sizes: Ints) -> Floats:
        return -self._means[np.ix_(rows, groups)]

    def add(self, rows: Ints, groups: Ints) -> None:
        """A row that is added changes no other row's scores to the training rows."""


class QuotaCounts:
    """One column of classes: what the groups hold of the classes that the new rows have."""

    def __init__(
        self, column: ClassColumn, labels: Ints, codes: Ints, cluster_strata: Ints
    ) -> None:
        """`codes` are the new rows' classes, with −1 for none."""
        self._codes, self._cluster_strata = codes, cluster_strata
        self._held = column.counts(labels.tolist())
        self._rule = cache(column.rule)

    def costs(self, rows: Ints, groups: Ints, sizes: Ints) -> Floats:
        """1 if the group would then have too many of the row's class, and −1 if it lacks one."""
        codes, places = np.unique(self._codes[rows], return_inverse=True)
        distinct, which = np.unique(sizes, return_inverse=True)
        table = np.zeros((len(codes), len(groups)))
        for line, code in enumerate(codes.tolist()):
            if code >= 0:
                held = np.array([self._held[group, code] for group in groups.tolist()])
                rule = self._rule(code, int(self._cluster_strata[groups[0]]))
                lower, upper = np.array([rule.bounds(n + 1) for n in distinct.tolist()])[which].T
                table[line] = (held >= upper) * 1.0 - (held < lower)
        return table[places]

    def add(self, rows: Ints, groups: Ints) -> None:
        self._held.update(zip(groups.tolist(), self._codes[rows].tolist(), strict=True))


def place(
    rows: Ints,
    groups: Ints,
    sizes: Ints,
    shares: Ints,
    imbalance: Imbalance,
    quotas: Sequence[QuotaCounts],
) -> Ints:
    """One of `groups` for each of `rows`, which ascend. Sizes stay in proportion to `shares`."""
    from scipy.optimize import linear_sum_assignment

    sizes, shares, labels = sizes[groups], shares[groups], np.empty(len(rows), dtype=np.int64)
    queue = rows[np.argsort(-imbalance.priority[rows], kind="stable")]
    while len(queue):
        smallest = np.flatnonzero(sizes / shares < ((sizes + 1) / shares).min())[:ROUND_GROUPS]
        waiting = queue[: max(2 * len(smallest), ROUND_ROWS)]
        arguments = waiting, groups[smallest], sizes[smallest]
        costs = imbalance.costs(*arguments)
        costs = (costs - costs.min()) / (np.ptp(costs) or 1)
        costs[len(smallest) :] += OUT_OF_TURN
        for quota in quotas:
            costs += BROKEN_QUOTA * quota.costs(*arguments)
        chosen, targets = linear_sum_assignment(costs)
        placed, joined = waiting[chosen], groups[smallest[targets]]
        labels[np.searchsorted(rows, placed)] = joined
        sizes[smallest[targets]] += 1
        imbalance.add(placed, joined)
        for quota in quotas:
            quota.add(placed, joined)
        queue[len(chosen) : len(waiting)] = np.delete(waiting, chosen)
        queue = queue[len(chosen) :]
    return labels
