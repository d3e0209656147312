"""From a FILE argument and the options to a table and its features, or to a model."""

import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Literal

import numpy as np
import polars as pl

from cohesive_fast import tables
from cohesive_fast.command.inputs.amounts import AmountColumns, column_for
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Reading, Selection
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.columns.assembly import no_features
from cohesive_fast.tables.columns.source import Source
from cohesive_fast.tables.names import folded
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_COMPARED_POLYGONS = 1_000
_OF_SHAPE = re.compile(r"(?i)(shape|st)_+(area|len(g|gth)?|perimeter)\W*|a(land|water)[0-9]*")


def read_main_table(file: str, reading: Reading, notify: Notify) -> tables.Table:
    with reading_file(file):
        return tables.read_table(file, read_options(reading), notify)


def load_dataset(
    file: str,
    table: tables.Table,
    selection: Selection,
    metric: str | None,
    notify: Notify,
    *,
    reserved: Sequence[tuple[str, str]] = (),
    amounts: AmountColumns,
    cost: str | None = None,
    marks: str | None = None,
    place_alone: bool = False,
    may_be_empty: bool = False,
    are_chosen: bool = False,
) -> Dataset:
    """Choose the features of the table that was read from `file`.

    `reserved` pairs flags with the columns that they name. Like the `amounts`, those are no
    features unless --columns names them too. Nor is `marks`, the column of --centers, if any.
    By default, rows that have a place go by that alone if `place_alone`; and if their clusters
    `are_chosen`, rows without one have no features.
    """
    with reading_file(file):
        names = table.cells.columns
        columns = values.column_names(selection.columns, names)
        ignore = values.column_names(selection.ignore, names)
        categories = values.column_names(selection.categories, names)
        named = [(flag, column_for(flag, column, names)) for flag, column in reserved]
        roles = {column: f"gives {flag}" for flag, column in named}
        if marks is not None and folded(marks) in map(folded, names):
            roles[column_for("--centers", marks, names)] = "gives --centers"
        amounts = amounts.among(names)
        coordinates = wanted_coordinates(selection, metric, names)
        if not columns and metric in (None, "precomputed") and (n := tables.count_places(table)):
            if amounts.roles:
                raise TableError(
                    "a table of distances has no row for each place, and so no demands or weights; "
                    "give a file of the places, with this one as --distances"
                )
            return _distances_alone(file, table, n, metric, cost, notify)
        if table.has_polygons and not columns:
            alone = place_alone and not ignore and coordinates == "auto"
            roles = _unused_attributes(table, alone, notify) | amounts.roles | roles
            if coordinates is None:
                roles = dict.fromkeys(table.derived, "the polygon's centroid") | roles
        if are_chosen and not (columns or categories or has_places(table, coordinates)):
            unused = dict.fromkeys(names, "with --choices, only if --columns names it")
            roles = unused | amounts.roles | roles
        if metric is None and not columns and tables.is_distance_matrix(table):
            notify("Rows and columns have the same labels, so this is read as a distance matrix.")
            metric = "precomputed"
        if metric != "precomputed":
            features = tables.select_features(
                table,
                notify,
                columns=columns,
                ignore=ignore,
                missing=selection.missing,
                reserved=amounts.roles | roles,
                demand=next(iter(amounts.demands), None),
                amounts=list(amounts.roles),
                categories=categories,
                classes=[column for flag, column in named if flag.startswith("--quota")],
                coordinates=coordinates,
                place_alone=place_alone and not table.has_polygons,
                may_be_empty=may_be_empty,
            )
        elif (
            columns
            or categories
            or selection.coordinates
            or selection.missing not in ("auto", "error")
        ):
            raise TableError(
                "a distance matrix is used whole; leave out --columns, --categories, "
                "--coordinates and --missing"
            )
        else:
            matrix = tables.distance_matrix(table, notify, ignore=[*ignore, *roles, *amounts.roles])
            features = with_amounts(table, matrix, amounts, notify)
    return Dataset(file, table, features, metric or "euclidean", coordinates, amounts=amounts)


def _distances_alone(
    file: str, table: tables.Table, n: int, metric: str | None, cost: str | None, notify: Notify
) -> Dataset:
    if metric is None:
        raise TableError(
            f"this is a table of distances between {n:,} places, with a line for each pair. To "
            f"cluster the places, give a file of them and add --distances {tables.as_typed([file])}"
            ", or pass --metric precomputed for their ids alone. To cluster the lines themselves, "
            "name --columns"
        )
    places = tables.places_in(table)
    features = tables.travel_matrix(places, table, notify, cost=cost)
    return Dataset(file, places, features, metric, is_travel=True)


def has_places(table: tables.Table, coordinates: Literal["auto"] | list[str] | None) -> bool:
    rows = no_features(Source(table, may_be_jobs=False))
    return tables.find_whereabouts(table, rows, coordinates) is not None


def _unused_attributes(table: tables.Table, place_alone: bool, notify: Notify) -> dict[str, str]:
    """The attributes of polygons that are no features by default, each with the reason."""
    names = [
        name for name in table.cells.columns if name not in (table.coordinates or table.plane or ())
    ]
    if not place_alone:
        return dict.fromkeys(_shape_measures(table, names), "measures the polygon")
    notify(
        "Polygons with a demand are clustered by place alone; for regions that are alike in "
        "their attributes, name those with --columns."
    )
    return dict.fromkeys(names, "with a demand, only the place counts")


def _shape_measures(table: tables.Table, names: list[str]) -> list[str]:
    """The attributes that hold the polygons' areas or perimeters, by name or by value."""
    assert table.layer is not None
    rows = np.arange(0, table.cells.height, -(-table.cells.height // _COMPARED_POLYGONS))
    layer = table.layer.take(rows)

    def follows_shapes(cells: pl.Series) -> bool:
        return cells.dtype.is_numeric() and layer.is_measured_by(
            cells.gather(rows).cast(pl.Float64).to_numpy()
        )

    return [n for n in names if _OF_SHAPE.fullmatch(n) or follows_shapes(table.cells[n])]


def wanted_coordinates(
    selection: Selection, metric: str | None, names: list[str]
) -> Literal["auto"] | list[str] | None:
    if selection.coordinates is None:
        # A place has no direction, so under the cosine its columns are plain numbers.
        return None if selection.no_coordinates or metric == "cosine" else "auto"
    named = values.column_names([selection.coordinates], names)
    if len(named) > 2:
        raise InputError("--coordinates takes latitude,longitude, or one column that holds both")
    return named


def with_amounts(
    table: tables.Table, matrix: tables.Features, amounts: AmountColumns, notify: Notify
) -> tables.Features:
    """A distance matrix, with the demands and the weights of its rows."""
    read = {name: tables.column_numbers(table, matrix, name, notify) for name in amounts.roles}
    return replace(matrix, amounts=read)


def load_model(file: str) -> "Clusterer":
    from cohesive_fast.model import Clusterer

    if file != "-":
        return Clusterer.load(file)
    with TemporaryDirectory() as folder:
        path = Path(folder, "standard input")
        with path.open("wb") as copy:
            shutil.copyfileobj(sys.stdin.buffer, copy)
        return Clusterer.load(path)


def read_options(reading: Reading) -> tables.ReadOptions:
    if reading.header_row is not None and (reading.header_row < 1 or reading.no_header):
        raise InputError("give either --no-header, or --header-row with a row number from 1 up")
    skip_rows = []
    if reading.skip_rows:
        skip_rows = values.whole_numbers("--skip-rows", ",".join(reading.skip_rows), "2,90..95")
    return tables.ReadOptions(
        encoding=reading.encoding,
        separator=values.separator(reading.separator),
        decimal=_DECIMAL_MARKS.get(reading.decimal or "", reading.decimal),
        sheet=reading.sheet,
        layer=reading.layer,
        crs=reading.crs,
        header_row=0 if reading.no_header else reading.header_row,
        names=() if reading.names is None else tuple(values.column_names([reading.names], ())),
        skip_rows=tuple(skip_rows),
        keep_totals=reading.keep_totals,
        na=tuple(reading.na or ()),
    )


@contextmanager
def reading_file(file: str) -> Iterator[None]:
    """Show that a file is being read, and put its name before what is wrong with it."""
    try:
        with progress_bar("Reading"):
            yield
    except TableError as error:
        named = TableError(f"{'standard input' if file == '-' else file}: {error}")
        named.remedy = error.remedy
        raise named from None
