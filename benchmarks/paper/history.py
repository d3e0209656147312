"""Figures 2 and 3: Σ FV and Σ VAR over a tabu search, with little and much weight on variance."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes

from cohesive_fast import Problem, SearchResult, evaluate
from cohesive_fast.report.style import BLUE, ORANGE

from .comparison import BOUNDS
from .instances import UNIFORM, Instance, of_family
from .methods import Effort
from .output import Output, panels

ALPHAS = ((0.99, 0.01), (0.4, 0.6))
STOPS = 300


def replay(problem: Problem, result: SearchResult) -> tuple[list[int], list[float], list[float]]:
    """Steps, Σ FV and Σ VAR of the current partition, at stops evenly spread on a log axis."""
    moves = result.trace or []
    stops = set(np.geomspace(1, max(len(moves), 1), STOPS).round())
    labels = list(result.initial_labels)
    steps, values = [0], [evaluate(problem, labels)]
    for made, move in enumerate(moves, start=1):
        labels[move.element] = move.target
        if made in stops:
            steps.append(move.step)
            values.append(evaluate(problem, labels))
    return steps, [value.compactness for value in values], [value.similarity for value in values]


def draw(ax: Axes, problem: Problem, effort: Effort) -> None:
    steps, compactness, similarity = replay(problem, effort.tabu(problem, trace=True))
    for values, label, colour in ((compactness, "Σ FV", BLUE), (similarity, "Σ VAR", ORANGE)):
        ax.plot(steps, np.divide(values, values[0]), label=label, color=colour, linewidth=1.2)
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.set_xlim(left=0)


def write(instances: list[Instance], effort: Effort, out: Output) -> None:
    instance = of_family(instances, UNIFORM)[-1]
    figure, axes = panels(2, 2, (9, 5.6))
    for ax, (bounds, alpha) in zip(axes, product(BOUNDS, ALPHAS), strict=True):
        draw(ax, instance.problem(bounds, alpha=alpha), effort)
        ax.set_title(f"α = {alpha}, {bounds} bounds")
    for left, right in (axes[:2], axes[2:]):
        right.sharey(left)
        left.autoscale(axis="y")
    axes[0].legend(frameon=False)
    figure.supxlabel(f"step ({instance.family}, {instance.name})", fontsize="medium")
    figure.supylabel("share of the initial solution's value", fontsize="medium")
    out.figure("paper-figures-2-3", figure)
