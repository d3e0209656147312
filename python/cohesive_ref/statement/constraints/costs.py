"""The argument `costs`: what each row pays in each cluster, kept sparse."""

import math
from dataclasses import dataclass
from typing import Any

from ...errors import Cluster, InputError, Row
from .. import checks
from .reading import row_number

OTHERS = -1  # in a triple, every cluster that is not listed for its row


@dataclass(frozen=True)
class Costs:
    """By row: the costs `listed` by cluster, and that of the `others`. Infinity forbids.

    `n_columns` is the number of clusters, if a table gave it.
    """

    listed: dict[int, dict[int, float]]
    others: dict[int, float]
    n_rows: int
    n_columns: int | None = None

    def of(self, t: int, s: int) -> float:
        return self.listed.get(t, {}).get(s, self.others.get(t, 0.0))

    def options(self, t: int, k: int) -> list[float]:
        """The costs that row t can have among k clusters."""
        listed = list(self.listed.get(t, {}).values())
        return listed if len(listed) >= k else [*listed, self.others.get(t, 0.0)]

    def least(self, t: int, k: int) -> float:
        return min(self.options(t, k))

    def check_clusters(self, k: int) -> None:
        if self.n_columns not in (None, k):
            raise InputError.of(
                "{costs} has {0} columns, but {n_clusters} is {1}; give one for each cluster, or "
                "(row, cluster, cost) tuples",
                *(self.n_columns, k),
            )
        for t, listed in self.listed.items():
            if max(listed) >= k:
                raise InputError.of(
                    "{costs} names cluster {0} for {1}, but {n_clusters} is {2}; clusters are "
                    "numbered from 0",
                    *(max(listed), Row(t), k),
                )

    def plain(self) -> list[list[Any]]:
        """As lists that `read_costs` reads back, whatever has become of their types."""
        if self.n_columns is not None:
            return [list(listed.values()) for listed in self.listed.values()]
        triples = [[t, s, x] for t, listed in self.listed.items() for s, x in listed.items()]
        triples += [[t, OTHERS, cost] for t, cost in self.others.items()]
        # With one for each row they would be a table, so one is then said twice.
        return triples + triples[:1] * (len(triples) == self.n_rows)


def read_costs(given: Any, n: int) -> Costs | None:
    """A table has an entry for each row. Tuples of three are triples, however many they are."""
    entries = checks.sequence("costs", given, "rows of costs, or (row, cluster, cost) tuples")
    if not entries:
        return None
    if len(entries) == n and not all(isinstance(x, tuple) and len(x) == 3 for x in entries):
        return _table(entries)
    listed: dict[int, dict[int, float]] = {}
    form = f"(row, cluster, cost), unless it has an entry for each of the {n} rows"
    for i, (row, cluster, value) in enumerate(checks.triples("costs", entries, form)):
        t = row_number("costs", i, row, n)
        cluster = int(cluster) if isinstance(cluster, float) and cluster.is_integer() else cluster
        s = checks.whole(checks.entry("costs", i), cluster, OTHERS)
        cost = _cost(value, t, s)
        if listed.setdefault(t, {}).setdefault(s, cost) != cost:
            text = "{costs} gives {0} two different costs in {1}; keep one"
            raise InputError.of(text, Row(t), Cluster(s))
    others = {t: costs.pop(OTHERS) for t, costs in listed.items() if OTHERS in costs}
    return Costs({t: costs for t, costs in listed.items() if costs}, others, n)


def _table(rows: list[Any]) -> Costs:
    table = [checks.sequence(checks.entry("costs", t), row, "costs") for t, row in enumerate(rows)]
    for t, row in enumerate(table):
        if not row or len(row) != len(table[0]):
            text = "{costs} has {0} entries for {1}; give every row one for each cluster"
            raise InputError.of(text, len(row), Row(t))
    listed = {t: {s: _cost(x, t, s) for s, x in enumerate(row)} for t, row in enumerate(table)}
    return Costs(listed, {}, len(table), len(table[0]))


def _cost(value: Any, t: int, s: int) -> float:
    cost = value if type(value) is float else checks.real(value)
    if cost is None or not (abs(cost) <= checks.LARGEST_AMOUNT or cost == math.inf):
        raise InputError.of(
            "{costs} has {0} for {1} in {2}; give a finite number, or infinity to forbid it",
            "no value" if checks.is_missing(value) else f"{checks.plain(value)!r:.40}",
            *(Row(t), Cluster(s)),
        )
    return cost
