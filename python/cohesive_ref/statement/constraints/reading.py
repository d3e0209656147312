"""The arguments that state constraints, checked one by one."""

import math
from collections.abc import Set
from itertools import pairwise
from typing import Any

from ...errors import Argument, InfeasibleError, InputError, Row
from .. import checks


def _integer(value: Any) -> Any:
    """A whole float as an integer, since a column with empty cells holds floats."""
    value = checks.plain(value)
    return int(value) if type(value) is float and value.is_integer() else value


def groups(name: str, value: Any, n: int) -> list[list[int]]:
    """Groups of row numbers. One of fewer than two rows asks nothing, and is dropped."""
    if value is None:
        return []
    listed = list(value) if isinstance(value, Set) else checks.sequence(name, value, "pairs")
    kept = []
    for i, group in enumerate(map(checks.plain, listed)):
        if not isinstance(group, Set) and not checks.is_sequence(group):
            raise InputError.of(
                "{0} must hold pairs or groups of row numbers, such as [(0, 1), (4, 5, 6)], "
                "but {1} is {2!r:.40}",
                Argument(name),
                checks.entry(name, i),
                group,
            )
        rows = [t if type(t) is int and 0 <= t < n else row_number(name, i, t, n) for t in group]
        if name == "cannot_link" and len(set(rows)) < len(rows):
            twice = next(t for t, u in pairwise(sorted(rows)) if t == u)
            raise InputError.of(
                "{cannot_link} keeps {0} apart from itself; name two different rows", Row(twice)
            )
        if len(rows) > 1:
            kept.append(rows)
    return kept


def row_number(name: str, index: int, value: Any, n: int) -> int:
    try:
        return checks.whole(name, _integer(value), 0, n - 1)
    except InputError:
        raise InputError.of(
            "{0} has {1!r:.40}, which is no row; rows are whole numbers from 0 to {2}",
            checks.entry(name, index),
            checks.plain(value),
            n - 1,
        ) from None


def pins(value: Any, n: int) -> dict[int, int]:
    """The given cluster of each row that has one. −1 or a missing value leaves a row free."""
    if value is None:
        return {}
    labels = checks.sequence("pinned", value, "cluster numbers")
    checks.check_per_row("pinned", labels, n)
    pinned = {}
    for t, s in enumerate(labels):
        if type(s) is not int or s < -1:
            if checks.is_missing(s):
                continue
            s = checks.whole(checks.entry("pinned", t), _integer(s), -1)
        if s >= 0:
            pinned[t] = s
    return pinned


def distance_limit(name: str, value: Any) -> float | None:
    """None if there is no limit."""
    if value is None:
        return None
    limit = None if isinstance(value, bool) else checks.real(value)
    if limit is None or not limit >= 0:
        raise InputError.of(
            "{0} must be a distance of 0 or more, not {1!r:.40}",
            Argument(name),
            checks.plain(value),
        )
    return None if limit == math.inf else limit


def sizes(name: str, value: Any, k: int, least: int) -> list[int]:
    """One size, or one for each cluster, as one for each cluster."""
    value = checks.plain(value)
    if not checks.is_sequence(value):
        return [checks.whole(name, value, least)] * k
    values = [
        x if type(x) is int and x >= least else checks.whole(checks.entry(name, s), x, least)
        for s, x in enumerate(value)
    ]
    checks.check_per_cluster(name, values, k)
    return values


def check_sizes(lower: list[int], upper: list[int], n: int) -> None:
    """Raise `InfeasibleError` unless some partition of n rows meets LB(s) and UB(s)."""
    k = len(lower)
    if sum(lower) > n:
        raise InfeasibleError.of(
            "the bounds cannot be met: {size_min} sums to {0} over {1} clusters, but "
            "there are only {2} rows; lower {size_min} or {n_clusters}",
            *(sum(lower), k, n),
        )
    if sum(upper) < n:
        raise InfeasibleError.of(
            "the bounds cannot be met: {size_max} sums to {0} over {1} clusters, but "
            "there are {2} rows; raise {size_max} or {n_clusters}",
            *(sum(upper), k, n),
        )
    for s in range(k):
        if lower[s] > upper[s]:
            raise InfeasibleError.of(
                "the bounds cannot be met: cluster {0} has {size_min} {1} above {size_max} "
                "{2}; lower {size_min} or raise {size_max}",
                *(s, lower[s], upper[s]),
            )
