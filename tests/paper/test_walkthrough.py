"""The numbers in the walk-through of docs/algorithm.md.

Events come from the reference; values come from the formulas, in plain floating point.
"""

import csv
import math
import re
from functools import cache
from itertools import combinations
from pathlib import Path
from statistics import fmean, pvariance

import pytest

from cohesive_ref import Problem
from cohesive_ref.moves import Solution
from cohesive_ref.narration.watching import WatchedSearch, watch_construction
from cohesive_ref.rng import Rng
from cohesive_ref.tabu import all_moves, elite_candidates, random_candidates

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "algorithm.md").read_text(encoding="utf-8")
WALK = PAGE[: PAGE.index("## From paper to code")].replace("−", "-")
ROWS = list(csv.DictReader((ROOT / "examples" / "dozen.csv").read_text().splitlines()))
POINTS = {row["point"]: (int(row["x"]), int(row["y"])) for row in ROWS}
NAMES = "".join(POINTS)


def score(t, u):
    return math.dist(POINTS[t], POINTS[u])


def add_val(t, members):
    return sum(score(t, u) for u in members)


def links(members):
    return [score(t, u) for t, u in combinations(members, 2)]


@cache
def value(members):
    return 0.4 * fmean(links(members)) + 0.6 * pvariance(links(members))


def objective(clusters):
    return sum(map(value, clusters))


def arrow(t, s):
    return f"{NAMES[t]} → {s}"


def cluster_row(clusters, s):
    scores = links(clusters[s])
    figures = f"{sum(scores):.3f} | {fmean(scores):.3f} | {pvariance(scores):.3f}"
    return f"| {s} | {', '.join(clusters[s])} | {len(scores)} | {figures} |"


def change(before, after):
    terms = [f"({f(links(after)):.3f} - {f(links(before)):.3f})" for f in (fmean, pvariance)]
    return f"0.4 × {terms[0]} + 0.6 × {terms[1]} = {value(after) - value(before):+.3f}"


class Run:
    """The page's run. `states[i]` is the partition after i moves, as strings of names."""

    def __init__(self):
        self.problem = Problem(list(POINTS.values()), 3, size_min=3, size_max=5)
        self.built, self.loops = watch_construction(self.problem), []
        search = WatchedSearch(Solution(self.problem, self.built.labels), self.loops.append)
        search.run(Rng(0), 2, 4, True)
        self.steps = self.loops[0].steps
        self.moves = [step.transfer for step in self.steps if step.transfer]
        self.moves.append(self.loops[0].diversification)
        self.states = [self.clusters(n) for n in range(len(self.moves) + 1)]

    def solution(self, n_moves):
        solution = Solution(self.problem, self.built.labels)
        for move in self.moves[:n_moves]:
            solution.move(move.element, move.target)
        return solution

    def clusters(self, n_moves):
        labels = dict(zip(NAMES, self.solution(n_moves).C_ID, strict=True))
        return ["".join(t for t in NAMES if labels[t] == s) for s in range(3)]

    def move(self, i):
        return arrow(self.moves[i].element, self.moves[i].target)

    def delta(self, i):
        return objective(self.states[i + 1]) - objective(self.states[i])


@pytest.fixture(scope="module")
def run():
    return Run()


def the_points(run):
    for column in ("point", "x", "y"):
        yield f"| {column} | {' | '.join(row[column] for row in ROWS)} |"
    yield from (f"Score({t}, {u}) = {score(t, u):.3f}" for t, u in combinations("abe", 2))


def the_construction(run):
    for s, triangle in enumerate(["abe", "jkl", "ghi"]):
        seed = run.built.seeds[s]
        assert seed.perimeter == pytest.approx(sum(links(triangle)))
        pair = ", ".join(NAMES[t] for t in seed.elements)
        yield f"| {s} | {', '.join(triangle)} | {seed.perimeter:.3f} | {pair} |"
        yield cluster_row(run.states[0], s)
    for fills, text in [(True, "lower bound: {}, {} and {}."), (False, "Then {}, {} and {}, in")]:
        yield text.format(*(NAMES[p.element] for p in run.built.placements if p.fills == fills))
    yield f"starts at {objective(run.states[0]):.3f}"


def the_first_move(run):
    before, after = run.states[:2]
    listed = [arrow(*move) for move in random_candidates(run.solution(0), Rng(0))]
    yield f"here {', '.join(listed[:-1])} and {listed[-1]}, and takes the best: {run.move(0)}."
    yield from (f"AddVal(c, {s}) = {add_val('c', before[s]):.3f}" for s in (0, 1))
    yield from (cluster_row(after, s) for s in (0, 1))
    yield f"DelA    = {change(before[1], after[1])}"
    yield f"DelD    = {change(before[0], after[0])}"
    yield f"DelA + DelD = {run.delta(0):+.3f}"
    yield f"falls to {objective(after):.3f}"


def the_elite_list(run):
    means = [add_val("f", members) / len(members) for members in run.states[1]]
    yield "{:.3f}, {:.3f} and {:.3f}, with an average of {:.3f}".format(*means, fmean(means))
    listed = [arrow(*move) for move in elite_candidates(run.solution(1))]
    yield f"{' and '.join(listed)}: {len(listed)} of the {len(all_moves(run.solution(1)))} moves"


def the_refusal(run):
    away, stay = run.steps[0].tabu_end[0], run.steps[0].tabu_end[1]
    yield f"Ts_size = {stay - 1} and Tsize = {away - 1}"
    yield f"stay through step {stay} and keep out of cluster 0 through step {away}"
    [refused] = run.steps[1].refusals
    yield f"would be {arrow(refused.element, refused.target)}, at {-run.delta(0):+.3f}"
    yield f"{run.move(1)} is made at {run.delta(1):+.3f}"
    yield f"{run.move(2)} at {run.delta(2):+.3f}, to an objective of {objective(run.states[3]):.3f}"


def the_aspiration(run):
    assert run.steps[3].transfer.kind == "aspiration"
    values = [objective(state) for state in run.states]
    yield f"In step 4, {run.move(3)} is still tabu"
    yield f"now worth {run.delta(3):+.3f}"
    yield f"reach {values[4]:.3f}, below the best so far, {min(values[:4]):.3f}"
    yield "now {{{}}}, {{{}}} and {{{}}}".format(*map(", ".join, run.states[4]))
    everything = [objective(clusters) for clusters in partitions(NAMES, 3)]
    assert min(everything) == pytest.approx(values[4])
    yield f"None of the {len(everything):,} partitions"


def the_diversification(run):
    [idle] = [step for step in run.steps if step.transfer is None]
    assert len(idle.refusals) == idle.n_feasible > 0
    yield f"steps 4 to {len(run.steps)}. Step {idle.number} counts"
    yield f"that is {run.move(-1)}, at {run.delta(len(run.moves) - 1):+.3f}"
    after, kick = run.loops[1].steps[0], run.moves[-1]
    assert (after.transfer.element, after.transfer.target) == (kick.element, kick.source)
    yield f"stops step {after.number} from taking {NAMES[kick.element]} straight back"


def partitions(names, k):
    """Every split into k unordered clusters of 3 to 5."""
    if k == 1:
        yield from [[names]] * (3 <= len(names) <= 5)
        return
    for size in (3, 4, 5):
        for others in combinations(names[1:], size - 1):
            rest = "".join(t for t in names[1:] if t not in others)
            yield from ([names[0] + "".join(others), *more] for more in partitions(rest, k - 1))


SECTIONS = [
    the_points,
    the_construction,
    the_first_move,
    the_elite_list,
    the_refusal,
    the_aspiration,
    the_diversification,
]


def test_every_figure_on_the_page_is_true(run):
    phrases = [phrase for section in SECTIONS for phrase in section(run)]
    assert [phrase for phrase in phrases if phrase not in WALK] == []
    unchecked = WALK
    for phrase in phrases:
        unchecked = unchecked.replace(phrase, "")
    assert re.findall(r"\d\.\d{3}", unchecked) == []
