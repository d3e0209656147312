"""The steps of `classify`: matching a file to a model, and telling which rows were flagged."""

from typing import Any

import numpy as np
import polars as pl

from cohesive_fast import tables
from cohesive_fast.command.inputs.loading import Dataset, read_options, reading_file
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Reading
from cohesive_fast.command.terminal import Screen
from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.tables.features import Missing
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Notify, TableError, counted, listed

_MOST_SHOWN = 10


def load_new_rows(
    file: str,
    reading: Reading,
    model: CohesiveClustering,
    columns: list[str] | None,
    missing: Missing,
    notify: Notify,
) -> Dataset:
    """The file's rows, with the model's columns in the model's order."""
    if model.metric == "precomputed" and missing == "median":
        raise TableError("a model of a distance matrix has no medians; use --missing drop")
    with reading_file(file):
        table = tables.read_table(file, read_options(reading), notify)
        features = tables.select_features(
            table,
            notify,
            columns=_matching_columns(model, table.cells.columns, columns),
            missing=missing,
            medians=_medians(model) if missing == "median" else None,
        )
    return Dataset(file, table, features, model.metric)


def classify_rows(model: CohesiveClustering, dataset: Dataset, threshold: float) -> pl.DataFrame:
    rows: Any = dataset.features.values
    if hasattr(model, "feature_names_in_"):
        rows = pl.DataFrame(rows, schema=list(model.columns_), orient="row")
    found = model.classify(rows, threshold=threshold)
    return pl.DataFrame(
        {
            "cluster": found.labels,
            "abnormality": found.abnormality,
            "abnormal": found.abnormal,
            "reason": pl.Series(found.reasons, dtype=pl.String),
        }
    )


def describe(
    model: CohesiveClustering, dataset: Dataset, results: pl.DataFrame, threshold: float
) -> dict[str, Any]:
    everyone = dataset.per_table_row(results)
    return {
        "rows": everyone.height,
        "rows_used": results.height,
        "threshold": threshold,
        "sizes": _sizes(model, results),
        "n_abnormal": results["abnormal"].sum(),
        "abnormal": _flagged(dataset, results).to_dicts(),
        "labels": everyone["cluster"].to_list(),
        "abnormality": everyone["abnormality"].to_list(),
    }


def show(
    screen: Screen,
    model: CohesiveClustering,
    dataset: Dataset,
    results: pl.DataFrame,
    threshold: float,
) -> None:
    flagged = _flagged(dataset, results)
    screen.line(
        f"{counted(results.height, 'row')} classified, {flagged.height:,} abnormal. About "
        f"{(1 - threshold) * 100:.3g}% of normal rows exceed the threshold of {threshold:g}."
    )
    screen.table(["cluster", "rows"], enumerate(f"{n:,}" for n in _sizes(model, results)))
    if flagged.is_empty():
        return
    rows = [
        (row, name, cluster, f"{abnormality:.4f}", reason)
        for row, name, cluster, abnormality, reason in flagged.head(_MOST_SHOWN).rows()
    ]
    screen.table(flagged.columns, rows, text=(1, 4))
    if flagged.height > _MOST_SHOWN:
        screen.line(f"... and {flagged.height - _MOST_SHOWN:,} more, which -o and --json list.")


def _matching_columns(
    model: CohesiveClustering, names: list[str], given: list[str] | None
) -> list[str]:
    needed = list(model.columns_)
    if given:
        renamed = values.column_names(given, names)
        if len(renamed) != len(needed):
            raise TableError(f"--columns must name one column for each of {listed(needed)}")
        return renamed
    try:
        return find_columns(needed, names)
    except TableError as error:
        raise TableError(
            f"{error}. The model needs {listed(needed)}; if the file calls them something else, "
            "list its names in that order with --columns"
        ) from None


def _medians(model: CohesiveClustering) -> list[float]:
    """From the model, not from the batch, so that a row's result never depends on its batch."""
    typical = np.reshape([rule.typical for rule in model.rules()], (model.n_clusters, -1))
    middle = np.quantile(typical, 0.5, axis=0, weights=model.cluster_sizes_, method="inverted_cdf")
    return list(middle)


def _sizes(model: CohesiveClustering, results: pl.DataFrame) -> list[int]:
    return [int(n) for n in np.bincount(results["cluster"], minlength=model.n_clusters)]


def _flagged(dataset: Dataset, results: pl.DataFrame) -> pl.DataFrame:
    """The abnormal rows, most abnormal first."""
    rows = results["abnormal"].arg_true()
    names = pl.Series(dataset.row_names(rows.to_list()), dtype=pl.String)
    located = pl.DataFrame({"row": dataset.row_numbers[rows], "name": names})
    flagged = located.hstack(results[rows].drop("abnormal"))
    return flagged.sort("abnormality", descending=True, maintain_order=True)
