"""Several demands, limits on distance, and the searches' options under constraints."""

import itertools
import math
import random

import numpy as np
import polars as pl
import pytest

import cohesive_fast as fast
import cohesive_ref as ref
from cases import CENTRES, SMALL, cloud
from cohesive_ref.statement.constraints import Specification

both_twins = pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
both_searches = pytest.mark.parametrize("search", ["iterated_search", "regional_search"])
LINE = [[float(t)] for t in range(6)]
SQUARES = {"objective": "pooled", **CENTRES}
TWO_DEMANDS = {"weight": [3, 3, 3, 1, 1, 1], "volume": [0.1, 0.1, 0.2, 0.2, 0.1, 0.1]}


def test_a_specification_keeps_the_bounds_as_they_were_stated():
    rows = Specification(6, demands=TWO_DEMANDS, must_link=[(0, 1)])
    stated = rows.bounded(2, size_max=50, demand_max={"volume": 7.5}).keywords()
    assert (stated["size_max"], stated["demand_max"]) == ([50, 50], {"volume": [7.5, 7.5]})
    assert stated["demands"] == TWO_DEMANDS
    assert "size_max" not in rows.bounded(3).keywords()
    assert ref.Problem(LINE, 2, n_outliers=1).constraints.keywords()["n_outliers"] == 1


@both_twins
@pytest.mark.parametrize("container", [dict, pl.DataFrame])
def test_each_demand_keeps_its_own_bounds(twin, container):
    bounds = {"demand_max": {"weight": 7, "volume": 0.4}}
    problem = twin.Problem(LINE, 2, demands=container(TWO_DEMANDS), **bounds)
    labels = np.array(twin.iterated_search(problem, rounds=5).labels)
    assert np.bincount(labels, TWO_DEMANDS["weight"]).max() <= 7
    assert np.bincount(labels, TWO_DEMANDS["volume"]) == pytest.approx([0.4, 0.4])
    (broken,) = twin.evaluate(problem, [0, 0, 0, 1, 1, 1]).violations
    assert str(broken) == "for weight, cluster 0 has a demand of 9, above demand_max 7"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"demand_max": 7}, "must say which it bounds"),
        ({"demand_min": {"mass": 1}}, "names 'mass', but demands has 'weight' and 'volume'"),
        ({"demand_max": {"volume": -1}}, r"demand_max\['volume'\] must be a number"),
        ({"demands": {"weight": [1] * 5}}, r"demands\['weight'\] has 5 entries"),
        ({"demands": [1] * 6, "demand_max": {"weight": 1}}, "demands has no names"),
    ],
)
def test_bad_named_demands(arguments, words):
    with pytest.raises(ref.InputError, match=words):
        ref.Problem(LINE, 2, **{"demands": TWO_DEMANDS} | arguments)


@both_twins
@both_searches
@pytest.mark.parametrize(
    ("constraints", "words", "rows"),
    [
        ({"centers": [[0], [1]], "max_radius": 2}, "no centre is within max_radius", (4, 5)),
        (
            {"centers": [[1], [4]], "max_radius": 2, "pinned": [1, -1, -1, -1, -1, -1]},
            "pinned holds row 0 in cluster 1, whose centre",
            (0,),
        ),
        ({"max_diameter": 1.5}, "3 in all, are each more than max_diameter", (0, 2, 5)),
        ({"max_diameter": 3, "must_link": [(0, 2, 4)]}, "must_link joins rows 0 and 4", (0, 4)),
        ({"max_diameter": 3, "pinned": [-1, 1, -1, -1, -1, 1]}, "1 and 5 in cluster 1", (1, 5)),
        ({"demands": TWO_DEMANDS, "demand_max": {"volume": 0.3}}, "for volume, the demands", ()),
    ],
)
def test_limits_that_cannot_be_met_are_refused_with_their_rows(
    twin, search, constraints, words, rows
):
    with pytest.raises(twin.InfeasibleError, match=words) as raised:
        getattr(twin, search)(twin.Problem(LINE, 2, **constraints))
    assert raised.value.rows == rows


@both_twins
def test_a_distance_equal_to_the_limit_keeps_it(twin):
    problem = twin.Problem([[0.1], [0.4], [0.7], [1.0]], 2, max_diameter=0.3)
    assert twin.evaluate(problem, [0, 0, 1, 1]).violations == []
    assert [broken.rows for broken in twin.evaluate(problem, [0, 1, 1, 1]).violations][1] == (1, 3)


@both_searches
def test_a_diameter_gives_sparse_rows_the_clusters_that_they_need(search):
    """Equal cuts would give the 20 scattered rows one cluster of the 24."""
    town = np.random.default_rng(0).random((500, 2))
    farms = 10.0 * np.array(list(itertools.product(range(1, 5), range(1, 6))))
    problem = fast.Problem([*town, *farms], 24, size_min=1, max_diameter=1, **SQUARES)
    problem.thresholds = SMALL
    result = getattr(fast, search)(problem)
    assert [result.sizes[s] for s in result.labels[500:]] == [1] * 20


@both_twins
@both_searches
def test_a_start_that_breaks_the_constraints_is_repaired_on_request(twin, search):
    effort = {"rounds": 2} if search == "iterated_search" else {"passes": 1}
    run, start = getattr(twin, search), [1, 1, 1, 1, 1, 0]
    for constraints in [{"size_min": 3}, {"max_diameter": 2}]:
        problem = twin.Problem(LINE, 2, **constraints)
        with pytest.raises(twin.InputError, match="start breaks"):
            run(problem, start=start)
        assert run(problem, start=start, repair_start=True, **effort).labels == [1, 1, 1, 0, 0, 0]


@both_searches
def test_no_swap_of_pinned_rows_between_two_clusters_is_left_that_gains(search):
    data = cloud(160, 2, random.Random(3), "uniform")
    pinned = [*range(8), *[-1] * 152]
    problem = fast.Problem(data, 8, size_min=20, pinned=pinned, **SQUARES)
    start = [*range(8), *(np.argsort(np.argsort([x for x, _ in data[8:]])) // 19).tolist()]
    effort = {"rounds": 0} if search == "iterated_search" else {"passes": 0}

    def gaining_swaps(swap_clusters):
        result = getattr(fast, search)(problem, start=start, swap_clusters=swap_clusters, **effort)
        for a, b in itertools.combinations(range(8), 2):
            labels = [*range(8), *({a: b, b: a}.get(s, s) for s in result.labels[8:])]
            if fast.evaluate(problem, labels).objective < result.objective * (1 - 1e-9):
                yield a, b

    assert list(gaining_swaps(False))
    assert not list(gaining_swaps(True))


@both_searches
def test_progress_stops_a_search_that_has_no_feasible_partition(search):
    """No proof refuses these demands, yet each cluster can take only five of them."""
    data = np.random.default_rng(0).random((6001, 2))
    demands = [10] * 6000 + [11]
    problem = fast.Problem(data, 1200, demands=demands, demand_max=55, **SQUARES)
    seen = []

    def progress(state):
        seen.append(state.objective)
        return True

    with pytest.raises(fast.NoPartitionError, match="stopped before it had found any partition"):
        getattr(fast, search)(problem, progress=progress)
    assert set(seen) == {math.inf}
