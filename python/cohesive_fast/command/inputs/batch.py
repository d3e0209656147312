"""Rows for a stored model: its columns in its order and units, and the settings saved by `fit`."""

import os
import zipfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cohesive_fast import tables
from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.classes import read_strata
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import read_options, reading_file
from cohesive_fast.command.inputs.planning import keeps_numbers
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Reading
from cohesive_fast.tables import Missing, Notify, TableError
from cohesive_fast.tables.names import folded
from cohesive_fast.tables.table import quoted

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer


@dataclass(frozen=True)
class FitMetadata:
    """What `fit` keeps in a model's `metadata_`. A model made in Python has none of it."""

    table: dict[str, Any] | None = None
    """How the file's cells were read."""
    demand_column: str | None = None
    """The column of a demand without a name. Several demands are named after their columns."""
    cluster_names: Sequence[str] = ()
    units: dict[str, str] = field(default_factory=dict)
    weight_column: str | None = None
    weighted_by_demand: bool = False
    strata_columns: Sequence[str] = ()
    missing: str = "auto"
    """What became of the fit's own empty cells, where `table` does not say."""
    names_are_numbers: bool = False
    """After a cluster has closed, the others go by their earlier numbers."""
    moved_by_column: str | None = None
    share_columns: dict[str, tuple[str, str]] = field(default_factory=dict)

    @classmethod
    def of_fit(cls, task: Task, cluster_names: Sequence[str]) -> "FitMetadata":
        features, weights = task.dataset.features, task.dataset.amounts.weights
        by_demand = task.weighting.by_demand
        strata = task.per_row["strata"].columns if "strata" in task.per_row else []
        units = dict(features.units)
        missing = "auto"
        if (features.reading or {}).get("missing") == "auto":
            dropped = "drop" if task.dataset.n_left_out else "auto"
            missing = dropped if features.filled is None else "median"
        named = task.demand, cluster_names, units, weights
        kept, amounts = keeps_numbers(task, cluster_names), task.dataset.amounts
        others = amounts.moved_by, dict(amounts.shares)
        return cls(features.reading, *named, by_demand, strata, missing, kept, *others)

    def store_in(self, model: "Clusterer") -> None:
        model.metadata_ = asdict(self) | {"cluster_names": list(self.cluster_names)}

    @classmethod
    def of(cls, model: "Clusterer") -> "FitMetadata":
        """Anyone may write to `metadata_`, so an entry of another shape is not ours."""
        kinds: dict[str, type] = {
            "table": dict,
            "demand_column": str,
            "cluster_names": list,
            "units": dict,
        }
        kinds |= {"weight_column": str, "weighted_by_demand": bool, "strata_columns": list}
        kinds |= {"missing": str, "names_are_numbers": bool}
        kinds |= {"moved_by_column": str, "share_columns": dict}
        entries = model.metadata_.items()
        kept: dict[str, Any] = {n: v for n, v in entries if isinstance(v, kinds.get(n, ()))}
        if len(kept.get("cluster_names", ())) != model.n_clusters_:
            kept["cluster_names"] = list(map(str, model.cluster_names_ or ()))
        return cls(**kept)


def load_batch(
    file: str,
    reading: Reading,
    model: "Clusterer",
    columns: list[str] | None,
    missing: Missing,
    amounts: AmountColumns,
    usual_weights: str | None,
    notify: Notify,
) -> Dataset:
    """The column of `usual_weights` weights the rows if the file has it."""
    if model.metric == "precomputed":
        if missing not in ("auto", "error", "drop"):
            raise TableError("a model of a distance matrix needs every cell; use --missing drop")
        missing = "drop" if missing == "drop" else "error"
    elif missing == "auto" and FitMetadata.of(model).table is None and model.missing == "available":
        missing = "available"  # as it was fitted in Python
    with reading_file(file):
        table = tables.read_table(file, read_options(reading), notify)
    if usual_weights is not None and folded(usual_weights) in map(folded, table.cells.columns):
        amounts = replace(amounts, weights=usual_weights)
    return recalled(file, table, model, columns, missing, amounts, notify)


def recalled(
    file: str,
    table: tables.Table,
    model: "Clusterer",
    columns: list[str] | None,
    missing: Missing,
    amounts: AmountColumns,
    notify: Notify,
    *,
    own_medians: bool = False,
) -> Dataset:
    with reading_file(file):
        amounts = amounts.among(table.cells.columns)
        features = tables.recall_features(
            table,
            notify,
            list(model.columns_) if model.has_measurements_ else [],
            FitMetadata.of(model).table,
            columns=values.column_names(columns, table.cells.columns),
            missing=missing,
            medians=_medians(model) if missing == "median" and not own_medians else None,
            categories=list(model.categories_),
            demand=next(iter(amounts.demands), None),
            amounts=list(amounts.roles),
            places=[model.columns_[p] for p in model.coordinates_ or ()],
        )
    return Dataset(file, table, features, model.metric, amounts=amounts)


def as_rows(dataset: Dataset, model: "Clusterer") -> Any:
    """The features as the model's methods take them. It then accepts their gaps."""
    if dataset.features.has_gaps:
        model.missing = "available"
    frame = dataset.frame
    if isinstance(frame, np.ndarray):
        return frame
    if not hasattr(model, "feature_names_in_"):
        return frame.to_numpy()
    return frame.rename(dict(zip(dataset.features.names, model.columns_, strict=True)))


def demand_columns(model: "Clusterer") -> list[str]:
    """The columns that held the fit's demands, as far as they are known."""
    return list(model.demand_names_) or list(filter(None, [FitMetadata.of(model).demand_column]))


def row_times(
    dataset: Dataset, column: str | None, notify: Notify, *, may_alert: bool
) -> NDArray[np.float64] | None:
    """The `time` of a fit: the column of --time, or else a job log's own, if it `may_alert`."""
    table, features = dataset.table, dataset.features
    if column is None:
        if not may_alert or (found := tables.find_job_time(table, features)) is None:
            return None
        notify(
            f"Alerts are calibrated across periods, in the order of {quoted(found[0])}. "
            "--time names another column, or none."
        )
        return found[1]
    if column.lower() == "none" and "none" not in map(folded, table.cells.columns):
        return None
    with reading_file(dataset.file):
        return tables.column_times(table, features, column)


def names_a_model(given: str) -> bool:
    """Whether --init names a model's file, and not a column."""
    return os.path.isfile(given) and zipfile.is_zipfile(given)


def earlier_clusters(
    model: "Clusterer", dataset: Dataset, notify: Notify
) -> tuple[NDArray[np.int64], Sequence[str]]:
    """For a refit: the cluster that `model` gives each row, and the names of its clusters."""
    metadata, rows = FitMetadata.of(model), dataset
    if not dataset.is_travel:
        # The new fit may take other columns, and those of the old one may have gaps here.
        missing: Missing = "error" if model.metric == "precomputed" else "available"
        rows = recalled(
            dataset.file, dataset.table, model, None, missing, AmountColumns(), _unheard
        )
    strata = read_strata(rows, metadata.strata_columns, _unheard)
    predicted = model.predict(as_rows(rows, model), strata=strata)
    by_table_row = np.append(predicted, -1)[rows.features.owners]
    notify("Each row starts in the cluster that the model of --init gives it.")
    return by_table_row[dataset.features.positions], metadata.cluster_names


def _unheard(note: str) -> None:
    """The table has been read once already, and its notes were given then."""


def _medians(model: "Clusterer") -> list[float]:
    """From the model, not from the batch, so that a row's result never depends on its batch."""
    typical = [np.nan if r.column in model.categories_ else r.typical for r in model.rules()]
    by_cluster = np.array(typical, dtype=np.float64).reshape(model.n_clusters_, -1)
    order = by_cluster.argsort(axis=0, kind="stable")
    below = model.cluster_sizes_[order].cumsum(axis=0)
    middle = (2 * below >= below[-1]).argmax(axis=0)
    columns = np.arange(by_cluster.shape[1])
    return list(by_cluster[order[middle, columns], columns].tolist())
