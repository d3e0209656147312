"""Charts of how alike the groups are, and of what they hold of each class."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from cohesive_fast.model.arrays import Ints
from cohesive_fast.summary import formats
from cohesive_fast.summary.composition import Composition
from cohesive_fast.summary.likeness import Balance

from .style import (
    ABOVE_PLOT,
    BLUE,
    DETAILED_CLUSTERS,
    INK,
    cluster_colours,
    cluster_ticks,
    open_axes,
    plot_label,
    whole_ticks,
)

MOST_PANELS = 6
# Of more groups than this, evenly spaced ones are drawn.
MOST_GROUPS = 200
GREY = "#d5dae0"


def _panels(ax: Axes, count: int) -> list[Axes]:
    """So many axes, one above the other, in the place of `ax`."""
    figure = ax.figure
    ax.remove()
    return [open_axes(one) for one in figure.subplots(count, sharex=True, squeeze=False)[:, 0]]


def _drawn(n_groups: int) -> Ints:
    return np.linspace(0, n_groups - 1, min(n_groups, MOST_GROUPS)).round().astype(np.int64)


def _label_groups(ax: Axes, n_groups: int, names: Sequence[str]) -> None:
    if n_groups > MOST_GROUPS:
        ax.set(xlabel=f"{MOST_GROUPS} of the {n_groups:,} clusters", xticks=[])
    else:
        cluster_ticks(ax, names)
    ax.set_xlim(-0.6, min(n_groups, MOST_GROUPS) - 0.4)


def draw_likeness(balances: Sequence[Balance], names: Sequence[str], ax: Axes) -> None:
    """For each column, every group's mean and standard deviation over those of the whole table."""
    n_groups = len(balances[0].means)
    drawn, few = _drawn(n_groups), n_groups <= DETAILED_CLUSTERS
    panels = _panels(ax, len(balances))
    for panel, balance in zip(panels, balances, strict=True):
        spread = not balance.is_share
        if spread:
            ends = balance.mean - balance.deviation, balance.mean + balance.deviation
            panel.axhspan(*ends, color=GREY, lw=0, label="all rows: one standard deviation")
        panel.axhline(balance.mean, color=INK, lw=1, label="all rows: mean")
        panel.errorbar(
            np.arange(len(drawn)),
            balance.means[drawn],
            np.nan_to_num(balance.deviations[drawn]) if spread else None,
            fmt="o",
            color=BLUE,
            markersize=5 if few else 2,
            elinewidth=1.5 if few else 0.5,
            label="each group",
        )
        if not spread:
            panel.set_ylim(0, 1)
        panel.set_ylabel(plot_label(balance.name, 18))
        panel.yaxis.set_major_formatter(FuncFormatter(_ticks(balance)))
    panels[0].legend(**ABOVE_PLOT)
    _label_groups(panels[-1], n_groups, names)


def _ticks(balance: Balance) -> Callable[[float, int], str]:
    return lambda value, _: plot_label(balance.shown(value))


def draw_classes(
    compositions: Sequence[Composition], sizes: Ints, names: Sequence[str], ax: Axes
) -> None:
    """For each column of classes, a bar for each cluster, divided by class."""
    drawn = _drawn(len(sizes))
    panels, places = _panels(ax, len(compositions)), np.arange(len(drawn))
    for panel, composition in zip(panels, compositions, strict=True):
        below, colours = np.zeros(len(drawn)), cluster_colours(len(composition.shown))
        bars, legend = [], [plot_label(formats.category(v), 16) for v in composition.shown]
        for counts, colour in zip(composition.counts[drawn].T, colours, strict=True):
            bars.append(panel.bar(places, counts, bottom=below, color=colour))
            below = below + counts
        if (rest := sizes[drawn] - below).any():
            bars.append(panel.bar(places, rest, bottom=below, color=GREY))
            legend.append("other or empty")
        panel.set_ylabel(f"rows by {plot_label(composition.name, 14)}")
        whole_ticks(panel.yaxis, 5)
        panel.legend(bars, legend, **ABOVE_PLOT | {"ncols": 5})
    _label_groups(panels[-1], len(sizes), names)
