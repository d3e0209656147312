"""Draw the README's and the how-tos' pictures: `python docs/img/draw_how_tos.py`.

Each is drawn from what the page's own code leaves behind, so the two cannot drift apart.
"""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cohesive_fast import CohesiveClustering, command
from cohesive_fast.report import plot_demands, plot_map
from cohesive_fast.report.colouring import map_colours
from cohesive_fast.report.map import lay_out_map
from cohesive_fast.report.style import ABOVE_PLOT, BLUE, INK, ORANGE, cluster_colours, open_axes
from cohesive_fast.summary import Partition
from cohesive_fast.tables import ReadOptions, read_table

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def run(page: Path) -> dict[str, Any]:
    """The variables that the page's Python leaves, after its commands, and the tables `written`."""
    text = page.read_text("utf-8")
    names: dict[str, Any] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        shutil.copytree(ROOT / "examples", "examples")
        for line in re.findall(r"^cohesive (.*)", text.replace("\\\n", " "), re.MULTILINE):
            command.main(shlex.split(line, comments=True))
        for block in re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            exec(block, names)
        names["written"] = {
            path.name: read_table(str(path), ReadOptions(sheet=sheet), print).cells
            for pattern, sheet in (("*.csv", None), ("*.xlsx", "1"))
            for path in Path().glob(pattern)
        }
    return names


def map_and_demands(model: CohesiveClustering, places: Any, figure: Figure, axes: Any) -> Figure:
    plot_map(model, places, axes[0])
    plot_demands(model, axes[1], colours=lay_out_map(Partition(model, places)).colours).set_ylabel(
        "parcels"
    )
    return figure


def balanced(names: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(10, 3.7), layout="constrained")
    axes = figure.subplots(1, 2, width_ratios=[3.6, 1])
    map_and_demands(names["model"], names["places"], figure, axes)
    axes[1].legend(**ABOVE_PLOT | {"ncols": 1}, fontsize="small", borderaxespad=0)
    return figure


def territories(names: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(7, 8.4), layout="constrained")
    shops, reps, written = names["shops"], names["reps"], names["written"]
    colours = dict(zip(reps["rep"], cluster_colours(len(reps)), strict=True))
    plans = {
        "Last year": shops["rep"],
        "The fewest moves": written["fewest.xlsx"]["cluster_name"],
        "A budget of 25%": written["plan.csv"]["cluster_name"],
    }
    for ax, (title, plan) in zip(figure.subplots(3), plans.items(), strict=True):
        moved = (plan != shops["rep"]).fill_null(False).to_numpy()
        fills = [colours.get(rep, "#d5dae0") for rep in plan]
        rings = np.where(moved, INK, "none")
        ax.scatter(shops["lon"], shops["lat"], shops["hours"], fills, edgecolors=rings, lw=0.8)
        for rep, lat, lon in reps.rows():
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": colours[rep], "lw": 1.5}
            ax.text(lon, lat, rep, ha="center", va="center", size=8, color=INK, bbox=box)
        title += f": {moved.sum()} shops move (ringed)" if moved.any() else ""
        ax.set_title(title, size="medium")
        ax.set_aspect(1 / np.cos(np.radians(shops["lat"].mean())))
        ax.set_axis_off()
    return figure


def draw_groups(ax: Axes, points: Any, labels: Any, area: float) -> Any:
    """Join each point to its group's mean, and return the means."""
    means = np.array([points[labels == s].mean(axis=0) for s in range(labels.max() + 1)])
    colours = np.array(map_colours(points / points.std(axis=0), labels, len(means)))[labels]
    spokes = list(np.stack([points, means[labels]], axis=1))
    open_axes(ax).add_collection(LineCollection(spokes, colors=colours, linewidths=1, alpha=0.6))
    ax.scatter(*points.T, c=colours, s=area, linewidths=0, zorder=3)
    return means


def equal_teams(names: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    pupils, friends = names["written"]["classes.xlsx"], names["friends"]
    points, labels = names["marks"].to_numpy(), pupils["cluster"].cast(int).to_numpy()
    for label, ax in enumerate(figure.subplots(1, 4, sharex=True, sharey=True)):
        own = labels == label
        met = [points[[a, b]] for a in np.flatnonzero(own) for b in friends[a] if own[b]]
        lines = LineCollection(met, colors="#b8c0ca", linewidths=1, zorder=1, label="a wish met")
        open_axes(ax).add_collection(lines)
        for gender, colour, word in (("F", ORANGE, "girl"), ("M", BLUE, "boy")):
            rows = own & (pupils["gender"] == gender).to_numpy()
            ax.scatter(*points[rows].T, c=colour, s=30, label=word)
        reading, maths = points[own].mean(axis=0)
        ax.scatter(reading, maths, c=INK, marker="+", s=200, label="the class's mean")
        ax.set_title(f"Class {label}: {reading:.1f} and {maths:.1f}", size="medium")
    figure.supxlabel("reading", size="medium")
    figure.supylabel("maths", size="medium")
    handles, words = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, words, loc="outside upper center", ncols=4, frameon=False)
    return figure


def anonymity_sets(names: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(9, 5), layout="constrained")
    ax = figure.subplots()
    means = draw_groups(ax, names["true"].to_numpy(), names["model"].labels_, 14)
    ax.scatter(*means.T, c=INK, marker="s", s=14, zorder=4, label="the values that are published")
    ax.set(xlabel="age", ylabel="weight, kg")
    ax.legend(**ABOVE_PLOT)
    return figure


def main() -> None:
    balanced(run(ROOT / "README.md")).savefig(HERE / "balanced.png", dpi=110)
    for draw in (territories, equal_teams, anonymity_sets):
        name = draw.__name__.replace("_", "-")
        draw(run(ROOT / "docs" / "how-to" / f"{name}.md")).savefig(HERE / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main()
