"""Columns that are alarming in one direction only."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError

from ..arrays import Ints
from ..space.space import Space

SIDES = {"high": 1, "low": -1}


def read_sides(alarm: Any, columns: Sequence[str], space: Space) -> Ints | None:
    """For each of the user's columns, 1 if only high values are alarming, −1 if low, else 0."""
    if alarm is None or (isinstance(alarm, Mapping) and not alarm):
        return None
    if not isinstance(alarm, Mapping) or not all(side in list(SIDES) for side in alarm.values()):
        raise InputError.of('{alarm} must map columns to "high" or "low"; got {0!r:.60}', alarm)
    if space.metric in ("cosine", "precomputed"):
        raise InputError.of(
            "under the {0} metric no column is high or low by itself; leave out {alarm}",
            space.metric,
        )
    places: dict[Any, int] = {key: p for p, name in enumerate(columns) for key in (p, name)}
    sides = np.zeros(len(columns), dtype=np.int64)
    for column, side in alarm.items():
        if column not in places:
            raise InputError.of(
                "{alarm} names {0!r}, but the columns are {1}", column, list(columns)
            )
        if places[column] not in space.plain:
            raise InputError.of(
                "{alarm} names {0!r}, but a category or a place is neither high nor low; name a "
                "column of amounts",
                column,
            )
        sides[places[column]] = SIDES[side]
    return sides


def embedded_sides(sides: Ints | None, space: Space) -> Ints | None:
    """The same for the columns of an embedded row. Every scaling keeps the order of values."""
    return (
        None if sides is None else np.pad(sides[space.plain], (0, space.width - len(space.plain)))
    )
