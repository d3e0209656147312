"""The columns that a map file's geometry adds to its attributes."""

from dataclasses import replace

import polars as pl

from cohesive_fast.tables.names import folded, free_name
from cohesive_fast.tables.table import Table

_DEGREES = (("latitude", 1), ("longitude", 0), ("altitude", 2))
_PLANE = (("x", 0), ("y", 1))


def with_positions(table: Table, positions: list[list[float]], *, degrees: bool = True) -> Table:
    """A position is x, y and perhaps an altitude; it is empty for a feature that is nowhere."""
    cells = table.cells.get_columns()
    taken = {folded(column.name) for column in cells}
    numeric = [column for column in cells if column.dtype.is_numeric()]
    added, names = [], []
    for name, axis in _DEGREES if degrees else _PLANE:
        values = [position[axis] if len(position) > axis else None for position in positions]
        column = pl.Series(free_name(name, taken), values, dtype=pl.Float64)
        # A layer made from a table often keeps the coordinates among its properties.
        copies = (other.name for other in numeric if other.cast(pl.Float64).equals(column))
        names.append(next((copy for copy in copies if copy not in names), column.name))
        if names[-1] == column.name and (axis < 2 or any(values)):
            added.append(column)
    derived = tuple(column.name for column in added)
    return replace(
        table,
        cells=pl.DataFrame([*cells, *added]),
        headers=(*table.headers, *derived),
        coordinates=(names[0], names[1]) if degrees else None,
        plane=None if degrees else (names[0], names[1]),
        derived=derived,
    )
