"""Clusters of places as a map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.path import Path

from cohesive_fast.maps.projections import (
    EqualEarth,
    Flat,
    Projection,
    WebMercator,
    choose_projection,
)
from cohesive_fast.maps.rings import read_rings, signed_area
from cohesive_fast.model import Clusterer
from cohesive_fast.model.arrays import Floats, groups
from cohesive_fast.summary import Partition
from cohesive_ref.errors import InputError

from .colouring import map_colours
from .graticule import GRID, draw_graticule, draw_scale_bar
from .marks import draw_centers, draw_dots, draw_left_out, draw_moves, name_clusters
from .style import DETAILED_CLUSTERS, open_axes, plot_label

POINTS = 40_000
# With more clusters than this, an outline is a few pixels wide.
OUTLINED_CLUSTERS = 2_000
# The map's height lies between these shares of its width.
FLATTEST, TALLEST = 0.4, 0.85
# Outlines that cover the map this many times over would hide the places.
MOST_COVER = 10


@dataclass(frozen=True)
class MapLayout:
    """Every row, projected. `box` is the lowest and the highest corner of the view."""

    projection: Projection
    points: Floats
    polygons: list[list[Floats]] | None
    """Each row's rings, if rows are drawn as areas. Then there are no outlines."""
    outlines: list[Floats]
    outline_labels: list[int]
    box: Floats
    colours: list[str]
    centers: Floats | None
    """The fixed centres."""

    @property
    def shape(self) -> float:
        """Height over width."""
        width, height = self.box[1] - self.box[0]
        return float(height / width)

    @property
    def opacities(self) -> Floats:
        """Of the outlines' fills. Among many small ones, a wide one must not tint dozens."""
        if len(self.colours) <= DETAILED_CLUSTERS:
            return np.full(len(self.outlines), 0.14)
        areas = np.abs([signed_area(ring) for ring in self.outlines])
        return np.where(areas > np.ptp(self.box, axis=0).prod() / 50, 0.05, 0.3)


def plot_map(
    model: Clusterer, X: Any, ax: Axes | None = None, *, polygons: Sequence[Any] | None = None
) -> Axes:
    """The training rows X on a map with true proportions, outlines and a scale bar.

    The model needs `coordinates`, or `shared_scale` for a projected x and y. Neighbouring
    clusters get different colours, and a place with more demand gets a larger dot. A row that
    has moved since an earlier plan gets a ring in the colour of its cluster there.

    `polygons` are filled in place of the dots: one shapely or GeoJSON geometry per row, in the
    coordinates of the places.
    """
    partition = Partition(model, X)
    return draw_map(partition, lay_out_map(partition, polygons), ax)


def lay_out_map(
    partition: Partition,
    polygons: Sequence[Any] | None = None,
    projection: Projection | None = None,
) -> MapLayout:
    if not partition.has_map:
        raise InputError(
            "the model has no places; fit with coordinates=('lat', 'lon'), or with "
            "shared_scale=('x', 'y') for projected ones"
        )
    places, labels, n_clusters = partition.places, partition.labels, partition.n_clusters
    # Rows are left out for being far away, so they do not affect what the map frames.
    kept = partition.clustered
    projection = projection or choose_projection(places[kept], degrees=partition.on_globe)
    points = projection.project(places)
    areas, rings, ring_labels = None, [], []
    if polygons is not None:
        areas = _projected(read_rings(polygons, len(places)), projection)
    elif n_clusters <= OUTLINED_CLUSTERS:
        outlines = [
            projection.outline(places[g]) if len(g) else [] for g in groups(labels, n_clusters)
        ]
        rings = [ring for outline in outlines for ring in outline]
        ring_labels = [cluster for cluster, outline in enumerate(outlines) for _ in outline]
    borders = rings if areas is None else [ring for row in kept for ring in areas[row]]
    centers = None if (fixed := partition.center_places) is None else projection.project(fixed)
    borders = borders if centers is None else [*borders, centers]
    box = _frame(np.concatenate([points[kept], *borders]), points[labels < 0])
    if sum(abs(signed_area(ring)) for ring in rings) > MOST_COVER * np.ptp(box, axis=0).prod():
        rings, ring_labels = [], []
    sampled = partition.sample(POINTS)
    colours = map_colours(points[sampled], labels[sampled], n_clusters)
    return MapLayout(projection, points, areas, rings, ring_labels, box, colours, centers)


def relative_areas(partition: Partition) -> Floats | None:
    """The area of each row's dot against the usual one, by the first demand if there is one."""
    demands = next(iter(partition.demands.values()), None)
    return (
        None
        if demands is None or not demands.any()
        else np.clip(demands / demands.mean(), 0.35, 12)
    )


def draw_map(partition: Partition, layout: MapLayout, ax: Axes | None) -> Axes:
    ax = open_axes(ax)
    if layout.polygons is None:
        _draw_places(ax, partition, layout)
        _draw_outlines(ax, layout)
    else:
        _draw_polygons(ax, partition, layout.polygons, layout.colours)
    draw_moves(ax, partition, layout.points, layout.colours)
    left_out = layout.points[partition.labels < 0]
    beyond = ((left_out < layout.box[0]) | (left_out > layout.box[1])).any(axis=1).sum()
    draw_left_out(ax, left_out[:POINTS], f" ({beyond:,} beyond the map)" if beyond else "")
    anchors = {cluster: layout.points[row] for cluster, row in partition.medoids.items()}
    if layout.centers is not None:
        draw_centers(ax, layout.centers, layout.colours)
        anchors = dict(enumerate(layout.centers))
    if partition.n_clusters <= DETAILED_CLUSTERS and not partition.alike:
        name_clusters(ax, partition, anchors, layout.colours, above=layout.centers is not None)
    _draw_frame(ax, partition, layout)
    return ax


def _projected(polygons: list[list[Floats]], projection: Projection) -> list[list[Floats]]:
    rings = [ring for polygon in polygons for ring in polygon]
    ends = np.cumsum([len(ring) for ring in rings])
    projected = iter(np.split(projection.project(np.concatenate(rings)), ends))
    return [[next(projected) for _ in polygon] for polygon in polygons]


def _draw_places(ax: Axes, partition: Partition, layout: MapLayout) -> None:
    rows = partition.sample(POINTS)
    total_area = 14_000 if partition.n_clusters <= DETAILED_CLUSTERS else 7_000
    areas = np.full(len(rows), np.clip(total_area / len(rows), 1.2, 30))
    if (relative := relative_areas(partition)) is not None:
        areas *= relative[rows]
    draw_dots(ax, layout.points[rows], partition.labels[rows], layout.colours, areas, 0.85)
    if len(rows) < len(partition.clustered):
        sampled = f"dots for {len(rows):,} of {len(layout.points):,} rows"
        ax.set_title(sampled, loc="right", size="small")


def _draw_outlines(ax: Axes, layout: MapLayout) -> None:
    few = len(layout.colours) <= DETAILED_CLUSTERS
    colours = to_rgba_array(layout.colours)[layout.outline_labels]
    fills = colours.copy()
    fills[:, 3] = layout.opacities
    outlines = PolyCollection(
        layout.outlines,
        facecolors=fills,
        edgecolors=colours,
        linewidths=1.1 if few else 0.5,
        joinstyle="round",
        zorder=0.5,
        gid="outlines",
        rasterized=not few,
    )
    ax.add_collection(outlines)


def _draw_polygons(
    ax: Axes, partition: Partition, polygons: list[list[Floats]], colours: list[str]
) -> None:
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)) for rings in polygons
    ]
    # The label -1 takes the last colour.
    fills = to_rgba_array([*colours, GRID], alpha=0.85)[partition.labels]
    filled = PathCollection(
        paths,
        facecolors=fills,
        edgecolors="white",
        linewidths=float(np.clip(8 / np.sqrt(len(paths)), 0.05, 0.6)),
        gid="polygons",
        rasterized=True,
    )
    ax.add_collection(filled)


def _draw_frame(ax: Axes, partition: Partition, layout: MapLayout) -> None:
    projection, box = layout.projection, layout.box
    if isinstance(projection, Flat):
        names = [plot_label(partition.column_name(p), 48) for p in partition.place_columns]
        x, y = names or ("x", "y")
        ax.set(xlabel=x, ylabel=y, axisbelow=True)
        ax.ticklabel_format(scilimits=(-5, 9), useOffset=False)
        ax.grid(color=GRID, linewidth=0.6)
    elif not isinstance(projection, WebMercator):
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
