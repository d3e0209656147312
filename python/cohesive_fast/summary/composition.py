"""What the clusters hold of each class, and the quotas on that in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_fast.model.arrays import Ints
from cohesive_fast.text_layout import shortened
from cohesive_ref.messages import listed
from cohesive_ref.statement.constraints.classes import ClassColumn

from . import formats
from .partition import Partition

# So many of a column's classes are shown, the largest.
MOST_CLASSES = 8


@dataclass(frozen=True)
class Composition:
    """One column of classes. `counts` has a row per cluster, and a column for each of `shown`."""

    column: ClassColumn
    name: str
    by_cluster: list[dict[Any, int]]
    shown: list[Any]
    counts: Ints

    @property
    def asked(self) -> str:
        stated, parts = self.column.stated, []
        if self.column.is_proportional:
            tolerance = stated.get("quota_tolerance")
            parts.append("in proportion" + (f", within {_share(tolerance)}" if tolerance else ""))
        for argument, words in (("quota_min", "at least"), ("quota_max", "at most")):
            bounds = stated.get(argument, {})
            by_class = bounds.items() if isinstance(bounds, dict) else [("of each", bounds)]
            parts += [f"{words} {_amount(n)} {formats.category(value)}" for value, n in by_class]
        return f"{self.name} per cluster: {listed(parts) or 'any'}"

    def described(self, counts: dict[Any, int]) -> str:
        """One of `by_cluster`, as in "F: 2, M: 3"."""
        if len(counts) > MOST_CLASSES:
            return f"{len(counts):,} classes, at most {max(counts.values()):,} of each"
        return ", ".join(
            f"{shortened(formats.category(value), 20)}: {counts[value]:,}"
            for value in sorted(counts, key=_natural)
        )


def compositions(partition: Partition) -> list[Composition]:
    found, every = [], partition.model.class_counts_
    for column in partition.fitted.specification.classes:
        by_cluster = every if column.name is None else every[column.name]
        largest = np.argsort(-np.array(column.totals), kind="stable")[:MOST_CLASSES]
        shown = sorted((column.values[code] for code in largest.tolist()), key=_natural)
        counts = np.array([[own.get(value, 0) for value in shown] for own in by_cluster], np.int64)
        name = shortened(column.name or "class", 40)
        found.append(Composition(column, name, by_cluster, shown, counts))
    return found


def _natural(value: object) -> tuple[int, str]:
    """Whole numbers by their value, and other labels after them by their text."""
    text = str(value)
    return (len(text) if text.isdecimal() else 2**31), text


def _share(share: float) -> str:
    return f"{100 * share:.4g}%"


def _amount(bound: float) -> str:
    return _share(bound) if isinstance(bound, float) else f"{bound:,}"
