"""Points on a line have whole scores, which the grid holds exactly and a reader can check."""

import pytest

from cohesive_ref import Problem
from cohesive_ref.moves import Solution


@pytest.fixture(scope="session")
def line():
    """Makes a problem of points on a line."""
    return lambda xs, k, **options: Problem([[x] for x in xs], k, **options)


@pytest.fixture
def six(line):
    """{0, 1, 3} has the scores 1, 3, 2; {7, 12, 20} has 5, 13, 8."""
    return Solution(line([0, 1, 3, 7, 12, 20], 2), [0, 0, 0, 1, 1, 1])
