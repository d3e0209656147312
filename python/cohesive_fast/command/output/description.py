"""What a partition is like, as plain data: printed as JSON, or shown by `summary`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.task import Task, total_demand
from cohesive_fast.command.output.wording import CommandWording
from cohesive_fast.model import Clusterer, Sweep

Description = dict[str, Any]


def describe_partition(
    task: Task, model: Clusterer, labels: Sequence[object], names: Sequence[str] = ()
) -> Description:
    """`labels` stand for the clusters in the rows, and `names` are what the user calls them."""
    dataset = task.dataset
    features = dataset.features
    scales = zip(model.columns_, model.column_scales_, strict=True)
    used = [] if dataset.metric == "precomputed" else scales
    figures = {"cluster": labels} | ({"name": names} if names else {})
    figures |= _cohesion(dataset, model) | _demands(model) | _places(model)
    return {
        "rows": dataset.table.cells.height,
        "rows_used": dataset.n_rows,
        "rows_left_out": dataset.n_left_out,
        "columns": [
            {"name": name, "scale": scale}
            | ({"unit": features.units[name]} if features.units.get(name) else {})
            for name, scale in used
        ],
        "skipped": [{"name": n, "reason": why} for n, why in features.skipped.items()],
        "coordinates": features.coordinates,
        "demand": task.demand and {"column": task.demand, "total": total_demand(dataset)},
        "metric": dataset.metric,
        "alpha": list(model.alpha),
        "n_clusters": len(labels),
        "objective_name": model.objective,
        "objective": model.objective_,
        "compactness": model.compactness_,
        "similarity": model.similarity_,
        "estimated": model.sampled_,
        "clusters": [
            dict(zip(figures, values, strict=True))
            for values in zip(*figures.values(), strict=True)
        ],
        "outliers": dataset.row_numbers[np.flatnonzero(model.labels_ < 0)].to_list(),
    }


def describe_sweep(sweep: Sweep) -> list[Description]:
    trials = zip(sweep.k_values, sweep.objective, sweep.silhouette, strict=True)
    return [{"k": k, "objective": value, "silhouette": width} for k, value, width in trials]


def describe_violations(
    dataset: Dataset, model: Clusterer, labels: Sequence[object], wording: CommandWording
) -> list[Description]:
    return [
        {
            "kind": violation.kind,
            "cluster": None if violation.cluster is None else labels[violation.cluster],
            "rows": dataset.row_numbers.gather(list(violation.rows)).to_list(),
            "message": wording.sentence(violation.message),
        }
        for violation in model.violations_
    ]


def _cohesion(dataset: Dataset, model: Clusterer) -> dict[str, Sequence[Any]]:
    typical: list[dict[str, object]] = [{} for _ in model.cluster_sizes_]
    for rule in [] if dataset.metric == "precomputed" else model.rules():
        typical[rule.cluster][rule.column] = rule.typical
    central = model.medoid_indices_.tolist()
    return {
        "size": model.cluster_sizes_.tolist(),
        "fv": model.cluster_fv_.tolist(),
        "var": model.cluster_var_.tolist(),
        "typical": typical,
        "central_row": dataset.row_numbers[central].to_list(),
        "central_name": dataset.row_names(central),
    }


def _demands(model: Clusterer) -> dict[str, Sequence[Any]]:
    if model.cluster_demands_ is None:
        return {}
    return {
        "demand": model.cluster_demands_.tolist(),
        "demand_min": model.demand_min_.tolist(),
        # JSON has no infinity.
        "demand_max": [None if math.isinf(most) else most for most in model.demand_max_.tolist()],
    }


def _places(model: Clusterer) -> dict[str, Sequence[Any]]:
    if model.coordinates_ is None:
        return {}
    latitudes, longitudes = model.cluster_centers_[:, list(model.coordinates_)].astype(float).T
    return {
        "centre_lat": latitudes.tolist(),
        "centre_lon": longitudes.tolist(),
        "spread_km": model.cluster_spreads_km_.tolist(),
    }
