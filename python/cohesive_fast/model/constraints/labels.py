"""Classes and strata: what the clusters hold of them, and those of new rows in the fit's codes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError, Row
from cohesive_ref.messages import listed
from cohesive_ref.statement.constraints import Specification
from cohesive_ref.statement.constraints.classes import LabelColumn, Strata, read_classes

from ..arrays import Ints
from ..space.categories import plain_value


@dataclass(frozen=True)
class RowLabels:
    """Of new rows: their `strata` if the fit had any, and their `classes` by the fit's column."""

    strata: Ints | None
    classes: dict[int, Ints]


NO_LABELS = RowLabels(None, {})


def label_column(given: Any) -> Any:
    """A frame as one label for each row. The cells of several columns are joined."""
    if not hasattr(given, "columns"):
        return given
    columns = [list(map(plain_value, given[name])) for name in given.columns]
    if len(columns) == 1:
        return columns[0]
    rows = zip(*columns, strict=True)
    return [" / ".join("" if cell is None else str(cell) for cell in row) for row in rows]


def read_row_labels(
    fitted: Specification, labels: Ints, n_rows: int, classes: Any, strata: Any, *, maximize: bool
) -> RowLabels:
    """`labels` are those of the fit, which may have left a whole stratum out."""
    if classes is not None and not (maximize and fitted.classes):
        raise InputError.of(
            "new rows are placed by their {classes} only after a fit with {classes} and "
            "{maximize}; leave them out, or fit all rows again with the old labels as {init}"
        )
    return RowLabels(_strata(fitted, labels, n_rows, strata), _classes(fitted, n_rows, classes))


def _strata(fitted: Specification, labels: Ints, n_rows: int, given: Any) -> Ints | None:
    if fitted.strata is None:
        if given is not None:
            raise InputError.of("the fit had no {strata}; leave them out")
        return None
    if given is None:
        raise InputError.of(
            "each cluster belongs to one stratum, so new rows need their {strata}; pass them"
        )
    new = Strata(label_column(given), n_rows)
    codes = _recoded(new, fitted.strata)
    for row in np.flatnonzero(~np.isin(codes, strata_of_clusters(fitted, labels)))[:1].tolist():
        raise InputError.of(
            "{0} is in {1}, which has no cluster; correct its {strata}, or fit again with it",
            *(Row(row), new.text(new.codes[row])),
        )
    return codes


def _classes(fitted: Specification, n_rows: int, given: Any) -> dict[int, Ints]:
    """A class that the fit never saw has no quota."""
    names, found = [column.name for column in fitted.classes], {}
    columns = read_classes(given, {}, n_rows, None)
    for column in columns:
        alone = len(columns) == len(names) == 1 and None in (column.name, names[0])
        if not alone and column.name not in names:
            raise InputError.of(
                "{classes} must name its columns as in the fit: {0}",
                "one column without a name" if names == [None] else listed(list(map(repr, names))),
            )
        place = 0 if alone else names.index(column.name)
        found[place] = _recoded(column, fitted.classes[place])
    return found


def _recoded(new: LabelColumn, fitted: LabelColumn) -> Ints:
    """7 and "7" are one label, since the command reads every label as text."""

    def key(value: object) -> str | None:
        return None if value is None else str(plain_value(value))

    known = {key(value): code for code, value in enumerate(fitted.values)}
    codes = [known.get(key(value), -1) for value in new.values]
    return np.array([*codes, -1], dtype=np.int64)[new.codes]


def strata_of_clusters(specification: Specification, labels: Ints) -> Ints:
    """Each cluster's stratum, as a code; 0 without strata. Of several, that of its last row.

    A centre that serves no row has none, which is −1.
    """
    cluster_strata = np.zeros(specification.n_clusters, dtype=np.int64)
    if specification.strata is not None:
        cluster_strata[:] = -1
        cluster_strata[labels[labels >= 0]] = np.array(specification.strata.codes)[labels >= 0]
    return cluster_strata


def class_counts(column: LabelColumn, labels: Ints, n_clusters: int) -> list[dict[Any, int]]:
    """For each cluster, its rows of each class that it has: a full table might not fit."""
    codes, width = np.array(column.codes), max(1, len(column.values))
    cells = (labels * width + codes)[(labels >= 0) & (codes >= 0)]
    counts: list[dict[Any, int]] = [{} for _ in range(n_clusters)]
    for cell, count in np.column_stack(np.unique(cells, return_counts=True)).tolist():
        counts[cell // width][column.values[cell % width]] = count
    return counts


def counts_by_column(specification: Specification, labels: Ints) -> Any:
    """None without classes, the counts of a column without a name, and otherwise a dict."""
    k = specification.n_clusters
    counts = {column.name: class_counts(column, labels, k) for column in specification.classes}
    return counts.get(None, counts) or None


def names_of_strata(specification: Specification, labels: Ints) -> list[Any] | None:
    if (strata := specification.strata) is None:
        return None
    codes = strata_of_clusters(specification, labels).tolist()
    return [None if code < 0 else strata.values[code] for code in codes]
