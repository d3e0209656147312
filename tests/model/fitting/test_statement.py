"""A fit states its problem once, and keeps the settings that it had."""

import pickle

import numpy as np
import pytest

from cohesive_fast import CohesiveClustering, InputError
from cohesive_fast.model.fitting.searching import attempts
from cohesive_ref.statement.constraints import Specification

X = np.random.default_rng(0).uniform(size=(30, 2))
PATH = [(row, row + 1) for row in range(29)]


def test_the_rows_constraints_are_read_once_for_all_attempts(monkeypatch):
    read, init = [], Specification.__init__
    monkeypatch.setattr(Specification, "__init__", lambda *a, **k: read.append(init(*a, **k)))
    CohesiveClustering("auto", max_diameter=0.5, rounds=1, random_state=0).fit(X)
    assert len(read) == 1


def test_a_conflict_is_refused_before_any_search(monkeypatch):
    monkeypatch.setattr(attempts, "cluster_counts", None)
    with pytest.raises(InputError, match="maximize cannot be combined with connectivity"):
        CohesiveClustering("auto", size_min=5, maximize=True).fit(X, connectivity=PATH)


def test_later_parameters_do_not_reach_the_fit(tmp_path):
    sizes = [12, 12, 12]
    model = CohesiveClustering(3, size_max=sizes, rounds=1).fit(X)
    sizes[0] = 1
    model.set_params(max_diameter=0.001).save(tmp_path / "model")
    for fitted in model, CohesiveClustering.load(tmp_path / "model"):
        assert (fitted.settings_.max_diameter, fitted.settings_.size_max) == (None, [12] * 3)


@pytest.mark.parametrize(
    ("params", "per_row", "search"),
    [
        ({}, {}, "iterated"),
        ({"maximize": True}, {}, "groups"),
        ({"centers": X[:3]}, {}, "exact"),
        ({}, {"connectivity": PATH}, "connected"),
    ],
)
def test_the_search_that_ran_is_named_and_the_method_replays_it(params, per_row, search):
    model = CohesiveClustering(3, method="iterated", rounds=1, **params).fit(X, **per_row)
    assert (model.method_, model.search_) == ("iterated", search)
    replay = CohesiveClustering(3, **params).set_params(
        method=model.method_, rounds=model.n_iter_, random_state=model.seed_
    )
    assert (replay.fit(X, **per_row).labels_ == model.labels_).all()


def test_the_kept_settings_pickle():
    model = CohesiveClustering(2, size_max={"a": 20, "b": 20}.values(), progress=lambda _: None)
    model.set_params(rounds=1).fit(X).set_params(size_max=None, progress=None)
    assert pickle.loads(pickle.dumps(model)).settings_.size_max == [20, 20]
