"""Section 2.4.4."""

import inspect

import pytest

from cohesive_ref import Move, tabu_search
from cohesive_ref.moves import Solution
from cohesive_ref.rng import Rng
from cohesive_ref.tabu import TabuSearch, all_moves, elite_candidates

# Two groups of four. The start leaves the points at 2 and 3 with the wrong one.
POINTS = [0, 1, 2, 3, 20, 21, 22, 23]
START = [0, 0, 1, 1, 1, 1, 1, 1]
BEST = [0, 0, 0, 0, 1, 1, 1, 1]


@pytest.fixture
def problem(line):
    return line(POINTS, 2, alpha=(1, 0))


class Spy(TabuSearch):
    """Notes, at each step, what the search remembers and what it is about to examine."""

    def __init__(self, problem, labels, *arguments):
        super().__init__(Solution(problem, labels), [])
        self.memories, self.lists, self.states = [], [], []
        self.run(*arguments)

    def best_admissible_move(self, cand_list):
        self.memories.append(dict(self.TabuEnd))
        self.lists.append(cand_list)
        self.states.append(Solution(self.solution.problem, self.solution.C_ID))
        return super().best_admissible_move(cand_list)


def test_each_step_takes_the_best_move_even_uphill(problem):
    found = tabu_search(
        problem, start=START, elite=False, loop_limit=1, tabu_loop_limit=2, trace=True
    )
    # ΣFV: 1 + 163/15, then 4/3 + 42/5, then 5/3 + 5/3, then 42/5 + 4/3 for the point at 20.
    assert found.trace[:3] == [
        Move(2, 1, 0, pytest.approx(146 / 15 - 178 / 15), 1, "free"),
        Move(3, 1, 0, pytest.approx(10 / 3 - 146 / 15), 2, "free"),
        Move(4, 1, 0, pytest.approx(146 / 15 - 10 / 3), 3, "free"),
    ]


def test_the_best_partition_is_returned_not_the_last(problem):
    found = tabu_search(problem, start=START, elite=False, loop_limit=1, tabu_loop_limit=3)
    assert (found.initial_labels, found.labels, found.trace) == (START, BEST, None)
    assert found.objective == pytest.approx(10 / 3)


@pytest.mark.parametrize(("start", "steps"), [(BEST, 4), ([0, 0, 0, 1, 1, 1, 1, 1], 4), (START, 5)])
def test_a_new_best_restarts_the_count_with_its_own_step(problem, start, steps):
    found = tabu_search(problem, start=start, elite=False, loop_limit=1, tabu_loop_limit=4)
    assert found.steps == steps


def test_every_outer_loop_runs_even_if_nothing_can_move(line):
    found = tabu_search(line(POINTS, 2, size_min=4), loop_limit=3, tabu_loop_limit=5, trace=True)
    assert (found.rounds, found.steps, found.trace) == (3, 15, [])


def test_a_move_sets_both_tenures(problem):
    # Ncand = 8 and Ns = 2 give Ts_size = 1 and Tsize = 4.
    spy = Spy(problem, START, Rng(0), 1, 2, False)
    first, second = {(2, 1): 1 + 4, (2, 0): 1 + 1}, {(3, 1): 2 + 4, (3, 0): 2 + 1}
    assert spy.memories == [{}, first, first | second]


def test_ncand_counts_the_elements_of_the_first_list(line):
    class Draws(Rng):
        """Keeps the first eight moves: both of each of four elements."""

        def below(self, bound):
            self.state += 1
            return 0 if self.state <= 8 else bound - 1

    spy = Spy(line(range(9), 3), [0, 0, 0, 1, 1, 1, 2, 2, 2], Draws(0), 1, 2, True)
    assert spy.lists[0] == all_moves(spy.states[0])[:8]
    assert sorted(spy.memories[1].values()) == [1 + 1, 1 + 4]  # 50% of (4 − 1)·2 options, plus 1


def test_an_outer_loop_ends_by_diversifying_and_forgetting(problem):
    spy = Spy(problem, START, Rng(0), 2, 2, False)
    move = spy.trace[3]
    assert (move.source, move.target, move.step, move.kind) == (0, 1, 3, "diversification")
    assert spy.memories[2]
    assert spy.memories[3] == {}
    assert spy.trace[4].step == 4


@pytest.mark.parametrize(("elite", "rule"), [(True, elite_candidates), (False, all_moves)])
def test_later_lists_are_drawn_up_from_the_current_partition(problem, elite, rule):
    spy = Spy(problem, START, Rng(3), 6, 1, elite)
    assert any(move.kind == "diversification" and move.step < 6 for move in spy.trace)
    assert spy.lists[1:] == [rule(state) for state in spy.states[1:]]
    assert (spy.lists[0] == all_moves(spy.states[0])) is not elite


def test_making_a_move_tracks_the_current_and_the_best(problem):
    search = TabuSearch(Solution(problem, START))
    assert search.make_move(2, 0, "free")
    assert not search.make_move(0, 1, "free")
    assert search.cur_obj_val == pytest.approx(1 + 173 / 15)
    assert not search.make_move(0, 0, "free")  # back at the best, which is no gain
    assert search.best_obj_val == pytest.approx(146 / 15)
    assert search.best_labels == [0, 0, 0, 1, 1, 1, 1, 1]


def test_a_diversification_can_find_the_best(line):
    # Whichever member of cluster 0 is drawn, it lowers FV in the other from 8 to 16/3.
    problem = line([4, 4, 4, 4, 0, 8], 2, alpha=(1, 0))
    found = tabu_search(problem, start=[0, 0, 0, 0, 1, 1], loop_limit=1, tabu_loop_limit=0)
    assert (found.sizes, found.steps) == ([3, 3], 0)
    assert found.objective == pytest.approx(16 / 3)


def test_the_algorithm_starts_from_the_initial_solution(problem):
    found = tabu_search(problem, loop_limit=0)
    assert found.initial_labels == found.labels == BEST


def test_the_default_limits_are_the_papers():
    defaults = {name: p.default for name, p in inspect.signature(tabu_search).parameters.items()}
    assert (defaults["loop_limit"], defaults["tabu_loop_limit"]) == (1000, 100)
    assert (defaults["elite"], defaults["seed"]) == (True, 0)
