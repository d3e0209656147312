"""Which answers of a `progress` function end a search."""

import numpy as np
import pytest

from cohesive_fast import CohesiveClustering, Problem, iterated_search, tabu_search
from cohesive_fast.running import watcher

ROWS = np.arange(120.0).reshape(-1, 2) % 17
FOREVER = 10**15
SEARCHES = {
    "tabu": lambda progress: tabu_search(Problem(ROWS, 3), loop_limit=FOREVER, progress=progress),
    "iterated": lambda progress: iterated_search(
        Problem(ROWS, 3), rounds=FOREVER, progress=progress
    ),
    "estimator": lambda progress: CohesiveClustering(
        3, rounds=FOREVER, progress=progress, verbose=True, random_state=0
    ).fit(ROWS),
}


@pytest.mark.parametrize("search", SEARCHES)
def test_a_comparison_by_numpy_stops_a_search(search):
    reports = []

    def good_enough(report):
        reports.append(report)
        assert len(reports) < 100, "the search goes on"
        return np.float64(report.rounds) >= 0

    SEARCHES[search](good_enough)
    assert reports[-1].rounds < FOREVER


@pytest.mark.parametrize(
    ("answer", "stops"),
    [(answer, True) for answer in (True, np.True_, np.array(True), np.array([True]))]
    + [(answer, False) for answer in (None, np.False_, 1, np.int64(1), "yes", np.ones(2, bool))],
    ids=str,
)
def test_only_true_stops_a_search(answer, stops):
    assert watcher(lambda _: answer)(0, 1, 0.0) is stops
