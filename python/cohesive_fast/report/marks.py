"""What the scatter plot and the map both mark: clusters' numbers, and rows left out."""

from matplotlib.axes import Axes

from cohesive_fast.model.arrays import Floats

from .style import ABOVE_PLOT, INK


def draw_left_out(ax: Axes, points: Floats, remark: str = "") -> None:
    if len(points):
        x, y = points.T
        ax.scatter(x, y, s=22, c=INK, marker="x", linewidths=0.9, label="left out" + remark)
        ax.legend(**ABOVE_PLOT, fontsize="small", borderaxespad=0, handletextpad=0)


def number_clusters(ax: Axes, places: Floats, colours: list[str]) -> None:
    for cluster, ((x, y), colour) in enumerate(zip(places, colours, strict=True)):
        ax.annotate(
            str(cluster),
            (x, y),
            ha="center",
            va="center",
            color=INK,
            size="medium" if len(colours) <= 20 else "x-small",
            weight="bold",
            bbox={"boxstyle": "round,pad=0.2", "fc": "white", "ec": colour, "alpha": 0.85},
        )
