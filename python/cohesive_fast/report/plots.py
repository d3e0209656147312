"""Sizes, profiles, the course of the search, and the k sweep."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter
from sklearn.utils.validation import check_is_fitted

from cohesive_fast.estimator import CohesiveClustering, Sweep, format_number
from cohesive_fast.estimator.arrays import Floats, sample
from cohesive_ref.errors import InputError

from .style import BLUE, INK, ORANGE, cluster_colours, open_axes, plot_label
from .training import column_values, require_training_rows, values

# Up to this many clusters get a tick, a bar and a row of figures each.
DETAILED_CLUSTERS = 60
PROFILE_COLUMNS = 10
PERCENTILE_ROWS = 20_000
ABOVE_PLOT: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "ncols": 3,
    "frameon": False,
}


def plot_sizes(model: CohesiveClustering, ax: Axes | None = None) -> Axes:
    """Each cluster's size, against those of its bounds that constrain anything."""
    check_is_fitted(model)
    ax = open_axes(ax)
    sizes = model.cluster_sizes_
    edges = np.arange(len(sizes) + 1) - 0.5
    if len(sizes) <= DETAILED_CLUSTERS:
        ax.bar(np.arange(len(sizes)), sizes, color=cluster_colours(len(sizes)))
    else:
        ax.stairs(sizes, edges, fill=True, color=BLUE)
    line: dict[str, Any] = {"baseline": None, "color": INK, "linewidth": 1.5}
    if (model.size_max_ < sizes.sum()).any():
        ax.stairs(model.size_max_, edges, label="upper bound", **line)
    if (model.size_min_ > 1).any():
        ax.stairs(model.size_min_, edges, label="lower bound", linestyle="--", **line)
    if ax.get_legend_handles_labels()[1]:
        ax.legend(**ABOVE_PLOT)
    ax.set(xlabel="cluster", ylabel="rows", xlim=(edges[0], edges[-1]))
    _whole_ticks(ax.xaxis, 26)
    _whole_ticks(ax.yaxis, 6)
    return ax


def plot_profiles(model: CohesiveClustering, X: Any, ax: Axes | None = None) -> Axes:
    """Each cluster's typical values, coloured by their percentile among the training rows X.

    Of many columns, it shows those on which the clusters differ most.
    """
    require_training_rows(model, X)
    typical = column_values(model, "typical")
    percentiles = _percentiles(typical, values(X, sample(len(X), PERCENTILE_ROWS)))
    shown = np.sort(np.argsort(-percentiles.std(axis=0), kind="stable")[:PROFILE_COLUMNS])
    ax = open_axes(ax)
    image = ax.imshow(
        percentiles[:, shown], cmap="RdBu_r", vmin=0, vmax=100, aspect="auto", interpolation="none"
    )
    shrink = 0.5 if len(typical) > 20 else 1.0
    ax.figure.colorbar(image, ax=ax, label="percentile among all rows", aspect=30, shrink=shrink)
    slant: dict[str, Any] = {"rotation": 30, "ha": "left"} if len(shown) > 3 else {}
    ax.xaxis.tick_top()
    ax.set_xticks(range(len(shown)), [plot_label(model.columns_[p]) for p in shown], **slant)
    ax.set_ylabel("cluster")
    ax.spines[:].set_visible(False)
    _whole_ticks(ax.yaxis, DETAILED_CLUSTERS if len(typical) <= DETAILED_CLUSTERS else 20)
    if len(typical) <= DETAILED_CLUSTERS:
        _write_cells(ax, typical[:, shown], percentiles[:, shown])
    if len(shown) < typical.shape[1]:
        ax.set_xlabel(f"the {len(shown)} of {typical.shape[1]} columns that differ most")
    return ax


def _percentiles(typical: Floats, rows: Floats) -> Floats:
    """Midway through ties, so that a constant column is neutral."""
    ranks = [
        np.searchsorted(column, wanted, "left") + np.searchsorted(column, wanted, "right")
        for column, wanted in zip(np.sort(rows, axis=0).T, typical.T, strict=True)
    ]
    percentiles: Floats = np.column_stack(ranks) * (50 / len(rows))
    return percentiles


def _write_cells(ax: Axes, typical: Floats, percentiles: Floats) -> None:
    for (cluster, place), value in np.ndenumerate(typical):
        crowded = typical.shape[1] > 5 and abs(value) >= 1e6
        ax.text(
            place,
            cluster,
            f"{value:.2g}" if crowded else format_number(value, 3),
            ha="center",
            va="center",
            size="small",
            color="white" if abs(percentiles[cluster, place] - 50) > 27 else INK,
        )


def plot_history(model: CohesiveClustering, ax: Axes | None = None) -> Axes:
    """Compactness and variance over the search, normalised as in the paper's figures 2 and 3."""
    check_is_fitted(model)
    history = model.history_
    if history is None:
        raise InputError("the search was not recorded; fit with history=True")
    ax = open_axes(ax)
    for curve, label, colour, dashes in (
        (history.compactness, "compactness, Σ FV", BLUE, "-"),
        (history.similarity, "variance, Σ VAR", ORANGE, "-"),
        (history.objective, "objective", INK, ":"),
    ):
        share = curve / (curve.max(where=np.isfinite(curve), initial=0) or 1)
        ax.plot(history.moves, share, label=label, color=colour, linestyle=dashes, marker=".")
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.set(xlabel="moves made", ylabel="share of highest value")
    ax.set_xlim(-0.2, 1.2 * max(1, history.moves[-1]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(**ABOVE_PLOT)
    if len(history.moves) == 1:
        ax.set_ylim(0, 1.05)
        ax.text(
            0.5,
            0.5,
            "the search found nothing better than this partition",
            transform=ax.transAxes,
            ha="center",
        )
    return ax


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """The silhouette, and on a second axis the objective per cluster, against k."""
    ax = open_axes(ax)
    ax.plot(sweep.k_values, sweep.silhouette, color=BLUE, marker="o")
    ax.axvline(sweep.suggested_k, color=INK, ls=":", label=f"suggested: k = {sweep.suggested_k}")
    ax.set_xlabel("number of clusters, k")
    ax.set_ylabel("silhouette (higher is better)", color=BLUE)
    ax.legend(**ABOVE_PLOT)
    _whole_ticks(ax.xaxis, 20)
    # The objective is a sum over clusters, so only its mean can be compared across k.
    second = ax.twinx()
    per_cluster = np.divide(sweep.objective, sweep.k_values)
    second.plot(sweep.k_values, per_cluster, color=ORANGE, marker="s", linestyle="--")
    second.set_ylabel("objective per cluster", color=ORANGE)
    second.spines["top"].set_visible(False)
    return ax


def _whole_ticks(axis: Axis, most: int) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
