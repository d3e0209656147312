"""The twins agree to the bit, on every vector path of this CPU. No tolerance anywhere."""

import os
import random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cohesive_fast as fast
import cohesive_ref as ref
from cases import (
    CENTRES,
    CONSTRAINTS,
    SEEDS,
    cloud,
    constrained_problems,
    feasible_labels,
    iterated_options,
    plant,
    problems,
    regional_options,
    tabu_options,
)

# So many clusters take several regions.
MANY_CLUSTERS = st.tuples(st.integers(80, 120), st.integers(65, 80))
# Larger problems leave more for later rounds to gain, and only gains show in the trace.
ROOMY = st.tuples(st.integers(24, 48), st.integers(4, 8))


def one_in(count):
    """Draw fewer cases, where the reference takes far longer over each."""
    return settings(max_examples=max(settings().max_examples // count, 1))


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


@given(problems(), st.data())
@one_in(2)
def test_regional_search(case, data):
    assert_twins_agree(case, "regional_search", **data.draw(regional_options(case)))


@given(MANY_CLUSTERS.flatmap(lambda shape: problems(shape=shape)), SEEDS, st.sampled_from([2, 4]))
@one_in(200)
def test_several_regions(case, seed, passes):
    assert_twins_agree(case, "regional_search", seed=seed, passes=passes, trace=True)


@given(constrained_problems(max_size=12), st.booleans(), SEEDS, st.sampled_from([6, 1, 20, 0]))
@one_in(5)
def test_constrained_iterated_search(planted, has_start, seed, rounds):
    case, labels = planted
    options = {"seed": seed, "rounds": rounds, "start": labels if has_start else None}
    assert_twins_agree(case, "iterated_search", trace=True, **options)


@given(constrained_problems(max_size=12), st.booleans(), SEEDS, st.sampled_from([2, 1, 3, 0]))
@one_in(5)
def test_constrained_regional_search(planted, has_start, seed, passes):
    case, labels = planted
    options = {"seed": seed, "passes": passes, "start": labels if has_start else None}
    assert_twins_agree(case, "regional_search", trace=True, **options)


@given(ROOMY.flatmap(lambda shape: constrained_problems(extremes=False, shape=shape)), SEEDS)
@one_in(100)
def test_constrained_rounds_that_gain(planted, seed):
    case, start = planted
    assert_twins_agree(case, "iterated_search", seed=seed, rounds=8, start=start, trace=True)


@given(constrained_problems(), st.randoms(use_true_random=True))
@one_in(5)
def test_evaluate_and_move_value_with_rows_left_out(planted, rng):
    case, labels = planted
    assert_twins_agree(case, "evaluate", labels)
    assert_twins_agree(case, "move_value", labels, rng.randrange(len(labels)), rng.choice(labels))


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
    st.sampled_from(["tabu_search", "iterated_search", "regional_search"]),
)
def test_any_floats_at_all(rows, metric, alpha, search):
    case = {"data": rows, "n_clusters": 2, "size_min": 1, "metric": metric, "alpha": alpha}
    effort = {
        "tabu_search": {"loop_limit": 1, "tabu_loop_limit": 4},
        "iterated_search": {"rounds": 3},
        "regional_search": {"passes": 2},
    }[search]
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


@pytest.mark.parametrize(
    ("n", "d", "k", "arguments", "passes"),
    [
        pytest.param(150, 2, 70, {"size_min": 2, "size_max": 3}, 3, id="several regions"),
        pytest.param(140, 3, 70, {"size_min": 1, **CENTRES}, 2, id="distant regions trade"),
        pytest.param(2043, 2, 5, {"size_min": 408, "size_max": 409, **CENTRES}, 0, id="two levels"),
        pytest.param(2100, 5, 32, {"size_min": 50, **CENTRES}, 0, id="more columns"),
        pytest.param(2101, 2, 2, {"size_min": [1100, 900], **CENTRES}, 1, id="moments"),
    ],
)
def test_larger_regional_searches(n, d, k, arguments, passes):
    case = {"data": cloud(n, d, random.Random(n)), "n_clusters": k, "objective": "pooled"}
    result = assert_twins_agree(case | arguments, "regional_search", passes=passes, trace=True)
    assert result.trace


@pytest.mark.parametrize("kinds", [CONSTRAINTS[:3], CONSTRAINTS[2:]], ids=["first", "last"])
def test_constraints_over_several_regions(kinds):
    rng = random.Random(4)
    case = {"data": cloud(130, 2, rng), "n_clusters": 66, "objective": "pooled", **CENTRES}
    case, labels = plant(case, kinds, rng)
    result = assert_twins_agree(case, "regional_search", passes=2, start=labels, trace=True)
    assert result.trace
