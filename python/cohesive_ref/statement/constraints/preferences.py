"""What a partition should meet, at a price: four terms, an earlier plan, and two budgets.

`Preferences` keeps them as they were stated, and `terms` turns them into whole numbers.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...errors import Argument, Cluster, InputError, Message, Row, Rows
from ...results import Violation
from .. import checks
from .classes import NO_CLASS, LabelColumn
from .costs import Costs, read_costs
from .reading import row_number

NEW, CLOSED = -1, -2  # in an earlier plan: a row that was not there, and one whose cluster is gone
ROUNDING = 1e-12  # a sum that is above `max_moved` by this share is so by rounding alone

Affinity = tuple[int, int, float]


@dataclass(frozen=True)
class Outcome:
    """What a partition pays under each term, in the user's units, and what it leaves unmet.

    `dearer` are the rows that are not in one of their cheapest clusters, and `forbidden` those in
    one of infinite cost, which `costs` does not count. `pairs` are the affinities that are paid.
    `alone` are the rows that are with none of those they name. `splits` holds the column, the label
    and the clusters of each label that is split. `moved` are the rows that left their earlier
    cluster, and `amount_moved` is their number or their sum of `moved_by`.
    """

    costs: float
    affinities: float
    wishes: int
    keep_whole: int
    dearer: list[int]
    forbidden: list[int]
    pairs: list[Affinity]
    alone: list[int]
    splits: list[tuple[str | None, Any, list[int]]]
    moved: list[int]
    amount_moved: float

    @property
    def total(self) -> float:
        """The sum of the four terms."""
        return self.costs + self.affinities + self.wishes + self.keep_whole


class Preferences:
    """The preferences of `n_rows` rows. The keywords are those of `Problem`."""

    def __init__(
        self,
        n_rows: int,
        *,
        costs: Any = None,
        affinities: Any = None,
        wishes: Any = None,
        keep_whole: Any = None,
        preference_weight: Any = None,
        earlier: Any = None,
        moved_by: Any = None,
        max_moved: Any = None,
        max_objective: Any = None,
    ) -> None:
        self.n_rows = n_rows
        self.costs: Costs | None = None if costs is None else read_costs(costs, n_rows)
        self.affinities = [] if affinities is None else _affinities(affinities, n_rows)
        self.wishes = None if wishes is None else _wishes(wishes, n_rows)
        self.keep_whole = {} if keep_whole is None else _label_columns(keep_whole, n_rows)
        self.preference_weight = _amount("preference_weight", preference_weight)
        self.max_objective = _amount("max_objective", max_objective)
        self.earlier = None if earlier is None else _earlier(earlier, n_rows)
        self.moved_by = None if moved_by is None else _amounts(moved_by, n_rows)
        self.max_moved: float | Literal["fewest"] | None = None
        if max_moved is not None or earlier is not None:
            is_fewest = max_moved is None or (isinstance(max_moved, str) and max_moved == "fewest")
            self.max_moved = (
                "fewest" if is_fewest else _amount("max_moved", max_moved, ', or "fewest"')
            )
        for name, value in {"moved_by": moved_by, "max_moved": max_moved}.items():
            if value is not None and earlier is None:
                raise InputError.of(
                    "{0} counts the moves from an earlier plan; give that as {earlier}",
                    Argument(name),
                )

    @property
    def stated(self) -> list[str]:
        """The arguments that ask for anything."""
        asked = {
            "costs": self.costs,
            "affinities": self.affinities,
            "wishes": any(self.wishes or ()),
            "keep_whole": self.keep_whole,
            "max_moved": self.earlier,
            "max_objective": self.max_objective is not None,
        }
        return [name for name, value in asked.items() if value]

    def check_clusters(self, k: int) -> None:
        """Check all that depends on the number of clusters."""
        if self.costs:
            self.costs.check_clusters(k)
        if self.earlier and (last := max(self.earlier)) >= k:
            checks.whole(checks.entry("earlier", self.earlier.index(last)), last, CLOSED, k - 1)

    def wholes(self) -> Iterator[tuple[str | None, Any, list[int]]]:
        """The column, the label and the rows of each label of `keep_whole`."""
        for name, column in self.keep_whole.items():
            rows = defaultdict(list)
            for t, code in enumerate(column.codes):
                if code != NO_CLASS:
                    rows[code].append(t)
            yield from ((name, column.values[code], rows[code]) for code in rows)

    def outcome(self, labels: Sequence[int]) -> Outcome:
        """What `labels` pay, and what they leave unmet. A row that is left out is with no other."""
        labels, k = list(labels), max(labels) + 1

        def together(t: int, u: int) -> bool:
            return labels[t] == labels[u] >= 0

        paid = {t: self.costs.of(t, s) for t, s in enumerate(labels) if self.costs and s >= 0}
        pairs = [
            (t, u, weight) for t, u, weight in self.affinities if together(t, u) == (weight < 0)
        ]
        named = enumerate(self.wishes or ())
        alone = [t for t, rows in named if rows and not any(together(t, u) for u in rows)]
        splits = [
            (name, label, clusters)
            for name, label, rows in self.wholes()
            if len(clusters := sorted({labels[t] for t in rows} - {-1})) > 1
        ]
        moved = self.moved(labels)
        return Outcome(
            costs=math.fsum(cost for cost in paid.values() if cost < math.inf),
            affinities=math.fsum(abs(weight) for *_, weight in pairs),
            wishes=len(alone),
            keep_whole=sum(len(clusters) - 1 for *_, clusters in splits),
            dearer=[t for t, cost in paid.items() if self.costs and cost > self.costs.least(t, k)],
            forbidden=[t for t, cost in paid.items() if cost == math.inf],
            pairs=pairs,
            alone=alone,
            splits=splits,
            moved=moved,
            amount_moved=self.amount_of(moved),
        )

    def moved(self, labels: Sequence[int]) -> list[int]:
        return [t for t, home in enumerate(self.earlier or ()) if home not in (NEW, labels[t])]

    def amount_of(self, rows: list[int]) -> float:
        return math.fsum(self.moved_by[t] for t in rows) if self.moved_by else len(rows)

    def violations(self, labels: Sequence[int]) -> Iterator[Violation]:
        """Two of these are rules: an infinite cost, and a number as `max_moved`."""
        forbidden = defaultdict(list)
        for t, s in enumerate(labels):
            if self.costs and s >= 0 and self.costs.of(t, s) == math.inf:
                forbidden[s].append(t)
        for s, rows in sorted(forbidden.items()):
            message = Message.of(
                "{0} holds {1}, which {costs} does not allow", Cluster(s), Rows(rows)
            )
            yield Violation("costs", s, tuple(rows), message)
        if isinstance(self.max_moved, float):
            moved = self.moved(labels)
            if (amount := self.amount_of(moved)) > self.max_moved * (1 + ROUNDING):
                message = Message.of(
                    "the moves come to {0:.12g}, above {max_moved} {1:.12g}, with {2}",
                    *(amount, self.max_moved, Rows(moved)),
                )
                yield Violation("max_moved", None, tuple(moved), message)

    def proofs(self, k: int, pinned: Mapping[int, int]) -> Iterator[Message]:
        """Reasons why no partition keeps those two rules."""
        if costs := self.costs:
            if rows := [t for t in range(self.n_rows) if costs.least(t, k) == math.inf]:
                yield Message.of("{costs} allows no cluster for {0}; allow one", Rows(rows))
            for t, s in pinned.items():
                if costs.of(t, s) == math.inf:
                    yield Message.of(
                        "{pinned} holds {0} in {1}, which {costs} does not allow; change either",
                        *(Row(t), Cluster(s)),
                    )
        if isinstance(self.max_moved, float) and self.earlier:
            forced = [
                t
                for t, home in enumerate(self.earlier)
                if home == CLOSED
                or (home >= 0 and pinned.get(t, home) != home)
                or (home >= 0 and costs and costs.of(t, home) == math.inf)
            ]
            if (amount := self.amount_of(forced)) > self.max_moved * (1 + ROUNDING):
                yield Message.of(
                    "{0} cannot stay in the earlier cluster, so the moves come to at least "
                    '{1:.12g}, but {max_moved} is {2:.12g}; raise it, or ask for the "fewest"',
                    *(Rows(forced), amount, self.max_moved),
                )

    def keywords(self) -> dict[str, Any]:
        """The arguments of `Problem` that state these preferences, in plain values."""
        columns = {name: column.labels() for name, column in self.keep_whole.items()}
        stated = {
            "costs": self.costs and self.costs.plain(),
            "affinities": [list(triple) for triple in self.affinities] or None,
            "wishes": self.wishes,
            "keep_whole": columns.get(None, columns) or None,
            "preference_weight": self.preference_weight,
            "earlier": self.earlier,
            "moved_by": self.moved_by,
            "max_moved": self.max_moved,
            "max_objective": self.max_objective,
        }
        return {name: value for name, value in stated.items() if value is not None}


def _amount(name: str, value: Any, other: str = "") -> float | None:
    if value is None:
        return None
    number = None if isinstance(value, bool) else checks.real(value)
    if number is None or not 0 <= number < math.inf:
        raise InputError.of(
            "{0} must be a finite number of 0 or more{1}, not {2!r:.40}",
            *(Argument(name), other, checks.plain(value)),
        )
    return number


def _amounts(given: Any, n: int) -> list[float]:
    values = checks.sequence("moved_by", given, "numbers")
    checks.check_per_row("moved_by", values, n)
    amounts = []
    for t, value in enumerate(values):
        number = value if type(value) is float else checks.real(value)
        if number is None or not 0 <= number <= checks.LARGEST_AMOUNT:
            raise InputError.of(
                "{moved_by} has {0} at {1}; give every row a finite amount of 0 or more",
                "no value" if checks.is_missing(value) else f"{checks.plain(value)!r:.40}",
                Row(t),
            )
        amounts.append(number)
    return amounts


def _earlier(given: Any, n: int) -> list[int]:
    values = checks.sequence("earlier", given, "cluster numbers")
    checks.check_per_row("earlier", values, n)
    return [
        s if type(s) is int and s >= CLOSED else checks.whole(checks.entry("earlier", t), s, CLOSED)
        for t, s in enumerate(values)
    ]


def _affinities(given: Any, n: int) -> list[Affinity]:
    """A pair of weight 0 asks nothing, and is dropped."""
    triples = []
    for i, triple in enumerate(checks.triples("affinities", given, "(row, row, weight)")):
        t, u = (row_number("affinities", i, row, n) for row in triple[:2])
        weight = checks.real(triple[2])
        if weight is None or not abs(weight) <= checks.LARGEST_AMOUNT:
            raise InputError.of(
                "{affinities} gives {0} the weight {1!r:.40}; give a finite number, or state a "
                "rule with {must_link} or {cannot_link}",
                *(Rows([t, u]), checks.plain(triple[2])),
            )
        if t == u:
            raise InputError.of("{affinities} pairs {0} with itself; name two rows", Row(t))
        if weight:
            triples.append((t, u, weight))
    return triples


def _wishes(given: Any, n: int) -> list[list[int]]:
    """An empty cell names nobody, and a row that names itself wishes nothing by that."""
    values = checks.sequence("wishes", given, "lists of rows")
    checks.check_per_row("wishes", values, n)
    wishes = []
    for t, named in enumerate(map(checks.plain, values)):
        cells = named if checks.is_sequence(named) or isinstance(named, set) else [named]
        rows = {row_number("wishes", t, u, n) for u in cells if not checks.is_missing(u)}
        wishes.append(sorted(rows - {t}))
    return wishes


def _label_columns(given: Any, n: int) -> dict[str | None, LabelColumn]:
    argument = Message.of("{keep_whole}")
    if not isinstance(given, Mapping):
        return {None: LabelColumn(argument, given, n, keeps_empty=False)}
    return {
        str(name): LabelColumn(
            Message.of("{0}[{1!r}]", argument, name), cells, n, keeps_empty=False
        )
        for name, cells in given.items()
    }
