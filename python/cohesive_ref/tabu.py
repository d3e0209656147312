"""Section 2.4: improvement by tabu search."""

from collections.abc import Sequence

from .construction import create_initial_solution
from .moves import Solution
from .objective import MARGIN, evaluate, improves, total
from .problem import Instance
from .results import Move, MoveKind, SearchResult
from .rng import Rng

Candidate = tuple[int, int]  # the move t0 → sA


def tabu_tenures(Ncand: int, Ns: int) -> tuple[int, int]:
    """Section 2.4.1: after a move, the element must stay Ts_size steps and keep away Tsize."""
    Ts_size = min(3, Ns // 3)
    Ts_size = max(Ts_size, 1)
    options = max((Ncand - Ts_size) * (Ns - 1), 0)
    Tsize_lim = 1 + options * 50 // 100  # ruling 10
    Tsize_pref = 1 + options * 30 // 100
    Tsize = max(Tsize_pref, 15)
    Tsize = min(Tsize, Tsize_lim)
    return Ts_size, Tsize


def all_moves(solution: Solution) -> list[Candidate]:
    """Every move, by element and then by cluster: the order that settles ties (ruling 19)."""
    clusters = range(solution.problem.Ns)
    return [(t, s) for t, own in enumerate(solution.C_ID) for s in clusters if s != own]


def random_candidates(solution: Solution, rng: Rng) -> list[Candidate]:
    """The first candidate list: 20% of the moves (ruling 16)."""
    return [move for move in all_moves(solution) if rng.below(5) == 0]


def elite_candidates(solution: Solution) -> list[Candidate]:
    """Section 2.4.2: moves to a cluster that is nearer to the element than clusters on average."""
    Ns = solution.problem.Ns
    # The two sides of (2.27), each division written as a product (ruling 23).
    mean = [[row[s] * (1 / solution.n[s]) for s in range(Ns)] for row in solution.AddVal]
    average = [total(row) * (1 / Ns) for row in mean]  # ruling 17: its own cluster counts too
    return [(t0, sA) for t0, sA in all_moves(solution) if mean[t0][sA] < average[t0]]  # (2.27)


def diversification(solution: Solution, rng: Rng) -> Candidate | None:
    """Section 2.4.3: a random move from a large cluster to a small one, if any (ruling 18)."""
    problem, n = solution.problem, solution.n
    Np, Ns = problem.Np, problem.Ns
    sources = [s for s in range(Ns) if n[s] > Np / Ns and problem.can_give(s, n[s])]
    targets = [s for s in range(Ns) if n[s] < Np / Ns and problem.can_take(s, n[s])]
    if not sources or not targets:
        return None
    # Sorted, so that the draw does not depend on the order in which the members arrived.
    t0 = rng.choice(sorted(solution.loop_all_elements(rng.choice(sources))))
    return t0, rng.choice(targets)


class TabuSearch:
    """The variables of section 2.4.4, and the procedure that uses them."""

    def __init__(self, solution: Solution, trace: list[Move] | None = None) -> None:
        self.solution = solution
        self.trace = trace
        # The last step at which t may not leave s, if it is in s, or else join s. 0 where absent.
        self.TabuEnd: dict[Candidate, int] = {}
        self.step = 0  # inner iterations so far, across outer loops (ruling 11)
        self.cur_obj_val = self.best_obj_val = solution.ObjVal()
        self.best_labels = list(solution.C_ID)

    def run(self, rng: Rng, loop_limit: int, tabu_loop_limit: int, elite: bool) -> None:
        """Procedure "Tabu Search procedure"."""
        solution = self.solution
        candidates = elite_candidates if elite else all_moves  # ruling 24
        cand_list = random_candidates(solution, rng) if elite else all_moves(solution)
        Ncand = len({t0 for t0, _ in cand_list})  # ruling 10
        Ts_size, Tsize = tabu_tenures(Ncand, solution.problem.Ns)
        for _ in range(loop_limit):
            tabu_iter = 0  # ruling 14
            while tabu_iter < tabu_loop_limit:
                self.step += 1
                if self.step > 1:  # ruling 20: drawn up when read, after any diversification
                    cand_list = candidates(solution)
                if best := self.best_admissible_move(cand_list):
                    t0, sA = best
                    s0 = solution.C_ID[t0]
                    if self.make_move(t0, sA, "aspiration" if self.is_tabu(t0, sA) else "free"):
                        tabu_iter = 0
                    self.TabuEnd[t0, s0] = self.step + Tsize  # ruling 11: may not go back
                    self.TabuEnd[t0, sA] = self.step + Ts_size  # must stay
                tabu_iter += 1  # as printed, even after a new best
            if move := diversification(solution, rng):
                self.make_move(*move, "diversification")
            self.TabuEnd.clear()

    def best_admissible_move(self, cand_list: list[Candidate]) -> Candidate | None:
        """The loop over candList: the best feasible move that is not tabu, or that aspires."""
        best_val, best = float("inf"), None
        for t0, sA in cand_list:
            if self.solution.is_feasible(t0, sA):
                del_obj_val = self.solution.MoveVal(t0, sA)
                if del_obj_val < best_val and (
                    not self.is_tabu(t0, sA) or self.aspires(del_obj_val)
                ):
                    best_val, best = del_obj_val, (t0, sA)  # ruling 12
        return best

    def is_tabu(self, t0: int, sA: int) -> bool:
        """Section 2.4.1: t0 may not yet be dropped from its cluster, or not yet be added to sA."""
        s0 = self.solution.C_ID[t0]
        return any(self.TabuEnd.get((t0, s), 0) >= self.step for s in (s0, sA))

    def aspires(self, del_obj_val: float) -> bool:
        """Section 2.4.1: the move would lead to the best partition yet."""
        margin = MARGIN * self.cur_obj_val  # ruling 15; the sum rounds as its larger term does
        return del_obj_val + self.cur_obj_val < self.best_obj_val - margin

    def make_move(self, t0: int, sA: int, kind: MoveKind) -> bool:
        """Make t0 → sA, and tell whether it led to the best partition yet."""
        solution = self.solution
        if self.trace is not None:
            delta = solution.MoveVal(t0, sA)
            self.trace.append(Move(t0, solution.C_ID[t0], sA, delta, self.step, kind))
        solution.move(t0, sA)
        self.cur_obj_val = solution.ObjVal()  # ruling 13
        if not improves(self.cur_obj_val, self.best_obj_val):
            return False
        self.best_obj_val, self.best_labels = self.cur_obj_val, list(solution.C_ID)  # ruling 14
        return True


def tabu_search(
    problem: Instance,
    *,
    seed: int = 0,
    loop_limit: int = 1000,
    tabu_loop_limit: int = 100,
    elite: bool = True,
    start: Sequence[int] | None = None,
    trace: bool = False,
) -> SearchResult:
    """The paper's "Algorithm for solving cohesive clustering problems".

    `start`, `trace` and `elite=False` (ruling 24) are additions.
    """
    solution = create_initial_solution(problem) if start is None else Solution(problem, start)
    initial_labels = list(solution.C_ID)
    search = TabuSearch(solution, [] if trace else None)
    search.run(Rng(seed), loop_limit, tabu_loop_limit, elite)
    return SearchResult(
        **vars(evaluate(problem, search.best_labels)),
        rounds=loop_limit,
        steps=search.step,
        initial_labels=initial_labels,
        trace=search.trace,
        search="tabu",
    )
