"""Figures 2 and 3: Σ FV and Σ VAR over a tabu search, with little and much weight on variance."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.axes import Axes

from cohesive_fast import Evaluation, Problem, SearchResult, evaluate
from cohesive_fast.report.style import BLUE, ORANGE

from .comparison import BOUNDS
from .instances import UNIFORM, Instance, of_family
from .methods import Effort
from .output import Output, panels

ALPHAS = ((0.99, 0.01), (0.4, 0.6))
STOPS = 300


def replay(problem: Problem, result: SearchResult) -> Iterator[tuple[int, Evaluation, Evaluation]]:
    """The step, the current partition and the best so far, at stops spread along a log axis."""
    moves = result.trace or []
    stops = set(np.geomspace(1, max(len(moves), 1), STOPS).round())
    labels, best_labels = list(result.initial_labels), result.initial_labels
    initial = evaluate(problem, labels)
    yield 0, initial, initial
    value = best_value = initial.objective
    for made, move in enumerate(moves, start=1):
        labels[move.element] = move.target
        value += move.delta
        if value < best_value:
            best_value, best_labels = value, list(labels)
        if made in stops:
            yield move.step, evaluate(problem, labels), evaluate(problem, best_labels)


def draw(ax: Axes, problem: Problem, effort: Effort) -> None:
    steps, current, best = zip(*replay(problem, effort.tabu(problem, trace=True)), strict=True)
    for field, label, colour in (("compactness", "Σ FV", BLUE), ("similarity", "Σ VAR", ORANGE)):
        values = np.array([[getattr(each, field) for each in line] for line in (current, best)])
        shares = values / values[0, 0]
        ax.plot(steps, shares[0], color=colour, linewidth=0.8, alpha=0.4, label=f"{label}, current")
        ax.plot(steps, shares[1], color=colour, linewidth=1.8, label=f"{label}, best partition")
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
    axes[1].legend(loc="upper left", frameon=False, fontsize="small")
    figure.supxlabel(f"step ({instance.family}, {instance.name})", fontsize="medium")
    figure.supylabel("share of the initial solution's value", fontsize="medium")
    out.figure("paper-figures-2-3", figure)
