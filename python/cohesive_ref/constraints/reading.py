"""The arguments that state constraints, checked one by one."""

from collections.abc import Sequence, Set
from itertools import pairwise
from typing import Any

from .. import checks
from ..errors import Argument, InputError, Row
from .demands import Demands


def _groups(name: str, value: Any, n: int) -> list[list[int]]:
    """Groups of row numbers. One of fewer than two rows asks nothing, and is dropped."""
    if value is None:
        return []
    listed = list(value) if isinstance(value, Set) else checks.sequence(name, value, "pairs")
    groups = []
    for i, group in enumerate(map(checks.plain, listed)):
        if not isinstance(group, Set) and not checks.is_sequence(group):
            raise InputError.of(
                "{0} must hold pairs or groups of row numbers, such as [(0, 1), (4, 5, 6)], "
                "but {1} is {2!r:.40}",
                Argument(name),
                checks.entry(name, i),
                group,
            )
        rows = [t if type(t) is int and 0 <= t < n else _row_number(name, i, t, n) for t in group]
        if name == "cannot_link" and len(set(rows)) < len(rows):
            twice = next(t for t, u in pairwise(sorted(rows)) if t == u)
            raise InputError.of(
                "{cannot_link} keeps {0} apart from itself; name two different rows", Row(twice)
            )
        if len(rows) > 1:
            groups.append(sorted(rows))
    return sorted(groups)


def _row_number(name: str, index: int, value: Any, n: int) -> int:
    try:
        return checks.whole(name, value, 0, n - 1)
    except InputError:
        raise InputError.of(
            "{0} has {1!r:.40}, which is no row; rows are whole numbers from 0 to {2}",
            checks.entry(name, index),
            checks.plain(value),
            n - 1,
        ) from None


def count_of_outliers(n_outliers: Any, n_rows: int) -> int:
    return checks.whole("n_outliers", n_outliers, 0, n_rows - 1)


class Given:
    """The constraints as they were given, in plain values."""

    def __init__(
        self,
        n_rows: int,
        size_min: Sequence[int],
        size_max: Sequence[int],
        *,
        demands: Any = None,
        demand_min: Any = None,
        demand_max: Any = None,
        must_link: Any = None,
        cannot_link: Any = None,
        pinned: Any = None,
        n_outliers: int = 0,
    ) -> None:
        self.n_rows, self.n_clusters = n_rows, len(size_min)
        self.size_min, self.size_max = list(map(int, size_min)), list(map(int, size_max))
        self.n_outliers = count_of_outliers(n_outliers, n_rows)
        self.must_link = _groups("must_link", must_link, n_rows)
        self.cannot_link = _groups("cannot_link", cannot_link, n_rows)
        self.pinned: dict[int, int] = {}  # by row
        if pinned is not None:
            labels = checks.labels("pinned", pinned, n_rows, self.n_clusters, lowest=-1)
            self.pinned = {t: s for t, s in enumerate(labels) if s >= 0}
        self.demands = None
        if demands is not None:
            self.demands = Demands(demands, demand_min, demand_max, self.n_clusters)
            checks.check_per_row("demands", self.demands.values, n_rows)
        elif demand_min is not None or demand_max is not None:
            raise InputError.of(
                "{0} bounds the sum of a cluster's {demands}, but none are given; give those too",
                Argument("demand_max" if demand_min is None else "demand_min"),
            )
        arguments = {
            "demands": demands,
            "demand_min": demand_min,
            "demand_max": demand_max,
            "must_link": must_link,
            "cannot_link": cannot_link,
            "pinned": pinned,
            "n_outliers": self.n_outliers or None,
        }
        self.names = [name for name, value in arguments.items() if value is not None]

    @property
    def go_beyond_sizes(self) -> bool:
        are_bound = self.demands is not None and self.demands.are_bound
        return are_bound or any([self.must_link, self.cannot_link, self.pinned, self.n_outliers])
