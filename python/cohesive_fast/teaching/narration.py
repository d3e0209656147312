"""Put what the reference did into words, in the terms of the paper."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cohesive_ref import Evaluation, Problem, evaluate
from cohesive_ref.errors import Message, Row, Rows
from cohesive_ref.messages import Part, listed
from cohesive_ref.moves import Solution
from cohesive_ref.objective import FV, NL, VAR

from .story import Table
from .watching import Construction, Loop, Refusal, Step, Transfer
from .words import counted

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
        if n > _WIDEST_MATRIX:
            self.say(f"The table of scores is shown for up to {_WIDEST_MATRIX} rows.")
            return
        rows = [
            [self.names[t], *(number(scores(t, u) * scores.unit) for u in range(t))]
            + [""] * (n - 1 - t)
            for t in range(1, n)
        ]
        self.parts.append(Table(["", *self.names[:-1]], rows, text=(0,)))

    def partition(self, labels: list[int]) -> None:
        problem, solution = self.problem, Solution(self.problem, labels)
        headings = ["cluster", "members", "n", "bounds", "NL", "V", "FV", "VAR"]
        rows = []
        for s in range(problem.n_clusters):
            V, Q, n = solution.V[s], solution.Q[s], solution.n[s]
            members = self._members(labels, s)
            bounds = f"{problem.size_min[s]} to {problem.size_max[s]}"
            figures = V * problem.scores.unit, FV(problem, V, n), VAR(problem, V, Q, n)
            rows.append([str(s), members, str(n), bounds, str(NL(n)), *map(number, figures)])
        if self.arguments.get("demands") is not None:
            headings += ["demand", "within"]
            rows = [row + self._demand(labels, s) for s, row in enumerate(rows)]
        self.parts.append(Table(headings, rows, text=(1,)))
        worth = evaluate(problem, labels)
        self.heading(f"  ObjVal (2.10) is {number(worth.objective)}.")
        if left_out := self._members(labels, -1):
            self.say(f"Left out as outliers: {left_out}.")
        self.violations(worth, 1)

    def violations(self, worth: Evaluation, depth: int) -> None:
        for violation in worth.violations:
            named = Message(tuple(map(self._named, violation.message.parts)))
            self.say(Message.of("Not feasible yet: {0}.", named), depth)

    def _named(self, part: Part) -> Part:
        if isinstance(part, Rows):
            return listed([self.names[t] for t in part.numbers])
        return self.names[part.number] if isinstance(part, Row) else part

    def _members(self, labels: list[int], s: int) -> str:
        return ", ".join(name for name, own in zip(self.names, labels, strict=True) if own == s)

    def _demand(self, labels: list[int], s: int) -> list[str]:
        given, k = self.arguments, self.problem.n_clusters
        load = np.sum(given["demands"], where=np.equal(labels, s))
        lower, upper = (
            default if given.get(name) is None else np.broadcast_to(given[name], k)[s]
            for name, default in (("demand_min", 0), ("demand_max", np.inf))
        )
        return [f"{load:,.8g}", f"{lower:,.8g} to {upper:,.8g}"]


class PaperNarrator(Narrator):
    """Also tells the paper's construction and its tabu search."""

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
