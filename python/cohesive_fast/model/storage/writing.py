"""A model as a header and named arrays."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from cohesive_ref.errors import InputError

from ..arrays import Numbers
from ..fitted import Model
from ..settings import Settings, is_count, is_listed
from . import geometry
from .header import FORMAT, UNSAVED, VERSION


def header_of(model: Model, params: Mapping[str, Any], metadata: object) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "n_rows": len(model.labels),
        "n_clusters": model.n_clusters,
        "columns": model.columns,
        "named": model.named,
        **geometry.header_of(model.space, model.learnt),
        "objective": model.classifier.objective,
        "scale": model.scale,
        "seed": model.run.seed,
        "rounds": model.run.rounds,
        "n_searched": model.run.n_searched,
        "sampled": model.run.sampled,
        "history": model.run.history is not None,
        "method": model.run.method,
        "search": model.run.search,
        "plain_objective": model.run.plain_objective,
        "evened": model.run.evened,
        "settled": model.run.settled,
        "estimated": model.summary.estimated,
        "weighted": model.classifier.weighting is not None,
        "equal_sizes": model.equal_sizes,
        "centers": model.centers
        and {"names": model.centers.names, "columns": model.centers.are_columns},
        "maximize": model.maximize,
        "free_count": model.free_count,
        "names": model.names,
        "changes": model.changes,
        "closed": model.closed,
        "searched": None,
        "provenance": model.provenance
        and {
            "version": model.provenance.version,
            "sha256": model.provenance.sha256,
            "columns": list(model.provenance.column_checksums),
        },
        "too_far": model.too_far and vars(model.too_far),
        "params": saved_params(model, params),
        "metadata": checked_metadata(metadata),
    }


def saved_params(model: Model, params: Mapping[str, Any]) -> Any:
    saved = {f.name: params[f.name] for f in fields(Settings) if f.name not in UNSAVED}
    if not is_count(saved["random_state"]):
        saved["random_state"] = model.run.seed
    saved["centers"] = None  # an array holds them
    if is_listed(saved["order_by"]):
        saved["order_by"] = None
    return _plain(saved)


def checked_metadata(metadata: object) -> object:
    """`metadata`, provided that a file would give it back."""
    advice = (
        "metadata_ must be a dict of what JSON holds: text, finite numbers, True, False, None, "
        "lists, and dicts with text keys"
    )
    try:
        json.dumps(metadata, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{advice} ({error})") from error
    if not isinstance(metadata, dict):
        raise InputError(advice)
    return metadata


def _plain(value: Any) -> Any:
    """An argument in the types that JSON has. An infinite bound becomes a huge one."""
    if hasattr(value, "to_dict") and all(isinstance(key, str) for key in value.to_dict()):
        value = value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | None):
        return value
    if np.iterable(value):
        return [_plain(item) for item in value]
    return min(float(value), np.finfo(float).max)


def arrays_of(model: Model) -> dict[str, Numbers]:
    classifier = model.classifier
    parts: dict[str, Any] = {
        "summary": model.summary,
        "history": model.run.history,
        "weighting": classifier.weighting,
        "thinning": classifier.thinning,
    }
    arrays = {
        f"{prefix}/{f.name}": getattr(part, f.name)
        for prefix, part in parts.items()
        if part is not None
        for f in fields(part)
        if f.name != "estimated" and getattr(part, f.name) is not None
    }
    for name in ("alpha", "members", "member_labels", "sizes", "mean", "mean_square"):
        arrays[f"classifier/{name}"] = getattr(classifier, name)
    arrays["labels"] = model.labels
    optional = {
        "sample_weight": model.sample_weight,
        "classifier/centroids": classifier.centroids,
        "start": model.run.start,
        "earlier": model.earlier,
        "moved_by": model.moved_by,
        "row_checksums": model.provenance and model.provenance.row_checksums,
    }
    arrays |= {name: array for name, array in optional.items() if array is not None}
    if model.provenance:
        beside = model.provenance.column_checksums.values()
        arrays |= {f"column_checksums/{p}": checksums for p, checksums in enumerate(beside)}
    arrays |= {"bounds/lower": model.bounds.lower, "bounds/upper": model.bounds.upper}
    if model.centers is not None:
        arrays["centers"] = model.centers.points
    arrays |= geometry.arrays_of(model.space, model.learnt)
    return {name: np.asarray(array) for name, array in arrays.items()}
