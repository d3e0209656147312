"""The point at which each row is drawn on a map, whether or not its place is a feature."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from cohesive_fast.maps.inputs import Whereabouts
from cohesive_fast.tables.columns.features import Features
from cohesive_fast.tables.columns.place_choice import locate
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Table


def find_whereabouts(
    table: Table, features: Features, coordinates: Literal["auto"] | Sequence[str] | None
) -> Whereabouts | None:
    """None unless every row has a place. `coordinates` is as for `select_features`."""
    if pair := features.coordinates or features.plane:
        columns = [features.names.index(name) for name in pair]
        return Whereabouts(features.values[:, columns], features.coordinates is not None)
    if table.layer is not None and (pair := table.coordinates or table.plane):
        points = table.cells.select(map(table.cells.get_column, pair))[
            features.positions
        ].to_numpy()
        return Whereabouts(points, table.plane is None) if np.isfinite(points).all() else None
    if coordinates is None:
        return None
    source, names = Source(table, may_be_jobs=False), table.cells.columns
    numeric = [name for name in names if source.reader.columns[name].is_numeric]
    named = [] if coordinates == "auto" else find_columns(coordinates, names)
    location = locate(source, names, numeric, named)
    if location.faults or not location.columns:
        return None
    halves = (
        location.place.read(source) if location.place else map(source.numbers, location.columns)
    )
    rows = np.searchsorted(source.positions, features.positions)
    points = np.column_stack([half.values[rows] for half in halves])
    return Whereabouts(points, location.place is not None) if np.isfinite(points).all() else None
