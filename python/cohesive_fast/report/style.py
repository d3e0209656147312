"""What the plots share: colours, axes and safe labels."""

import colorsys

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

INK = "#1f2933"
BLUE = "#2563a8"
ORANGE = "#c8600f"
GOLDEN_TURN = 0.381966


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
