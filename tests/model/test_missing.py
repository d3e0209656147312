import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cohesive_ref
from cohesive_fast import CohesiveClustering, choose_k
from cohesive_fast.report import write_report
from cohesive_ref.errors import InputError

_rng = np.random.default_rng(0)
GROUPS = np.arange(90) % 3
# The middle group lies at every column's mean and median, so either would draw rows into it.
WHOLE = np.array([[0, 0, 0], [10, 100, 1], [20, 200, 2]])[GROUPS] + _rng.normal(
    0, [0.5, 5, 0.05], (90, 3)
)
GAPPED = WHOLE.copy()
GAPPED[np.arange(0, 40), _rng.integers(3, size=40)] = np.nan
GAPPED[40:46, 1:] = np.nan


def fitted(X, **params):
    given = {"missing": "available", "scale": "auto", "rounds": 5, "random_state": 0, "order_by": 0}
    return CohesiveClustering(3, **given | params).fit(X)


@pytest.fixture(scope="module")
def model():
    return fitted(GAPPED)


def test_nan_is_refused_unless_asked_for():
    with pytest.raises(InputError, match=r"NaN at row 0.*missing='available'"):
        fitted(GAPPED, missing="error")
    with pytest.raises(InputError, match="infinity"):
        fitted(np.where(np.isnan(GAPPED), np.inf, GAPPED))
    with pytest.raises(InputError, match="precomputed"):
        fitted(np.zeros((4, 4)), metric="precomputed", order_by=None)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "sqeuclidean"])
def test_rows_are_clustered_and_classified_by_the_cells_that_they_have(metric):
    before = GAPPED.copy()
    model = fitted(GAPPED, metric=metric)
    assert model.labels_.tolist() == model.predict(GAPPED).tolist() == GROUPS.tolist()
    np.testing.assert_array_equal(GAPPED, before)


def test_it_needs_no_complete_row():
    X = WHOLE.copy()
    X[np.arange(90), np.arange(90) // 3 % 3] = np.nan
    assert fitted(X).labels_.tolist() == GROUPS.tolist()


def test_without_gaps_the_argument_changes_nothing():
    first, second = fitted(WHOLE), fitted(WHOLE, missing="error")
    assert first.objective_ == second.objective_
    assert second.set_params(missing="available").predict(GAPPED).tolist() == GROUPS.tolist()


def test_a_row_does_not_depend_on_its_batch(model):
    for method in (model.transform, model.abnormality, model.scale_rows):
        alone = np.concatenate([method(GAPPED[[row]]) for row in range(35, 50)])
        np.testing.assert_array_equal(alone, method(GAPPED)[35:50])


@pytest.mark.parametrize("column", range(3))
def test_a_gap_makes_no_row_more_abnormal(model, column):
    new = WHOLE + _rng.normal(0, [0.2, 2, 0.02], WHOLE.shape)
    whole = model.abnormality(new)
    new[:, column] = np.nan
    assert (model.abnormality(new) <= whole).all()
    assert not model.out_of_range(new)[:, column].any()


def test_the_cells_that_a_row_has_can_still_be_abnormal(model):
    verdict = model.classify([[np.nan, 900, 2], [np.nan, 200, 0], [np.nan] * 3])
    assert verdict.abnormal.tolist() == [True, True, False]
    assert verdict.reasons[0].startswith("x1 900 is above")
    assert "x0" not in "".join(verdict.reasons)
    assert verdict.labels[2] == 1


def test_bounds_on_a_batch_hold(model):
    assert np.bincount(model.predict(GAPPED[:30:3], size_max=4)).max() == 4


def test_the_reference_replays_the_search():
    model = fitted(GAPPED[:48], method="iterated", order_by=None)
    problem = cohesive_ref.Problem(**model.problem_arguments(GAPPED[:48]))
    result = cohesive_ref.iterated_search(problem, seed=model.seed_, rounds=model.n_iter_)
    assert list(result.labels) == model.labels_.tolist()
    assert result.objective == model.objective_


def test_a_saved_model_treats_gaps_alike(model, tmp_path):
    model.save(tmp_path / "m")
    for other in (CohesiveClustering.load(tmp_path / "m"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(other.transform(GAPPED), model.transform(GAPPED))
        np.testing.assert_array_equal(other.abnormality(GAPPED), model.abnormality(GAPPED))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_an_empty_category_is_a_gap(frame):
    kinds = [None if row < 6 else "abc"[group] for row, group in enumerate(GROUPS)]
    X = frame({"size": WHOLE[:, 0], "kind": kinds})
    model = fitted(X, categorical_features=["kind"])
    assert model.categories_ == {"kind": ["a", "b", "c"]}
    assert model.labels_.tolist() == GROUPS.tolist()
    verdict = model.classify(frame({"size": [20.0, np.nan, 20.0], "kind": [None, "a", "z"]}))
    assert verdict.labels.tolist() == [2, 0, 2]
    assert verdict.reasons == ["", "", "kind 'z' was never seen in training"]


@pytest.mark.parametrize("role", ["coordinates", "shared_scale"])
def test_a_place_is_never_imputed(role):
    X = WHOLE.copy()
    X[5, 1] = np.nan
    model = fitted(X, **{role: [2, 0]})
    X[7, 2] = np.nan
    with pytest.raises(InputError, match="row 7 has no place"):
        fitted(X, **{role: [2, 0]})
    if role == "coordinates":
        with pytest.raises(InputError, match="row 7 has no place"):
            model.predict(X)


def test_a_column_without_any_value_is_refused():
    with pytest.raises(InputError, match="column 3 is empty in every row"):
        fitted(np.column_stack([GAPPED, np.full(90, np.nan)]))


def test_choosing_k_and_the_report_take_gaps(model, tmp_path):
    assert choose_k(GAPPED, [2, 3, 4], missing="available", scale="auto", rounds=2).suggested_k == 3
    write_report(tmp_path / "r.html", model, GAPPED)
    assert ">nan<" not in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("n_strata", [1, 2])
def test_alike_groups_have_equal_means_of_their_known_cells(n_strata):
    rng = np.random.default_rng(0)
    strata = np.arange(48) % n_strata
    X = (rng.lognormal(5, 0.5, 48) + 100 * strata).round()[:, None]
    X[:5] = np.nan
    squares = {"metric": "sqeuclidean", "missing": "available", "random_state": 0, "rounds": 2}
    model = CohesiveClustering(4, maximize=True, **squares).fit(X, strata=strata)
    problem = cohesive_ref.Problem(**model.problem_arguments(X))
    assert cohesive_ref.evaluate(problem, model.labels_).objective == pytest.approx(
        model.objective_
    )
    for members in model.labels_ == np.arange(4)[:, None]:
        whole = np.nanmean(X[strata == strata[members][0]])
        assert np.nanmean(X[members]) == pytest.approx(whole, abs=0.3)
