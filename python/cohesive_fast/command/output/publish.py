"""The file of --publish: a table in which no row can be told from the others of its set."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from cohesive_fast import tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.publishing import Request, true_values
from cohesive_fast.command.output.files import write_file
from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Ints
from cohesive_fast.summary import formats
from cohesive_fast.summary.publishing import (
    Masked,
    Publication,
    masked_category,
    masked_measurement,
)
from cohesive_fast.tables import Notify, Table, as_text
from cohesive_fast.tables.table import quoted
from cohesive_fast.text_layout import counted
from cohesive_ref.errors import InputError
from cohesive_ref.messages import listed

# From this share of the rows, suppressed values get a note.
_MANY_SUPPRESSED = 0.02


@dataclass(frozen=True)
class Release:
    """A table that has passed its check."""

    path: str
    table: Table
    decimal_mark: str
    publication: Publication

    def write(self, notify: Notify) -> None:
        form = "csv" if self.path == "-" else tables.format_of(self.path)

        def write(to: str) -> None:
            tables.write_table(
                to, self.table, pl.DataFrame(), notify, form=form, decimal_mark=self.decimal_mark
            )

        write_file(self.path, write)


def prepare_release(
    request: Request, dataset: Dataset, model: Clusterer, notify: Notify
) -> Release:
    """Raises unless every combination of keys occurs often enough in the table itself."""
    least, rows = int(model.size_min_.min()), np.flatnonzero(model.labels_ >= 0)
    if least < 2:
        raise InputError("--publish needs at least 2 rows in every set; raise --size-min")
    source, features = dataset.table, dataset.features
    masked = _masked(dataset, rows, model.labels_[rows], least, request)
    keys = [_cells(column, features.categories.get(column.name)) for column in masked]
    keys += [dataset.text(name).gather(rows) for name in request.strata]
    positions = features.positions[rows]
    unmasked = [source.cells[name].gather(positions) for name in request.unmasked]

    # The order follows from the published values alone. A shuffle could be undone by its seed.
    sortable = _numbered([*keys, *map(as_text, unmasked)])
    order = sortable.with_row_index().sort(sortable.columns, nulls_last=True)["index"]
    places = {name: place for place, name in enumerate(source.cells.columns)}
    columns = sorted([*keys, *unmasked], key=lambda cells: places.get(cells.name, len(places)))
    mark = features.decimal_mark or "."
    if source.separator is not None:
        columns = [_as_written(cells, mark) for cells in columns]
    cells = pl.DataFrame(columns)[order]

    combinations = _numbered([cells[key.name] for key in keys])
    counts = combinations.group_by(combinations.columns, maintain_order=True).len()["len"]
    publication = Publication(
        "standard output" if request.path == "-" else request.path,
        least,
        masked,
        request.strata,
        request.unmasked,
        counts.to_numpy().astype(np.int64),
        dataset.n_left_out + dataset.n_rows - len(rows),
    )
    if not publication.check.met:
        raise InputError(
            f"a combination of {listed([quoted(key.name) for key in keys])} would be in fewer "
            f"than {least:,} rows, so nothing was written; raise --size-min"
        )
    _note_disclosures(cells, combinations.to_struct(), request, notify)
    _note_suppressed(masked, notify)
    _note_units(dataset, notify)
    stored = {n: source.stored_numbers[n] for n in request.unmasked if n in source.stored_numbers}
    table = Table(
        cells=cells,
        headers=tuple(cells.columns),
        row_numbers=pl.int_range(2, cells.height + 2, eager=True),
        separator=source.separator,
        wants_bom=source.wants_bom,
        stored_numbers={
            n: numbers.gather(positions).gather(order) for n, numbers in stored.items()
        },
    )
    return Release(request.path, table, mark, publication)


def _as_written(cells: pl.Series, decimal_mark: str) -> pl.Series:
    """As text, which is what a table from a delimited file holds."""
    if not cells.dtype.is_float():
        return cells
    return as_text(cells).str.strip_suffix(".0").str.replace(".", decimal_mark, literal=True)


def _numbered(columns: list[pl.Series]) -> pl.DataFrame:
    """Under names that polars cannot take for patterns."""
    return pl.DataFrame({str(place): cells for place, cells in enumerate(columns)})


def _masked(
    dataset: Dataset, rows: Ints, labels: Ints, least: int, request: Request
) -> list[Masked]:
    features, found = dataset.features, []
    longitude = features.coordinates and features.coordinates[1]
    for name, true in zip(features.names, true_values(features)[rows].T, strict=True):
        if name in request.strata:
            continue  # all of a set's rows have one value already
        if name in features.categories:
            found.append(masked_category(name, true, labels, least))
        else:
            found.append(
                masked_measurement(name, true, labels, least, is_longitude=name == longitude)
            )
    return found


def _cells(column: Masked, categories: list[str] | None) -> pl.Series:
    values = pl.Series(column.name, column.values, nan_to_null=True)
    if categories is None:
        return values
    return pl.Series(column.name, categories, dtype=pl.String).gather(values.cast(pl.Int64))


def _note_disclosures(
    cells: pl.DataFrame, combinations: pl.Series, request: Request, notify: Notify
) -> None:
    """Anonymity does not hide a value that all the rows of a set share."""
    for name in request.unmasked:
        text = as_text(cells[name]).str.strip_chars().fill_null("")
        frame = pl.DataFrame({"keys": combinations, "value": text})
        sets = frame.group_by("keys").agg(pl.col("value").n_unique(), first=pl.first("value"))
        if count := int(((sets["value"] == 1) & (sets["first"] != "")).sum()):
            notify(
                f"In {counted(count, 'set')}, all rows have the same {quoted(name)}, so knowing "
                f"someone's set tells it. --quota-max {tables.as_typed([f'{name}=80%'])} "
                "keeps sets mixed, if no value is that common."
            )


def _note_suppressed(masked: list[Masked], notify: Notify) -> None:
    many = [c for c in masked if c.n_suppressed > _MANY_SUPPRESSED * len(c.values)]
    if many:
        counts = listed([f"{column.n_suppressed:,} of {quoted(column.name)}" for column in many])
        notify(
            f"Empty cells cause true values to be suppressed: {counts}. --missing drop leaves "
            "out the rows with empty cells. Under --size-min and --strata alone, enough such "
            "rows make sets of their own."
        )


def _note_units(dataset: Dataset, notify: Notify) -> None:
    units = [f"{quoted(n)} {formats.in_unit(unit)}" for n, unit in dataset.features.units.items()]
    if units:
        notify(f"The published means are plain numbers: {listed(units)}.")
