"""The clusters as a scatter plot, projected onto a plane where need be."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator
from scipy.linalg import eigh

from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Floats, Ints

from .extremes import DETAILED_CLUSTERS
from .map import plot_map
from .marks import draw_left_out, number_clusters
from .style import cluster_colours, open_axes, plot_label
from .training import only_places, require_training_rows, shown_rows, take, values

POINTS = 6_000
# Laying out a matrix takes time cubic in its rows.
MATRIX_POINTS = 1_000


def plot_clusters(model: Clusterer, X: Any, ax: Axes | None = None) -> Axes:
    """The training rows X, or a sample of them, with each cluster's number on its medoid.

    One or two columns of numbers keep their units. More are projected onto the first two
    principal components of the scaled rows, and a precomputed matrix is laid out by classical
    scaling. Places alone are drawn by `plot_map`.
    """
    require_training_rows(model, X)
    if only_places(model):
        return plot_map(model, X, ax)
    return draw_scatter(model, X, ax, cluster_colours(len(model.cluster_sizes_)))


def is_projected(model: Clusterer) -> bool:
    """Whether the plot is a flat view of more dimensions."""
    plain = len(model.columns_) <= 2 and "category" not in model.column_scales_
    return model.metric == "precomputed" or not plain


def draw_scatter(model: Clusterer, X: Any, ax: Axes | None, colours: list[str]) -> Axes:
    ax = open_axes(ax)
    shown = shown_rows(model, MATRIX_POINTS if model.metric == "precomputed" else POINTS)
    points = _lay_out(model, X, shown, ax)
    labels = model.labels_[shown]
    # In random order, so that sorted input does not paint one cluster over the others.
    order = np.random.default_rng(0).permutation(np.flatnonzero(labels >= 0))
    ax.scatter(
        points[order, 0],
        points[order, 1],
        c=to_rgba_array(colours)[labels[order]],
        s=float(np.clip(12_000 / len(shown), 7, 36)),
        alpha=0.7,
        linewidths=0,
        rasterized=True,
    )
    draw_left_out(ax, points[labels < 0])
    if len(colours) <= DETAILED_CLUSTERS:
        number_clusters(ax, points[np.searchsorted(shown, model.medoid_indices_)], colours)
    if len(shown) < len(X):
        ax.set_title(f"a sample of {len(shown):,} of {len(X):,} rows", loc="right", size="small")
    return ax


def _lay_out(model: Clusterer, X: Any, shown: Ints, ax: Axes) -> Floats:
    """Two coordinates per shown row. Names the axes to match."""
    if model.metric == "precomputed":
        ax.set(xlabel="first principal coordinate", ylabel="second principal coordinate")
        return _classical_scaling(values(X, shown)[:, shown])
    if is_projected(model):
        points, shares = _principal_components(model.scale_rows(take(X, shown)))
        ax.set_xlabel(f"first principal component ({shares[0]:.0%} of the variance)")
        ax.set_ylabel(f"second principal component ({shares[1]:.0%})")
        return points
    points = values(X, shown)
    _column_axis(ax, "x", model.columns_[0], model.column_scales_[0], points[:, 0])
    if len(model.columns_) == 2:
        _column_axis(ax, "y", model.columns_[1], model.column_scales_[1], points[:, 1])
        return points
    ax.set_ylabel("cluster")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(shown))
    return np.column_stack([points, model.labels_[shown] + jitter])


def _column_axis(ax: Axes, axis: Literal["x", "y"], name: str, scale: str, column: Floats) -> None:
    ax.set(**{f"{axis}label": plot_label(name, 48)})
    set_scale = ax.set_xscale if axis == "x" else ax.set_yscale
    if scale == "log" and column.min() > 0:
        set_scale("log")
    elif scale == "log" and column.any():
        small = np.quantile(np.abs(column[column != 0]), 0.01)
        set_scale("symlog", linthresh=10 ** np.floor(np.log10(small)))


def _principal_components(rows: Floats) -> tuple[Floats, Floats]:
    """The first two, and their shares of the variance."""
    centred = rows - rows.mean(axis=0)
    reach = np.abs(centred).max()
    if reach == 0:
        return np.zeros((len(rows), 2)), np.zeros(2)
    _, lengths, directions = np.linalg.svd(centred / reach, full_matrices=False)
    return centred @ directions[:2].T, lengths[:2] ** 2 / (lengths**2).sum()


def _classical_scaling(scores: Floats) -> Floats:
    n, reach = len(scores), scores.max()
    if reach == 0:
        return np.zeros((n, 2))
    squares = (scores / reach) ** 2
    inner = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    variances, vectors = eigh(inner)
    points: Floats = vectors[:, :-3:-1] * np.sqrt(np.maximum(variances[:-3:-1], 0)) * reach
    return points
