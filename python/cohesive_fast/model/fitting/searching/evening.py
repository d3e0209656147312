"""`demand_tolerance="least"`: the narrowest bounds on the demands that a search can meet.

A partition has two deviations in each demand: how far its lightest cluster is below its target, and
how far its heaviest is above. The largest is lowered first, by bisection, and then the next, so
that one row that outweighs a whole cluster does not excuse the other clusters.
"""

import math
from dataclasses import replace
from fractions import Fraction
from heapq import nlargest
from itertools import accumulate
from operator import le

import numpy as np

from cohesive_ref.errors import InfeasibleError, NoPartitionError
from cohesive_ref.statement.conflicts import additions
from cohesive_ref.statement.constraints import Demand, Specification

from ...arrays import Ints
from ...constraints.bounds import Bounds
from ...constraints.demands import as_floats, narrowed
from ...constraints.preferences import rules_of
from ...constraints.specification import capacity_shares, tolerances
from ...settings import LEAST
from ...space.space import as_points
from ..training import Training
from ..tuning import (
    EVEN_ENOUGH,
    EVEN_PRECISION,
    EVEN_SEARCHES,
    FULL_EVENING_ROWS,
    HURRIED_SLACK,
    LEVELLING_OVERTIME,
    THOROUGH_PROBE_ROWS,
)
from .engines import probe, say, search_once
from .levelling import Levelling, longest_first

# For each demand in turn, the share below the target and the share above it.
Deviations = list[Fraction]


def is_evened(training: Training) -> bool:
    return LEAST in tolerances(training.specification, training.settings)


def most_even(
    training: Training, loose: Specification, seed: int, start: Ints | None
) -> tuple[Specification, Ints]:
    """The most even partition found, and `loose` with the bounds that it reaches."""
    search = _Evening(training, loose, seed, start)
    floors = search.floors
    # However late it is, the first partition is evened out once: by levelling if that applies, and
    # otherwise by a search that is unlikely to fail, since a failure takes long.
    search.may_stop = search.can_level
    is_hurried = training.settings.time_limit is not None and not search.can_level
    search.tries([floor + Fraction(HURRIED_SLACK) * is_hurried for floor in floors])
    search.may_stop = True
    search.level()
    undecided = list(range(len(floors)))
    while undecided := [i for i in undecided if search.best[i] > floors[i]]:
        failed, is_close = min(floors[i] for i in undecided), False
        for _ in range(EVEN_SEARCHES):
            reached = max(search.best[i] for i in undecided)
            barely = reached - Fraction(EVEN_PRECISION) * max(search.best)
            if barely <= failed or training.is_out_of_time():
                break
            # Failures take longest. So after one, ask only for a little more than was reached.
            limit, wanted = barely if is_close else (failed + barely) / 2, list(search.best)
            for i in undecided:
                wanted[i] = max(floors[i], limit)
            if is_close := not search.tries(wanted):
                failed = limit
            if max(search.best[i] for i in undecided) == reached and not is_close:
                break  # whole steps allow nothing in between
        undecided.remove(max(undecided, key=search.best.__getitem__))
    # A search of full effort from a new start often gets further than the repair of an old one.
    for _ in range(EVEN_SEARCHES if loose.n_rows <= FULL_EVENING_ROWS else 0):
        worst = max(search.best)
        wanted = [max(floor, worst * Fraction(2, 3)) for floor in floors]
        if max(wanted) > worst * (1 - Fraction(EVEN_PRECISION)) or training.is_out_of_time():
            break
        if not search.tries(wanted, is_full=True) or max(search.best) == worst:
            break
    return search.within(search.best), search.labels


class _Evening:
    """`labels` is the most even partition so far, and `best` are its deviations."""

    def __init__(
        self, training: Training, loose: Specification, seed: int, start: Ints | None
    ) -> None:
        self.training, self.loose, self.seed = training, loose, seed
        shares = capacity_shares(loose, training.settings, loose.n_clusters)
        asked = tolerances(loose, training.settings)
        self.shares = {place: shares[place] for place, x in enumerate(asked) if x == LEAST}
        floors = [
            floor
            for place, shares in self.shares.items()
            for floor in _floors(loose.demands[place], shares, loose.n_outliers)
        ]
        # The last hair's breadth of evenness would cost the objective most.
        slack = Fraction(EVEN_PRECISION) * max(floors) if training.is_measured else 0
        self.floors = [max(min(x + slack, max(floors)), Fraction(EVEN_ENOUGH)) for x in floors]
        self.may_stop = False
        self.labels = self._probe(loose, None) if start is None else start
        self.best = self._deviations(self.labels)
        self._failed: list[list[list[int]]] = []

    def tries(self, wanted: Deviations, *, is_full: bool = False) -> bool:
        """Whether a search gets within these deviations. Its nearest miss may be a gain too."""
        specification = self.within(wanted)
        bounds = [side for demand in specification.demands for side in (demand.lower, demand.upper)]
        if bounds in self._failed and not is_full:
            return False
        say(self.training.settings, f"trying demands within {float(max(wanted)):.3%} of even")
        try:
            self._offer(
                self._search(specification) if is_full else self._probe(specification, self.labels)
            )
            return True
        except NoPartitionError as miss:
            only_demands = {violation.kind for violation in miss.violations} == {"demand"}
            if only_demands and not self.loose.violations(miss.labels):
                self._offer(np.array(miss.labels))
        except InfeasibleError:
            pass
        self._failed.append(bounds)
        return False

    @property
    def can_level(self) -> bool:
        """Whether there is one demand, and nothing else but sizes binds."""
        rules = rules_of(self.loose.preferences, with_budget=True)
        others = additions(self.loose._with(preferences=rules, demands=[]))
        return not others and len(self.loose.demands) == 1 and all(self.shares[0])

    def level(self) -> None:
        """Try number partitioning."""
        loose, training = self.loose, self.training
        if not self.can_level or (training.is_measured and all(map(le, self.best, self.floors))):
            return
        values = as_floats(loose.demands[0], loose.demands[0].values)
        shares, sizes = np.array(self.shares[0], dtype=np.float64), Bounds.of(loose)
        has_points = training.is_measured and not training.space.precomputed
        points = as_points(training.rows, training.space.metric) if has_points else None
        starts = [self.labels] + [longest_first(values, shares)] * (not training.is_measured)
        for start in starts:
            levelling = Levelling(start, values, shares, sizes, points)
            labels = levelling.run(lambda: training.seconds_left < -LEVELLING_OVERTIME)
            if not loose.violations(labels.tolist()):
                self._offer(labels)

    def within(self, deviations: Deviations) -> Specification:
        """Whole steps on either side of a target are always allowed."""
        demands = list(self.loose.demands)
        for i, place in enumerate(self.shares):
            below, above = deviations[2 * i : 2 * i + 2]
            targets = self._targets(place, self.labels)
            lower = [min(math.floor(x), math.ceil(x * (1 - below))) for x in targets]
            upper = [max(math.ceil(x), math.floor(x * (1 + above))) for x in targets]
            as_decimal = demands[place].as_decimal
            demands[place] = narrowed(
                demands[place], map(as_decimal, lower), map(as_decimal, upper)
            )
        return self.loose._with(demands=demands)

    def _probe(self, specification: Specification, start: Ints | None) -> Ints:
        thorough = specification.n_rows <= THOROUGH_PROBE_ROWS
        options = {"thorough": thorough, "optional": self.may_stop}
        return probe(self.training, specification, self.seed, start, **options)

    def _search(self, specification: Specification) -> Ints:
        """At the default effort, whatever the fit's own, so that a replay reaches these bounds."""
        rules = rules_of(specification.preferences, with_budget=True)
        settings = replace(self.training.settings, rounds=None, history=False, init=None)
        training, stated = (
            replace(self.training, settings=settings),
            specification._with(preferences=rules),
        )
        return search_once(training, stated, self.seed, 0.2, optional=True).labels

    def _offer(self, labels: Ints) -> None:
        deviations = self._deviations(labels)
        if sorted(deviations, reverse=True) < sorted(self.best, reverse=True):
            self.labels, self.best = labels, deviations

    def _targets(self, place: int, labels: Ints) -> list[Fraction]:
        total = sum(self.loose.demands[place].loads(labels.tolist()))
        return [total * share for share in self.shares[place]]

    def _deviations(self, labels: Ints) -> Deviations:
        deviations = []
        for place in self.shares:
            loads, targets = (
                self.loose.demands[place].loads(labels.tolist()),
                self._targets(place, labels),
            )
            uses = [load / x for load, x in zip(loads, targets, strict=True) if x] or [Fraction(1)]
            deviations += [1 - min(uses), max(uses) - 1]
        return deviations


def _floors(demand: Demand, shares: list[Fraction], n_outliers: int) -> Deviations:
    """No partition has smaller deviations.

    The j heaviest rows lie in at most j clusters, so the other clusters share what is left. And of
    the k + 1 heaviest, two share a cluster.
    """
    if n_outliers or not demand.total:
        return [Fraction(0)] * 2
    k, heaviest = len(shares), nlargest(len(shares) + 1, demand.values)
    taken, smallest = accumulate(heaviest[: k - 1], initial=0), list(accumulate(sorted(shares)))
    rests = zip(taken, reversed(smallest), strict=False)
    use = min(Fraction(demand.total - load, demand.total) / share for load, share in rests if share)
    load = max(heaviest[0], sum(heaviest[k - 1 :]))
    return [1 - use, max(Fraction(0), load / (demand.total * max(shares)) - 1)]
