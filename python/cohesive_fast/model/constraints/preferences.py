"""Preferences in the forms that users hold, as the plain lists that the twins check."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InputError
from cohesive_ref.messages import listed
from cohesive_ref.statement import checks
from cohesive_ref.statement.constraints.costs import OTHERS
from cohesive_ref.statement.constraints.preferences import Preferences

from ..settings import FEWEST
from ..space.categories import Value, plain_value
from .names import finder

PREFERENCES = ("costs", "affinities", "wishes", "keep_whole", "moved_by")


@dataclass(frozen=True)
class GivenCosts:
    """A `table` with a column for each cluster, or else `triples` of row, cluster and cost.

    `names` are the table's columns if they have any, or the names that the triples use.
    """

    table: list[Any] | None
    triples: list[Any]
    names: tuple[Value, ...] | None
    n_columns: int | None = None

    def numbered(self, names: Sequence[Value]) -> list[Any]:
        """For the twins, among clusters with these `names`."""
        find = finder(names)
        numbers = {name: find(name) for name in self.names or ()}
        for name in (name for name, number in numbers.items() if number is None):
            raise InputError.of(
                "{costs} names the cluster {0!r}, but the clusters are {1}; correct it",
                *(name, listed(list(map(repr, names)))),
            )
        if self.table is None:
            return [(t, numbers[s] if isinstance(s, str) else s, x) for t, s, x in self.triples]
        if self.names is None:
            return self.table
        columns = {number: column for column, number in enumerate(numbers.values())}
        for name in (name for number, name in enumerate(names) if number not in columns):
            raise InputError.of("{costs} has no column for the cluster {0!r}; add one", name)
        return [[row[columns[s]] for s in range(len(names))] for row in self.table]


def read_costs(given: Any, n_rows: int, row_of: Callable[[str, Any], Any]) -> GivenCosts:
    if hasattr(given, "tocoo"):
        _require_rows("costs", given.shape[0], n_rows)
        return GivenCosts(None, _entries(given), None, given.shape[1])
    names = None
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        columns = _columns(given)
        for cells in columns.values():
            _require_rows("costs", len(cells), n_rows)
        names = None if list(columns) == list(range(len(columns))) else tuple(columns)
        given = list(map(list, zip(*columns.values(), strict=True)))
    entries = checks.sequence("costs", given, "rows of costs, or (row, cluster, cost) tuples")
    if not all(isinstance(entry, tuple) and len(entry) == 3 for entry in entries):
        _require_rows("costs", len(entries), n_rows)
        width = len(checks.sequence(checks.entry("costs", 0), entries[0], "costs"))
        return GivenCosts(entries, [], names, width)
    triples = [(row_of("costs", t), OTHERS if s is None else s, x) for t, s, x in entries]
    used = sorted({s for _, s, _ in triples if isinstance(s, str)})
    return GivenCosts(None, triples, tuple(used) or None)


def read_preferences(per_row: Mapping[str, Any], X: Any, n_rows: int) -> dict[str, Any]:
    """Those of the keywords of `fit` that state preferences. A row may be named by X's index."""
    given = {name: per_row[name] for name in PREFERENCES if per_row.get(name) is not None}
    for name in {"affinities", "wishes"} & set(given):
        if callable(given[name]) and not hasattr(given[name], "edges"):
            given[name] = given[name](X)
    row_of = _row_finder(X)
    readers = {"costs": read_costs, "affinities": _affinities, "wishes": _wishes}
    for name in set(readers) & set(given):
        given[name] = readers[name](given[name], n_rows, row_of)
    if hasattr(given.get("keep_whole"), "columns"):
        given["keep_whole"] = _columns(given["keep_whole"])
    return given


def rules_of(preferences: Preferences | None, *, with_budget: bool) -> Preferences | None:
    """Only what must hold: the infinite costs and, `with_budget`, a number as `max_moved`."""
    if preferences is None:
        return None
    rules: dict[str, Any] = {}
    if costs := preferences.costs:
        closed = {t for t, cost in costs.others.items() if cost == math.inf}
        rules["costs"] = [(t, OTHERS, math.inf) for t in sorted(closed)] + [
            (t, s, math.inf if cost == math.inf else 0.0)
            for t, listed_costs in costs.listed.items()
            for s, cost in listed_costs.items()
            if (cost == math.inf) != (t in closed)
        ]
    if with_budget and isinstance(preferences.max_moved, float):
        rules |= {name: getattr(preferences, name) for name in ("earlier", "moved_by", "max_moved")}
    kept = Preferences(preferences.n_rows, **rules)
    return kept if kept.stated else None


def shortfall(preferences: Preferences | None, labels: list[int]) -> tuple[float, float]:
    """What ranks two partitions ahead of their objective: the moves if "fewest", then the terms."""
    if preferences is None:
        return 0.0, 0.0
    paid = preferences.outcome(labels)
    return paid.amount_moved * (preferences.max_moved == FEWEST), paid.total


def are_only_rules(preferences: Preferences) -> bool:
    """Whether there is nothing but allowed clusters."""
    if preferences.stated != ["costs"] or not (costs := preferences.costs):
        return False
    tables = (costs.others, *costs.listed.values())
    return all(cost in (0, math.inf) for table in tables for cost in table.values())


def _affinities(given: Any, n_rows: int, row_of: Callable[[str, Any], Any]) -> list[Any]:
    """A symmetric matrix states each pair twice. In any other, a pair's two entries add up."""
    shape = tuple(getattr(given, "shape", ()))
    if hasattr(given, "edges"):
        given = list(given.edges(data="weight", default=1))
    elif hasattr(given, "columns") and shape[1] == 3:
        given = list(zip(*_columns(given).values(), strict=True))
    elif hasattr(given, "tocoo") or shape == (n_rows, n_rows) or shape[1:] > (3,):
        weights = {(t, u): x for t, u, x in _square("affinities", given, n_rows) if t != u}
        is_symmetric = all(weights.get((u, t)) == x for (t, u), x in weights.items())
        return [(t, u, x) for (t, u), x in weights.items() if t < u or not is_symmetric]
    triples = checks.triples("affinities", given, "(row, row, weight)")
    return [(row_of("affinities", t), row_of("affinities", u), x) for t, u, x in triples]


def _wishes(given: Any, n_rows: int, row_of: Callable[[str, Any], Any]) -> list[Any]:
    wishes: list[list[Any]] = [[] for _ in range(n_rows)]
    if hasattr(given, "tocoo") or getattr(given, "dtype", None) == np.bool_:
        for t, u, _ in _square("wishes", given, n_rows):
            wishes[t].append(u)
        return wishes
    if isinstance(given, Mapping):
        for key, named in given.items():
            wishes[checks.whole("wishes", row_of("wishes", key), 0, n_rows - 1)] = named
        given = wishes
    elif hasattr(given, "columns"):
        given = list(zip(*_columns(given).values(), strict=True))

    def rows(named: Any) -> list[Any]:
        cells = (
            named if isinstance(named, set) or checks.is_sequence(checks.plain(named)) else [named]
        )
        return [row_of("wishes", x) for x in map(plain_value, cells) if x not in (None, "", -1)]

    return list(map(rows, checks.sequence("wishes", given, "lists of rows")))


def _row_finder(X: Any) -> Callable[[str, Any], Any]:
    """Text names a row by X's index. Anything else is a position, and the twins check it."""
    index: list[Value] = []
    find = finder(index)

    def row_of(argument: str, row: Any) -> Any:
        nonlocal find
        if not isinstance(row, str):
            return row
        if not index and hasattr(X, "iloc"):
            index.extend(map(plain_value, X.index))
            find = finder(index)
        if (position := find(row)) is None:
            raise InputError.of(
                "{0} names {1!r}, but not exactly one row of {X} has that name in its index; "
                "correct it, or give the row's position",
                *(Argument(argument), row),
            )
        return position

    return row_of


def _columns(given: Any) -> dict[Any, list[Any]]:
    names = list(given if isinstance(given, Mapping) else given.columns)
    if len(set(names)) < len(names):
        raise InputError("a table of preferences has two columns of one name; rename one")
    return {plain_value(name): checks.sequence(str(name), given[name], "values") for name in names}


def _entries(matrix: Any) -> list[tuple[int, int, float]]:
    """Those that are not 0, row by row."""
    from scipy.sparse import csr_array

    cells = csr_array(matrix, dtype=np.float64, copy=True)
    cells.sum_duplicates()
    cells.eliminate_zeros()
    cells = cells.tocoo()
    return list(zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True))


def _square(argument: str, matrix: Any, n_rows: int) -> list[tuple[int, int, float]]:
    if tuple(matrix.shape) != (n_rows, n_rows):
        raise InputError.of(
            "{0} is for {1} × {2} rows, but {X} has {3}; build it from the same rows, or in "
            "cross-validation pass a function of {X} that does",
            *(Argument(argument), matrix.shape[0], matrix.shape[-1], n_rows),
        )
    return _entries(matrix if hasattr(matrix, "tocoo") else np.asarray(matrix))


def _require_rows(argument: str, count: int, n_rows: int) -> None:
    if count != n_rows:
        raise InputError.of(
            "{0} has {1} rows, but {X} has {2}; give one for each, or a list of (row, cluster, "
            "cost) tuples",
            *(Argument(argument), count, n_rows),
        )
