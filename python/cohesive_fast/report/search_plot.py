"""The course of the search, and the k sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from cohesive_fast.model import Clusterer, Sweep
from cohesive_ref.errors import InputError

from .style import ABOVE_PLOT, BLUE, INK, ORANGE, open_axes, whole_ticks


def plot_history(model: Clusterer, ax: Axes | None = None) -> Axes:
    """Compactness and variance over the search, normalised as in the paper's figures 2 and 3."""
    model._fitted()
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
    ax.set_xlim(-0.2, 1.2 * max(2, history.moves[-1]))
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.set(xlabel="moves made", ylabel="share of highest value")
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
    whole_ticks(ax.xaxis, 20)
    # The objective is a sum over clusters, so only its mean can be compared across k.
    second = ax.twinx()
    per_cluster = np.divide(sweep.objective, sweep.k_values)
    second.plot(sweep.k_values, per_cluster, color=ORANGE, marker="s", linestyle="--")
    second.set_ylabel("objective per cluster", color=ORANGE)
    second.spines["top"].set_visible(False)
    return ax
