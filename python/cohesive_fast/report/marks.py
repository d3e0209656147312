"""What the scatter plot and the map share: dots, clusters' names, moves, and rows left out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from cohesive_fast.model.arrays import Floats, Ints
from cohesive_fast.summary import Partition

from .style import ABOVE_PLOT, DETAILED_CLUSTERS, INK, LONGEST_MARKER, plot_label

# In square points: the most that rows at one position cover together.
LARGEST_STACK = 1_200


def repeats(points: Floats, labels: Ints) -> Ints:
    """For each point, how many others at the same position come before it, by cluster."""
    order = np.lexsort((labels, *points.T))
    ordered, places = points[order], np.arange(len(points))
    first = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    found = np.empty(len(points), dtype=np.int64)
    found[order] = places - np.maximum.accumulate(np.where(first, places, 0))
    return found


def draw_dots(
    ax: Axes, points: Floats, labels: Ints, colours: list[str], areas: Floats, alpha: float
) -> None:
    """Rows at one position make one larger dot, with a ring for each of their clusters."""
    before = repeats(points, labels)
    area = float(np.median(areas))
    areas = areas + before * min(area, LARGEST_STACK / max(1, before.max()))
    # Otherwise in random order, so that sorted input does not paint one cluster over the others.
    order = np.random.default_rng(0).permutation(len(points))
    order = order[np.argsort(-before[order], kind="stable")]
    x, y = points[order].T
    faces = to_rgba_array(colours)[labels[order]]
    ax.scatter(
        x, y, s=areas[order], c=faces, alpha=alpha, linewidths=0, rasterized=True, gid="dots"
    )
    if before.any():
        ax.set_title("rows at one position make a larger dot", loc="center", size="small")


def draw_left_out(ax: Axes, points: Floats, remark: str = "") -> None:
    if len(points):
        x, y = points.T
        ax.scatter(x, y, s=22, c=INK, marker="x", linewidths=0.9, label="left out" + remark)
        ax.legend(**ABOVE_PLOT, fontsize="small", borderaxespad=0, handletextpad=0)


def draw_moves(ax: Axes, partition: Partition, points: Floats, colours: list[str]) -> None:
    """A ring around each row that moved, in its earlier cluster's colour. `points` has all rows."""
    if partition.earlier is None or not len(rows := np.flatnonzero(partition.model.moved_)):
        return
    before = np.minimum(partition.earlier[rows], partition.n_clusters)
    area = float(np.clip(20_000 / len(rows), 6, 130))
    width, (x, y) = np.sqrt(area) / 5, points[rows].T
    ring: dict[str, Any] = {"s": area, "facecolors": "none", "zorder": 2.5, "rasterized": True}
    ax.scatter(x, y, edgecolors="white", linewidths=1.8 * width, **ring)
    edges = np.array([*colours, INK])[before].tolist()
    ax.scatter(x, y, edgecolors=edges, linewidths=width, gid="moves", **ring)


def draw_centers(ax: Axes, points: Floats, colours: list[str]) -> None:
    x, y = points.T
    size = 45 if len(points) <= DETAILED_CLUSTERS else 10
    ax.scatter(x, y, s=size, c=colours, marker="D", edgecolors=INK, zorder=3, gid="centers")


def name_clusters(
    ax: Axes,
    partition: Partition,
    places: Mapping[int, Floats],
    colours: list[str],
    *,
    above: bool = False,
) -> None:
    for cluster, (x, y) in places.items():
        colour = colours[cluster]
        ax.annotate(
            plot_label(partition.short_name(cluster), LONGEST_MARKER),
            (x, y),
            xytext=(0, 14 * above),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            size="medium" if len(colours) <= 20 else "x-small",
            weight="bold",
            bbox={"boxstyle": "round,pad=0.2", "fc": "white", "ec": colour, "alpha": 0.85},
        )
