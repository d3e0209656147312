"""Giving a batch of new rows their clusters, under bounds if there are any."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.amounts import AmountColumns
from cohesive_fast.command.inputs.batch import FitMetadata, as_rows, demand_columns
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.task import note_if_sizes_exceed_rows
from cohesive_fast.command.inputs.weighting import demand_weights
from cohesive_fast.command.options import demands, values
from cohesive_fast.command.options.groups import BatchBounds
from cohesive_fast.tables import Notify, find_columns
from cohesive_fast.tables.names import folded
from cohesive_ref.errors import InputError

if TYPE_CHECKING:
    from cohesive_fast.model import Classification, Clusterer


def amount_columns(options: BatchBounds, model: "Clusterer") -> AmountColumns:
    """The columns of --demand; or the fit's own, if the options need them."""
    columns = options.demand
    if not columns and (demands.is_bounded(options) or options.count_fitted):
        columns = demand_columns(model)
    demands.check_bounds(options, has_demands=bool(columns))
    return AmountColumns.given(columns, options.row_weights)


def usual_weights(options: BatchBounds, metadata: FitMetadata) -> str | None:
    """The fit's column of weights, if there are bounds and no flag says otherwise."""
    applies = options.row_weights is None and options != BatchBounds()
    return metadata.weight_column if applies else None


def bounds(
    options: BatchBounds,
    dataset: Dataset,
    model: "Clusterer",
    metadata: FitMetadata,
    notify: Notify,
) -> dict[str, Any]:
    """The arguments of `predict`; none if each row simply takes its best cluster."""
    totals, names = dict(dataset.demand_totals), _names_in_model(dataset, model)
    if options.count_fitted:
        for column, loads in fitted_loads(dataset, model).items():
            totals[column] += float(loads.sum())
    given = {
        argument: demands.as_argument(by_column, names)
        for argument, by_column in demands.bounds(options, totals).items()
    }
    given["size_min"] = values.sizes("--size-min", options.size_min)
    given["size_max"] = values.sizes("--size-max", options.size_max)
    if not totals and not options.count_fitted:
        note_if_sizes_exceed_rows(given, dataset.n_rows, notify)
    if totals and not options.count_fitted and model.cluster_demands_ is not None:
        notify("The bounds count this batch alone; --count-fitted adds what the clusters hold.")
    given["demands"] = demands.as_argument(dataset.demands, names)
    given["count_fitted"] = options.count_fitted or None
    given = {name: value for name, value in given.items() if value is not None}
    if (weights := dataset.amounts.weights) is not None:
        if given:
            given["sample_weight"] = dataset.features.amounts[weights]
        else:
            notify(
                "Without bounds each row takes its best cluster, so --row-weights has no effect."
            )
    elif given and metadata.weighted_by_demand and options.row_weights is None:
        given["sample_weight"] = demand_weights(dataset.demands.values())
    return given


def fitted_loads(dataset: Dataset, model: "Clusterer") -> dict[str, NDArray[np.float64]]:
    """For each of the batch's demands that the fit had too, each cluster's sum in the fit."""
    loads, names = model.cluster_demands_, _names_in_model(dataset, model)
    if loads is None:
        return {}
    if names is None:
        return dict.fromkeys(dataset.demands, loads)
    named = loads if model.demand_names_ else {}
    return {column: named[name] for column, name in names.items() if name in named}


def _names_in_model(dataset: Dataset, model: "Clusterer") -> dict[str, str] | None:
    """What the model calls each column of demands; None for one demand without a name.

    As many columns as the model has demands, all under other names, stand for those in order.
    """
    columns, known = list(dataset.demands), {folded(name): name for name in model.demand_names_}
    if len(columns) <= 1 and not known:
        return None
    if len(columns) == len(known) and not known.keys() & set(map(folded, columns)):
        return dict(zip(columns, known.values(), strict=True))
    return {column: known.get(folded(column), column) for column in columns}


def alarms(given: list[str] | None, dataset: Dataset, model: "Clusterer") -> dict[str, str]:
    """--alarm COLUMN=high, under the model's names for the columns."""
    names = list(dataset.features.names)
    sides: dict[str, str] = {}
    for text in given or ():
        columns, _, side = text.rpartition("=")
        side = side.strip().lower()
        if not columns or side not in ("high", "low"):
            raise InputError(f"--alarm takes COLUMN=high or COLUMN=low, not {text!r}")
        for name in find_columns(values.column_names([columns], names), names):
            if sides.setdefault(model.columns_[names.index(name)], side) != side:
                raise InputError(
                    f"--alarm gives {name!r} both directions, which is the default; leave it out"
                )
    return sides


def classify(
    model: "Clusterer",
    dataset: Dataset,
    threshold: float,
    alarm: dict[str, str],
    bounds: dict[str, Any],
    labels: dict[str, Any],
    *,
    judged: bool,
) -> "Classification":
    """Bounds change only the clusters. `labels` are the rows' classes and strata.

    Unless the rows are `judged`, they get their clusters alone.
    """
    from cohesive_fast.model import Classification

    rows = as_rows(dataset, model)
    if not judged:
        clusters = model.predict(rows, **bounds, **labels)
        unknown, n_rows = np.full(len(clusters), np.nan), len(clusters)
        return Classification(
            clusters, unknown, np.zeros(n_rows, np.bool_), [""] * n_rows, np.full(n_rows, -1)
        )
    found = model.classify(rows, threshold=threshold, alarm=alarm, **labels)
    return replace(found, labels=model.predict(rows, **bounds, **labels)) if bounds else found


def verdict_columns(found: "Classification") -> pl.DataFrame:
    columns = {
        "abnormality": found.abnormality,
        "abnormal": found.abnormal,
        "reason": pl.Series(found.reasons, dtype=pl.String),
        "beyond_radius": found.beyond_radius,
    }
    return pl.DataFrame({name: cells for name, cells in columns.items() if cells is not None})
