"""The paper's modules run by themselves, are short, and print in the units of the data."""

from pathlib import Path

import pytest

import cohesive_ref
from cohesive_ref import tabu
from cohesive_ref.moves import Solution
from cohesive_ref.problem import Instance
from cohesive_ref.scores import PointScores

PAPER = ["problem", "scores", "objective", "partition", "moves", "construction", "tabu"]
ROWS = [[0.0], [1.0], [3.0], [10.0], [11.0], [13.0]]


def test_a_bare_instance_is_searched_as_the_checked_problem_is():
    bare = tabu.tabu_search(Instance(PointScores(ROWS), [2, 2], [4, 4]), loop_limit=3, trace=True)
    problem = cohesive_ref.Problem(ROWS, 2, size_max=4)
    assert bare == cohesive_ref.tabu_search(problem, loop_limit=3, trace=True)
    assert bare.labels == [0, 0, 0, 1, 1, 1]


def test_the_way_from_the_data_to_the_result_is_under_a_thousand_lines():
    folder = Path(cohesive_ref.__file__).parent
    files = [folder / f"{name}.py" for name in [*PAPER, "rng", "results"]]
    assert sum(len(file.read_text("utf-8").splitlines()) for file in files) < 1000


def test_a_solution_prints_in_the_units_of_the_data():
    problem = cohesive_ref.Problem(ROWS, 2, alpha=(1, 0))
    assert problem.scores.Score(0, 1) == 1
    assert "0, 1, 3, 10; 1, 0, 2, 9;" in repr(problem.scores)
    assert repr(Solution(problem, [0, 0, -1, 1, 1, 1])).splitlines() == [
        "<Solution: ObjVal 3",
        "  cluster 0: [0, 1], V 1, FV 1, VAR 0",
        "  cluster 1: [3, 4, 5], V 6, FV 2, VAR 0.666667",
        "  unassigned: [2]>",
    ]


def test_a_problem_cannot_change():
    with pytest.raises(AttributeError, match="cannot change"):
        cohesive_ref.Problem(ROWS, 2).size_min = [1, 1]
