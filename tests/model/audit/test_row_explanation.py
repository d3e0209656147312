"""The account of one row agrees with the twins' value of each move, and names what forbids it."""

import numpy as np
import pytest

import cohesive_ref
from cohesive_fast.model import Clusterer
from cohesive_ref.errors import InputError

_rng = np.random.default_rng(0)
X = _rng.normal(size=(30, 2)) + 3
X[11] = X[4]
WEIGHTS = {"sample_weight": _rng.uniform(0.5, 4, 30)}
LINE = np.array([[0.0], [1], [2], [3], [10], [11]])


@pytest.mark.parametrize("per_row", [{}, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    "params",
    [
        {},
        {"objective": "paper", "size_min": "equal"},
        {"metric": "cosine"},
        {"metric": "sqeuclidean", "alpha": (1, 0), "maximize": True},
        {"centers": X[:4] + 0.1},
        {"metric": "precomputed"},
        {"n_clusters": "free", "size_min": 7, "metric": "sqeuclidean", "alpha": (1, 0)},
    ],
    ids=lambda params: " ".join(params),
)
def test_a_loss_is_the_references_value_of_that_move(params, per_row):
    rows = np.linalg.norm(X[:, None] - X, axis=2) if params.get("metric") == "precomputed" else X
    model = Clusterer(**{"n_clusters": 4} | params, rounds=2, random_state=0).fit(rows, **per_row)
    problem, labels = cohesive_ref.Problem(**model.problem_arguments(rows)), model.labels_.tolist()
    sign = -1 if params.get("maximize") else 1
    for row in (0, 11):
        found = model.explain(rows, row)
        others = [s for s in range(model.n_clusters_) if s != labels[row]]
        before = cohesive_ref.evaluate(problem, labels).objective
        after = [
            cohesive_ref.evaluate(problem, [*labels[:row], s, *labels[row + 1 :]]) for s in others
        ]
        expected = {s: sign * (e.objective - before) for s, e in zip(others, after, strict=True)}
        assert {a.cluster: a.loss for a in found.alternatives} == pytest.approx(expected, abs=1e-6)


def test_a_bound_keeps_a_row_out_of_a_better_cluster():
    model = Clusterer(2, size_min="equal", order_by=0, random_state=0).fit(LINE)
    found = model.explain(LINE, 3)
    [move] = found.alternatives
    assert (found.cluster, found.distance, move.distance) == pytest.approx((1, 7.5, 2))
    assert move.loss < 0
    assert {violation.kind for violation in move.broken} == {"size"}
    assert "would be better" in repr(found)
    assert "above size_max 3" in repr(found)


@pytest.mark.parametrize(
    ("params", "per_row", "words"),
    [
        ({}, {"cannot_link": [(3, 4)]}, "must stay apart"),
        ({"max_diameter": 5}, {}, "it lies 8 from row 5, beyond max_diameter 5"),
        ({"centers": [[1], [10]], "max_radius": 4}, {}, "it lies 7 from the centre"),
        ({}, {"wishes": [[], [], [3], [2], [], []]}, "rows 2 and 3 would lose the last wish"),
        (
            {},
            {"affinities": [(3, 0, 2.0), (3, 5, -1.0)]},
            "parted from row 0, against a preference",
        ),
        ({}, {"keep_whole": list("aaaabb")}, "'a' would be split into 2 parts"),
    ],
)
def test_it_names_the_rule_or_the_preference(params, per_row, words):
    model = Clusterer(2, random_state=0, **params).fit(LINE, **per_row)
    assert words in repr(model.explain(LINE, 3))


def test_a_row_that_is_left_out_and_other_data():
    rows = np.vstack([LINE, [[99]]])
    model = Clusterer(2, n_outliers=1, random_state=0).fit(rows)
    assert repr(model.explain(rows, 6)).startswith("Row 6 is left out")
    with pytest.raises(InputError, match="not the model's data"):
        model.explain(rows + 1, 0)
    with pytest.raises(InputError, match="position from 0 to 6"):
        model.explain(rows, 7)
