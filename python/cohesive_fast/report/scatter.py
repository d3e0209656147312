"""The clusters as a scatter plot, projected onto a plane where need be."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Floats, Ints, chunks
from cohesive_fast.summary import Partition, formats
from cohesive_ref.errors import InputError

from .map import draw_map, lay_out_map
from .marks import draw_dots, draw_left_out, name_clusters
from .style import DETAILED_CLUSTERS, LONGEST_MARKER, cluster_colours, open_axes, plot_label

POINTS = 6_000
# Laying out a matrix takes time cubic in its rows.
MATRIX_POINTS = 1_000


@dataclass(frozen=True)
class Axis:
    title: str
    scale: str = "linear"
    threshold: float | None = None
    """Where a "symlog" scale turns from linear to logarithmic."""
    whole: bool = False
    unit: str = ""
    """On a logarithmic scale, the unit in whose multiples the ticks are named."""


@dataclass(frozen=True)
class ScatterLayout:
    """A point for each of `rows`, which ascend and include the medoids."""

    rows: Ints
    points: Floats
    axes: tuple[Axis, Axis]


def plot_clusters(model: Clusterer, X: Any, ax: Axes | None = None) -> Axes:
    """The training rows X, or a sample of them, with each cluster's name on its medoid.

    One or two columns of numbers keep their units. More are projected onto the first two
    principal components of the scaled rows, and a precomputed matrix is laid out by classical
    scaling. Places alone are drawn by `plot_map`.
    """
    partition = Partition(model, X)
    if partition.only_places:
        return draw_map(partition, lay_out_map(partition), ax)
    if not partition.has_scores:
        raise InputError("the model has no distances between rows to draw; see plot_sizes")
    layout = lay_out_scatter(partition, POINTS)
    return draw_scatter(partition, layout, ax, cluster_colours(partition.n_clusters))


def is_projected(partition: Partition) -> bool:
    """Whether the plot is a flat view of more dimensions."""
    model = partition.model
    if partition.precomputed or len(model.columns_) > 2 or "category" in model.column_scales_:
        return True
    # A row with an empty cell has no position on that column's axis.
    return bool(np.isnan(partition.values).any())


def plotted_rows(partition: Partition, limit: int) -> Ints:
    """All rows, or a sample of about `limit`, with its share of those left out."""
    left_out = np.flatnonzero(partition.labels < 0)
    return np.union1d(partition.sample(limit), left_out[:: -(-len(partition.labels) // limit)])


def lay_out_scatter(partition: Partition, limit: int) -> ScatterLayout:
    if partition.precomputed:
        rows = plotted_rows(partition, MATRIX_POINTS)
        points = _classical_scaling(partition.values[np.ix_(rows, rows)].astype(np.float64))
        axes = Axis("first principal coordinate"), Axis("second principal coordinate")
        return ScatterLayout(rows, points, axes)
    rows = plotted_rows(partition, limit)
    if is_projected(partition):
        points, shares = _principal_components(partition, rows)
        first = Axis(f"first principal component ({shares[0]:.0%} of the variance)")
        second = Axis(f"second principal component ({shares[1]:.0%})")
        return ScatterLayout(rows, points, (first, second))
    across, x = _column_axis(partition, 0, rows)
    if len(partition.model.columns_) == 2:
        up, y = _column_axis(partition, 1, rows)
    else:
        up = Axis("cluster", whole=True)
        y = partition.labels[rows] + np.random.default_rng(0).uniform(-0.3, 0.3, len(rows))
    return ScatterLayout(rows, np.column_stack([x, y]), (across, up))


def draw_scatter(
    partition: Partition, layout: ScatterLayout, ax: Axes | None, colours: list[str]
) -> Axes:
    ax = open_axes(ax)
    for axis, values, drawn, set_scale in zip(
        layout.axes,
        layout.points.T,
        (ax.xaxis, ax.yaxis),
        (ax.set_xscale, ax.set_yscale),
        strict=True,
    ):
        set_scale(axis.scale, **({"linthresh": axis.threshold} if axis.threshold else {}))
        drawn.set_label_text(plot_label(axis.title, 60))
        if axis.unit:
            ticks = _named_ticks(values, axis)
            drawn.set_ticks(ticks, [formats.quantity(tick, axis.unit) for tick in ticks])
            drawn.set_ticks([], minor=True)
        if axis.whole and (names := partition.names.clusters) and len(names) <= DETAILED_CLUSTERS:
            drawn.set_ticks(range(len(names)), [plot_label(n, LONGEST_MARKER) for n in names])
        elif axis.whole:
            drawn.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    shown = np.isin(layout.rows, plotted_rows(partition, POINTS)) | (len(layout.rows) <= POINTS)
    points, labels = layout.points[shown], partition.labels[layout.rows[shown]]
    areas = np.full((labels >= 0).sum(), np.clip(12_000 / len(points), 7, 36))
    draw_dots(ax, points[labels >= 0], labels[labels >= 0], colours, areas, 0.7)
    draw_left_out(ax, points[labels < 0])
    # Groups that are alike all have their middle in one place.
    if len(colours) <= DETAILED_CLUSTERS and not partition.alike:
        places = {
            s: layout.points[layout.rows.searchsorted(row)] for s, row in partition.medoids.items()
        }
        name_clusters(ax, partition, places, colours)
    if len(points) < len(partition.labels):
        sampled = f"a sample of {len(points):,} of {len(partition.labels):,} rows"
        ax.set_title(sampled, loc="right", size="small")
    return ax


def _column_axis(partition: Partition, column: int, rows: Ints) -> tuple[Axis, Floats]:
    values, title = partition.values[rows, column].astype(np.float64), partition.column_name(column)
    unit = partition.unit(column)
    if partition.model.column_scales_[column] != "log" or not values.any():
        size, name = formats.multiple(float(np.abs(values).max()) / 10, unit)
        return Axis(f"{title}, {name}" if name else title), values / size
    if unit and unit not in formats.MULTIPLES:
        title, unit = f"{title}, {unit}", ""
    if values.min() > 0:
        return Axis(title, "log", unit=unit), values
    small = np.quantile(np.abs(values[values != 0]), 0.01)
    return Axis(title, "symlog", float(10 ** np.floor(np.log10(small))), unit=unit), values


def _named_ticks(values: Floats, axis: Axis) -> list[float]:
    """Whole multiples of the unit, as 1 KiB and 1 MiB, and steps between them if those are few."""
    least = max(values.min(), axis.threshold or 0)
    for steps in ((1,), (1, 10), (1, 2, 5, 10, 20, 50, 100, 200, 500)):
        ticks = {size * n for _, size, _ in formats.MULTIPLES[axis.unit] for n in steps}
        inside = sorted(tick for tick in ticks if least <= tick <= values.max())
        if len(inside) >= 3:
            break
    return inside or [float(values.max())]


def _principal_components(partition: Partition, rows: Ints) -> tuple[Floats, Floats]:
    """The rows on the first two components of a sample, and their shares of its variance."""
    space = partition.fitted.space
    sampled = space.weighted(partition.values[plotted_rows(partition, POINTS)])
    known = ~np.isnan(sampled)
    mean = np.nansum(sampled, axis=0) / np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, sampled - mean, 0)
    points, shares, reach = np.zeros((len(rows), 2)), np.zeros(2), np.abs(centred).max()
    if reach == 0:
        return points, shares
    _, lengths, directions = np.linalg.svd(centred / reach, full_matrices=False)
    for part in chunks(len(rows), space.width):
        offsets = np.nan_to_num(space.weighted(partition.values[rows[part]]) - mean)
        # Not by matrix product, which may round identical rows differently.
        for axis, direction in enumerate(directions[:2]):
            points[part, axis] = (offsets * direction).sum(axis=1)
    shares[: len(lengths[:2])] = lengths[:2] ** 2 / (lengths**2).sum()
    return points, shares


def _classical_scaling(scores: Floats) -> Floats:
    n, reach = len(scores), scores.max()
    if reach == 0:
        return np.zeros((n, 2))
    squares = (scores / reach) ** 2
    inner = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    variances, vectors = np.linalg.eigh(inner)
    points: Floats = vectors[:, :-3:-1] * np.sqrt(np.maximum(variances[:-3:-1], 0)) * reach
    return points
