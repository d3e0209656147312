"""Columns that sort rows into sets: labels, pins, and rows that stay together or apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted

NO_CLUSTER = "-1"
_LIKELY_MISSING = ["na", "n/a", "nan", "null", "none", "unknown", "#n/a", "-", "?"]


@dataclass(frozen=True)
class Labels:
    """The clusters' names in natural order, and for each row its cluster's position or -1.

    `names` is empty if the column holds the clusters' own numbers.
    """

    names: list[str]
    numbers: NDArray[np.int64]

    @property
    def n_clusters(self) -> int:
        return len(self.names) or int(self.numbers.max()) + 1

    def as_values(self, values: Sequence[object]) -> NDArray[np.object_]:
        """For each row the entry of `values` for its cluster, or None."""
        found: NDArray[np.object_] = np.array([*values, None], dtype=object)[self.numbers]
        return found


def read_labels(dataset: Dataset, column: str, *, outliers: bool = False) -> Labels:
    """A label for every row. With `outliers`, -1 is no cluster."""
    cells = _filled(dataset, dataset.column(column))
    cells = cells.replace(NO_CLUSTER, None) if outliers else cells
    return _numbered(cells, _in_natural_order(cells))


def read_earlier(dataset: Dataset, column: str, n_clusters: int | None, notify: Notify) -> Labels:
    """The labels of --init. A row with an empty cell, or with -1, is new."""
    name = dataset.column(column)
    cells = dataset.text(name).replace(NO_CLUSTER, None).replace(f"{NO_CLUSTER}.0", None)
    if not cells.count():
        raise TableError(f"column {quoted(name)} has no labels to start from; leave out --init")
    note_likely_missing(cells, "--init", notify)
    return _numbers_or_names(cells, f"--init {quoted(name)}", n_clusters)


def read_pins(dataset: Dataset, column: str, n_clusters: int | None, notify: Notify) -> Labels:
    name = dataset.column(column)
    return _numbers_or_names(_pins(dataset, name, notify), f"--pinned {quoted(name)}", n_clusters)


def read_pins_among(dataset: Dataset, column: str, names: Sequence[str], notify: Notify) -> Labels:
    """Pins to clusters that have their names already."""
    name = dataset.column(column)
    return _among(dataset, name, _pins(dataset, name, notify), names, "pins its row to")


def read_labels_among(
    dataset: Dataset, column: str, names: Sequence[str], *, complete: bool
) -> Labels:
    """Labels that name fixed centres. Unless they must be `complete`, a row may have none."""
    name = dataset.column(column)
    cells = _filled(dataset, name) if complete else dataset.text(name)
    return _among(dataset, name, cells.replace(NO_CLUSTER, None), names, "gives its row to")


def _filled(dataset: Dataset, name: str) -> pl.Series:
    cells = dataset.text(name)
    if cells.has_nulls():
        place = dataset.place(cells.is_null().arg_true()[0], name)
        raise TableError(f"{place} has no label; fill it in, or leave it out with --skip-rows")
    return cells


def _numbers_or_names(cells: pl.Series, source: str, n_clusters: int | None) -> Labels:
    """Numbers from 0 to k - 1 are the clusters' own. Any other labels name the first clusters."""
    names = _in_natural_order(cells)
    if (numbers := _own_numbers(cells, n_clusters or len(names))) is not None:
        return Labels([], numbers)
    if n_clusters is not None and len(names) > n_clusters:
        raise TableError(
            f"{source} names {len(names):,} clusters ({listed(names, 6)}), but -k is "
            f"{n_clusters:,}; raise -k, or leave it out"
        )
    return _numbered(cells, names)


def _own_numbers(cells: pl.Series, n_clusters: int) -> NDArray[np.int64] | None:
    numbers = cells.cast(pl.Float64, strict=False)
    valid = numbers.is_in(list(map(float, range(n_clusters)))).fill_null(False) | cells.is_null()
    return numbers.cast(pl.Int64).fill_null(-1).to_numpy() if valid.all() else None


def _among(
    dataset: Dataset, column: str, cells: pl.Series, names: Sequence[str], verb: str
) -> Labels:
    """By the clusters' names, or else by their numbers, as the column `cluster` has them."""
    if not len(unknown := (~cells.is_in(names)).arg_true()):
        return _numbered(cells, list(names))
    # Among names that are numbers, another number is more likely a mistake than a position.
    numeric = pl.Series(names).cast(pl.Float64, strict=False).count() > 0
    own = list(names) == list(map(str, range(len(names)))) or not numeric
    if (own or folded(column) == "cluster") and (
        numbers := _own_numbers(cells, len(names))
    ) is not None:
        return Labels(list(names), numbers)
    raise TableError(
        f"{dataset.place(unknown[0], column)} {verb} {quoted(cells[unknown[0]])}, but the clusters "
        f"are {listed(names, 6)}; use the same names in both"
    )


def read_groups(dataset: Dataset, flag: str, column: str, notify: Notify) -> list[list[int]]:
    """The rows that share each value. An empty cell binds nothing."""
    from cohesive_fast.model.constraints.links import rows_sharing

    name = dataset.column(column)
    cells = dataset.text(name)
    note_likely_missing(cells, flag, notify)
    groups = rows_sharing(flag.removeprefix("--"), cells.to_list(), len(cells))
    if not groups:
        notify(f"No two rows share a value in {quoted(name)}, so {flag} has no effect.")
    return groups


def _pins(dataset: Dataset, name: str, notify: Notify) -> pl.Series:
    cells = dataset.text(name).replace(NO_CLUSTER, None)
    note_likely_missing(cells, "--pinned", notify)
    if not cells.count():
        notify(f"Column {quoted(name)} is empty, so --pinned has no effect.")
    return cells


def note_likely_missing(cells: pl.Series, flag: str, notify: Notify) -> None:
    """NA may be North America, so it counts as a value; but the user should know."""
    markers = cells.filter(cells.str.to_lowercase().is_in(_LIKELY_MISSING))
    if len(markers):
        marker = markers[0]
        notify(
            f"For {flag}, {quoted(marker)} in {counted(int((cells == marker).sum()), 'row')} is a "
            f"value like any other. If it means empty, pass --na {quoted(marker)}."
        )


def _in_natural_order(cells: pl.Series) -> list[str]:
    labels = cells.drop_nulls().unique().sort()
    if (numbers := labels.cast(pl.Float64, strict=False)).null_count() == 0:
        labels = labels[numbers.arg_sort()]
    return labels.to_list()


def _numbered(cells: pl.Series, names: list[str]) -> Labels:
    numbers = cells.cast(pl.Enum(names)).to_physical().cast(pl.Int64)
    return Labels(names, numbers.fill_null(-1).to_numpy())
