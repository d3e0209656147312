"""`n_outliers` with `demand_tolerance`: the mean demand depends on which rows are left out.

The twins take only fixed bounds. So the bounds are set about a guess of the mean, and a result
counts only if it keeps the tolerance about its own mean.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from cohesive_ref.errors import InfeasibleError, InputError, NoPartitionError
from cohesive_ref.statement.constraints import Demand, Specification
from cohesive_ref.statement.constraints.violations import refuse_nearest_miss

from ...arrays import Flags, Ints
from ...constraints.bounds import Bounds
from ...constraints.specification import tolerances, with_demand_bounds
from ..training import Training
from ..tuning import LEFT_OUT_ROWS, LEFT_OUT_TRIES, MARGINS
from .engines import Found, search_once


def mean_is_open(training: Training) -> bool:
    """Whether a tolerance lies about a mean that depends on which rows are left out."""
    shares = tolerances(training.specification, training.settings)
    return training.specification.n_outliers > 0 and any(share is not None for share in shares)


def search_for_balance(
    training: Training, first: Specification, seed: int, share: float, start: Ints | None = None
) -> Found:
    """Settle on a mean. Then try other rows to leave out, and on a small table all of them."""
    search = _Balance(training, first, seed)
    try:
        search.settle(share, start)
    except (InfeasibleError, NoPartitionError) as error:
        search.refusal = error
    for rows in search.choices():
        if training.is_out_of_time():
            break
        search.leave_out(rows)
    if search.best is None:
        raise search.refusal
    return search.best


class _Balance:
    refusal: InputError

    def __init__(self, training: Training, first: Specification, seed: int) -> None:
        self.training, self.first, self.seed = training, first, seed
        self.best: Found | None = None
        self.guess = np.zeros(first.n_rows, dtype=np.bool_)

    def about(self, kept: Flags, margin: float = 0.0) -> Specification:
        asked, settings, k = (
            self.training.specification,
            self.training.settings,
            self.first.n_clusters,
        )
        return Bounds.of(self.first).applied_to(
            with_demand_bounds(asked, settings, k, kept, margin)
        )

    def settle(self, share: float, start: Ints | None) -> None:
        """Guess the rows left out without the demands, and search until the mean holds."""
        quick = replace(self.training.settings, rounds=0, time_limit=None, history=False, init=None)
        unbalanced = replace(self.training, settings=quick), self.first._with(demands=[])
        labels = search_once(*unbalanced, self.seed, share).labels if start is None else start
        self.guess = labels < 0
        for margin in MARGINS:
            found = search_once(
                self.training, self.about(labels >= 0, margin), self.seed, share, start
            )
            labels = found.labels
            if not (broken := self.about(labels >= 0).violations(found.result.labels)):
                self.best = found
                return
        refuse_nearest_miss(found.result.labels, broken)

    def choices(self) -> Iterator[Sequence[int]]:
        """Every choice if that is affordable. Otherwise those that change one row of the best."""
        n_rows, count = self.first.n_rows, self.first.n_outliers
        tries = LEFT_OUT_ROWS // n_rows
        if count <= tries and math.comb(n_rows, count) <= tries:
            return combinations(range(n_rows), count)
        return islice(
            self._exchanges(), min(LEFT_OUT_TRIES, tries) if self.best else LEFT_OUT_TRIES
        )

    def _exchanges(self) -> Iterator[Sequence[int]]:
        """The rows to leave out next are by turns the remotest and the heaviest."""
        out = self.guess if self.best is None else self.best.labels < 0
        if not out.any():
            return
        rows, kept = np.flatnonzero(out).tolist(), np.flatnonzero(~out)
        yield rows
        points = self.training.rows
        remoteness = np.abs(points - np.median(points, axis=0)).sum(axis=1)
        keys = [remoteness, *(np.array(demand.values, float) for demand in self.first.demands)]
        ranked = np.array([kept[np.argsort(-key[kept], kind="stable")] for key in keys])
        for row in dict.fromkeys(ranked.T.ravel().tolist()):
            for place in range(len(rows)):
                yield [*rows[:place], row, *rows[place + 1 :]]

    def leave_out(self, rows: Sequence[int]) -> None:
        """These rows get a further demand, for which no cluster has room. So the mean is known."""
        kept = np.ones(self.first.n_rows, dtype=np.bool_)
        kept[list(rows)] = False
        stated = self.about(kept)
        unplaceable = Demand((~kept).astype(int).tolist(), "left out").bounded(
            0, 0, stated.n_clusters
        )
        named = [d if d.name else _named(d, stated.n_clusters) for d in stated.demands]
        forced = stated._with(demands=[*named, unplaceable])
        # Nearly all of these searches lose, so they get no share of the time.
        with suppress(InfeasibleError, NoPartitionError):
            found = search_once(self.training, forced, self.seed, 0.0, optional=True)
            if self.best is None or found.result.objective < self.best.result.objective:
                self.best = replace(found, specification=stated, implied=forced)


def _named(demand: Demand, n_clusters: int) -> Demand:
    values = demand.keywords()["demands"]
    return Demand(values, "demand").bounded(demand.stated_min, demand.stated_max, n_clusters)
