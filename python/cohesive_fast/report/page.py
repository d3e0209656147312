"""Gather a model's figures and listings into one HTML page."""

import os
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from cohesive_fast.atomic import atomic_write
from cohesive_fast.model import Clusterer, Sweep, format_number
from cohesive_ref.errors import InputError

from . import listings
from .amounts import plot_demands, plot_sizes, plot_spreads
from .extremes import DETAILED_CLUSTERS, QUANTILES, listed_clusters, measures
from .figures import WIDTH, inline_figure
from .map import Sheet, draw_map, lay_out_map
from .profiles import plot_profiles, profile_lines
from .replay import python_call
from .scatter import draw_scatter, is_projected
from .search import plot_history, plot_sweep
from .style import cluster_colours
from .training import measurements, only_places, place_columns, require_training_rows


def write_report(
    path: str | os.PathLike[str],
    model: Clusterer,
    X: Any,
    *,
    title: str = "Cohesive clustering",
    command: str | None = None,
    sweep: Sweep | None = None,
    row_names: Sequence[object] | None = None,
    notes: Sequence[str] = (),
    cluster_names: Sequence[object] | None = None,
    violations: Sequence[str] | None = None,
) -> None:
    """Write, atomically, one HTML file that needs no network.

    The course of the search is shown if the model was fitted with `history=True`.

    Parameters
    ----------
    path : str or path
        Where to write.
    model : CohesiveClustering
        A fitted model, or one from `from_labels`.
    X : table
        The rows that it was fitted on.
    title : str
        The heading.
    command : str or None
        What reproduces the result. By default, the Python call with the seed used.
    sweep : Sweep or None
        The result of `choose_k`.
    row_names, cluster_names : sequence or None
        One name per row, shown in place of its position; one per cluster, beside its number.
    notes : sequence of str
        Sentences for the top of the page.
    violations : sequence of str or None
        What the partition breaks, in your own words. By default, `model.violations_`.
    """
    require_training_rows(model, X)
    n_clusters = len(model.cluster_sizes_)
    names = _names("row", row_names, len(X))
    sheet = lay_out_map(model, X) if place_columns(model) else None
    colours = sheet.colours if sheet else cluster_colours(n_clusters)
    clusters = listed_clusters(model)
    if violations is None:
        violations = [str(violation.message) for violation in model.violations_ or ()]
    page = _template().render(
        model=model,
        title=title,
        notes=[notes] if isinstance(notes, str) else notes,
        command=command or python_call(model),
        sweep=sweep,
        names=range(len(X)) if names is None else names,
        named=names is not None,
        cluster_names=_names("cluster", cluster_names, n_clusters),
        violations=[violations] if isinstance(violations, str) else violations,
        sheet=sheet,
        projected=is_projected(model),
        colours=colours,
        clusters=clusters,
        measures=measures(model) if n_clusters > DETAILED_CLUSTERS else (),
        quantiles=QUANTILES,
        figures=_figures(model, X, sweep, sheet, colours),
        rules=listings.rules(model, clusters),
        left_out=listings.left_out(model, X),
        abnormal=listings.abnormal(model, X),
        most_rows=listings.ROWS,
    )
    with atomic_write(path) as file:
        # A file name that is not valid UTF-8 reaches the title as lone surrogates.
        file.write(page.encode("utf-8", errors="replace"))


def _names(kind: str, names: Sequence[object] | None, count: int) -> Any:
    if names is not None and len(names) != count:
        raise InputError(f"{kind}_names has {len(names)} entries; give one per {kind}, {count}")
    # Through an array, so that a pandas Series is read by position rather than by its index.
    return None if names is None else np.asarray(names, dtype=object)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "number": format_number,
        "whole": "{:,}".format,
        "bounds": listings.format_bounds,
        "place": listings.format_place,
    }
    return environment.from_string((files(__package__) / "page.html").read_text("utf-8"))


def _figures(
    model: Clusterer, X: Any, sweep: Sweep | None, sheet: Sheet | None, colours: list[str]
) -> dict[str, str]:
    figures = {"sizes": inline_figure(lambda ax: plot_sizes(model, ax, colours=colours), 2.6)}
    if sheet is not None:
        height = 0.5 + (WIDTH - 0.6) * sheet.shape
        figures["map"] = inline_figure(lambda ax: draw_map(model, sheet, ax), height, dpi=170)
    if not only_places(model):
        figures["clusters"] = inline_figure(lambda ax: draw_scatter(model, X, ax, colours), 5.8)
    if model.cluster_demands_ is not None:
        figures["demands"] = inline_figure(lambda ax: plot_demands(model, ax, colours=colours), 2.6)
    if len(colours) > DETAILED_CLUSTERS:
        figures["spreads"] = inline_figure(lambda ax: plot_spreads(model, ax), 2.4)
    if model.metric != "precomputed" and measurements(model):
        height = max(2.8, 1.4 + 0.21 * profile_lines(model))
        figures["profiles"] = inline_figure(lambda ax: plot_profiles(model, X, ax), height)
    if model.history_ is not None:
        figures["history"] = inline_figure(lambda ax: plot_history(model, ax), 3.4)
    if sweep is not None:
        figures["sweep"] = inline_figure(lambda ax: plot_sweep(sweep, ax), 3.4)
    return figures
