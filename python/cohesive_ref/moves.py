"""Sections 2.2.3 and 2.2.4: the value of a move, and keeping it up to date."""

from collections.abc import Sequence

from .objective import FV, VAR, cluster_value, total
from .partition import DUMMY, Partition
from .problem import Instance


class Solution(Partition):
    """A partition with the sums that price any move t0 → sA in O(1).

    The sums are whole numbers of grid steps (ruling 21). Q and AddSq are to squared scores what
    V and AddVal are to scores (ruling 2). The dummy cluster has none.
    """

    def __init__(self, problem: Instance, labels: Sequence[int] = ()) -> None:
        Np, Ns = problem.Np, problem.Ns
        super().__init__(Np, Ns)
        self.problem = problem
        self.alpha = problem.alpha
        self.V = [0] * Ns  # (2.6)
        self.Q = [0] * Ns
        self.AddVal = [[0] * Ns for _ in range(Np)]  # (2.15); also (2.20), as Score(t, t) = 0
        self.AddSq = [[0] * Ns for _ in range(Np)]
        for t, s in enumerate(labels):
            if s != DUMMY:
                self.move(t, s)

    def __repr__(self) -> str:
        """The clusters and their figures, in the units of the data."""
        lines = [f"<Solution: ObjVal {self.ObjVal():.6g}"]
        for s in range(self.problem.Ns):
            V, Q, n = self.V[s], self.Q[s], self.n[s]
            lines.append(
                f"  cluster {s}: {sorted(self.loop_all_elements(s))}, "
                f"V {V * self.problem.scores.unit:.6g}, FV {FV(self.problem, V, n):.6g}, "
                f"VAR {VAR(self.problem, V, Q, n):.6g}"
            )
        if self.n[DUMMY]:
            lines.append(f"  unassigned: {list(self.loop_all_elements(DUMMY))}")
        return "\n".join(lines) + ">"

    def value(self, s: int) -> float:
        """α1·FV(s) + α2·VAR(s)"""
        return cluster_value(self.problem, self.alpha, self.V[s], self.Q[s], self.n[s])

    def ObjVal(self) -> float:
        """(2.10), which the paper's later sections cite as (2.11) (ruling 1)."""
        return total(self.value(s) for s in range(self.problem.Ns))

    def DelA(self, t0: int, sA: int) -> float:
        """The change in the value of sA on adding t0, which is not in it."""
        if sA == DUMMY:  # ruling 26
            return 0.0
        # V can exceed 2^53; float() rounds it before the addition, as the vector code must.
        V = float(self.V[sA]) + self.AddVal[t0][sA]  # (2.16)
        Q = float(self.Q[sA]) + self.AddSq[t0][sA]
        after = cluster_value(self.problem, self.alpha, V, Q, self.n[sA] + 1)  # (2.17), (2.18)
        return after - self.value(sA)  # (2.19)

    def DelD(self, t0: int) -> float:
        """The change in the value of its cluster on dropping t0."""
        s0 = self.C_ID[t0]
        if s0 == DUMMY:  # ruling 26
            return 0.0
        V = float(self.V[s0]) - self.AddVal[t0][s0]  # (2.21)
        Q = float(self.Q[s0]) - self.AddSq[t0][s0]
        after = cluster_value(self.problem, self.alpha, V, Q, self.n[s0] - 1)  # (2.22), (2.23)
        return after - self.value(s0)  # (2.24)

    def MoveVal(self, t0: int, sA: int) -> float:
        """(2.25). Worked out when read, so that it is never stale (ruling 9)."""
        return self.DelA(t0, sA) + self.DelD(t0)

    def is_feasible(self, t0: int, sA: int) -> bool:
        """Section 2.4.4: would t0 → sA keep both clusters within their bounds?"""
        s0 = self.C_ID[t0]
        return self.problem.can_give(s0, self.n[s0]) and self.problem.can_take(sA, self.n[sA])

    def move(self, t0: int, sA: int) -> None:
        """Make the move t0 → sA. Either end may be the dummy cluster, which keeps no sums."""
        s0 = self.C_ID[t0]
        self.drop_an_element(t0, s0)  # ruling 5: drop first
        self.insert_an_element(t0, sA)
        if s0 != DUMMY:
            self.update_move_value(t0, s0, -1)
        if sA != DUMMY:
            self.update_move_value(t0, sA, +1)

    def update_move_value(self, t0: int, s: int, sign: int) -> None:
        """Procedure "Updating move value", for the cluster that t0 left (−1) or joined (+1)."""
        self.V[s] += sign * self.AddVal[t0][s]  # (2.16) and (2.21)
        self.Q[s] += sign * self.AddSq[t0][s]
        # No MoveVal is stored, so the printed "Update MoveVal" lines have no match (ruling 9).
        for t, (score, square) in enumerate(self.problem.scores.row(t0)):
            self.AddVal[t][s] += sign * score
            self.AddSq[t][s] += sign * square
