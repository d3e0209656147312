"""Alerts on later rows: calibration across periods, drift, groups, directions and reasons."""

import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from cohesive_fast.model import Clusterer
from cohesive_fast.model.anomaly.periods import periods_of, read_time
from cohesive_ref.errors import InputError

QUICK = {"rounds": 0, "random_state": 0, "alpha": (1, 0)}


def bursts(n_bursts, seed):
    """Runs of 25 nearly equal rows, as a script submits them."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n_bursts, 3)).repeat(25, axis=0) + rng.normal(
        0, 0.01, (25 * n_bursts, 3)
    )


def test_time_keeps_the_false_alarms_on_later_bursts_near_their_promise(tmp_path):
    X, later = bursts(120, seed=0), bursts(400, seed=1)[::25]
    assert (Clusterer(3, **QUICK).fit(X).abnormality(later) > 0.99).mean() > 0.5
    order = np.random.default_rng(0).permutation(len(X))
    model = Clusterer(3, **QUICK).fit(X[order], time=order)
    assert (model.abnormality(later) > 0.99).mean() < 0.03
    assert model.abnormality([[6, 6, 6]]) > 0.99
    model.save(tmp_path / "m")
    assert (Clusterer.load(tmp_path / "m").abnormality(later) == model.abnormality(later)).all()


def test_every_form_of_time_gives_the_same_periods():
    hours = [5, 0, 9, 9, 2, 7, 3, 1, 8, 4]
    moments = [datetime(2024, 7, 1) + timedelta(hours=hour) for hour in hours]
    expected = periods_of(read_time(hours, 10), 5)
    assert expected.tolist() == [2, 0, 4, 4, 1, 3, 1, 0, 3, 2]
    zoned = pd.Series(moments).dt.tz_localize("Asia/Tokyo")
    periods = pd.Series(moments).dt.to_period("h")
    for given in (moments, pd.Series(moments), zoned, periods, [m.isoformat() for m in moments]):
        assert (periods_of(read_time(given, 10), 5) == expected).all()
    assert read_time([None, 3, np.nan, 5], 4).tolist() == [3, 3, 3, 5]


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ("when", "not a name"),
        ([1, 2], "one time for each"),
        ([4] * 3, "the same"),
        (["1", "x", "2"], "'x' for row 1"),
    ],
)
def test_a_time_that_cannot_be_used(time, words):
    with pytest.raises(InputError, match=words):
        Clusterer(1).fit([[0], [1], [2]], time=time)


def test_drift_names_the_column_and_is_seldom_given_for_like_batches(job_model, make_jobs):
    batches = [make_jobs(size, seed) for seed, size in enumerate([25, 60, 200, 1000] * 10, 1)]
    assert sum(job_model.classify(batch).drift is not None for batch in batches) <= 2
    [shift] = job_model.classify(batches[2].assign(io=batches[2].io * 10)).drift.columns
    assert shift.column == "io"
    assert shift.share > shift.usual
    holds = np.greater if shift.relation == "above" else np.greater_equal
    assert shift.share == pytest.approx(holds(batches[2].io * 10, shift.value).mean())


def test_drift_names_the_cluster_that_has_grown(job_model, make_jobs):
    batch = make_jobs(600, seed=1)
    batch = pd.concat([batch, *[batch[batch.io > 1000]] * 3])
    grown = job_model.classify(batch).drift.clusters[0]
    assert grown.cluster == job_model.predict(batch[batch.io > 1000])[0]
    assert (grown.share, grown.usual) == pytest.approx((0.5, 0.2), abs=0.06)


def test_drift_in_a_category_and_none_from_gaps_or_single_precision(rng):
    def table(share):
        kinds = np.where(rng.random(400) < share, "gpu", "cpu")
        amounts = np.where(rng.random(400) < 0.2, np.nan, rng.choice([0.1, 0.7], 400))
        return pd.DataFrame({"x": amounts, "kind": kinds, "y": rng.normal(size=400)})

    params = {"categorical_features": ["kind"], "missing": "available"}
    model = Clusterer(1, **params, **QUICK).fit(table(0.1))
    assert model.classify(table(0.1).astype({"x": "float32"})).drift is None
    assert "kind is 'gpu' in 5" in str(model.classify(table(0.55)).drift)


def test_a_change_as_large_as_those_between_the_training_periods_is_no_drift(rng):
    X = rng.normal(size=(2000, 2)) + np.repeat([-0.6, 0.6, 0, -0.6, 0.6], 400)[:, None]
    batch = rng.normal(size=(300, 2)) + 0.5
    assert Clusterer(2, **QUICK).fit(X).classify(batch).drift is not None
    model = Clusterer(2, **QUICK).fit(X, time=np.arange(2000))
    assert model.classify(batch).drift is None
    assert model.classify(batch + 2).drift is not None


def test_alerts_on_alike_rows_share_a_group(rng):
    model = Clusterer(2, **QUICK).fit(rng.normal(size=(500, 2)))
    far = np.repeat([[7, 7], [0, 0], [-20, 0], [7, -7]], [4, 2, 3, 1], axis=0)
    groups = model.classify(far + rng.normal(0, 0.01, far.shape)).groups.tolist()
    assert groups[:9] == [groups[0]] * 4 + [-1, -1, 0, 0, 0]
    assert {groups[0], groups[9]} == {1, 2}


def test_a_column_can_alarm_in_one_direction_only(rng):
    model = Clusterer(2, **QUICK).fit(pd.DataFrame(rng.normal(size=(500, 2)), columns=["a", "b"]))
    rows = pd.DataFrame([[6, 0], [-6, 0], [-1e9, 0], [-6, -6]], columns=["a", "b"])
    assert model.classify(rows).abnormal.all()
    found = model.classify(rows, alarm={"a": "high"})
    assert found.abnormal.tolist() == [True, False, False, True]
    assert re.fullmatch(r"b -6 is below \S+", found.reasons[3])
    assert model.classify(rows, alarm={0: "low"}).abnormal.tolist() == [False, True, True, True]
    for alarm, words in (({"c": "high"}, "the columns are"), ({"a": "up"}, '"high" or "low"')):
        with pytest.raises(InputError, match=words):
            model.classify(rows, alarm=alarm)


@pytest.mark.parametrize("scale", ["standard", "minmax", "log"])
def test_a_rare_combination_is_set_beside_the_nearest_rows_own_values(scale):
    usual = [[1, 0, "cpu"]] * 60 + [[64, 4000, "gpu"]] * 60
    table = pd.DataFrame(usual, columns=["cpus", "memory", "kind"])
    params = {"scale": scale, "categorical_features": ["kind"], "feature_weights": {"memory": 0.5}}
    model = Clusterer(1, **params, **QUICK).fit(table)
    odd = pd.DataFrame([[1, 4000, "cpu"], [64, 4000, "cpu"]], columns=table.columns)
    assert model.classify(odd).reasons == [
        "memory is 4,000 where the nearest normal rows have 0",
        "kind is 'cpu' where the nearest normal rows have 'gpu'",
    ]


def test_the_nearest_places_are_given_in_degrees():
    places = [[50.0, 8.0]] * 30 + [[52.0, 12.0]] * 30
    model = Clusterer(1, coordinates=(0, 1), **QUICK).fit(places)
    [reason] = model.classify([[50.5, 8.0]]).reasons
    assert reason == "x0 is 50.5 where the nearest normal rows have 50"


def test_a_row_beyond_the_radius_is_marked_and_abnormal(rng):
    places = rng.uniform([49.9, 7.9], [50.1, 8.1], (60, 2))
    model = Clusterer(1, centers=[[50, 8]], coordinates=(0, 1), max_radius="20km").fit(places)
    found = model.classify([[50, 8.01], [50.324, 8]])
    assert found.beyond_radius.tolist() == found.abnormal.tolist() == [False, True]
    assert found.reasons[1].startswith("36.03 km from its centre, beyond the radius of 20 km")
