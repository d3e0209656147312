import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from sklearn.model_selection import cross_validate

from cohesive_fast.estimator import CohesiveClustering, InfeasibleError
from cohesive_ref.errors import InputError

X = np.arange(12.0)[:, None]


def fit(**per_row):
    return CohesiveClustering(3, size_min="equal", rounds=5, random_state=0).fit(X, **per_row)


@pytest.mark.parametrize("empty", [None, "", np.nan, -1, pd.NA])
def test_labels_state_the_same_as_groups_of_rows(empty):
    together, apart = [empty] * 12, [empty] * 12
    together[0] = together[11] = "pair"
    apart[4] = apart[5] = apart[6] = 7
    by_rows = fit(must_link=[(0, 11)], cannot_link=[(4, 5, 6)]).labels_
    assert by_rows[0] == by_rows[11]
    assert fit(together=together, apart=apart).labels_.tolist() == by_rows.tolist()


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame])
def test_several_columns_add_to_the_links(form):
    columns = {"a": ["x", "x", *[None] * 10], "b": [*[None] * 10, "x", "x"]}
    stated = fit(apart=form(columns), cannot_link=np.array([[5, 6]])).problem_arguments(X)
    assert stated["cannot_link"] == [[5, 6], [0, 1], [10, 11]]


def test_cross_validation_keeps_the_same_rows_together():
    together = np.full(12, -1)
    together[[5, 11]] = 0
    model = CohesiveClustering(2, size_min="equal", rounds=5, random_state=0)
    with sklearn.config_context(enable_metadata_routing=True):
        folds = cross_validate(model, X, cv=3, params={"together": together}, return_estimator=True)
    assert folds["estimator"][0].problem_arguments(X[4:])["must_link"] == [[1, 7]]


def test_errors_name_the_argument_that_was_given():
    with pytest.raises(InfeasibleError) as caught:
        fit(apart=[0] * 4 + [-1] * 8)
    assert "apart" in caught.value.arguments
    assert "cannot_link" not in str(caught.value)
    with pytest.raises(InputError, match="together"):
        fit(together=[0, 1])
    with pytest.raises(InputError, match="as must_link"):
        fit(together=[(0, 1)] * 12)
