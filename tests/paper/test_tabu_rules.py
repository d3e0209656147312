"""Sections 2.4.1 to 2.4.3: tenures, tabu status, aspiration, candidates and diversification."""

import pytest

from cohesive_ref.moves import Solution
from cohesive_ref.rng import Rng
from cohesive_ref.tabu import (
    TabuSearch,
    all_moves,
    diversification,
    elite_candidates,
    random_candidates,
    tabu_tenures,
)


class Dice(Rng):
    """Gives the draws that it was handed, and notes the bound of each."""

    def __init__(self, *draws):
        self.draws, self.bounds = list(draws), []

    def below(self, bound):
        self.bounds.append(bound)
        return self.draws.pop(0)


def test_the_generator_gives_the_published_numbers():
    rng = Rng(1234567)
    assert [rng.next(), rng.next()] == [6457827717110365317, 3203168211198807973]
    assert rng.below(1000) == 532  # 9817491932198370423 is 0.5322 of 2^64
    assert rng.choice([10, 20, 30, 40, 50]) == 20  # 4593380528125082431 is 0.2490


def test_small_tenure():
    small = [tabu_tenures(100, Ns)[0] for Ns in (1, 2, 5, 6, 8, 9, 12, 50)]
    assert small == [1, 1, 1, 2, 2, 3, 3, 3]


@pytest.mark.parametrize(
    ("Ncand", "Ns", "Tsize"),
    [
        pytest.param(1002, 8, 1 + 2100, id="30% of 7000 options"),
        pytest.param(54, 2, 1 + 15, id="30% of 53, rounded down"),
        pytest.param(21, 3, 15, id="raised from 13"),
        pytest.param(8, 4, 1 + 10, id="capped at 50% of 21, rounded down"),
        pytest.param(15, 2, 1 + 7, id="capped at 50% of 14"),
        pytest.param(0, 9, 1, id="no candidates"),
        pytest.param(50, 1, 1, id="one cluster"),
    ],
)
def test_tenure(Ncand, Ns, Tsize):
    assert tabu_tenures(Ncand, Ns)[1] == Tsize


@pytest.fixture
def search(line):
    """At step 5, with the point at 2 in the wrong cluster: moving it to cluster 0 is best."""
    problem = line([0, 1, 2, 20, 21, 22, 40, 41], 3, alpha=(1, 0))
    search = TabuSearch(Solution(problem, [0, 0, 1, 1, 1, 1, 2, 2]))
    search.step = 5
    return search


@pytest.mark.parametrize(
    ("TabuEnd", "to_0", "to_2"),
    [
        pytest.param({}, False, False, id="nothing"),
        pytest.param({(2, 0): 5}, True, False, id="may not join"),
        pytest.param({(2, 1): 5}, True, True, id="may not leave"),
        pytest.param({(2, 0): 4, (2, 1): 4}, False, False, id="expired"),
        pytest.param({(3, 0): 9, (3, 1): 9}, False, False, id="another element"),
    ],
)
def test_tabu_status(search, TabuEnd, to_0, to_2):
    search.TabuEnd = TabuEnd
    assert (search.is_tabu(2, 0), search.is_tabu(2, 2)) == (to_0, to_2)


def test_aspiration_needs_a_new_best(search):
    search.cur_obj_val, search.best_obj_val = 10.0, 7.0
    deltas = (-3.001, -3 - 1e-13, -3.0, -1.0, 4.0)
    assert [search.aspires(delta) for delta in deltas] == [True, False, False, False, False]


def test_a_tabu_move_is_taken_if_it_aspires(search):
    search.TabuEnd = {(2, 0): 9}
    assert search.best_admissible_move([(3, 0), (2, 0), (5, 2)]) == (2, 0)


def test_a_refused_move_does_not_hide_a_worse_one(search):
    search.TabuEnd, search.best_obj_val = {(2, 0): 9}, 1.0
    # ΣFV rises by 15 for (5, 2) and by 15 1/3 for (3, 0).
    assert search.best_admissible_move([(2, 0), (3, 0), (5, 2)]) == (5, 2)
    assert search.best_admissible_move([(2, 0)]) is None


def test_an_infeasible_move_is_never_taken(search):
    assert search.best_admissible_move([(0, 1), (6, 1)]) is None


def test_the_first_of_equal_moves_wins(line):
    solution = Solution(line([0] * 7, 3), [0, 0, 1, 1, 1, 2, 2])
    search = TabuSearch(solution)
    search.step = 1
    assert search.best_admissible_move(all_moves(solution)) == (2, 0)


def test_all_moves(line):
    solution = Solution(line([0, 1, 2], 3, size_min=1), [1, 0, 2])
    assert all_moves(solution) == [(0, 0), (0, 2), (1, 1), (1, 2), (2, 0), (2, 1)]


def test_the_first_list_keeps_one_move_in_five(six):
    dice = Dice(1, 0, 2, 3, 0, 4)
    assert random_candidates(six, dice) == [(1, 1), (4, 0)]
    assert dice.bounds == [5] * 6


def test_elite_list(line):
    # point  mean scores  average    point  mean scores  average
    #     0    1  12  31     14.7       14   13   2  17     10.7
    #     2    1  10  29     13.3       28   27  16   3     15.3
    #    10    9   2  21     10.7       34   33  22   3     19.3
    solution = Solution(line([0, 2, 10, 14, 28, 34], 3), [0, 0, 1, 1, 2, 2])
    assert elite_candidates(solution) == [(0, 1), (1, 1), (2, 0)]


@pytest.mark.parametrize(("x", "listed"), [(5.5, True), (6, False), (6.5, False)])
def test_the_elite_mean_counts_the_element_itself(line, x, listed):
    # To its own four the mean score is (0 + 3·(14 − x))/4, and to the pair at 0 it is x.
    solution = Solution(line([x, 14, 14, 14, 0, 0], 2), [0, 0, 0, 0, 1, 1])
    assert elite_candidates(solution) == [(0, 1)] * listed


@pytest.mark.parametrize(
    ("draws", "move"), [((0, 0, 0), (0, 1)), ((0, 3, 1), (3, 4)), ((1, 4, 0), (13, 1))]
)
def test_diversification_moves_from_large_to_small(line, draws, move):
    labels = [0] * 4 + [1] * 2 + [2] * 3 + [3] * 5 + [4]  # the baseline is 3
    dice = Dice(*draws)
    assert diversification(Solution(line(range(15), 5, size_min=1), labels), dice) == move
    assert dice.bounds == [2, 4 + draws[0], 2]  # the source, its element, the target


def test_the_baseline_is_not_rounded(line):
    solution = Solution(line(range(5), 2), [0, 0, 1, 1, 1])
    assert diversification(solution, Dice(0, 0, 0)) == (2, 0)


@pytest.mark.parametrize(
    ("labels", "bounds"),
    [
        pytest.param([0, 0, 0, 1, 1, 1], {}, id="equal sizes"),
        pytest.param([0, 0, 0, 0, 1, 1], {"size_min": [4, 1]}, id="source at its bound"),
        pytest.param([0, 0, 0, 0, 1, 1], {"size_max": [5, 2]}, id="target at its bound"),
    ],
)
def test_diversification_may_find_no_move(line, labels, bounds):
    assert diversification(Solution(line(range(6), 2, **bounds), labels), Dice()) is None
