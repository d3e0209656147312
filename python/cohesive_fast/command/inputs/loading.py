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

from cohesive_fast import tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Reading, Selection
from cohesive_fast.command.terminal import progress_bar
from cohesive_fast.tables import Notify, TableError, find_columns
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_OF_SHAPE = re.compile(r"(?i)(shape|st)_+(area|len(g|gth)?|perimeter)\W*|a(land|water)[0-9]*")


def load_dataset(
    file: str,
    reading: Reading,
    selection: Selection,
    metric: str | None,
    notify: Notify,
    *,
    reserved: Sequence[tuple[str, str]] = (),
    demand: str | None = None,
    cost: str | None = None,
) -> Dataset:
    """Read a file and choose its features.

    `reserved` pairs flags with the columns that they name. Like `demand`, those are no features
    unless --columns names them too.
    """
    if selection.no_coordinates and selection.coordinates is not None:
        raise InputError("give either --coordinates or --no-coordinates")
    with reading_file(file):
        table = tables.read_table(file, read_options(reading), notify)
        names = table.cells.columns
        columns = values.column_names(selection.columns, names)
        ignore = values.column_names(selection.ignore, names)
        categories = values.column_names(selection.categories, names)
        roles = {_named_by(flag, column, names): f"gives {flag}" for flag, column in reserved}
        demand = None if demand is None else _named_by("--demand", demand, names)
        coordinates = wanted_coordinates(selection, metric, names)
        if not columns and metric in (None, "precomputed") and (n := tables.count_places(table)):
            return _distances_alone(file, table, n, metric, cost, notify)
        if table.has_polygons and not columns:
            alone = demand is not None and not ignore and coordinates == "auto"
            roles = _unused_attributes(table, alone, notify) | roles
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
                reserved=roles,
                demand=demand,
                categories=categories,
                coordinates=coordinates,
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
            features = _matrix(table, [*ignore, *roles], demand, notify)
    return Dataset(file, table, features, metric or "euclidean", coordinates)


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


def _unused_attributes(table: tables.Table, place_alone: bool, notify: Notify) -> dict[str, str]:
    """The attributes of polygons that are no features by default, each with the reason."""
    names = [
        name for name in table.cells.columns if name not in (table.coordinates or table.plane or ())
    ]
    if not place_alone:
        return {name: "measures the polygon" for name in names if _OF_SHAPE.fullmatch(name)}
    notify(
        "Polygons with a demand are clustered by place alone; for regions that are alike in "
        "their attributes, name those with --columns."
    )
    return dict.fromkeys(names, "not in --columns")


def _named_by(flag: str, column: str, names: list[str]) -> str:
    try:
        return find_columns([column], names)[0]
    except TableError as error:
        raise TableError(f"for {flag}, {error}") from None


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


def _matrix(
    table: tables.Table, ignore: list[str], demand: str | None, notify: Notify
) -> tables.Features:
    if demand is None:
        return tables.distance_matrix(table, notify, ignore=ignore)
    features = tables.distance_matrix(table, notify, ignore=[*ignore, demand])
    return replace(features, demands=tables.column_numbers(table, features, demand, notify))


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
