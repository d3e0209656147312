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
from cohesive_fast.report.style import ABOVE_PLOT, BLUE, INK, ORANGE, open_axes
from cohesive_fast.summary import Partition

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def run(page: Path) -> dict[str, Any]:
    """The variables that the page's Python leaves, after its commands."""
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
    figure = Figure(figsize=(9, 6.3), layout="constrained")
    axes = figure.subplots(2, height_ratios=[4, 1])
    return map_and_demands(names["model"], names["places"], figure, axes)


def draw_groups(ax: Axes, points: Any, labels: Any, area: float) -> Any:
    """Join each point to its group's mean, and return the means."""
    means = np.array([points[labels == s].mean(axis=0) for s in range(labels.max() + 1)])
    colours = np.array(map_colours(points / points.std(axis=0), labels, len(means)))[labels]
    spokes = list(np.stack([points, means[labels]], axis=1))
    open_axes(ax).add_collection(LineCollection(spokes, colors=colours, linewidths=1, alpha=0.6))
    ax.scatter(*points.T, c=colours, s=area, linewidths=0, zorder=3)
    return means


def equal_teams(names: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(9, 5), layout="constrained")
    people, model = names["people"], names["model"]
    points, leads = names["levels"].to_numpy(), (people["role"] == "lead").to_numpy()
    axes = figure.subplots(2, 3, sharex=True, sharey=True)
    for team, ax in enumerate(axes.flat):
        own = model.labels_ == team
        open_axes(ax).scatter(*points[~own].T, c="#d5dae0", s=14, label="other teams")
        for gender, colour, label in (("F", ORANGE, "woman"), ("M", BLUE, "man")):
            rows = own & (people["gender"] == gender).to_numpy()
            ax.scatter(*points[rows].T, c=colour, s=45, label=label)
        ax.scatter(*points[own & leads].T, s=150, fc="none", ec=INK, label="lead")
        years, score = model.cluster_centers_[team]
        ax.scatter(years, score, c=INK, marker="+", s=130, label="the team's mean")
        ax.set_title(f"Team {team}: {years:.1f} years, score {score:.1f}", size="medium")
    axes[1, 1].set_xlabel("years of experience")
    figure.supylabel("test score", size="medium")
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=5, frameon=False)
    return figure


def anonymity_sets(names: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(9, 5), layout="constrained")
    ax = figure.subplots()
    means = draw_groups(ax, names["true"], names["model"].labels_, 14)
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
