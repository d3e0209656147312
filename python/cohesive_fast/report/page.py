"""Gather a model's figures and tables into one HTML page."""

import os
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from cohesive_fast.atomic import atomic_write
from cohesive_fast.estimator import CohesiveClustering, Sweep, format_number
from cohesive_fast.estimator.abnormality import DEFAULT_THRESHOLD
from cohesive_ref.errors import InputError

from .figures import inline_figure
from .plots import DETAILED_CLUSTERS, plot_history, plot_profiles, plot_sizes, plot_sweep
from .scatter import plot_clusters
from .style import cluster_colours
from .training import column_values, require_training_rows, take, values

# These keep the page small however large the model is.
ABNORMAL_ROWS = 20
LISTED_CLUSTERS = 100
LISTED_COLUMNS = 30
ABNORMAL_COLUMNS = 6

SCALE_WORDS = {
    "none": "as given",
    "standard": "standardised",
    "minmax": "scaled from 0 to 1",
    "log": "logarithm, then standardised",
}


def write_report(
    path: str | os.PathLike[str],
    model: CohesiveClustering,
    X: Any,
    *,
    title: str = "Cohesive clustering",
    command: str | None = None,
    sweep: Sweep | None = None,
    row_names: Sequence[object] | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Write, atomically, one HTML file that needs no network. X is the training data.

    The course of the search is shown if the model was fitted with `history=True`. `command`
    reproduces the result; by default it is the Python call. `row_names` name the rows in the
    tables, in place of their positions. `notes` are sentences for the top of the page.
    """
    require_training_rows(model, X)
    if row_names is not None and len(row_names) != len(X):
        raise InputError(f"row_names has {len(row_names)} entries; give one per row, {len(X)}")
    # Through an array, so that a pandas Series is read by position rather than by its index.
    names = range(len(X)) if row_names is None else np.asarray(row_names, dtype=object)
    page = _template().render(
        model=model,
        title=title,
        notes=[notes] if isinstance(notes, str) else notes,
        command=command or _python_call(model),
        sweep=sweep,
        names=names,
        named=row_names is not None,
        colours=cluster_colours(len(model.cluster_sizes_)),
        clusters=range(min(len(model.cluster_sizes_), LISTED_CLUSTERS)),
        figures=_figures(model, X, sweep),
        rules=None if model.metric == "precomputed" else _rules(model),
        abnormal=_abnormal(model, X),
    )
    with atomic_write(path) as file:
        # A file name that is not valid UTF-8 reaches the title as lone surrogates.
        file.write(page.encode("utf-8", errors="replace"))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": format_number, "whole": "{:,}".format}
    return environment.from_string((files(__package__) / "page.html").read_text("utf-8"))


def _figures(model: CohesiveClustering, X: Any, sweep: Sweep | None) -> dict[str, str]:
    figures = {
        "clusters": inline_figure(lambda ax: plot_clusters(model, X, ax), 5.8),
        "sizes": inline_figure(lambda ax: plot_sizes(model, ax), 3),
    }
    if model.metric != "precomputed":
        height = max(2.8, 1.4 + 0.21 * min(len(model.cluster_sizes_), DETAILED_CLUSTERS))
        figures["profiles"] = inline_figure(lambda ax: plot_profiles(model, X, ax), height)
    if model.history_ is not None:
        figures["history"] = inline_figure(lambda ax: plot_history(model, ax), 3.4)
    if sweep is not None:
        figures["sweep"] = inline_figure(lambda ax: plot_sweep(sweep, ax), 3.4)
    return figures


def _rules(model: CohesiveClustering) -> dict[str, Any]:
    return {field: column_values(model, field) for field in ("low", "typical", "high")} | {
        "columns": model.columns_[:LISTED_COLUMNS],
        "scales": [SCALE_WORDS[scale] for scale in model.column_scales_],
    }


def _abnormal(model: CohesiveClustering, X: Any) -> dict[str, Any]:
    abnormality = model.abnormality(X)
    flagged = np.flatnonzero(abnormality > DEFAULT_THRESHOLD)
    worst = flagged[np.argsort(-abnormality[flagged], kind="stable")[:ABNORMAL_ROWS]]
    # With many columns, the reasons alone say which ones matter.
    listed = model.metric != "precomputed" and len(model.columns_) <= ABNORMAL_COLUMNS
    return {
        "count": len(flagged),
        "threshold": DEFAULT_THRESHOLD,
        "rows": worst,
        "columns": model.columns_ if listed else (),
        "cells": values(X, worst) if len(worst) else None,
        "verdict": model.classify(take(X, worst)) if len(worst) else None,
    }


def _python_call(model: CohesiveClustering) -> str:
    defaults = CohesiveClustering().get_params()
    params = model.get_params() | {"random_state": model.seed_, "progress": None}
    if model.time_limit is not None or model.progress is not None:
        # The clock or the user may have ended the search; its count of rounds repeats that.
        params |= {"time_limit": None, "rounds": model.n_iter_}
    written = {name: _source(name, value) for name, value in params.items()}
    changed = [f"{name}={text}" for name, text in written.items() if text != repr(defaults[name])]
    if model.n_searched_ == 0:
        return f"CohesiveClustering.from_labels({', '.join(['X', 'labels', *changed])})"
    return f"CohesiveClustering({', '.join(changed)}).fit(X)"


def _source(name: str, value: Any) -> str:
    """An argument as Python. A start may be as long as the data, so it stays a variable."""
    if name == "init" and value is not None:
        return "init"
    return repr(value.tolist() if hasattr(value, "tolist") else value)
