"""Check what the caller gives for a map."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cohesive_ref.errors import InputError

from .sphere import Floats, around


@dataclass(frozen=True)
class Whereabouts:
    """For each row: its latitude and longitude if `degrees`, or else its x and y."""

    points: Floats
    degrees: bool


def read_places(latitudes: ArrayLike, longitudes: ArrayLike) -> Floats:
    """Rows of longitude, from −180° to 180°, and latitude."""
    lat = _column("latitudes", latitudes).astype(np.float64)
    lon = _column("longitudes", longitudes, len(lat)).astype(np.float64)
    advice = "give latitudes, then longitudes, in degrees"
    _require("latitudes", lat, np.abs(lat) <= 90, f"is not from -90 to 90; {advice}")
    _require("longitudes", lon, (lon >= -180) & (lon <= 360), f"is not from -180 to 360; {advice}")
    return np.column_stack([around(lon, 0), lat])


def read_points(first: ArrayLike, second: ArrayLike) -> Floats:
    """Rows of two projected coordinates."""
    x = _column("coordinates", first).astype(np.float64)
    y = _column("coordinates", second, len(x)).astype(np.float64)
    for column in (x, y):
        _require("coordinates", column, np.isfinite(column), "is not a finite number")
    return np.column_stack([x, y])


def read_labels(labels: ArrayLike, n_rows: int) -> NDArray[np.int64]:
    column = _column("labels", labels, n_rows)
    whole = (column >= -1) & (column < 2.0**53) & (column == np.floor(column))
    _require("labels", column, whole, "is no cluster's number; count from 0, and give -1 for none")
    return column.astype(np.int64)


def read_demands(demands: ArrayLike, n_rows: int) -> Floats:
    column = _column("demands", demands, n_rows)
    _require("demands", column, np.isfinite(column) & (column >= 0), "is not a number from 0 up")
    return column


def read_properties(properties: Mapping[str, Any], n_clusters: int) -> dict[str, list[Any]]:
    for name, values in properties.items():
        if isinstance(values, str | Mapping) or not hasattr(values, "__len__"):
            raise InputError(f"property {name!r} must be a list, with one value per cluster")
        if len(values) < n_clusters:
            raise InputError(
                f"property {name!r} has {len(values)} values; give one per cluster, {n_clusters}"
            )
    return {name: list(values) for name, values in properties.items()}


def _column(name: str, values: ArrayLike, n_rows: int | None = None) -> Floats:
    try:
        column = np.asarray(values)
        # Narrow floats stay so, since they print as other decimals once widened.
        column = column if column.dtype.kind == "f" else column.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers, one per row: {error}") from error
    if column.ndim != 1:
        raise InputError(f"{name} has the shape {column.shape}; give one number per row")
    if n_rows is not None and len(column) != n_rows:
        raise InputError(f"{name} has {len(column)} entries; give one per row, {n_rows}")
    return column


def _require(name: str, column: Floats, good: NDArray[np.bool_], fault: str) -> None:
    if not good.all():
        row = int(good.argmin())
        raise InputError(f"{name}: {column[row]:g} in row {row} {fault}")
