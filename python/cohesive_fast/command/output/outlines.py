"""The file of --outlines: dissolved districts for polygons, and convex hulls for points."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast import maps, tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.output.files import write_file
from cohesive_fast.maps.extra import missing_libraries
from cohesive_fast.tables import Format, Notify, Table
from cohesive_fast.tables.formats.geojson import Collection
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.summary import Summary

_PROPERTIES = ("name", "demand_min", "demand_max", "spread_km")


def check_outlines(path: str | None, dataset: Dataset) -> None:
    if path is None:
        return
    if dataset.polygons is not None:
        # The outlines have the table's coordinate system, but none of its columns.
        tables.check_format(dataset.table.without(*dataset.table.cells.columns), _format(path), 0)
    elif dataset.places() is None:
        raise InputError(
            "--outlines needs polygons, or a place in degrees for every row; name the columns "
            "with --coordinates LAT,LON"
        )
    elif _format(path) != "geojson" and (missing := missing_libraries(f"writing {path}")):
        raise InputError(missing)


def write_outlines(path: str | None, dataset: Dataset, summary: "Summary", notify: Notify) -> None:
    if path is None:
        return
    form, labels, clusters = _format(path), summary.partition.labels, summary.to_json()["clusters"]
    if dataset.polygons is not None:
        table = _districts(dataset, labels, clusters)
    else:
        places = dataset.places()
        assert places is not None
        rows = (places[:, 0], places[:, 1], labels)
        more: dict[str, Any] = {"demands": next(iter(dataset.demands.values()), None)}
        more["properties"] = _columns(clusters, _PROPERTIES) | _demands(clusters)
        if form == "geojson":
            write_file(path, lambda to: maps.write_outlines(to, *rows, **more))
            return
        hulls = maps.outlines(*rows, **more)
        properties = [feature["properties"] for feature in hulls["features"]]
        table = _table(pl.DataFrame(properties, infer_schema_length=None), source=Collection(hulls))
    write_file(path, lambda to: tables.write_table(to, table, pl.DataFrame(), notify, form=form))


def _format(path: str) -> Format:
    """GeoJSON, unless the name asks for another map format."""
    suffix = PurePath(path).suffix.lower()
    return next((form for form in tables.MAP_FORMATS if suffix == f".{form}"), "geojson")


def _districts(
    dataset: Dataset, labels: NDArray[np.int64], clusters: Sequence[dict[str, Any]]
) -> Table:
    assert dataset.polygons is not None
    keys = ("size", "demand", "centre_lat", "centre_lon", *_PROPERTIES, "pieces")
    cells = pl.DataFrame(
        {"cluster": range(len(clusters)), **_columns(clusters, keys), **_demands(clusters)},
        strict=False,
    )
    filled = np.unique(labels[labels >= 0])
    return _table(
        cells[filled], layer=dataset.polygons.dissolved(labels, len(clusters)).take(filled)
    )


def _columns(clusters: Sequence[dict[str, Any]], keys: Sequence[str]) -> dict[str, list[Any]]:
    columns = {key: [cluster.get(key) for cluster in clusters] for key in keys}
    return {key: cells for key, cells in columns.items() if any(c is not None for c in cells)}


def _demands(clusters: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    """Each of several demands under its own name. One alone is just `demand`."""
    names = clusters[0].get("demands", {})
    return {
        f"demand_{name}": [cluster["demands"][name]["sum"] for cluster in clusters]
        for name in (names if len(names) > 1 else ())
    }


def _table(cells: pl.DataFrame, **geometry: Any) -> Table:
    numbers = pl.int_range(1, cells.height + 1, eager=True)
    return Table(cells=cells, headers=tuple(cells.columns), row_numbers=numbers, **geometry)
