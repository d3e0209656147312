"""Sizes, demands and spreads: a bar for each cluster, or a histogram of many clusters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from cohesive_fast.model import Clusterer, format_number
from cohesive_fast.model.arrays import Floats, Numbers
from cohesive_ref.errors import InputError

from .style import (
    ABOVE_PLOT,
    BLUE,
    DETAILED_CLUSTERS,
    INK,
    cluster_colours,
    cluster_ticks,
    open_axes,
    plot_label,
    whole_ticks,
)

BINS = 50
DASHES = {"upper bound": "-", "lower bound": "--"}

ClusterNames = Sequence[object] | None


def plot_sizes(
    model: Clusterer, ax: Axes | None = None, *, colours: list[str] | None = None
) -> Axes:
    """Each cluster's size, against those of its bounds that constrain anything.

    `colours` has one per cluster. Of more than 60 clusters, this is a histogram.
    """
    model._fitted()
    return draw_sizes(model, model.cluster_names_, ax, colours)


def draw_sizes(
    model: Clusterer, names: ClusterNames, ax: Axes | None, colours: list[str] | None
) -> Axes:
    sizes = model.cluster_sizes_
    bounds = _binding(model.size_min_, model.size_max_, 1, sizes.sum())
    return _plot(open_axes(ax), "rows", sizes, bounds, colours, names)


def plot_demands(
    model: Clusterer,
    ax: Axes | None = None,
    *,
    colours: list[str] | None = None,
    demand: str | None = None,
) -> Axes:
    """Each cluster's summed demand against its bounds, in the manner of `plot_sizes`.

    Of several demands it shows the one named by `demand`, or else the first.
    """
    model._fitted()
    if model.cluster_demands_ is None:
        raise InputError("the model has no demands; pass demands to fit")
    names, load = (
        model.demand_names_,
        [model.cluster_demands_, model.demand_min_, model.demand_max_],
    )
    if demand is not None and demand not in names:
        raise InputError(
            f"demand must be one of the model's demand_names_, {names}; got {demand!r}"
        )
    if names:
        demand = names[0] if demand is None else demand
        load = [by_name[demand] for by_name in load]
    return draw_load(
        demand or "demand", (load[0], load[1], load[2]), model.cluster_names_, ax, colours
    )


def draw_load(
    name: str,
    load: tuple[Floats, Floats, Floats],
    names: ClusterNames,
    ax: Axes | None,
    colours: list[str] | None,
) -> Axes:
    """`load` is each cluster's sum, lower bound and upper bound."""
    sums, lower, upper = load
    return _plot(
        open_axes(ax),
        plot_label(str(name)),
        sums,
        _binding(lower, upper, 0, np.inf),
        colours,
        names,
    )


def plot_spreads(
    model: Clusterer, ax: Axes | None = None, *, colours: list[str] | None = None
) -> Axes:
    """Each cluster's spread in kilometres, or its FV if the model has no places on the globe."""
    model._fitted()
    if model.cluster_spreads_km_ is None:
        return _plot(open_axes(ax), "FV", model.cluster_fv_, {}, colours, model.cluster_names_)
    return _plot(
        open_axes(ax), "spread, km", model.cluster_spreads_km_, {}, colours, model.cluster_names_
    )


def _binding(lower: Any, upper: Any, least: float, most: float) -> dict[str, Floats]:
    bounds = {}
    if upper is not None and (upper < most).any():
        bounds["upper bound"] = np.where(np.isfinite(upper), upper, np.nan)
    if lower is not None and (lower > least).any():
        bounds["lower bound"] = lower
    return bounds


def _plot(
    ax: Axes,
    name: str,
    amounts: Numbers,
    bounds: dict[str, Floats],
    colours: list[str] | None,
    names: ClusterNames,
) -> Axes:
    if len(amounts) <= DETAILED_CLUSTERS:
        _bars(ax, name, amounts, bounds, colours or cluster_colours(len(amounts)))
        cluster_ticks(ax, names)
    else:
        _histogram(ax, name, amounts, bounds)
    axis = ax.yaxis if len(amounts) <= DETAILED_CLUSTERS else ax.xaxis
    if amounts.dtype.kind == "i":
        whole_ticks(axis, 6)
    else:
        axis.set_major_formatter(FuncFormatter(lambda value, _: format_number(value, 6)))
    if ax.get_legend_handles_labels()[1]:
        ax.legend(**ABOVE_PLOT)
    return ax


def _bars(
    ax: Axes, name: str, amounts: Numbers, bounds: dict[str, Floats], colours: list[str]
) -> None:
    edges = np.arange(len(amounts) + 1) - 0.5
    ax.bar(np.arange(len(amounts)), amounts, color=colours)
    for label, bound in bounds.items():
        ax.stairs(bound, edges, baseline=None, label=label, color=INK, lw=1.5, ls=DASHES[label])
    ax.set(ylabel=name, xlim=(edges[0], edges[-1]))


def _histogram(ax: Axes, name: str, amounts: Numbers, bounds: dict[str, Floats]) -> None:
    """Bounds that differ have no one place on the axis, until amounts are shares of them."""
    upper = bounds.get("upper bound")
    if upper is not None and upper.max() > upper.min() > 0:
        name, amounts = f"{name}, in % of the upper bound", 100 * amounts / upper
        bounds = {"upper bound": np.array([100.0])}
    shared = {label: bound[0] for label, bound in bounds.items() if (bound == bound[0]).all()}
    amounts = amounts[np.isfinite(amounts)]
    low, high = (float(amounts.min()), float(amounts.max())) if len(amounts) else (0, 0)
    if (amounts == amounts.round()).all() and high < 1e12:
        # Each bar spans equally many whole numbers, or some would stand out for no reason.
        step = (high - low) // BINS + 1
        edges = np.arange(low, high + step + 1, step) - 0.5
    else:
        room = max(high - low, abs(high) / 1000) / BINS
        edges = np.linspace(low, max(high, low + room), BINS + 1)
    counts = np.histogram(amounts, edges)[0]
    ax.bar((edges[:-1] + edges[1:]) / 2, counts, 0.9 * np.diff(edges), color=BLUE)
    for label, bound in shared.items():
        ax.axvline(bound, label=label, color=INK, lw=1.5, ls=DASHES[label])
    left, right = ax.get_xlim()
    spare = max(0, 4 * (edges[1] - edges[0]) - (right - left) / 2)
    ax.set(xlabel=name, ylabel="clusters", xlim=(left - spare, right + spare))
    whole_ticks(ax.yaxis, 5)
