"""What a fit must respect besides the sizes: demands, links, pinned rows and rows left out."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from cohesive_ref.errors import Argument, InputError, Row

from ..arrays import Floats, Ints
from ..settings import Settings, is_count
from .demands import exact_total, read_demands, read_per_row, require_demands

LINKS = ("must_link", "cannot_link")
PER_ROW = ("demands", *LINKS, "pinned")


@dataclass(frozen=True)
class Groups:
    """Groups of row numbers, end to end: group g ends before `rows[ends[g]]`."""

    rows: Ints
    ends: Ints

    def lists(self) -> list[list[int]]:
        rows = self.rows.tolist()
        return [rows[start:end] for start, end in pairwise([0, *self.ends.tolist()])]


@dataclass(frozen=True)
class Requirements:
    """What is asked of the rows, whatever the number of clusters. By default, nothing."""

    demands: Floats | None = None
    must_link: Groups | None = None
    cannot_link: Groups | None = None
    pinned: Ints | None = None
    n_outliers: int = 0

    def __bool__(self) -> bool:
        return self.demands is not None or self.ties_rows or self.n_outliers > 0

    @property
    def ties_rows(self) -> bool:
        """Whether some row is tied to other rows or to a cluster."""
        return any(part is not None for part in (self.must_link, self.cannot_link, self.pinned))

    @cached_property
    def total_demand(self) -> Fraction:
        return Fraction(0 if self.demands is None else exact_total(self.demands))

    def keywords(self) -> dict[str, Any]:
        """Those of the twins' `Problem` that are in use."""
        stated = {
            "demands": None if self.demands is None else self.demands.tolist(),
            "must_link": self.must_link and self.must_link.lists(),
            "cannot_link": self.cannot_link and self.cannot_link.lists(),
            "pinned": None if self.pinned is None else self.pinned.tolist(),
            "n_outliers": self.n_outliers or None,
        }
        return {name: value for name, value in stated.items() if value is not None}


def read_requirements(
    n_rows: int,
    settings: Settings,
    *,
    demands: Any = None,
    must_link: Any = None,
    cannot_link: Any = None,
    pinned: Any = None,
) -> Requirements:
    if demands is None:
        require_demands(
            demand_min=settings.demand_min,
            demand_max=settings.demand_max,
            demand_tolerance=settings.demand_tolerance,
        )
    return Requirements(
        None if demands is None else read_demands(demands, n_rows),
        _groups("must_link", must_link, n_rows),
        _groups("cannot_link", cannot_link, n_rows),
        _pinned(pinned, n_rows),
        _outliers(settings.n_outliers, n_rows),
    )


def _groups(name: str, given: Any, n_rows: int) -> Groups | None:
    if given is None:
        return None
    try:
        listed = np.asarray(given).tolist() if hasattr(given, "shape") else given
        groups = [list(group) for group in listed]
    except TypeError as error:
        raise InputError.of(
            "{0} must be pairs or groups of row numbers, such as [(0, 1), (4, 5, 6)]; "
            "got {1!r:.60}",
            Argument(name),
            given,
        ) from error
    for place, group in enumerate(groups):
        for row in group:
            whole = type(row) is int or is_count(row) or (isinstance(row, float) and row % 1 == 0)
            if not (whole and 0 <= row < n_rows):
                raise InputError.of(
                    "{0}[{1}] names {2!r:.40}, but the rows are numbered from 0 to {3}; "
                    "give each row's position in {X}",
                    Argument(name),
                    place,
                    row,
                    n_rows - 1,
                )
    groups = [group for group in groups if len(group) > 1]
    if not groups:
        return None
    rows = np.array(list(chain.from_iterable(groups)), dtype=np.int64)
    return Groups(rows, np.cumsum([len(group) for group in groups], dtype=np.int64))


def _pinned(given: Any, n_rows: int) -> Ints | None:
    if given is None:
        return None
    values = read_per_row("pinned", given, n_rows)
    values[np.isnan(values)] = -1
    usable = (values >= -1) & (values < 2**53) & (values == np.round(values))
    for row in np.flatnonzero(~usable)[:1].tolist():
        raise InputError.of(
            "{pinned} has {0:g} for {1}; give a cluster's number, from 0, or -1 for a free row",
            values[row],
            Row(row),
        )
    return values.astype(np.int64) if values.max() >= 0 else None


def _outliers(given: float, n_rows: int) -> int:
    count = int(given) if is_count(given) else int(given * n_rows + 0.5)
    if count >= n_rows:
        raise InputError.of(
            "{n_outliers} would leave out {0} of the {1} rows; lower it", count, n_rows
        )
    return count
