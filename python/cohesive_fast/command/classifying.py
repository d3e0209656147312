"""Giving a batch of new rows their clusters, under bounds if there are any."""

from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from cohesive_fast.command.inputs.batch import Memory
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.task import doubt_size_bounds, total_demand
from cohesive_fast.command.options import parameters, values
from cohesive_fast.command.options.groups import Room
from cohesive_fast.tables import Notify

if TYPE_CHECKING:
    from cohesive_fast.model import Clusterer


def demand_column(room: Room, memory: Memory) -> str | None:
    """The column of --demand; or the fit's own, if the options need one."""
    column = memory.demand_column if room.demand is None else room.demand
    needed = parameters.bounds_demand(room, column) or room.count_fitted
    return column if needed else room.demand


def bounds(room: Room, dataset: Dataset, model: "Clusterer", notify: Notify) -> dict[str, Any]:
    """The arguments of `predict`; none if the rows may each go their own way."""
    total, demands = total_demand(dataset), dataset.features.demands
    if room.count_fitted and model.cluster_demands_ is not None:
        total += float(model.cluster_demands_.sum())
    given = parameters.demand_parameters(room, total) | {
        "size_min": values.sizes("--size-min", room.size_min),
        "size_max": values.sizes("--size-max", room.size_max),
    }
    if demands is None and not room.count_fitted:
        doubt_size_bounds(given, dataset.n_rows, notify)
    if demands is not None and not room.count_fitted and model.cluster_demands_ is not None:
        notify("The bounds count this batch alone; --count-fitted adds what the clusters hold.")
    given |= {"demands": demands, "count_fitted": room.count_fitted or None}
    return {name: value for name, value in given.items() if value is not None}


def classify(
    model: "Clusterer", dataset: Dataset, threshold: float, bounds: dict[str, Any]
) -> tuple[NDArray[np.int64], pl.DataFrame]:
    """Each row's cluster, and the verdict on it. Bounds change the first, never the second."""
    frame = dataset.frame.rename(dict(zip(dataset.features.names, model.columns_, strict=True)))
    rows = frame if hasattr(model, "feature_names_in_") else frame.to_numpy()
    if dataset.features.has_gaps:
        model.missing = "available"
    found = model.classify(rows, threshold=threshold)
    verdicts = {
        "abnormality": found.abnormality,
        "abnormal": found.abnormal,
        "reason": pl.Series(found.reasons, dtype=pl.String),
    }
    return model.predict(rows, **bounds) if bounds else found.labels, pl.DataFrame(verdicts)
