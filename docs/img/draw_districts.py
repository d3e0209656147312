"""Draw the picture of the how-to on districts: `python docs/img/draw_districts.py`.

It shows the files that the page's own commands write.
"""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from shapely.plotting import plot_polygon

from cohesive_fast import command
from cohesive_fast.report.style import INK, cluster_colours

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def draw(ax: Axes, file: str, column: str, title: str, caption: str) -> None:
    """`caption` is a template over a cluster's sum of `people`, and its mean `income` and `age`."""
    about, _, wkb, values = pyogrio.raw.read(file)
    wards, columns = shapely.from_wkb(wkb), dict(zip(about["fields"], values, strict=True))
    clusters = np.unique(columns[column])
    for cluster, colour in zip(clusters, cluster_colours(len(clusters)), strict=True):
        members = columns[column] == cluster
        for ward in wards[members]:
            plot_polygon(ward, ax, False, facecolor=colour, edgecolor="white", lw=0.4, alpha=0.75)
        district = shapely.union_all(wards[members])
        plot_polygon(district, ax, False, facecolor="none", edgecolor=INK, lw=0.9)
        figures = {name: columns[name][members].mean() for name in ("income", "age")}
        text = caption.format(people=columns["people"][members].sum(), **figures)
        middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(district))[0]
        box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.9}
        ax.text(*middle, text, ha="center", va="center", size=8, color=INK, bbox=box)
    if "parishes" in title:
        for parish in np.unique(columns["parish"]):
            outline = shapely.union_all(wards[columns["parish"] == parish])
            plot_polygon(outline, ax, False, facecolor="none", edgecolor=INK, lw=0.7, ls=":")
    ax.set(title=title, aspect=1 / np.cos(np.radians(shapely.total_bounds(wards)[1])))
    ax.margins(0.01)
    ax.set_axis_off()


def main() -> None:
    page = (ROOT / "docs" / "how-to" / "districts.md").read_text("utf-8").replace("\\\n", " ")
    figure = Figure(figsize=(11, 6.8), layout="constrained")
    people, attributes = "{people:,}", "income {income:.0f}\nage {age:.0f}"
    panels = [
        ("plan.gpkg", "district", "The old districts, with their people", people),
        ("plan.gpkg", "cluster_name", "Rebalanced", people),
        ("fresh.gpkg", "cluster", "Drawn afresh, splitting few parishes (dotted)", people),
        ("regions.geojson", "cluster", "Regions of like income and age", attributes),
    ]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        for line in re.findall(r"^cohesive (fit .*)", page, re.MULTILINE):
            with contextlib.redirect_stdout(io.StringIO()):
                command.main(shlex.split(line))
        for ax, panel in zip(figure.subplots(2, 2).flat, panels, strict=True):
            draw(ax, *panel)
    figure.savefig(HERE / "districts.png", dpi=110)


if __name__ == "__main__":
    main()
