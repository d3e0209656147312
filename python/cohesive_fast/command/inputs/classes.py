"""The columns of classes and of strata, for a fit and for a batch of new rows."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import polars as pl

from cohesive_fast.command.inputs.amounts import column_for
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.labels import note_likely_missing
from cohesive_fast.command.options import quotas
from cohesive_fast.command.options.groups import Constraints
from cohesive_fast.tables import Notify, TableError
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import listed, quoted
from cohesive_fast.text_layout import counted

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer


# A share of people cannot be met exactly, so one without a bound keeps within this much of it.
SHARE_TOLERANCE = 0.1


def read_quotas(
    dataset: Dataset, constraints: Constraints, notify: Notify
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments of the estimator, and those of its `fit`."""
    classes, amounts = _read_classes(dataset, constraints, notify), dataset.features.amounts
    names = {text: "/".join(columns) for text, columns in dataset.amounts.shares.items()}
    shares = {names[t]: (amounts[p], amounts[w]) for t, (p, w) in dataset.amounts.shares.items()}
    bounds = quotas.quota_parameters(
        constraints, lambda text: names.get(text) or dataset.column(text), classes
    )
    for name in shares:
        if not any(name in by_column for by_column in bounds.values()):
            bounds.setdefault("quota_tolerance", {})[name] = SHARE_TOLERANCE
            notify(
                f"Each cluster's {name} keeps within {SHARE_TOLERANCE:.0%} of the whole's; "
                "--quota-tolerance changes that."
            )
    return bounds, {"classes": classes or None, "shares": shares or None}


def _read_classes(
    dataset: Dataset, constraints: Constraints, notify: Notify
) -> dict[str, list[str | None]]:
    classes = {}
    for flag, column in quotas.named_columns(constraints):
        if column in dataset.amounts.shares:
            continue
        if (name := column_for(flag, column, dataset.table.cells.columns)) in classes:
            continue
        cells = dataset.text(name)
        note_likely_missing(cells, flag, notify)
        if n_empty := cells.null_count():
            notify(f"{quoted(name)} is empty in {counted(n_empty, 'row')}; no class counts those.")
        if cells.count() == cells.drop_nulls().n_unique():
            notify(f"No two rows share a value in {quoted(name)}, so its quotas change little.")
        classes[name] = cells.to_list()
    return classes


def read_strata(dataset: Dataset, columns: Iterable[str], notify: Notify) -> pl.DataFrame | None:
    names = dict.fromkeys(column_for("--strata", c, dataset.table.cells.columns) for c in columns)
    cells = {name: dataset.text(name) for name in names}
    for name, column in cells.items():
        note_likely_missing(column, "--strata", notify)
        if n_empty := column.null_count():
            notify(
                f"{quoted(name)} is empty in {counted(n_empty, 'row')}; empty is a stratum like "
                "any other."
            )
    return pl.DataFrame(cells) if cells else None


def of_batch(
    dataset: Dataset, model: "Clusterer", strata: Sequence[str], notify: Notify
) -> dict[str, Any]:
    """The `classes` and `strata` of `predict`. `strata` are the columns that hold the latter."""
    present = set(map(folded, dataset.table.cells.columns))
    if absent := [column for column in strata if folded(column) not in present]:
        raise TableError(
            f"each cluster belongs to one stratum, but the file has no column {quoted(absent[0])}; "
            "add it, or name another with --strata"
        )
    given: dict[str, Any] = {"strata": read_strata(dataset, strata, notify)}
    if model.class_counts_ is None:
        return given
    if not model.maximize:
        notify("The fit's quotas do not bind new rows. To keep them, fit all rows with --init.")
        return given
    names = list(model.class_counts_) if isinstance(model.class_counts_, dict) else ["class"]
    found = [name for name in names if folded(name) in present]
    if absent := [name for name in names if name not in found]:
        notify(f"The file lacks {listed(absent)}, so its rows are placed without those quotas.")
    classes = {name: dataset.text(dataset.column(name)).to_list() for name in found}
    return given | {"classes": classes or None}
