"""Sections 2.2.3 and 2.2.4, on the move of the point at 7 from {7, 12, 20} to {0, 1, 3}."""

import pytest

from cohesive_ref import move_value
from cohesive_ref.moves import Solution
from cohesive_ref.partition import DUMMY

# Cluster 0 goes from FV 2 and VAR 2/3 to 23/6 and 161/36; cluster 1 from 26/3 and 98/9 to 8 and 0.
DEL_A = 0.4 * (23 / 6 - 2) + 0.6 * (161 / 36 - 2 / 3)
DEL_D = 0.4 * (8 - 26 / 3) + 0.6 * (0 - 98 / 9)


def add_val(solution, s):
    return [row[s] * solution.problem.scores.unit for row in solution.AddVal]


def test_add_val(six):
    assert add_val(six, 0) == [1 + 3, 1 + 2, 3 + 2, 7 + 6 + 4, 12 + 11 + 9, 20 + 19 + 17]
    assert add_val(six, 1) == [7 + 12 + 20, 6 + 11 + 19, 4 + 9 + 17, 5 + 13, 5 + 8, 13 + 8]
    squares = [steps * six.problem.scores.square_unit for steps in six.AddSq[3]]
    assert squares == [49 + 36 + 16, 25 + 169]


def test_obj_val(six):
    values = [0.4 * 2 + 0.6 * 2 / 3, 0.4 * 26 / 3 + 0.6 * 98 / 9]
    assert [six.value(0), six.value(1), six.ObjVal()] == pytest.approx([*values, sum(values)])


def test_del_a(six):
    assert six.DelA(3, 0) == pytest.approx(DEL_A)


def test_del_d(six):
    assert six.DelD(3) == pytest.approx(DEL_D)


def test_move_val(six):
    assert six.MoveVal(3, 0) == pytest.approx(DEL_A + DEL_D)
    assert move_value(six.problem, six.C_ID, 3, 0) == six.MoveVal(3, 0)
    assert move_value(six.problem, six.C_ID, 3, 1) == 0


def test_leaving_the_dummy_cluster_is_free(six):
    solution = Solution(six.problem, [0, 0, 0, DUMMY, 1, 1])
    assert solution.DelD(3) == 0
    assert solution.MoveVal(3, 0) == pytest.approx(DEL_A)


def test_a_move_updates_both_clusters(six):
    six.move(3, 0)
    scores = six.problem.scores
    assert [list(six.loop_all_elements(s)) for s in (0, 1)] == [[3, 2, 1, 0], [5, 4]]
    assert [V * scores.unit for V in six.V] == [6 + 17, 8]
    assert [Q * scores.square_unit for Q in six.Q] == [14 + 101, 64]
    assert add_val(six, 0) == [11, 9, 9, 17, 37, 69]
    assert add_val(six, 1) == [32, 30, 26, 18, 8, 8]
    assert [steps * scores.square_unit for steps in six.AddSq[4]] == [144 + 121 + 81 + 25, 64]


def test_a_move_changes_del_d_of_those_left_behind(six):
    six.move(3, 0)
    assert six.DelD(4) == pytest.approx(-0.4 * 8)


def test_undoing_a_move_restores_every_sum(line):
    problem, labels = line([0.1, 0.7, 1 / 3, 2**0.5, 1e-9], 2), [0, 1, 0, 1, 1]
    before, after = Solution(problem, labels), Solution(problem, labels)
    after.move(3, 0)
    after.move(3, 1)
    for name in ("V", "Q", "AddVal", "AddSq"):
        assert getattr(after, name) == getattr(before, name)


def test_feasible_moves_keep_both_bounds(line):
    problem = line(range(7), 3, size_min=[2, 1, 2], size_max=[4, 2, 4])
    solution = Solution(problem, [0, 0, 1, 1, 2, 2, 2])
    assert not solution.is_feasible(0, 2)  # 0 is at its lower bound
    assert not solution.is_feasible(4, 1)  # 1 is at its upper bound
    assert solution.is_feasible(4, 0)
    assert solution.is_feasible(2, 2)
