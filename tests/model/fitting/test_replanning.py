"""With `init`, clusters keep their numbers and names."""

from itertools import permutations

import numpy as np
import pandas as pd
import polars as pl
import pytest

from cohesive_fast import CohesiveClustering, InputError
from cohesive_fast.model.fitting.replanning import matching

X = (np.arange(24) // 8 * 10.0 + np.arange(24) % 8 / 4)[:, None]
NAMES = ["west"] * 8 + ["centre"] * 8 + ["east"] * 8


def fit(init, k=3, **params):
    return CohesiveClustering(k, init=init, random_state=0, **params).fit(X)


def named(model):
    return [model.cluster_names_[label] for label in model.labels_]


@pytest.mark.parametrize("form", [list, pd.Series, pl.Series, np.array])
def test_names_are_kept_and_newcomers_placed(form, tmp_path):
    init = [None, "east", *NAMES[2:-1], ""]
    model = fit(form(init), size_min="equal")
    model.save(tmp_path / "model")
    for fitted in model, CohesiveClustering.load(tmp_path / "model"):
        assert named(fitted) == NAMES
        assert (fitted.n_moved_, fitted.n_newcomers_) == (1, 2)


@pytest.mark.parametrize("missing", [-1, np.nan, None])
def test_numbers_are_kept(missing):
    labels = [2] * 8 + [0] * 8 + [1] * 8
    model = fit([missing, *labels[1:]], "auto")
    assert (model.labels_.tolist(), model.cluster_names_, model.n_moved_) == (labels, None, 0)


def test_numbers_from_1_are_names_and_follow_an_order():
    model = fit([1] * 8 + [3] * 8 + [2] * 8, order_by="-0")
    assert (model.cluster_names_, model.labels_[0], model.n_moved_) == ((2, 3, 1), 2, 0)


def test_a_further_cluster_gets_a_new_name():
    model = fit(["west"] * 8 + ["east"] * 13 + [None] * 3, size_min="equal")
    assert named(model) == ["west"] * 8 + ["east"] * 8 + ["new 1"] * 8


def test_labels_name_fixed_centres():
    centers = {"east": [21], "west": [1], "centre": [11]}
    model = fit(["east", *NAMES[1:]], centers=centers)
    assert (named(model), model.n_moved_) == (NAMES, 1)
    with pytest.raises(InputError, match="'north', which is no centre"):
        fit(["north"] * 24, centers=centers)


def test_a_plan_that_breaks_a_diameter_keeps_its_names():
    model = fit(["east", *NAMES[1:]], max_diameter=5)
    assert (named(model), model.n_moved_) == (NAMES, 1)


def test_the_matching_keeps_the_most_rows_within_each_kind(rng):
    for _ in range(100):
        (labels, earlier), kinds = rng.integers(-1, 5, (2, 15)), rng.integers(0, 2, 5)
        allowed = [p for p in map(list, permutations(range(5))) if (kinds[p] == kinds).all()]
        both = (labels >= 0) & (earlier >= 0)
        kept = [np.sum(np.array(p)[labels[both]] == earlier[both]) for p in allowed]
        assert kept[allowed.index(matching(labels, earlier, kinds).tolist())] == max(kept)


def test_a_fitted_model_or_its_file_is_an_earlier_plan(tmp_path):
    old = fit(NAMES, order_by="-0")
    old.save(tmp_path / "model")
    for init in old, tmp_path / "model", str(tmp_path / "model"):
        model = CohesiveClustering("auto", init=init, random_state=1).fit(X[::-1] + 0.1)
        assert (model.cluster_names_, named(model)) == (("east", "centre", "west"), NAMES[::-1])


def test_labels_for_each_row_may_be_dask_series():
    dd = pytest.importorskip("dask.dataframe")
    strata, classes = (dd.from_pandas(pd.Series(x), 2) for x in (NAMES, [0, 1] * 12))
    model = CohesiveClustering(3, rounds=0).fit(X, strata=strata, classes=classes)
    assert [model.cluster_strata_[label] for label in model.predict(X, strata=strata)] == NAMES
