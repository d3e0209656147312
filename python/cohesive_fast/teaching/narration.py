"""Put what the reference did into words, in the terms of the paper."""

from collections.abc import Sequence

from cohesive_fast.command.terminal import Screen
from cohesive_fast.tables.table import counted
from cohesive_fast.teaching.watching import Construction, Loop, Refusal, Step, Transfer
from cohesive_ref import Problem
from cohesive_ref.moves import Solution
from cohesive_ref.objective import FV, NL, VAR

_WIDEST_MATRIX = 16


def _number(value: float, sign: str = "") -> str:
    """Three decimals, unless they would hide the value or trail a very long one."""
    return f"{value:{sign}.3f}" if value == 0 or 1e-3 <= abs(value) < 1e9 else f"{value:{sign}.2e}"


def _change(value: float) -> str:
    return _number(value, "+")


class Narrator:
    """`names` are what the user calls the elements."""

    def __init__(self, problem: Problem, names: Sequence[str], screen: Screen) -> None:
        self.problem, self.names, self.screen = problem, names, screen
        self.n_loops = 0

    def heading(self, text: str) -> None:
        self.screen.line()
        self.screen.line(text)

    def say(self, text: str, depth: int = 1) -> None:
        self.screen.line("  " * depth + text)

    def scores(self) -> None:
        scores, n = self.problem.scores, self.problem.n_elements
        self.heading("Scores (section 2.1.1)")
        if n > _WIDEST_MATRIX:
            self.say(f"The table of scores is shown for up to {_WIDEST_MATRIX} rows.")
            return
        rows = [
            [self.names[t], *(_number(scores(t, u) * scores.unit) for u in range(t))]
            + [""] * (n - 1 - t)
            for t in range(1, n)
        ]
        self.screen.table(["", *self.names[:-1]], rows, text=[0])

    def construction(self, built: Construction) -> None:
        self.heading("Seeding (section 2.3.1): the least (2.26) among the elements still free")
        for s, seed in enumerate(built.seeds):
            alone = " alone, as the bounds allow no second" if len(seed.elements) == 1 else ""
            who = " and ".join(self.names[t] for t in seed.elements)
            self.say(f"Cluster {s} starts with {who}{alone}; (2.26) is {_number(seed.perimeter)}.")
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

    def partition(self, labels: list[int]) -> None:
        problem, solution = self.problem, Solution(self.problem, labels)
        rows = []
        for s in range(problem.n_clusters):
            V, Q, n = solution.V[s], solution.Q[s], solution.n[s]
            members = ", ".join(self.names[t] for t in sorted(solution.loop_all_elements(s)))
            bounds = f"{problem.size_min[s]} to {problem.size_max[s]}"
            figures = V * problem.scores.unit, FV(problem, V, n), VAR(problem, V, Q, n)
            rows.append([s, members, n, bounds, NL(n), *map(_number, figures)])
        headings = ["cluster", "members", "n", "bounds", "NL", "V", "FV", "VAR"]
        self.screen.table(headings, rows, text=[1])
        self.heading(f"  ObjVal (2.10) is {_number(solution.ObjVal())}.")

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
            f"ObjVal {_number(move.objective)}{record}.",
            2,
        )
