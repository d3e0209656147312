"""Bad input gets one clear error from both twins; good input is taken in any form."""

import inspect
import math
import random
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cohesive_fast as fast
import cohesive_ref as ref
from cases import cloud

ROWS = [[0, 1], [1, 1], [4, 5], [5, 5], [9, 1], [9, 2]]
MATRIX = {"metric": "precomputed", "n_clusters": 1}


def common_error(call):
    errors = []
    for twin in (ref, fast):
        with pytest.raises(twin.InputError) as caught:
            call(twin)
        errors.append((caught.type, str(caught.value)))
    assert errors[0] == errors[1]
    assert issubclass(errors[0][0], ValueError)
    return errors[0][1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"data": [*ROWS, [1, math.nan]]}, "NaN at row 6, column 1"),
        ({"data": np.array([[1, 2], [-np.inf, 1]], np.float32)}, "infinity at row 1, column 0"),
        ({"data": [*ROWS, [10**400, 1]]}, "infinity at row 6, column 0"),
        ({"data": [*ROWS, [1]]}, "ragged: row 6 has 1 values and row 0 has 2"),
        ({"data": []}, "empty"),
        ({"data": [[], []]}, "empty"),
        ({"data": np.zeros((0, 3))}, "empty"),
        ({"data": None}, "data must be a sequence of rows, not None"),
        ({"data": "jobs.csv"}, "data must be a sequence of rows"),
        ({"data": np.arange(6.0)}, "for a single column"),
        ({"data": np.zeros((4, 2, 1))}, "[0.0] at row 0, column 0"),
        ({"data": [*ROWS, ["1", 2]]}, "'1' at row 6, column 0, which is not a real number"),
        ({"data": [*ROWS, [1, None]]}, "None at row 6, column 1"),
        ({"data": np.array(ROWS, complex)}, "not a real number"),
        ({"data": np.ma.masked_equal(ROWS, 4)}, "None at row 2, column 0"),
        ({"data": [*ROWS, [1, -1e200]]}, "row 6, column 1 is so large that its square overflows"),
        ({"feature_weights": [1, 1e300]}, "row 0, column 1 is so large"),
        ({"data": [*ROWS, [1e100, 1]], "metric": "sqeuclidean"}, "squares, times alpha, overflow"),
        ({"alpha": (1, 1e307)}, "squares, times alpha, overflow"),
        ({"data": [*ROWS, [0, 0]], "metric": "cosine"}, "row 6 is all zero"),
        ({"n_clusters": 0}, "n_clusters must be a whole number from 1 to 6, not 0"),
        ({"n_clusters": 7}, "from 1 to 6, not 7"),
        ({"n_clusters": 2.5}, "not 2.5"),
        ({"n_clusters": True}, "not True"),
        ({"n_clusters": 4}, "size_min sums to 8 over 4 clusters, but there are only 6 rows"),
        ({"size_max": [2, 3]}, "size_max sums to 5 over 2 clusters, but there are 6 rows"),
        ({"size_min": [1, 4], "size_max": [9, 3]}, "cluster 1 has size_min 4 above size_max 3"),
        ({"size_min": 0}, "size_min must be a whole number of at least 1"),
        ({"size_min": [2, -1]}, "size_min[1] must be"),
        ({"size_max": [3, 3, 3]}, "size_max has 3 values"),
        ({"metric": "chebyshev"}, "metric must be one of euclidean, manhattan"),
        ({"objective": None}, "objective must be one of paper, pooled"),
        ({"alpha": (-0.1, 1)}, "alpha[0] must be finite and not negative"),
        ({"alpha": (0, 0)}, "alpha is all zero"),
        ({"alpha": 0.4}, "alpha must be a sequence of 2 numbers"),
        ({"feature_weights": [1, -1]}, "feature_weights[1] must be finite and not negative"),
        ({"feature_weights": [math.inf, 1]}, "feature_weights[0] must be finite"),
        ({"feature_weights": [1]}, "feature_weights must hold 2 numbers, not 1"),
        (MATRIX, "must be square, but it has 6 rows and 2 columns"),
        ({**MATRIX, "data": [[0, 1], [1.001, 0]]}, "not symmetric at row 0, column 1"),
        ({**MATRIX, "data": [[0, -1], [-1, 0]]}, "negative at row 0, column 1"),
        ({**MATRIX, "data": [[0, 1], [1, 0.001]]}, "not zero on its diagonal at row 1, column 1"),
        ({**MATRIX, "data": [[0, 1e200], [1e200, 0]]}, "row 0, column 1 is so large"),
        ({**MATRIX, "data": [[0, 1], [1, 0]], "feature_weights": [1, 1]}, "omit feature_weights"),
        ({**MATRIX, "data": np.broadcast_to(0.0, (10**7, 10**7))}, "GB of memory"),
    ],
)
def test_bad_problems(changes, words):
    arguments = {"data": ROWS, "n_clusters": 2, **changes}
    assert words in common_error(lambda twin: twin.Problem(**arguments))


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        ("evaluate", {"labels": [0, 1]}, "labels has 2 entries"),
        (
            "evaluate",
            {"labels": [0, 1, 2, 0, 0, 0]},
            "labels[2] must be a whole number from 0 to 1",
        ),
        ("evaluate", {"labels": np.full(6, -1)}, "labels[0] must be"),
        ("move_value", {"labels": [0] * 6, "element": 6, "target": 0}, "element must be"),
        ("move_value", {"labels": [0] * 6, "element": 0, "target": 2}, "target must be"),
        ("tabu_search", {"start": [0] * 5 + [1]}, "cluster 1 has 1 rows and must have 2 to 6"),
        ("tabu_search", {"seed": -1}, "seed must be"),
        ("tabu_search", {"loop_limit": 2**64}, "loop_limit must be"),
        ("tabu_search", {"tabu_loop_limit": 1.5}, "tabu_loop_limit must be"),
        ("iterated_search", {"start": [1] * 6}, "start breaks the bounds"),
        ("iterated_search", {"start": []}, "start has 0 entries"),
        ("iterated_search", {"seed": None}, "seed must be"),
        ("iterated_search", {"rounds": -1}, "rounds must be"),
        ("iterated_search", {"sample_size": 1}, "sample_size must be a whole number of at least 2"),
        ("regional_search", {"seed": -1}, "seed must be"),
        ("regional_search", {"passes": 1.5}, "passes must be"),
    ],
)
def test_bad_calls(function, arguments, words):
    assert words in common_error(
        lambda twin: getattr(twin, function)(twin.Problem(ROWS, 2), **arguments)
    )


def test_a_problem_belongs_to_its_twin():
    other = {ref: fast, fast: ref}
    assert "same package" in common_error(
        lambda twin: twin.tabu_search(other[twin].Problem(ROWS, 2))
    )


@pytest.mark.long
@pytest.mark.parametrize("search", ["tabu_search", "iterated_search"])
def test_a_search_too_large_for_memory_is_refused(search):
    data = np.arange(120_000.0).reshape(-1, 1)
    message = common_error(
        lambda twin: getattr(twin, search)(twin.Problem(data, 120_000, size_min=1))
    )
    assert "a search for 120000 clusters in 120000 rows needs about 1152.0 GB" in message


def unaligned(array):
    shifted = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    shifted[:] = array
    return shifted


FORMS = {
    **{
        dtype: lambda rows, dtype=dtype: rows.astype(dtype)
        for dtype in ["u1", "i2", "i8", "u8", "f2", "f4", ">f8", "longdouble", "object"]
    },
    "fortran": np.asfortranarray,
    "strided": lambda rows: np.repeat(rows, 2, axis=1)[:, ::2],
    "reversed": lambda rows: rows[::-1].copy()[::-1],
    "unaligned": unaligned,
    "tuples": lambda rows: tuple(map(tuple, rows)),
    "generator": lambda rows: (row for row in rows),
    "decimals": lambda rows: [[Decimal(x) for x in row] for row in rows],
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
}


@pytest.mark.parametrize("twin", [ref, fast], ids=["ref", "fast"])
@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_data(twin, form):
    problem = twin.Problem(
        FORMS[form](np.array(ROWS, float)), np.int64(2), size_max=np.array([9, 4])
    )
    labels = np.array([0, 0, 1, 1, 0, 1], np.uint8)
    assert twin.evaluate(problem, labels) == ref.evaluate(ref.Problem(ROWS, 2), labels.tolist())


def test_the_problem_keeps_its_own_copy_of_the_data():
    data = np.array(ROWS, float)
    problem = fast.Problem(data, 2)
    data[:] = 0
    assert fast.iterated_search(problem) == ref.iterated_search(ref.Problem(ROWS, 2))


def test_rounding_in_a_matrix_is_forgiven():
    points = np.array(cloud(12, 2, random.Random(0)))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    noisy = matrix + np.random.default_rng(0).uniform(-1e-7, 1e-7, matrix.shape)
    found = [
        twin.iterated_search(twin.Problem(noisy, 3, metric="precomputed")) for twin in (ref, fast)
    ]
    assert found[0] == found[1]
    assert found[0].objective == pytest.approx(
        fast.iterated_search(fast.Problem(points, 3)).objective
    )


def test_a_huge_upper_bound_is_slack():
    assert fast.Problem(ROWS, 2, size_max=10**30).size_max == [6, 6]


@pytest.mark.parametrize(
    "name", ["Problem", "evaluate", "move_value", "tabu_search", "iterated_search"]
)
def test_the_twins_take_the_same_arguments(name):
    ours, theirs = (
        [
            (p.name, p.kind, p.default)
            for p in inspect.signature(getattr(twin, name)).parameters.values()
        ]
        for twin in (fast, ref)
    )
    assert [p for p in ours if p[0] not in ("n_jobs", "time_limit", "progress")] == theirs
