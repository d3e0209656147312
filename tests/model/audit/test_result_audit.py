"""A fit passes its own audit through a file, and each kind of tampering is found and named."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cohesive_fast.model import Clusterer
from cohesive_fast.model.audit import checking
from cohesive_ref.errors import InputError
from released import models

N = 48
_rng = np.random.default_rng(0)
X = _rng.normal(size=(N, 2)) + 4 * _rng.integers(2, size=(N, 2))
PLAN = np.arange(N) % 4
GAPPED = np.where(np.arange(2 * N).reshape(N, 2) % 19 == 0, np.nan, X)
RING = [(t, (t + 1) % N) for t in range(N)]
AMOUNTS = _rng.integers(1, 9, N)

FITS = {
    "equal": ({"size_min": "equal"}, {}),
    "tabu": ({"method": "tabu", "size_min": 8, "objective": "paper"}, {}),
    "from labels": ({"init": PLAN, "size_min": 10}, {}),
    "from centres": ({"init": X[:4], "order_by": "-size"}, {}),
    "by the clock": ({"time_limit": 0.05, "rounds": None}, {}),
    "sampled": ({"sample_size": 40, "size_max": 14, "order_by": 0}, {}),
    "free": ({"n_clusters": "free", "size_min": 5, "metric": "sqeuclidean", "alpha": (1, 0)}, {}),
    "diameter": ({"n_clusters": "auto", "max_diameter": 5.0}, {}),
    "centres": ({"centers": [[0, 0], [0, 4], [4, 0], [4, 4]], "max_radius": 4.0}, {}),
    "outliers": ({"n_outliers": 3, "demand_tolerance": 0.2}, {"demands": AMOUNTS}),
    "least": ({"demand_tolerance": "least"}, {"demands": AMOUNTS}),
    "weights": ({}, {"sample_weight": AMOUNTS, "must_link": [(0, 1)], "pinned": [2] + [-1] * 47}),
    "alike": ({"maximize": True}, {"classes": PLAN % 2}),
    "strata": ({}, {"strata": PLAN % 2}),
    "connected with gaps": ({"missing": "available"}, {"connectivity": RING}),
    "few moves": ({"init": PLAN, "max_moved": 10, "order_by": 0}, {"moved_by": AMOUNTS}),
    "costs": ({}, {"costs": [(0, 1, np.inf), (1, 2, 3.0)], "keep_whole": np.arange(N) // 3}),
    "shares": ({"quota_tolerance": 0.5}, {"shares": {"part": (AMOUNTS // 2, AMOUNTS)}}),
    "wishes": ({"max_loss": 0.5}, {"wishes": [[(t + 5) % N] for t in range(N)]}),
}


def fitted(name):
    params, per_row = FITS[name]
    rows = GAPPED if "missing" in params else X
    params = {"n_clusters": 4, "rounds": 3, "random_state": 1} | params
    return Clusterer(**params).fit(rows, **per_row), rows


def answers(found):
    return [check.passed for check in found.checks]


@pytest.mark.parametrize("name", FITS)
def test_a_saved_fit_passes_and_changed_labels_do_not(name, tmp_path):
    model, rows = fitted(name)
    model.save(tmp_path / "m")
    stored = Clusterer.load(tmp_path / "m")
    assert answers(stored.audit(rows)) == [True] * 4, stored.audit(rows)
    if "strata" not in FITS[name][1]:
        assert (stored.classify(rows).labels == model.predict(rows)).all()
    labels = model.labels_.copy()
    other = int(np.flatnonzero((labels != labels[7]) & (labels >= 0))[-1])
    labels[[7, other]] = labels[[other, 7]]
    found = stored.audit(rows, labels)
    assert (found.passed, found.data.passed, found.objective.passed) == (False, True, False)
    assert found.replay.rows == found.objective.rows == tuple(sorted([7, other]))


def test_labels_changed_in_the_model_itself_are_named_by_the_replay():
    model, _ = fitted("equal")
    labels = model.labels_.copy()
    labels[3] = (labels[3] + 1) % 4
    model._model = replace(model._model, labels=labels)
    found = model.audit(X)
    assert answers(found) == [True, False, False, False]
    assert found.replay.rows == (3,)
    assert "size_max" in str(found.rules.message)


def test_a_broken_rule_names_its_rows():
    model, _ = fitted("weights")
    labels = model.labels_.copy()
    labels[1] = (labels[1] + 1) % 4
    assert model.audit(X, labels).rules.rows == (0, 1)
    model, _ = fitted("centres")
    labels, row = model.labels_.copy(), int(X.sum(axis=1).argmax())
    labels[row] = 0
    assert model.audit(X, labels).rules.rows == (row,)


def test_other_data_is_named_by_its_rows():
    model, _ = fitted("equal")
    changed = X.copy()
    changed[[5, 9], 1] = np.nextafter(changed[[5, 9], 1], 99)
    assert model.audit(changed).data.rows == (5, 9)
    assert "in another order" in repr(model.audit(X[::-1]))
    assert answers(model.audit(X[::-1])) == [False, None, None, None]
    longer = model.audit(np.insert(X, 4, [9, 9], axis=0))
    assert (answers(longer), longer.data.rows) == ([False, None, None, None], (4,))


def test_the_hash_is_of_the_values_whatever_their_type():
    whole = np.rint(X * 10)
    model = Clusterer(3, rounds=1, random_state=0).fit(whole)
    for same in (whole.astype(np.int32), np.asfortranarray(whole, np.float32), whole.tolist()):
        assert model.audit(same).data.passed


def test_a_category_that_was_renamed_is_other_data():
    table = pd.DataFrame({"x": X[:, 0], "kind": np.where(PLAN > 0, "a", "b")})
    model = Clusterer(3, rounds=1, categorical_features=["kind"], random_state=0).fit(table)
    assert model.audit(table).passed
    assert model.audit(table.replace("b", "c")).data.rows == tuple(range(0, N, 4))


def test_it_says_which_twin_computed_the_objective(monkeypatch):
    model, _ = fitted("diameter")
    assert "the reference computed" in repr(model.audit(X))
    monkeypatch.setattr(checking, "REFERENCE_CELLS", 0)
    found = model.audit(X)
    assert found.passed
    assert "the fast twin computed" in repr(found)
    assert "the fast twin the limits on distance" in repr(found)


def test_given_labels_have_no_replay():
    found = Clusterer.from_labels(X, PLAN, size_max=[12, 12, 11, 13]).audit(X)
    assert answers(found) == [True, False, True, None]


def test_labels_go_by_names_too_and_a_stranger_is_refused():
    model = Clusterer(4, init=np.array(list("wxyz"))[PLAN], rounds=2, random_state=0).fit(X)
    names = np.array(model.cluster_names_)[model.labels_]
    assert model.audit(X, names).passed
    names[6] = "q"
    with pytest.raises(InputError, match="'q' for row 6"):
        model.audit(X, names)


def test_a_quantised_fit_replays_and_knows_its_data(tmp_path):
    params = {"method": "quantized", "metric": "sqeuclidean", "alpha": (1, 0), "size_min": "equal"}
    model = Clusterer(4, random_state=0, **params).fit(X)
    model.save(tmp_path / "m")
    model, changed = Clusterer.load(tmp_path / "m"), np.array(X)
    assert answers(model.audit(X)) == [True] * 4
    changed[7, 0] += 1e-9
    assert model.audit(changed).checks[0].rows == (7,)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plain", [True] * 4),
        ("territories", [True] * 4),
        ("sampled", [None, True, True, True]),
        ("violated", [True, False, True, None]),
    ],
)
def test_a_model_of_an_earlier_release_gets_the_checks_that_it_allows(name, expected):
    model, rows = Clusterer.load(models.path(f"{name}.cohesive")), models.rows(name)[0]
    assert answers(model.audit(rows)) == expected
    assert model.audit(rows, np.roll(model.labels_, 1)).replay.passed is False
    assert model.audit(rows * 0.999).data.passed is False
    assert not model.audit(rows[::-1]).data.passed
