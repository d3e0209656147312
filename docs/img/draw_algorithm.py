"""Draw the pictures of docs/algorithm.md from a real run: python docs/img/draw_algorithm.py"""

import csv
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cohesive_ref import Problem
from cohesive_ref.moves import Solution
from cohesive_ref.narration.watching import Loop, Transfer, WatchedSearch, watch_construction
from cohesive_ref.partition import DUMMY
from cohesive_ref.rng import Rng

HERE = Path(__file__).parent
COLOURS = {0: "#2563a8", 1: "#c8600f", 2: "#2b8a4b", DUMMY: "#9aa5b1"}
SHAPES = {0: "o", 1: "s", 2: "D", DUMMY: "o"}
INK, RED = "#1f2933", "#c81e3a"

with (HERE.parents[1] / "examples" / "dozen.csv").open() as file:
    ROWS = list(csv.DictReader(file))
NAMES = [row["point"] for row in ROWS]
POINTS = np.array([[float(row["x"]), float(row["y"])] for row in ROWS])


def draw_partition(ax: Axes, labels: list[int], title: str) -> None:
    """The points, and every link whose score counts."""
    for t, s in enumerate(labels):
        for u in range(t):
            if labels[u] == s != DUMMY:
                ax.plot(*POINTS[[t, u]].T, color=COLOURS[s], alpha=0.3, linewidth=1)
        x, y = POINTS[t]
        ax.scatter(x, y, s=130 if s == 2 else 170, c=COLOURS[s], marker=SHAPES[s], zorder=3)
        ax.text(x, y, NAMES[t], color="white", ha="center", va="center_baseline", weight="bold")
    ax.set(xlim=(2, 11), ylim=(-0.8, 9.8), aspect="equal", xticks=[], yticks=[])
    ax.set_title(title, loc="left", fontsize=10.5, color=INK)
    ax.spines[:].set_color("#d5dae0")


def draw_arrow(ax: Axes, labels: list[int], t: int, target: int, refused: bool = False) -> None:
    centre = POINTS[np.array(labels) == target].mean(axis=0)
    style = {"arrowstyle": "-|>", "shrinkA": 9, "shrinkB": 17, "linewidth": 1.8}
    look = {"color": RED, "linestyle": ":"} if refused else {"color": INK}
    is_long = np.linalg.norm(centre - POINTS[t]) > 3  # a long one bends, to pass the other points
    bend = {"connectionstyle": "arc3,rad=-0.35" if is_long else "arc3"}
    ax.annotate("", tuple(centre), tuple(POINTS[t]), arrowprops=style | look | bend, zorder=2)
    if refused:
        x, y = POINTS[t]
        ax.text(x - 1.8, y + 0.2, "tabu", color=RED, weight="bold")


def draw_move(ax: Axes, labels: list[int], move: Transfer, title: str) -> None:
    value = f"{move.del_a + move.del_d:+.3f}".replace("-", "−")
    draw_partition(ax, labels, f"{title}\n{NAMES[move.element]} → {move.target}, MoveVal {value}")
    draw_arrow(ax, labels, move.element, move.target)


def steps_picture(seeded: list[int], labels: list[int], loop: Loop) -> Figure:
    """Each move, over the partition that it starts from."""
    figure = Figure(figsize=(9, 7.6), layout="constrained")
    first, *panels, last = figure.subplots(2, 3).flat
    draw_partition(first, seeded, "Seeding\nclusters 0 ●, 1 ■ and 2 ◆")
    titles = ["Step 1: downhill", "Step 2: a refusal", "Step 3: uphill", "Step 4: aspiration"]
    labels = list(labels)
    for i, step in enumerate(loop.steps):
        if step.transfer is None:
            continue
        if i < len(panels):
            draw_move(panels[i], labels, step.transfer, titles[i])
            for refusal in step.refusals:
                draw_arrow(panels[i], labels, refusal.element, refusal.target, refused=True)
        labels[step.transfer.element] = step.transfer.target
    assert loop.diversification is not None
    draw_move(last, labels, loop.diversification, f"After step {len(loop.steps)}: diversification")
    return figure


def objective_picture(start: float, loops: list[Loop]) -> Figure:
    figure = Figure(figsize=(9, 3), layout="constrained")
    ax = figure.subplots()
    path: list[tuple[float, float]] = [(0, start)]
    for loop in loops:
        for step in loop.steps:
            path.append((step.number, step.transfer.objective if step.transfer else path[-1][1]))
            if step.transfer and step.transfer.kind == "aspiration":
                ax.annotate(
                    "aspiration", path[-1], (0, -14), textcoords="offset points", ha="center"
                )
        if loop.diversification:
            path.append((path[-1][0] + 0.5, loop.diversification.objective))
            ax.annotate(
                "diversification", path[-1], (-8, 2), textcoords="offset points", ha="right"
            )
    steps, values = np.array(path).T
    ax.plot(steps, values, "o-", color=COLOURS[0], label="curObjVal")
    ax.step(steps, np.minimum.accumulate(values), "--", where="post", color=INK, label="bestObjVal")
    ax.set(
        xlabel="step", ylabel="objective (2.10)", ylim=(4, 10.6), xticks=range(int(steps[-1]) + 1)
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper left")
    return figure


def main() -> None:
    problem = Problem(POINTS.tolist(), 3, size_min=3, size_max=5)
    built = watch_construction(problem)
    seeds = {t: s for s, seed in enumerate(built.seeds) for t in seed.elements}
    seeded = [seeds.get(t, DUMMY) for t in range(len(POINTS))]
    solution = Solution(problem, built.labels)
    start = solution.ObjVal()
    loops: list[Loop] = []
    WatchedSearch(solution, loops.append).run(Rng(0), 2, 4, elite=True)
    steps_picture(seeded, built.labels, loops[0]).savefig(HERE / "algorithm-steps.png", dpi=110)
    objective_picture(start, loops).savefig(HERE / "algorithm-objective.png", dpi=110)


if __name__ == "__main__":
    main()
