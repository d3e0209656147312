"""Checksums of the columns that a fit reads beside X: ids, amounts, and those that state rules."""

import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.batch import as_rows
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.naming import name_cells
from cohesive_fast.command.options import columns
from cohesive_fast.command.options.groups import Constraints
from cohesive_fast.tables.names import folded

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer

Checksums = NDArray[np.uint32]

# The output may replace these columns.
_RESULTS = ("cluster", "cluster_name")
# Each file format has its own way to write a date.
_DATE = r"^[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}([ T]|$)"


def record_columns(
    model: "Clusterer", dataset: Dataset, constraints: Constraints, others: Iterable[str | None]
) -> None:
    """Add to a model's record of its data. `others` may name further columns that it read."""
    if (provenance := model._model.provenance) is None:
        return
    split = columns.with_lists_split(constraints, dataset.table.cells.columns)
    named = [column for _, column in columns.named_columns(split, dataset.amounts.shares)]
    named += [*dataset.features.amounts, *filter(None, [*others, dataset.key_column])]
    found = checksums_of(dataset, (name for name in named if folded(name) not in _RESULTS))
    model._model = replace(model._model, provenance=replace(provenance, column_checksums=found))


def checksums_of(dataset: Dataset, names: Iterable[str]) -> dict[str, Checksums]:
    """One for each row of each of these columns that the table has, whatever its format."""
    spelled = {folded(name): name for name in dataset.table.cells.columns}
    found = {}
    for name in dict.fromkeys(names):
        if (column := spelled.get(folded(name))) is not None:
            cells = _canonical(dataset, column).to_list()
            found[name] = np.array([zlib.crc32(cell.encode()) for cell in cells], dtype=np.uint32)
    return found


def _canonical(dataset: Dataset, column: str) -> pl.Series:
    if column in dataset.features.amounts:
        return pl.Series([f"{x:.12g}" for x in dataset.features.amounts[column].tolist()])
    cells = name_cells(dataset.table, column, dataset.features.positions).str.to_lowercase()
    # A CSV file guards a formula with an apostrophe, and a map file has numbers for flags.
    cells = cells.str.strip_prefix("'").replace({"true": "1", "false": "0"})
    cells = cells.str.replace(r"^(-?[0-9]+),([0-9]+)$", "${1}.${2}")
    cells = cells.str.replace(r"^(-?[0-9]+)(?:(\.[0-9]*[1-9])0*|\.0+)$", "${1}${2}")
    return cells.set(cells.str.contains(_DATE), "date")


def in_fits_order(
    dataset: Dataset, model: "Clusterer", labels: NDArray[np.int64] | None
) -> Dataset:
    """The same object, unless it has the rows of the fit in another order.

    The table's `labels` decide among rows that are otherwise equal.
    """
    from cohesive_fast.model.audit.data import hashed

    fitted, recorded = model._model, model._model.provenance
    if recorded is None or recorded.row_checksums is None or dataset.n_rows != len(fitted.labels):
        return dataset
    found = checksums_of(dataset, recorded.column_checksums)
    values = hashed(fitted, model._read(as_rows(dataset, model)))
    now = np.array([values.row_checksums, *found.values()])
    then = np.array([recorded.row_checksums, *(recorded.column_checksums[c] for c in found)])
    if np.array_equal(now, then):
        return dataset
    ties = ([], []) if labels is None else ([labels], [fitted.labels])
    order = np.lexsort([*ties[0], *now])[np.argsort(np.lexsort([*ties[1], *then]))]
    if not np.array_equal(now[:, order], then):
        return dataset
    return replace(dataset, features=dataset.features.subset(order))
