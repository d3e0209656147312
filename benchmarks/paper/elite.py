"""Figure 1: what the elite candidate list (2.27) saves, in moves and in each twin's time."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import cohesive_ref
from cohesive_fast.report.style import BLUE, ORANGE
from cohesive_ref.moves import Solution
from cohesive_ref.rng import Rng
from cohesive_ref.tabu import Candidate, TabuSearch
from common import timed

from .comparison import BOUNDS, Runs, excess, family_runs
from .instances import FAMILIES, UNIFORM, Instance, of_family
from .measures import ratio, spread
from .methods import NO_LIST, TABU, Effort
from .output import Output, Row, panels

REFERENCE_LOOPS = 2  # the paper's 1,000 would take the reference many minutes a run
FAST_REPEATS = 5


class CountingSearch(TabuSearch):
    """The reference's search, counting the moves on its lists and those whose value it takes."""

    listed = evaluated = 0

    def best_admissible_move(self, cand_list: list[Candidate]) -> Candidate | None:
        self.listed += len(cand_list)
        self.evaluated += sum(self.solution.is_feasible(*move) for move in cand_list)
        return super().best_admissible_move(cand_list)


@dataclass(frozen=True)
class Cost:
    """Per step, because runs with and without the list differ in length."""

    listed: float
    evaluated: float
    reference_ms: float
    fast_us: float


MEASURES = {
    "listed": "moves listed",
    "evaluated": "moves evaluated",
    "reference_ms": "reference, ms",
    "fast_us": "Rust, µs",
}


def cost(instance: Instance, effort: Effort, elite: bool) -> Cost:
    fast = instance.problem("balanced")
    start = effort.tabu(fast, loop_limit=0).labels
    fast_runs = [timed(effort.tabu, fast, start=start, elite=elite) for _ in range(FAST_REPEATS)]
    fast_step = min(seconds / result.steps for result, seconds in fast_runs)

    problem = cohesive_ref.Problem(
        instance.points, instance.n_clusters, **instance.limits("balanced")
    )
    limits = (REFERENCE_LOOPS, effort.tabu_loop_limit, elite)
    # Counting takes time of its own, so the same search runs twice.
    counting, plain = CountingSearch(Solution(problem, start)), TabuSearch(Solution(problem, start))
    counting.run(Rng(effort.seed), *limits)
    _, seconds = timed(plain.run, Rng(effort.seed), *limits)
    steps = plain.step
    return Cost(
        counting.listed / steps, counting.evaluated / steps, 1e3 * seconds / steps, 1e6 * fast_step
    )


def cost_row(name: str, off: Cost, on: Cost) -> Row:
    row = {"NP × NS": name}
    for field, title in MEASURES.items():
        before, after = getattr(off, field), getattr(on, field)
        digits = 0 if title.startswith("moves") else 2
        row[title] = f"{before:.{digits}f} → {after:.{digits}f} ({ratio(after, before) - 1:+.0%})"
    return row


def draw(names: list[str], off: list[Cost], on: list[Cost]) -> Figure:
    figure, axes = panels(1, 3, (10, 3.4))
    places = np.arange(len(names))
    bars = [(-0.2, off, "all moves", ORANGE), (0.2, on, "elite list", BLUE)]
    for ax, field in zip(axes, ("evaluated", "reference_ms", "fast_us"), strict=True):
        for shift, costs, label, colour in bars:
            heights = [getattr(each, field) for each in costs]
            ax.bar(places + shift, heights, 0.4, label=label, color=colour)
        ax.set_xticks(places, names, fontsize="small")
        ax.set(title=f"{MEASURES[field]} per step", xlabel="NP × NS")
    axes[0].legend(frameon=False)
    return figure


def quality(runs: Runs) -> list[Row]:
    """The objective with the list against that without, after whole runs."""
    return [
        {
            "data": family,
            "bounds": bounds,
            **spread(excess(family_runs(runs, bounds, family), TABU, NO_LIST)),
        }
        for family in FAMILIES
        for bounds in BOUNDS
    ]


def write(runs: Runs, instances: list[Instance], effort: Effort, out: Output) -> None:
    chosen = of_family(instances, UNIFORM)[2::2]  # a spread of sizes that the reference can bear
    names = [instance.name for instance in chosen]
    off, on = ([cost(instance, effort, elite) for instance in chosen] for elite in (False, True))
    out.table("elite-cost", list(map(cost_row, names, off, on)))
    out.figure("paper-figure-1", draw(names, off, on))
    out.table("elite-quality", quality(runs))
