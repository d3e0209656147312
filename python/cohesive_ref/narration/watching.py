"""Watch the reference at work, and keep what a trace leaves out.

Nothing here decides a move. The construction is read back from the lists that it leaves, and the
search is the reference's own `TabuSearch`, with notes taken around its methods.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..construction import (
    create_2_element_clusters,
    create_initial_solution,
    two_element_selection,
)
from ..moves import Solution
from ..partition import DUMMY
from ..problem import Instance
from ..results import MoveKind
from ..tabu import Candidate, TabuSearch


@dataclass(frozen=True)
class Seed:
    """A cluster's first one or two elements, and the value of (2.26) that chose them."""

    elements: list[int]
    perimeter: float


@dataclass(frozen=True)
class Placement:
    """An element joining a cluster during construction, to fill a lower bound or after that."""

    element: int
    cluster: int
    del_a: float
    fills: bool


@dataclass(frozen=True)
class Construction:
    seeds: list[Seed]
    placements: list[Placement]
    labels: list[int]


def watch_construction(problem: Instance) -> Construction:
    finished, seeded = create_initial_solution(problem), Solution(problem)
    create_2_element_clusters(seeded)
    clusters = range(problem.Ns)
    # Insertion is at the front, so a list read backwards is the order of arrival.
    arrivals = [list(finished.loop_all_elements(s))[::-1] for s in clusters]
    replay = Solution(problem)
    replay.alpha = (1.0, 0.0)  # ruling 8

    def seed(s: int) -> Seed:
        elements = arrivals[s][: seeded.n[s]]
        perimeter, _ = two_element_selection(replay, elements[0])
        for t in elements:
            replay.move(t, s)
        return Seed(elements, perimeter * problem.scores.unit)

    def place(t: int, fills: bool) -> Placement:
        s = finished.C_ID[t]
        placement = Placement(t, s, replay.DelA(t, s), fills)
        replay.move(t, s)
        return placement

    seeds = [seed(s) for s in clusters]
    owed = [t for s in clusters for t in arrivals[s][seeded.n[s] : problem.LB[s]]]
    placements = [place(t, fills=True) for t in owed]
    placements += [place(t, fills=False) for t in list(replay.loop_all_elements(DUMMY))]
    return Construction(seeds, placements, finished.C_ID)


@dataclass(frozen=True)
class Transfer:
    """A move that was made, and the objective after it."""

    element: int
    source: int
    target: int
    kind: MoveKind
    del_a: float
    del_d: float
    objective: float
    is_best: bool


@dataclass(frozen=True)
class Refusal:
    """A tabu move that was better than the one made. `stays`: the element may not move at all."""

    element: int
    target: int
    value: float
    stays: bool
    until: int


@dataclass
class Step:
    """One inner iteration. `tabu_end` holds the entries of TabuEnd that it set, by cluster."""

    number: int
    n_listed: int
    n_feasible: int
    refusals: list[Refusal]
    transfer: Transfer | None = None
    tabu_end: dict[int, int] = field(default_factory=dict)


@dataclass
class Loop:
    """One outer loop."""

    steps: list[Step] = field(default_factory=list)
    diversification: Transfer | None = None


class WatchedSearch(TabuSearch):
    """Hands each outer loop to `report` as it ends."""

    def __init__(self, solution: Solution, report: Callable[[Loop], None]) -> None:
        super().__init__(solution)
        self.TabuEnd = _WatchedTabuEnd(self)
        self.report = report
        self.loop = Loop()

    def best_admissible_move(self, cand_list: list[Candidate]) -> Candidate | None:
        best = super().best_admissible_move(cand_list)
        value = self.solution.MoveVal
        feasible = [move for move in cand_list if self.solution.is_feasible(*move)]
        passed_over = [move for move in feasible if best is None or value(*move) < value(*best)]
        refusals = sorted((self._refusal(*move) for move in passed_over), key=lambda r: r.value)
        self.loop.steps.append(Step(self.step, len(cand_list), len(feasible), refusals))
        return best

    def _refusal(self, t0: int, sA: int) -> Refusal:
        stay, away = (self.TabuEnd.get((t0, s), 0) for s in (self.solution.C_ID[t0], sA))
        return Refusal(t0, sA, self.solution.MoveVal(t0, sA), stay > away, max(stay, away))

    def make_move(self, t0: int, sA: int, kind: MoveKind) -> bool:
        solution = self.solution
        s0, del_a, del_d = solution.C_ID[t0], solution.DelA(t0, sA), solution.DelD(t0)
        is_best = super().make_move(t0, sA, kind)
        transfer = Transfer(t0, s0, sA, kind, del_a, del_d, self.cur_obj_val, is_best)
        if kind == "diversification":
            self.loop.diversification = transfer
        else:
            self.loop.steps[-1].transfer = transfer
        return is_best


class _WatchedTabuEnd(dict[Candidate, int]):
    """Writes to TabuEnd show the tenures in force, and clearing it marks the end of a loop."""

    def __init__(self, search: WatchedSearch) -> None:
        self.search = search

    def __setitem__(self, key: Candidate, step: int) -> None:
        super().__setitem__(key, step)
        self.search.loop.steps[-1].tabu_end[key[1]] = step

    def clear(self) -> None:
        super().clear()
        finished, self.search.loop = self.search.loop, Loop()
        self.search.report(finished)
