"""Section 2.3."""

import pytest

from cohesive_ref import Problem
from cohesive_ref.construction import (
    create_2_element_clusters,
    create_initial_solution,
    two_element_selection,
)
from cohesive_ref.moves import Solution
from cohesive_ref.partition import DUMMY

_ = DUMMY


def selection(problem, t0, labels=()):
    steps, partner = two_element_selection(Solution(problem, labels), t0)
    return steps * problem.scores.unit, partner


def seeds(problem):
    solution = Solution(problem)
    create_2_element_clusters(solution)
    return solution.C_ID


def test_selection_takes_the_least_triangle(line):
    # 8 is nearest to 10, but its triangles measure 10 and 12; that of 13 and 14 measures 8.
    assert selection(line([10, 8, 14, 13, 30], 1), 0) == (3 + 4 + 1, 3)


def test_selection_looks_at_three_matches_only():
    matrix = [
        [0, 1, 2, 3, 4],
        [1, 0, 9, 9, 9],
        [2, 9, 0, 9, 9],
        [3, 9, 9, 0, 1],  # with the fourth match, 3 + 4 + 1 would win
        [4, 9, 9, 1, 0],
    ]
    assert selection(Problem(matrix, 1, metric="precomputed"), 0) == (1 + 2 + 9, 1)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ([_, _, _, _], (1 + 3 + 2, 1)),
        ([_, 0, _, _], (3 + 7 + 4, 2)),
        ([_, 0, 0, _], (7, 3)),
        ([_, 0, 0, 0], (0, DUMMY)),
    ],
)
def test_selection_passes_over_assigned_elements(line, labels, expected):
    assert selection(line([0, 1, 3, 7], 1), 0, labels) == expected


def test_selection_breaks_ties_by_index(line):
    assert selection(line([0, 2, -2, 2, -2], 1), 0) == (4, 1)


def test_seeds_come_from_the_least_triangles(line):
    # The least triangle is 20, 22, 23, and 20 is its first corner. Next comes 0, 4, 5, though
    # 50 and 50.5 are the closest pair.
    assert seeds(line([0, 4, 5, 20, 22, 23, 50, 50.5], 2)) == [1, 1, _, 0, 0, _, _, _]


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ({"size_min": 1}, [0, 0, 1, 1, 2]),
        ({"size_min": [1, 2, 2]}, [0, 1, 1, 2, 2]),
        ({"size_min": [1, 1, 2]}, [0, 0, 1, 2, 2]),
        ({"size_min": 1, "size_max": [1, 2, 2]}, [0, 1, 1, 2, 2]),
    ],
)
def test_a_seed_stays_single_where_a_pair_would_break_the_bounds(line, bounds, expected):
    assert seeds(line([0, 1, 3, 7, 15], 3, **bounds)) == expected


# The seeds of these are {0, 1} and {20, 22}.
POINTS = [0, 1, 2, 20, 22, 25, 9, 5]


def test_the_rest_join_the_cheapest_cluster(line):
    # 9 raises FV of {0, 1, 2} by 14/3 − 4/3, and that of {20, 22, 25} by 25/3 − 10/3.
    assert create_initial_solution(line(POINTS, 2)).C_ID == [0, 0, 0, 1, 1, 1, 0, 0]


def test_lower_bounds_are_filled_first(line):
    solution = create_initial_solution(line(POINTS, 2, size_min=[2, 4]))
    assert solution.C_ID == [0, 0, 0, 1, 1, 1, 1, 0]
    assert list(solution.loop_all_elements(1)) == [6, 5, 4, 3]  # 25 came before 9


def test_a_full_cluster_takes_no_more(line):
    # 9 comes before 5 in the list, and takes the last place.
    assert create_initial_solution(line(POINTS, 2, size_max=4)).C_ID == [0, 0, 0, 1, 1, 1, 0, 1]


@pytest.mark.parametrize("alpha", [(0, 1), (0.4, 0.6)])
def test_construction_ignores_alpha(alpha):
    # Element 4 raises FV by 2 and VAR by 2 beside {0, 1}; beside {2, 3}, by 11/6 and 5.06.
    matrix = [
        [0, 1, 50, 50, 4],
        [1, 0, 50, 50, 4],
        [50, 50, 0, 3, 3.5],
        [50, 50, 3, 0, 8],
        [4, 4, 3.5, 8, 0],
    ]
    problem = Problem(matrix, 2, metric="precomputed", alpha=alpha)
    solution = create_initial_solution(problem)
    assert seeds(problem) == [0, 0, 1, 1, _]
    assert solution.C_ID == [0, 0, 1, 1, 1]
    assert solution.alpha == alpha


def test_construction_breaks_ties_by_index(line):
    assert create_initial_solution(line([0] * 7, 2, size_min=3)).C_ID == [0, 0, 1, 1, 0, 1, 0]
