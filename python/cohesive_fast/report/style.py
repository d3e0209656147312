"""What the plots share: colours, axes and safe labels."""

import colorsys
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

# Up to this many clusters get a name on the picture, a bar and a line of the heat map each.
DETAILED_CLUSTERS = 60
LONGEST_MARKER = 16
_LETTERS_ACROSS = 110
INK = "#1f2933"
BLUE = "#2563a8"
ORANGE = "#c8600f"
GOLDEN_TURN = 0.381966
ABOVE_PLOT: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "ncols": 3,
    "frameon": False,
}


def cluster_colours(n_clusters: int) -> list[str]:
    """The familiar ten, or else hues as far from the previous ones as they can be."""
    if n_clusters <= 10:
        return [to_hex(colormaps["tab10"](cluster)) for cluster in range(n_clusters)]
    return [
        to_hex(colorsys.hls_to_rgb(cluster * GOLDEN_TURN % 1, (0.38, 0.52, 0.66)[cluster % 3], 0.6))
        for cluster in range(n_clusters)
    ]


def open_axes(ax: Axes | None) -> Axes:
    """`ax`, or those of a new pyplot figure, without the top and right lines."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_label(text: str, width: int = 28) -> str:
    """The user's text, cut to fit, with nothing that matplotlib or SVG would take as markup."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    short = printable if len(printable) <= width else printable[: width - 1] + "…"
    return short.replace("$", r"\$")


def cluster_ticks(ax: Axes, names: Sequence[object] | None) -> None:
    """The clusters along the x axis: by their names, if they have any and there is room."""
    ax.set_xlabel("cluster")
    if not names or len(names) > DETAILED_CLUSTERS:
        whole_ticks(ax.xaxis, 26)
        return
    texts = [plot_label(str(name), LONGEST_MARKER) for name in names]
    crowded = len(texts) * (max(map(len, texts)) + 1) > _LETTERS_ACROSS
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(texts)), texts, size="small", **slant if crowded else {})


def whole_ticks(axis: Axis, most: int) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
