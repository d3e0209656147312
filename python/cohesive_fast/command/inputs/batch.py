"""New rows for a model: its columns in its order and units, and the settings saved by `fit`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cohesive_fast import tables
from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.loading import read_options, reading_file
from cohesive_fast.command.inputs.task import Task
from cohesive_fast.command.options import values
from cohesive_fast.command.options.groups import Reading
from cohesive_fast.tables import Missing, Notify, TableError
from cohesive_fast.tables.names import folded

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

    @classmethod
    def of_fit(cls, task: Task, cluster_names: Sequence[str]) -> "FitMetadata":
        features, weights = task.dataset.features, task.dataset.amounts.weights
        by_demand = task.weighting.by_demand
        strata = task.per_row["strata"].columns if "strata" in task.per_row else []
        units = dict(features.units)
        return cls(features.reading, task.demand, cluster_names, units, weights, by_demand, strata)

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
        amounts = amounts.among(table.cells.columns)
        features = tables.recall_features(
            table,
            notify,
            list(model.columns_),
            FitMetadata.of(model).table,
            columns=values.column_names(columns, table.cells.columns),
            missing=missing,
            medians=_medians(model) if missing == "median" else None,
            categories=list(model.categories_),
            demand=next(iter(amounts.demands), None),
            amounts=list(amounts.roles),
            places=[model.columns_[p] for p in model.coordinates_ or ()],
        )
    return Dataset(file, table, features, model.metric, amounts=amounts)


def _medians(model: "Clusterer") -> list[float]:
    """From the model, not from the batch, so that a row's result never depends on its batch."""
    typical = [np.nan if r.column in model.categories_ else r.typical for r in model.rules()]
    by_cluster = np.array(typical, dtype=np.float64).reshape(model.n_clusters_, -1)
    order = by_cluster.argsort(axis=0, kind="stable")
    below = model.cluster_sizes_[order].cumsum(axis=0)
    middle = (2 * below >= below[-1]).argmax(axis=0)
    columns = np.arange(by_cluster.shape[1])
    return list(by_cluster[order[middle, columns], columns].tolist())
