"""Released model files and pickled estimators open whole, and released fits replay."""

import pickle
import re
from functools import cache

import joblib
import numpy as np
import pytest
from numpy.lib import NumpyVersion
from sklearn.base import clone

from cohesive_fast import CohesiveClustering
from cohesive_fast.report import write_report
from released import models, recorded
from released.comparing import differences, uncorrected

RELEASED = recorded("models")
STORED = [f"{name}.{form}" for name in RELEASED for form in ("cohesive", "joblib")]
STORED += [f"{name}.used.joblib" for name in models.PICKLED_AFTER_USE]
# A model file leaves out how its search was started and run.
NOT_IN_A_FILE = {"init", "engine"}
STARTED_FROM_LABELS = ("means.cohesive", "replanned.cohesive")
# An older file holds neither `init`, with which the first of these compare the labels, nor a
# record of what made it.
NOT_IN_AN_OLD_FILE = tuple(
    f".attributes.{name}"
    for name in (
        *("n_moved_", "n_newcomers_", "earlier_labels_", "moved_", "closed_clusters_"),
        *("settings_.init", "provenance_"),
    )
)
# Up to 0.3.0, this was the reason for a row inside every range. It now names columns.
NO_COLUMN_NAMED = r"\.classify\.reasons\[\d+\] was 'each value is in range.*, and is '.+'"
# Release 0.2.0 stored the even sizes that it searched under, in place of the stated bound.
CORRECTED = {"counted": (".attributes.size_min_", ".attributes.size_max_")}


def marked(files):
    """A pickle from before use holds a part of what the one from after use does.

    The third release's pickles hold what its model files do.
    """
    unused = {f"{name}.joblib" for name in [*models.PICKLED_AFTER_USE, *models.THIRD]}
    return [pytest.param(file, marks=[pytest.mark.long] * (file in unused)) for file in files]


def load(file):
    if file.endswith(".joblib") and NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot read the pickles of NumPy 2")
    reader = CohesiveClustering.load if file.endswith(".cohesive") else joblib.load
    return reader(models.path(file)), file.split(".")[0]


@cache
def behaviour_of_new(name):
    return models.behaviour(models.fit(name), name)


@cache
def behaviour_of_stored(file):
    return models.behaviour(*load(file))


def changes(behaviour, name, *, through_a_file=False):
    old = RELEASED[name]
    if through_a_file:
        old = {**old, "params": {k: v for k, v in old["params"].items() if k not in NOT_IN_A_FILE}}
    found = [text for text in differences(old, behaviour) if not re.match(NO_COLUMN_NAMED, text)]
    return uncorrected(found, CORRECTED.get(name, ()))


@pytest.mark.parametrize("name", RELEASED)
def test_a_fit_replays_under_its_seed(name):
    """Its clusters do. What a new fit learns to call abnormal is free to improve."""
    free = (".abnormality", ".classify", ".rules", ".out_of_range")
    found = changes(behaviour_of_new(name), name)
    assert [difference for difference in found if not difference.startswith(free)] == []


@pytest.mark.parametrize("file", STORED)
def test_a_stored_estimator_answers_as_it_did(file):
    name = file.split(".")[0]
    assert changes(behaviour_of_stored(file), name, through_a_file=file.endswith(".cohesive")) == []


@pytest.mark.parametrize("file", STORED)
def test_a_stored_estimator_has_all_that_a_new_one_has(file):
    estimator, name = load(file)
    old, new = behaviour_of_stored(file), behaviour_of_new(name)
    found = differences(new["attributes"], old["attributes"], ".attributes")
    assert uncorrected(found, CORRECTED.get(name, ()) + NOT_IN_AN_OLD_FILE) == []
    assert old["params"].keys() == new["params"].keys()
    assert repr(estimator).startswith("CohesiveClustering(")
    assert clone(estimator).get_params() == estimator.get_params()


@pytest.mark.long
@pytest.mark.parametrize("file", marked(STORED))
def test_a_stored_estimator_can_be_stored_again(file, tmp_path):
    estimator, name = load(file)
    estimator.save(tmp_path / "again")
    for again in CohesiveClustering.load(tmp_path / "again"), pickle.loads(pickle.dumps(estimator)):
        assert changes(models.behaviour(again, name), name, through_a_file=True) == []


@pytest.mark.long
@pytest.mark.parametrize(
    "file",
    marked(
        file
        for file in STORED
        if file.split(".")[0] not in models.ADOPTED and file not in STARTED_FROM_LABELS
    ),
)
def test_a_stored_estimator_refits_to_the_same_clusters(file):
    estimator, name = load(file)
    refitted = estimator.fit(models.rows(name)[0], **models.fit_keywords(name))
    assert refitted.labels_.tolist() == RELEASED[name]["attributes"]["labels_"]


@pytest.mark.parametrize(
    "file", marked(["scaled.joblib", "sampled.cohesive", "territories.joblib"])
)
def test_a_stored_estimator_gets_a_report(file, tmp_path):
    estimator, name = load(file)
    write_report(tmp_path / "report.html", estimator, models.rows(name)[0], title="Kept")
    assert "Kept" in (tmp_path / "report.html").read_text("utf-8")


def test_the_comparison_allows_new_keys_and_nothing_else():
    old = {"a": [1.0, {"b": "x"}]}
    assert differences(old, {"a": [1.0 + 1e-14, {"b": "x", "c": 1}], "d": 2}) == []
    for new in {}, {"a": [1.0]}, {"a": [1.000001, {"b": "x"}]}, {"a": [1.0, {"b": "y"}]}:
        assert len(differences(old, new)) == 1
