"""Put what the paper's search did into words, in the terms of the paper."""

from collections.abc import Sequence

from ..errors import InputError
from ..messages import Message, counted
from ..moves import Solution
from ..objective import FV, NL, VAR
from ..problem import Instance
from ..rng import Rng
from ..statement import checks
from ..statement.problem import Problem
from .story import Story, Table
from .watching import Construction, Loop, Refusal, Step, Transfer, WatchedSearch, watch_construction

WIDEST_MATRIX = 16


def narrate(
    problem: Instance,
    names: Sequence[str] | None = None,
    *,
    seed: int = 0,
    rounds: int = 2,
    patience: int = 4,
    elite: bool = True,
) -> Story:
    """Run the paper's search, and tell its scores, its start, every step and its result.

    `names` are what to call the elements. `rounds` and `patience` are `loop_limit` and
    `tabu_loop_limit` of `tabu_search`, which makes the same moves.
    """
    if not isinstance(problem, Instance):
        raise InputError.of("{problem} must be a Problem of cohesive_ref, whose steps can be seen")
    elements = range(problem.Np)
    if names is not None and len(names) != problem.Np:
        raise InputError.of("{names} has {0} entries; give {1}", len(names), problem.Np)
    called = [f"row {t}" for t in elements] if names is None else list(map(str, names))
    narrator = Narrator(problem, called)
    labels = narrator.tabu_search(seed, rounds, patience, elite)
    return Story(narrator.parts, list(elements), labels)


def number(value: float, sign: str = "") -> str:
    """Three decimals, unless they would hide the value or trail a very long one."""
    return f"{value:{sign}.3f}" if value == 0 or 1e-3 <= abs(value) < 1e9 else f"{value:{sign}.2e}"


def _change(value: float) -> str:
    return number(value, "+")


class Narrator:
    """Collects lines and tables in `parts`. `names` are what the user calls the elements."""

    def __init__(self, problem: Instance, names: Sequence[str]) -> None:
        self.problem, self.names = problem, names
        self.parts: list[Message | Table] = []
        self.n_loops = 0

    def tabu_search(self, seed: int, rounds: int, patience: int, elite: bool) -> list[int]:
        """Run the paper's algorithm and tell all of it. Returns the best partition."""
        rng = Rng(checks.unsigned("seed", seed))
        rounds, patience = checks.unsigned("rounds", rounds), checks.unsigned("patience", patience)
        if isinstance(self.problem, Problem):
            self.problem.check_paper_search(None)
        self.scores()
        built = watch_construction(self.problem)
        self.construction(built)
        search = WatchedSearch(Solution(self.problem, built.labels), self.loop)
        search.run(rng, rounds, patience, elite)
        self.result(search.best_labels)
        return search.best_labels

    def heading(self, text: str) -> None:
        self.say("", depth=0)
        self.say(text, depth=0)

    def say(self, text: str | Message, depth: int = 1) -> None:
        self.parts.append(Message.of("{0}{1}", "  " * depth, text))

    def scores(self) -> None:
        Score, Np = self.problem.scores.Score, self.problem.Np
        self.heading("Scores (section 2.1.1)")
        if Np > WIDEST_MATRIX:
            self.say(f"The table of scores is shown for up to {WIDEST_MATRIX} rows.")
            return
        rows = [
            [self.names[t], *(number(Score(t, u)) for u in range(t))] + [""] * (Np - 1 - t)
            for t in range(1, Np)
        ]
        self.parts.append(Table(["", *self.names[:-1]], rows, text=(0,)))

    def partition(self, labels: list[int]) -> None:
        solution = Solution(self.problem, labels)
        self.clusters(labels, self.figures(solution))
        self.heading(f"  ObjVal (2.10) is {number(solution.ObjVal())}.")

    def figures(self, solution: Solution) -> dict[str, list[str]]:
        """(2.6) to (2.9), as columns with an entry for each cluster."""
        problem = self.problem
        sums = [(solution.V[s], solution.Q[s], solution.n[s]) for s in range(problem.Ns)]
        return {
            "NL": [str(NL(n)) for _, _, n in sums],
            "V": [number(V * problem.scores.unit) for V, _, _ in sums],
            "FV": [number(FV(problem, V, n)) for V, _, n in sums],
            "VAR": [number(VAR(problem, V, Q, n)) for V, Q, n in sums],
        }

    def clusters(self, labels: list[int], *columns: dict[str, list[str]]) -> None:
        """A table of the clusters' members and bounds, with further columns by their headings."""
        LB, UB = self.problem.LB, self.problem.UB
        further = [column for group in columns for column in group.items()]
        rows = [
            [str(s), self.members(labels, s), str(labels.count(s)), f"{LB[s]} to {UB[s]}"]
            + [cells[s] for _, cells in further]
            for s in range(self.problem.Ns)
        ]
        headings = ["cluster", "members", "n", "bounds", *(heading for heading, _ in further)]
        self.parts.append(Table(headings, rows, text=(1,)))

    def members(self, labels: list[int], s: int) -> str:
        return ", ".join(name for name, own in zip(self.names, labels, strict=True) if own == s)

    def result(self, labels: list[int]) -> None:
        self.heading("The best partition found")
        self.partition(labels)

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
        self.say(f"Step {step.number}: {listed} on the list, {step.n_feasible} feasible.")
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
