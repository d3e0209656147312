"""Any polars works with any scikit-learn."""

import polars as pl
import pytest

from cohesive_fast import CohesiveClustering, InputError


@pytest.mark.parametrize("categories", [None, ["shift"]])
def test_names_are_checked_without_the_interchange_protocol(monkeypatch, categories):
    monkeypatch.delattr(pl.DataFrame, "__dataframe__", raising=False)  # as polars 2 has
    frame = pl.DataFrame({"cpu": [1.0, 2.0, 8.0, 9.0], "shift": [1, 1, 2, 2]})
    fitted = CohesiveClustering(
        2, categorical_features=categories, scale="auto", random_state=0
    ).fit(frame)
    assert fitted.feature_names_in_.tolist() == ["cpu", "shift"]
    assert fitted.predict(frame).tolist() == fitted.labels_.tolist()
    with pytest.raises(InputError, match="same order"):
        fitted.predict(frame.select("shift", "cpu"))
