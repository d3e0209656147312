"""Section 2.3: the initial solution.

Ties go to the lowest index (ruling 19): `min` compares (value, index) pairs, and the dummy
cluster's list stays in rising order.
"""

from heapq import nsmallest
from itertools import combinations

from .moves import Solution
from .partition import DUMMY
from .problem import Instance


def two_element_selection(solution: Solution, t0: int) -> tuple[int, int]:
    """Section 2.3.1: the least (2.26) among t0's three best matches, and its partner t1.

    (2.26) is the perimeter of the triangle t0, t1, t2, here in grid steps. t2 only vouches that
    the neighbourhood is dense; it does not join the cluster.
    """
    score = solution.problem.scores
    others = [t for t in solution.loop_all_elements(DUMMY) if t != t0]  # ruling 6
    matches = nsmallest(3, others, key=lambda t: (score(t0, t), t))
    if len(matches) < 2:  # too few are left for a triangle (ruling 6)
        return (score(t0, matches[0]), matches[0]) if matches else (0, DUMMY)
    return min(
        (score(t0, t1) + score(t0, t2) + score(t1, t2), t1)  # (2.26); t1 is the nearer
        for t1, t2 in combinations(matches, 2)
    )


def has_room_for_a_pair(solution: Solution, s: int) -> bool:
    """Can the bounds still be met if s gets a second element? (ruling 6)"""
    problem = solution.problem
    sizes = [2 if other == s else solution.n[other] for other in range(problem.Ns)]
    needed = sum(map(max, sizes, problem.LB))  # placed already, or owed to a lower bound
    return problem.can_take(s, 1) and needed <= problem.Np


def create_2_element_clusters(solution: Solution) -> None:
    """Procedure "Create 2-element clusters"."""
    for s in range(solution.problem.Ns):
        best_val = float("inf")
        for t0 in solution.loop_all_elements(DUMMY):
            tmp_val, t1 = two_element_selection(solution, t0)
            if tmp_val < best_val:
                best_val = tmp_val  # ruling 6
                best_elem1, best_elem2 = t0, t1
        solution.move(best_elem1, s)
        if has_room_for_a_pair(solution, s):
            solution.move(best_elem2, s)


def create_initial_solution(problem: Instance) -> Solution:
    """Procedure "Create initial solution"."""
    solution = Solution(problem)
    solution.alpha = (1.0, 0.0)  # ruling 8
    clusters = range(problem.Ns)
    create_2_element_clusters(solution)
    # Fill each cluster to its lower bound, with the elements that cost it least.
    for s in clusters:
        while solution.n[s] < problem.LB[s]:
            _, t0 = min((solution.MoveVal(t, s), t) for t in solution.loop_all_elements(DUMMY))
            solution.move(t0, s)
    # Give each remaining element to the cluster with room that it costs least.
    t0 = solution.F[DUMMY]
    while t0 != DUMMY:
        successor = solution.A[t0]  # ruling 7
        _, best_cluster = min(
            (solution.MoveVal(t0, s), s) for s in clusters if problem.can_take(s, solution.n[s])
        )
        solution.move(t0, best_cluster)
        t0 = successor
    solution.alpha = problem.alpha
    return solution
