"""Put what the reference did into words, in the terms of the paper."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cohesive_fast.text_layout import counted
from cohesive_ref import Evaluation, Problem, evaluate
from cohesive_ref.beyond.objectives.evaluation import figures as cluster_figures
from cohesive_ref.beyond.objectives.evaluation import pair_sums
from cohesive_ref.errors import Message, Row, Rows
from cohesive_ref.messages import Part, listed
from cohesive_ref.moves import Solution
from cohesive_ref.objective import FV, NL, VAR

from .sampling import demands_of
from .story import Table
from .watching import Construction, Loop, Refusal, Step, Transfer

_WIDEST_MATRIX = 16


def number(value: float, sign: str = "") -> str:
    """Three decimals, unless they would hide the value or trail a very long one."""
    return f"{value:{sign}.3f}" if value == 0 or 1e-3 <= abs(value) < 1e9 else f"{value:{sign}.2e}"


def _change(value: float) -> str:
    return number(value, "+")


class Narrator:
    """Collects lines and tables in `parts`.

    `names` are what the user calls the elements, and `arguments` made the problem.
    """

    def __init__(self, problem: Problem, names: Sequence[str], arguments: dict[str, Any]) -> None:
        self.problem, self.names, self.arguments = problem, names, arguments
        self.parts: list[Message | Table] = []

    def heading(self, text: str) -> None:
        self.say("", depth=0)
        self.say(text, depth=0)

    def say(self, text: str | Message, depth: int = 1) -> None:
        self.parts.append(Message.of("{0}{1}", "  " * depth, text))

    def scores(self) -> None:
        scores, n = self.problem.scores, self.problem.n_elements
        self.heading("Scores (section 2.1.1)")
        if self.problem.centres:
            self._scores_to_centres()
            return
        if n > _WIDEST_MATRIX:
            self.say(f"The table of scores is shown for up to {_WIDEST_MATRIX} rows.")
            return
        rows = [
            [self.names[t], *(number(scores(t, u) * scores.unit) for u in range(t))]
            + [""] * (n - 1 - t)
            for t in range(1, n)
        ]
        self.parts.append(Table(["", *self.names[:-1]], rows, text=(0,)))

    def _scores_to_centres(self) -> None:
        problem = self.problem
        self.say("The centres are fixed, so only each row's score to its cluster's centre counts.")
        if problem.n_clusters <= _WIDEST_MATRIX:
            rows = [
                [name, *map(number, scores)]
                for name, scores in zip(self.names, problem.to_centres, strict=True)
            ]
            headings = ["", *(f"centre {s}" for s in range(problem.n_clusters))]
            self.parts.append(Table(headings, rows, text=(0,)))

    def partition(self, labels: list[int]) -> None:
        problem = self.problem
        as_in_paper = not (problem.row_weights or problem.centres)
        headings = ["cluster", "members", "n", "bounds"]
        headings += ["NL", "V", "FV", "VAR"] if as_in_paper else ["FV", "VAR", "value"]
        figures = self._paper_figures(labels) if as_in_paper else self._weighted_figures(labels)
        rows = [
            [
                *(str(s), self._members(labels, s), str(labels.count(s))),
                f"{problem.size_min[s]} to {problem.size_max[s]}",
                *cells,
            ]
            for s, cells in enumerate(figures)
        ]
        for name, (demands, lower, upper) in demands_of(self.arguments).items():
            headings += [name, "within"]
            for s, row in enumerate(rows):
                load = np.sum(demands, where=np.equal(labels, s))
                row += [f"{load:,.8g}", f"{lower[s]:,.8g} to {upper[s]:,.8g}"]
        self.parts.append(Table(headings, rows, text=(1,)))
        evaluation = evaluate(problem, labels)
        name = "ObjVal (2.10)" if as_in_paper else "ObjVal, the sum of the clusters' values,"
        self.heading(f"  {name} is {number(evaluation.objective)}.")
        if left_out := self._members(labels, -1):
            self.say(f"Left out as outliers: {left_out}.")
        self.violations(evaluation, 1)

    def violations(self, evaluation: Evaluation, depth: int) -> None:
        for violation in evaluation.violations:
            named = Message(tuple(map(self._named, violation.message.parts)))
            self.say(Message.of("Not feasible yet: {0}.", named), depth)

    def _named(self, part: Part) -> Part:
        if isinstance(part, Rows):
            return listed([self.names[t] for t in part.numbers])
        return self.names[part.number] if isinstance(part, Row) else part

    def _members(self, labels: list[int], s: int) -> str:
        return ", ".join(name for name, own in zip(self.names, labels, strict=True) if own == s)

    def _paper_figures(self, labels: list[int]) -> Iterator[list[str]]:
        problem, solution = self.problem, Solution(self.problem, labels)
        for s in range(problem.n_clusters):
            V, Q, n = solution.V[s], solution.Q[s], solution.n[s]
            figures = V * problem.scores.unit, FV(problem, V, n), VAR(problem, V, Q, n)
            yield [str(NL(n)), *map(number, figures)]

    def _weighted_figures(self, labels: list[int]) -> Iterator[list[str]]:
        for s in range(self.problem.n_clusters):
            members = [t for t, own in enumerate(labels) if own == s]
            value, mean, variance = cluster_figures(self.problem, s, members, pair_sums)
            yield list(map(number, (mean, variance, value)))


class PaperNarrator(Narrator):
    """Also describes the paper's construction and its tabu search."""

    n_loops = 0

    def construction(self, built: Construction) -> None:
        self.heading("Seeding (section 2.3.1): the least (2.26) among the elements still free")
        for s, seed in enumerate(built.seeds):
            alone = " alone, as the bounds allow no second" if len(seed.elements) == 1 else ""
            who = " and ".join(self.names[t] for t in seed.elements)
            self.say(f"Cluster {s} starts with {who}{alone}; (2.26) is {number(seed.perimeter)}.")
        self.heading("Initial solution (section 2.3): only FV counts here")
        for placed in built.placements:
            name, s = self.names[placed.element], placed.cluster
            event = (
                f"Cluster {s} is below its lower bound and takes {name}"
                if placed.fills
                else f"{name} joins cluster {s}, the cheapest with room"
            )
            self.say(f"{event}: DelA {_change(placed.del_a)}.")
        self.partition(built.labels)

    def loop(self, loop: Loop) -> None:
        self.n_loops += 1
        self.heading(f"Tabu search (section 2.4.4), outer loop {self.n_loops}")
        for step in loop.steps:
            self._step(step)
        self.say("Diversification (section 2.4.3), after which nothing is tabu.")
        if loop.diversification:
            self._transfer(loop.diversification)
        else:
            self.say("No move: the bounds let no large cluster give to a small one.", 2)

    def _step(self, step: Step) -> None:
        listed = counted(step.n_listed, "move")
        self.say(f"Step {step.number}: {listed} on the list, {step.n_feasible:,} feasible.")
        if step.refusals:
            self._refusals(step.refusals)
        move = step.transfer
        if move is None:
            self.say("No move.", 2)
            return
        name = self.names[move.element]
        if move.kind == "aspiration":
            self.say(f"Aspiration: moving {name} is tabu, but it beats the best so far.", 2)
        self._transfer(move)
        self.say(
            f"TabuEnd: {name} must stay through step {step.tabu_end[move.target]}, "
            f"and keep out of cluster {move.source} through step {step.tabu_end[move.source]}.",
            2,
        )

    def _refusals(self, refusals: list[Refusal]) -> None:
        first, others = refusals[0], len(refusals) - 1
        rule = "must stay" if first.stays else "must keep out"
        more = f" {counted(others, 'more move')} refused." if others else ""
        self.say(
            f"Tabu: {self.names[first.element]} -> {first.target} is worth {_change(first.value)}, "
            f"but it {rule} through step {first.until}.{more}",
            2,
        )

    def _transfer(self, move: Transfer) -> None:
        record = ", a new best" if move.is_best else ""
        self.say(
            f"{self.names[move.element]} moves {move.source} -> {move.target}: "
            f"DelA {_change(move.del_a)}, DelD {_change(move.del_d)}, "
            f"MoveVal {_change(move.del_a + move.del_d)}. "
            f"ObjVal {number(move.objective)}{record}.",
            2,
        )
