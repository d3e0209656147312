"""Clusters of places as a map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array

from cohesive_fast.maps.projections import EqualEarth, Flat, Projection, choose_projection
from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Floats, Ints, groups
from cohesive_ref.errors import InputError

from .colouring import map_colours
from .extremes import DETAILED_CLUSTERS
from .graticule import GRID, draw_graticule, draw_scale_bar
from .marks import draw_left_out, number_clusters
from .style import open_axes, plot_label
from .training import place_columns, require_training_rows, shown_rows, values

POINTS = 40_000
# With more clusters than this, an outline is a few pixels wide.
OUTLINED_CLUSTERS = 2_000
# The map's height lies between these shares of its width.
FLATTEST, TALLEST = 0.4, 0.85
# Outlines that cover the sheet this many times over would hide the places.
TANGLED = 10


@dataclass(frozen=True)
class Sheet:
    """Every row on the flat sheet. `box` is the lowest and the highest corner of the view."""

    projection: Projection
    points: Floats
    shown: Ints
    rings: list[Floats]
    ring_labels: list[int]
    box: Floats
    colours: list[str]

    @property
    def shape(self) -> float:
        """Height over width."""
        width, height = self.box[1] - self.box[0]
        return float(height / width)


def plot_map(model: Clusterer, X: Any, ax: Axes | None = None) -> Axes:
    """The training rows X on a map with true proportions, outlines and a scale bar.

    The model needs `coordinates`, or `shared_scale` for a projected x and y. Neighbouring
    clusters get different colours, and a place with more demand gets a larger dot.
    """
    require_training_rows(model, X)
    if not place_columns(model):
        raise InputError(
            "the model has no places; fit with coordinates=('lat', 'lon'), or with "
            "shared_scale=('x', 'y') for projected ones"
        )
    return draw_map(model, lay_out_map(model, X), ax)


def lay_out_map(model: Clusterer, X: Any) -> Sheet:
    places = values(X, np.arange(len(X)), place_columns(model))
    labels, n_clusters = model.labels_, len(model.cluster_sizes_)
    # Rows are left out for being far away, so they have no say in what the map frames.
    kept = np.flatnonzero(labels >= 0)
    projection = choose_projection(places[kept], degrees=model.coordinates_ is not None)
    points = projection.project(places)
    outlined = groups(labels[kept], n_clusters) if n_clusters <= OUTLINED_CLUSTERS else []
    outlines = [projection.outline(places[kept[group]]) for group in outlined]
    rings = [ring for outline in outlines for ring in outline]
    ring_labels = [cluster for cluster, outline in enumerate(outlines) for _ in outline]
    box = _frame(np.concatenate([points[kept], *rings]), points[labels < 0])
    if sum(map(_area, rings)) > TANGLED * np.ptp(box, axis=0).prod():
        rings, ring_labels = [], []
    shown = np.union1d(shown_rows(model, POINTS), model.medoid_indices_)
    coloured = shown[labels[shown] >= 0]
    colours = map_colours(points[coloured], labels[coloured], n_clusters)
    return Sheet(projection, points, shown, rings, ring_labels, box, colours)


def draw_map(model: Clusterer, sheet: Sheet, ax: Axes | None) -> Axes:
    ax = open_axes(ax)
    _draw_places(ax, model, sheet)
    few = len(sheet.colours) <= DETAILED_CLUSTERS
    colours = to_rgba_array(sheet.colours)[sheet.ring_labels]
    # Among many small outlines, a wide one lies over dozens, and must not tint them.
    wide = np.array([_area(ring) for ring in sheet.rings]) > np.ptp(sheet.box, axis=0).prod() / 50
    fills = colours.copy()
    fills[:, 3] = 0.14 if few else np.where(wide, 0.05, 0.3)
    outlines = PolyCollection(
        sheet.rings,
        facecolors=fills,
        edgecolors=colours,
        linewidths=1.1 if few else 0.5,
        joinstyle="round",
        zorder=0.5,
        gid="outlines",
        rasterized=not few,
    )
    ax.add_collection(outlines)
    if few:
        number_clusters(ax, sheet.points[model.medoid_indices_], sheet.colours)
    _draw_frame(ax, model, sheet)
    if len(sheet.shown) < len(sheet.points):
        sampled = f"dots for {len(sheet.shown):,} of {len(sheet.points):,} rows"
        ax.set_title(sampled, loc="right", size="small")
    return ax


def _draw_places(ax: Axes, model: Clusterer, sheet: Sheet) -> None:
    labels = model.labels_
    rows = np.random.default_rng(0).permutation(sheet.shown[labels[sheet.shown] >= 0])
    ink = 14_000 if len(sheet.colours) <= DETAILED_CLUSTERS else 7_000
    areas = np.full(len(rows), np.clip(ink / len(rows), 1.2, 30))
    if model.demands_ is not None and model.demands_.any():
        areas *= np.clip(model.demands_[rows] / model.demands_.mean(), 0.35, 12)
    x, y = sheet.points[rows].T
    colours = to_rgba_array(sheet.colours)[labels[rows]]
    ax.scatter(x, y, s=areas, c=colours, alpha=0.85, linewidths=0, rasterized=True, gid="places")
    left_out = sheet.points[labels < 0]
    beyond = ((left_out < sheet.box[0]) | (left_out > sheet.box[1])).any(axis=1).sum()
    remark = f" ({beyond:,} beyond the map)" if beyond else ""
    draw_left_out(ax, sheet.points[sheet.shown[labels[sheet.shown] < 0]], remark)


def _draw_frame(ax: Axes, model: Clusterer, sheet: Sheet) -> None:
    projection, box = sheet.projection, sheet.box
    if isinstance(projection, Flat):
        x, y = (plot_label(model.columns_[p], 48) for p in place_columns(model))
        ax.set(xlabel=x, ylabel=y, axisbelow=True)
        ax.ticklabel_format(scilimits=(-5, 9), useOffset=False)
        ax.grid(color=GRID, linewidth=0.6)
    else:
        draw_graticule(ax, projection, box)
    remark = " along the equator" if isinstance(projection, EqualEarth) else ""
    draw_scale_bar(ax, box, kilometres=not isinstance(projection, Flat), remark=remark)
    ax.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal")
    ax.spines[:].set_visible(True)
    ax.spines[:].set_color("#aab3bd")
    ax.tick_params(length=0, labelsize="small", labelcolor="#5c6874")


def _frame(points: Floats, left_out: Floats) -> Floats:
    """Around the points and what is left out near them, with room below for the scale bar."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = (high - low).max() / 4
    near = left_out[((left_out > low - reach) & (left_out < high + reach)).all(axis=1)]
    low, high = np.vstack([low, near]).min(axis=0), np.vstack([high, near]).max(axis=0)
    width, height = (high - low + ((high - low).max() or 1) / 20) * [1, 1.07]
    size = np.array([max(width, height / TALLEST), max(height, width * FLATTEST)])
    middle = (low + high) / 2 - [0, 0.033 * height]
    return np.array([middle - size / 2, middle + size / 2])


def _area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2
