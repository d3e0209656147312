"""The twins agree to the bit, on every vector path of this CPU. No tolerance anywhere."""

import os
import random
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cohesive_fast as fast
import cohesive_ref as ref
from cases import cloud, feasible_labels, iterated_options, problems, tabu_options


def outcome(twin, case, function, *args, **options):
    """What a call returns, or else the error that it raises."""
    try:
        return getattr(twin, function)(twin.Problem(**case), *args, **options)
    except ValueError as error:
        return type(error), str(error)


def assert_twins_agree(case, function, *args, **options):
    expected = outcome(ref, case, function, *args, **options)
    for i, path in enumerate(fast.vector_paths()):
        threads = {"n_jobs": 1 + 2 * (i % 2)} if function.endswith("search") else {}
        with mock.patch.dict(os.environ, COHESIVE_VECTOR_PATH=path):
            actual = outcome(fast, case, function, *args, **options, **threads)
        assert getattr(actual, "trace", None) == getattr(expected, "trace", None), path
        assert actual == expected, path
    return expected


@given(problems(), st.data())
def test_tabu_search(case, data):
    assert_twins_agree(case, "tabu_search", **data.draw(tabu_options(case)))


@given(problems(), st.data())
def test_iterated_search(case, data):
    assert_twins_agree(case, "iterated_search", **data.draw(iterated_options(case)))


@given(problems(), st.randoms(use_true_random=True))
def test_evaluate_and_move_value(case, rng):
    n, k = len(case["data"]), case["n_clusters"]
    labels = [rng.randrange(k) for _ in range(n)]
    assert_twins_agree(case, "evaluate", labels)
    assert_twins_agree(case, "move_value", labels, rng.randrange(n), rng.randrange(k))


@given(
    st.lists(st.tuples(st.floats(), st.floats(-1e70, 1e70)), min_size=2, max_size=6),
    st.sampled_from(["euclidean", "manhattan", "sqeuclidean", "cosine"]),
    st.tuples(st.floats(0), st.sampled_from([0.0, 1.0, 1e-300, 1e300])),
    st.sampled_from(["tabu_search", "iterated_search"]),
)
def test_any_floats_at_all(rows, metric, alpha, search):
    case = {"data": rows, "n_clusters": 2, "size_min": 1, "metric": metric, "alpha": alpha}
    effort = {"loop_limit": 1, "tabu_loop_limit": 4} if search == "tabu_search" else {"rounds": 3}
    assert_twins_agree(case, search, trace=True, **effort)


@pytest.mark.parametrize(
    ("n", "d", "k", "measure", "options"),
    [
        pytest.param(420, 2, 3, {}, {"rounds": 3}, id="queues refill"),
        pytest.param(300, 6, 4, {}, {"rounds": 70, "sample_size": 10}, id="three stages"),
        pytest.param(90, 2, 30, {}, {"rounds": 25}, id="more clusters than neighbours"),
        pytest.param(
            2000,
            2,
            3,
            {"metric": "sqeuclidean", "alpha": (1, 0)},
            {"rounds": 1},
            id="default sample",
        ),
    ],
)
def test_larger_iterated_searches(n, d, k, measure, options):
    data = cloud(n, d, random.Random(n), "uniform")
    bounds = {"size_min": 9 * n // (10 * k), "size_max": 11 * n // (10 * k)}
    case = {"data": data, "n_clusters": k, "objective": "pooled", **bounds, **measure}
    assert assert_twins_agree(case, "iterated_search", trace=True, **options).trace


@pytest.mark.parametrize("elite", [True, False])
def test_long_tabu_search(elite):
    case = {"data": cloud(40, 2, random.Random(1), "uniform"), "n_clusters": 4, "size_min": 6}
    options = {"loop_limit": 5, "elite": elite, "start": feasible_labels(case, 0), "trace": True}
    result = assert_twins_agree(case, "tabu_search", **options)
    assert {move.kind for move in result.trace} == {"free", "aspiration", "diversification"}
