"""Columns that give each row a cluster: labels, an earlier plan, and pins."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.mentions import Directory, spelling_keys
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted

NO_CLUSTER = "-1"
_LIKELY_MISSING = ["na", "n/a", "nan", "null", "none", "unknown", "#n/a", "-", "?"]
# What a fit calls its column of numbers.
_OWN_COLUMN = re.compile(r"cluster(_[0-9]+)?")


@dataclass(frozen=True)
class Labels:
    """The clusters' names in natural order, and for each row its cluster's position or -1.

    `names` is empty if the column holds the clusters' own numbers.
    """

    names: list[str]
    numbers: NDArray[np.int64]
    were_numbers: bool = False
    """The names are the numbers of a fit's clusters, some of which have closed since."""

    @property
    def n_clusters(self) -> int:
        return len(self.names) or int(self.numbers.max()) + 1

    def all_names(self, n_clusters: int | None = None) -> list[str]:
        """The names, or else the numbers as text."""
        return self.names or list(map(str, range(n_clusters or self.n_clusters)))

    def as_values(self, values: Sequence[object], none: object = None) -> NDArray[np.object_]:
        """For each row the entry of `values` for its cluster, or `none`."""
        found: NDArray[np.object_] = np.array([*values, none], dtype=object)[self.numbers]
        return found


def sortable(names: Sequence[str]) -> Sequence[object]:
    """The names, in a form that the estimator sorts as the command does: 9 before 10."""
    numbers = pl.Series(names, dtype=pl.String).cast(pl.Float64, strict=False)
    as_numbers = numbers.is_finite().all(ignore_nulls=False) and numbers.is_unique().all()
    return numbers.to_list() if as_numbers else names


def compared(
    new: Labels, earlier: Labels, *, as_numbers: bool
) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
    """Two plans as the estimator's labels, in which a cluster that both name has one value."""
    values, names = sortable(new.names) if as_numbers else new.names, earlier.all_names()
    found = Directory(new.names).find(names)
    own = sortable(names) if as_numbers else names
    shared = [values[found[n][0]] if found[n] else v for n, v in zip(names, own, strict=True)]
    none = NO_CLUSTER if isinstance(values[0], str) else -1.0
    return new.as_values(values, none), earlier.as_values(shared)


def read_labels(
    dataset: Dataset, column: str, *, outliers: bool = False, respelled: bool = False
) -> Labels:
    """A label for every row. With `outliers`, -1 is no cluster. See `one_spelling`."""
    cells = _filled(dataset, dataset.column(column))
    cells = cells.replace(NO_CLUSTER, None) if outliers else cells
    cells = one_spelling(cells) if respelled else cells
    return _numbered(cells, in_natural_order(cells))


def read_labels_among(dataset: Dataset, column: str, names: Sequence[str]) -> Labels:
    """A label for every row, which names a fixed centre."""
    name = dataset.column(column)
    cells = _filled(dataset, name).replace(NO_CLUSTER, None)
    return _among(dataset, name, cells, names, "gives its row to")


def read_earlier(dataset: Dataset, column: str, n_clusters: int | None, notify: Notify) -> Labels:
    """The labels of --init. A row with an empty cell, or with -1, is new."""
    name = dataset.column(column)
    cells = _respelled(_earlier_cells(dataset, name, notify), n_clusters, notify)
    way_out = "raise -k, or clear the labels of the clusters that are to close"
    labels = _numbers_or_names(cells, f"--init {quoted(name)}", n_clusters, way_out)
    whole = all(re.fullmatch(r"[0-9]{1,9}(\.0)?", label) for label in labels.names)
    if labels.names and whole and (_is_own(name) or float(labels.names[0]) == 0):
        return Labels([str(int(float(n))) for n in labels.names], labels.numbers, were_numbers=True)
    return labels


def read_earlier_among(
    dataset: Dataset, column: str, names: Sequence[str], notify: Notify
) -> Labels:
    """The labels of --init, among fixed centres. A name that is no centre's has left."""
    name = dataset.column(column)
    cells = _earlier_cells(dataset, name, notify)
    directory = Directory(names)
    found = directory.find(cells.drop_nulls().unique())
    unknown = [label for label, matches in found.items() if not matches]
    # A fit's numbers are positions in the file of centres, which change when one is removed.
    if len(unknown) in (0, len(found)) or _is_own(name) or _are_numbers(names):
        return _among(dataset, name, cells, names, "gives its row to")
    is_closed = cells.is_in(unknown).fill_null(False)
    of_closed = one_spelling(cells.set(~is_closed, None))
    closed = in_natural_order(of_closed)
    hint = "".join(map(directory.suggestion, closed[:1]))
    notify(
        f"No centre is called {listed(closed)}{hint}, so {counted(int(is_closed.sum()), 'row')} "
        "must go to another, and will count as moved."
    )
    kept = _among(dataset, name, cells.set(is_closed, None), names, "gives its row to")
    moved = len(names) + _numbered(of_closed, closed).numbers
    return Labels([*names, *closed], np.where(is_closed.to_numpy(), moved, kept.numbers))


def read_pins(dataset: Dataset, column: str, n_clusters: int | None, notify: Notify) -> Labels:
    name = dataset.column(column)
    cells = _respelled(_pins(dataset, name, notify), n_clusters, notify)
    return _numbers_or_names(
        cells, f"--pinned {quoted(name)}", n_clusters, "raise -k, or leave it out"
    )


def read_pins_among(dataset: Dataset, column: str, names: Sequence[str], notify: Notify) -> Labels:
    """Pins to clusters that have their names already."""
    name = dataset.column(column)
    return _among(dataset, name, _pins(dataset, name, notify), names, "pins its row to")


def one_spelling(cells: pl.Series) -> pl.Series:
    """Values that differ only in case or spacing, each replaced by the commonest of them."""
    counts = cells.drop_nulls().alias("value").value_counts(name="n")
    values = counts.sort("n", "value", descending=[True, False])["value"].to_list()
    first: dict[str, str] = {}
    usual = [first.setdefault(*pair) for pair in zip(spelling_keys(values), values, strict=True)]
    return cells if len(first) == len(values) else cells.replace(values, usual)


def _respelled(cells: pl.Series, n_clusters: int | None, notify: Notify) -> pl.Series:
    """Unless -k shows that each spelling is a cluster of its own."""
    usual = one_spelling(cells)
    if (
        not len(changed := (usual != cells).arg_true())
        or cells.drop_nulls().n_unique() == n_clusters
    ):
        return cells
    notify(
        f"In {quoted(cells.name)}, names that differ only in case or spacing are one cluster, such "
        f"as {quoted(cells[changed[0]])} and {quoted(usual[changed[0]])}."
    )
    return usual


def _earlier_cells(dataset: Dataset, name: str, notify: Notify) -> pl.Series:
    cells = dataset.text(name).replace(NO_CLUSTER, None).replace(f"{NO_CLUSTER}.0", None)
    if not cells.count():
        raise TableError(f"column {quoted(name)} has no labels to start from; leave out --init")
    note_likely_missing(cells, "--init", notify)
    return cells


def _filled(dataset: Dataset, name: str) -> pl.Series:
    cells = dataset.text(name)
    if cells.has_nulls():
        place = dataset.place(cells.is_null().arg_true()[0], name)
        raise TableError(f"{place} has no label; fill it in, or leave it out with --skip-rows")
    return cells


def _numbers_or_names(
    cells: pl.Series, source: str, n_clusters: int | None, way_out: str
) -> Labels:
    """Numbers from 0 to k - 1 are the clusters' own. Any other labels name the first clusters."""
    names = in_natural_order(cells)
    if (numbers := _own_numbers(cells, n_clusters or len(names))) is not None:
        return Labels([], numbers)
    if n_clusters is not None and len(names) > n_clusters:
        raise TableError(
            f"{source} names {len(names):,} clusters ({listed(names, 6)}), but -k is "
            f"{n_clusters:,}; {way_out}"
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
    directory = Directory(names)
    found = directory.find(cells.drop_nulls().unique())
    spelled = {label: names[matches[0]] for label, matches in found.items() if len(matches) == 1}
    if len(spelled) == len(found):
        return _numbered(cells.replace(spelled), list(names))
    # Among names that are numbers, another number is more likely a mistake than a position.
    numeric = pl.Series(names).cast(pl.Float64, strict=False).count() > 0
    by_position = _are_numbers(names) or not numeric or _is_own(column)
    if by_position and (numbers := _own_numbers(cells, len(names))) is not None:
        return Labels(list(names), numbers)
    row = (~cells.is_in(list(spelled))).arg_true()[0]
    names_too = " Here the column 'cluster_name' has them" * (
        _is_own(column) and "cluster_name" in dataset.table.cells.columns
    )
    raise TableError(
        f"{dataset.place(row, column)} {verb} {quoted(cells[row])}"
        f"{directory.suggestion(cells[row])}, but the clusters are {listed(names, 6)}; use the "
        f"same names in both{'.' * bool(names_too)}{names_too}"
    )


def _is_own(column: str) -> bool:
    return bool(_OWN_COLUMN.fullmatch(folded(column)))


def _are_numbers(names: Sequence[str]) -> bool:
    return list(names) == list(map(str, range(len(names))))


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


def in_natural_order(cells: pl.Series) -> list[str]:
    labels = cells.drop_nulls().unique().sort()
    if (numbers := labels.cast(pl.Float64, strict=False)).null_count() == 0:
        labels = labels[numbers.arg_sort()]
    return labels.to_list()


def _numbered(cells: pl.Series, names: list[str]) -> Labels:
    numbers = cells.cast(pl.Enum(names)).to_physical().cast(pl.Int64)
    return Labels(names, numbers.fill_null(-1).to_numpy())
