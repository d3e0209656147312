"""Figures 4 and 5: are planted groups found again?"""

from matplotlib.figure import Figure

from cohesive_fast.report.style import INK, cluster_colours

from .comparison import Runs
from .instances import PATTERNS, Bounds, Instance, of_family
from .measures import agreement
from .methods import ITERATED, KMEANS, POOLED, TABU
from .output import Output, Row, panels

SHOWN: list[tuple[str, Bounds]] = [
    (KMEANS, "loose"),
    (TABU, "loose"),
    (TABU, "balanced"),
    (ITERATED, "loose"),
    (POOLED, "loose"),
]


def partitions(runs: Runs, instance: Instance) -> dict[str, list[int]]:
    return {
        f"{name} ({bounds})": runs[bounds][instance][name].result.labels for name, bounds in SHOWN
    }


def recovery(runs: Runs, instance: Instance) -> Row:
    assert instance.planted is not None
    found = partitions(runs, instance)
    shares = {name: f"{agreement(instance.planted, labels):.1%}" for name, labels in found.items()}
    return {"NP × NS": instance.name, **shares}


def draw(runs: Runs, instance: Instance) -> Figure:
    figure, axes = panels(2, 3, (9, 6.6))
    colours = cluster_colours(instance.n_clusters)
    pictures = {f"the data, {instance.name}": [INK] * len(instance.points)}
    for name, labels in partitions(runs, instance).items():
        # Colour by first appearance, so that equal partitions look alike.
        order = list(dict.fromkeys(labels))
        sizes = ", ".join(str(labels.count(label)) for label in order)
        pictures[f"{name}\n{sizes}"] = [colours[order.index(label)] for label in labels]
    for ax, (title, point_colours) in zip(axes, pictures.items(), strict=True):
        ax.scatter(instance.points[:, 0], instance.points[:, 1], s=9, c=point_colours, linewidths=0)
        ax.set(title=title, aspect="equal")
    return figure


def write(runs: Runs, out: Output) -> None:
    planted = of_family(list(runs["loose"]), PATTERNS)
    out.table("patterns", [recovery(runs, instance) for instance in planted])
    out.figure("paper-figures-4-5", draw(runs, planted[-1]))
