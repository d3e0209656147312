import json
import math
import os
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cohesive_fast as fast
import cohesive_ref as ref
from cohesive_fast.assignment import assign
from golden import quantized as golden

SQUARES = {"metric": "sqeuclidean", "alpha": (1, 0), "objective": "pooled"}
GOLDEN = json.loads(golden.FILE.read_text("utf-8"))


def drawn(seed):
    """A small problem with one of the kinds of rows, and of bounds, that the search must bear."""
    g = np.random.default_rng(seed)
    n, d = int(g.integers(2, 110)), int(g.choice([1, 2, 3, 5, 17]))
    k = int(min(n, g.choice([1, 2, 3, 6, 18, 35])))
    X, groups = g.normal(size=(n, d)), g.normal(size=(4, d))[g.integers(4, size=n)]
    X = [
        X,
        groups + X / 5,
        groups * 1e6 + X,
        np.where(g.random((n, 1)) < 0.7, 1.0, X.round() + 0.5),
        X * np.where(g.random((n, d)) < 0.03, 1e25, 1),
        X * np.geomspace(1e-40, 1e-36, d),
    ][seed % 6]
    sizes = 1 + g.multinomial(n - k, g.dirichlet(np.ones(k)))
    lower, upper = [
        (n // k, -(-n // k)),
        (1, n),
        (1, -(-n // k) + 1),
        (np.maximum(1, sizes - g.integers(3, size=k)).tolist(), (sizes + 1).tolist()),
        (max(1, n // k - 1), n),
    ][seed % 5]
    options = SQUARES | {"size_min": lower, "size_max": upper}
    if seed % 7 == 0:
        options |= {"metric": "cosine", "feature_weights": g.uniform(0.5, 3, d).tolist()}
    return X, k, options


@settings(max_examples=settings().max_examples // 6)
@given(st.integers(0, 2**32))
def test_the_twins_agree(seed):
    X, k, options = drawn(seed)
    effort = {"seed": seed, "passes": seed // 210 % 3}
    expected = ref.quantized_search(ref.Problem(X, k, **options), **effort)
    for path in fast.vector_paths():
        with mock.patch.dict(os.environ, COHESIVE_VECTOR_PATH=path):
            assert fast.quantized_search(fast.Problem(X, k, **options), **effort) == expected, path
    assert not fast.evaluate(fast.Problem(X, k, **options), expected.labels).violations


@pytest.mark.parametrize("path", fast.vector_paths())
def test_every_path_gives_the_golden_labels(path, monkeypatch):
    monkeypatch.setenv("COHESIVE_VECTOR_PATH", path)
    for name, case in GOLDEN.items():
        assert golden.search(fast, case).labels == case["labels"], name


@pytest.mark.long
def test_the_golden_labels_are_those_of_the_reference():
    cases = golden.cases().items()
    assert {name: c | {"labels": golden.search(ref, c).labels} for name, c in cases} == GOLDEN


def squares(X, labels):
    labels = np.asarray(labels)
    return sum(X[labels == s].var(axis=0).sum() * (labels == s).sum() for s in np.unique(labels))


def search(X, k, sizes=None, **options):
    lower, upper = sizes or (len(X) // k, -(-len(X) // k))
    problem = fast.Problem(X, k, size_min=lower, size_max=upper, **SQUARES)
    return fast.quantized_search(problem, **options)


@pytest.fixture(scope="module")
def planted():
    g = np.random.default_rng(0)
    truth = g.permutation(np.arange(1200) % 24)
    return 2 * g.normal(size=(24, 40))[truth] + g.normal(size=(1200, 40)), truth


@pytest.mark.parametrize("sizes", [None, (1, 1200)], ids=["equal", "free"])
@pytest.mark.parametrize("trouble", ["none", "far", "very far", "columns", "offset", "tiny"])
def test_planted_clusters_are_found(planted, trouble, sizes):
    """Far apart, three groups of eight clusters each look like three points in 8 bits."""
    X, truth = planted
    corners = np.random.default_rng(1).normal(size=(3, 40))[truth % 3]
    X = {
        "none": X,
        "far": X + 1e3 * corners,
        "very far": X + 1e6 * corners,
        "columns": np.column_stack([X, 1e4 * (truth % 3 == 0)]),
        "offset": X + 1e9,
        "tiny": X * 1e-30,
    }[trouble]
    assert squares(X, search(X, 24, sizes).labels) <= 1.02 * squares(X, truth)


@pytest.mark.parametrize("huge", [1e4, 1e9, -3e38])
def test_a_few_huge_values_leave_the_other_clusters_sound(planted, huge):
    X, truth = planted
    X, spoilt = X.copy(), [5, 700]
    X[spoilt, [0, 1]] = huge
    labels = np.array(search(X, 24).labels)
    others = ~np.isin(labels, labels[spoilt])
    each = squares(planted[0], truth) / len(X)
    assert squares(X[others], labels[others]) / others.sum() <= 1.5 * each


def test_more_copies_of_a_row_than_its_candidates_hold(planted):
    X = np.vstack([np.zeros((2000, 40)), planted[0]])
    result = search(X, 64)
    assert result.sizes == [50] * 64
    assert squares(X, result.labels) <= 1.1 * squares(*planted)


def test_the_last_assignment_is_nearly_the_best_for_its_centres():
    X = np.random.default_rng(2).normal(size=(1500, 24)) * np.linspace(0.2, 2, 24)
    labels = np.array(search(X, 30).labels)
    means = np.array([X[labels == s].mean(axis=0) for s in range(30)])
    costs = np.square(X[:, None] - means).sum(axis=2)
    best = costs[np.arange(1500), assign(costs, [50] * 30, [50] * 30)].sum()
    assert squares(X, labels) <= 1.002 * best


def test_threads_change_nothing_and_a_stopped_search_replays(planted):
    X, seen = planted[0], []
    stopped = search(X, 20, time_limit=60, progress=lambda state: seen.append(state) or True)
    assert seen[0].total is None
    assert math.isclose(seen[-1].objective, stopped.objective)
    for threads in (1, 3):
        assert search(X, 20, passes=stopped.rounds, n_jobs=threads) == stopped
    assert search(X, 20, time_limit=0).rounds == 0


@pytest.mark.parametrize("twin", [ref, fast])
@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"metric": "euclidean"}, "got 'euclidean'"),
        ({"alpha": (0.4, 0.6)}, r"\(0.4, 0.6\)"),
        ({"objective": "paper"}, "and 'paper'"),
        ({"must_link": [(0, 1)], "sample_weight": [1, 2, 1, 1]}, "sample_weight.*must_link"),
        ({"maximize": True}, "cannot take maximize"),
    ],
)
def test_the_rest_is_refused_by_name(twin, options, named):
    problem = twin.Problem([[0.0], [1.0], [2.0], [4.0]], 2, **SQUARES | options)
    with pytest.raises(ref.InputError, match=named):
        twin.quantized_search(problem)
