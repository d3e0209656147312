"""Preferences and changes, on partitions that are given, so that every count is known."""

import json
import math
from unittest.mock import patch

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from cohesive_fast import CohesiveClustering, report
from cohesive_fast.summary import Partition, Summary
from cohesive_fast.summary.preferences import Stated

X = np.array([[0, 0], [0, 1], [1, 0], [5, 5], [5, 6], [9, 9.0]])
LABELS = [0, 0, 0, 1, 1, 2]
NAMES = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo"]


def shown(model, rows=X):
    view = model.summary(rows, row_names=NAMES)
    return " ".join(repr(view).split()), json.loads(json.dumps(view.to_dict(), allow_nan=False))


def page(model, rows, tmp_path):
    with patch("cohesive_fast.report.page.inline_figure", return_value=""):
        report.write_report(tmp_path / "r.html", model, rows, row_names=NAMES)
    return (tmp_path / "r.html").read_text("utf-8")


def test_each_kind_of_preference_is_counted_and_what_is_unmet_is_listed(tmp_path):
    model = CohesiveClustering.from_labels(
        X,
        LABELS,
        costs=[(0, 0, 3), (1, 1, 4), (2, 2, math.inf)],
        affinities=[(0, 1, 1), (0, 3, 2.5), (3, 4, -1), (0, 5, -1)],
        wishes=[[1, 5], [], [3, 5], [4], [], []],
        keep_whole={"county": ["a", "b", "b", "a", None, "a"]},
    )
    text, found = shown(model)
    tallies = {tally["kind"]: tally for tally in found["preferences"]}
    assert {kind: (tally["met"], tally["of"]) for kind, tally in tallies.items()} == {
        "costs": (1, 2),
        "wishes": (2, 3),
        "prefer": (1, 2),
        "avoid": (1, 2),
        "keep_whole": (1, 2),
    }
    assert tallies["wishes"]["unmet"] == [{"row": 2, "name": "Cy", "cluster": 0, "named": [3, 5]}]
    assert tallies["prefer"]["unmet"] == [{"rows": [0, 3], "weight": 2.5}]
    assert tallies["keep_whole"]["unmet"] == [{"value": "a", "clusters": [0, 1, 2]}]
    assert (tallies["costs"]["total_cost"], tallies["keep_whole"]["splits"]) == (3, 2)
    assert found["met"]
    assert "Every rule is met, but not every preference." in text
    assert "met: rows in a cluster that they may join (1 of 1)" in text
    assert "Cy 0 Di in 1 and Flo in 2" in text
    assert "Di in 1 and Flo in 2" in page(model, X, tmp_path)


def test_choices_and_borders_are_told_as_they_were_stated():
    stated = Stated(
        choices=[(0, 0, 1), (0, 1, 2), (3, 0, 1), (3, 1, 2), (5, 0, 1)],
        borders=np.array([[0, 1], [2, 3], [4, 5]]),
        lengths=np.array([7, 1.5, 2]),
    )
    partition = Partition(CohesiveClustering.from_labels(X, LABELS), X)
    choices, borders = Summary(partition, stated=stated).preferences
    assert choices.found == "1 of 3; 1 got choice 2, 1 got none of theirs; the ranks sum to 3"
    assert [(entry["row"], entry["rank"]) for entry in choices.entries] == [(5, None), (3, 2)]
    assert borders.json == {"pairs_parted": 2, "border_length": 3.5}


def test_two_plans_are_compared(tmp_path):
    model = CohesiveClustering.from_labels(
        X,
        list("aaabbc"),
        init=["a", "b", "gone", "b", None, "c"],
        demands=[1, 2, 4, 8, 16, 32],
        max_moved=1,
        shared_scale=(0, 1),
    )
    text, found = shown(model)
    assert "2 of 5 rows changed cluster. 1 of them had to move, as gone has closed." in text
    assert "The moves come to 12.8% of demand." in text
    assert "NOT MET: rows moved: at most 1 (2 moved)" in text
    assert [(row["name"], row["from"], row["to"]) for row in found["moved"]] == [
        ("Bo", 1, 0),
        ("Cy", "gone", 0),
    ]
    assert [(row["from_name"], row["to_name"]) for row in found["moved"]] == [
        ("b", "a"),
        ("gone", "a"),
    ]
    flows = [(flow["from"], flow["to"], flow["demands"]["demand"]) for flow in found["from_to"]]
    assert flows == [(1, 0, 2), ("gone", 0, 4), (None, 1, 16)]
    loads = [tuple(each["demands"]["demand"].values()) for each in found["before_after"]]
    assert loads == [(1, 7), (10, 24), (32, 32), (4, 0)]
    ax = report.plot_map(model, X, Figure().add_subplot())
    (rings,) = [drawn for drawn in ax.collections if drawn.get_gid() == "moves"]
    assert list(map(to_hex, rings.get_edgecolors())) == ["#ff7f0e", "#1f2933"]
    assert "gone (closed)" in page(model, X, tmp_path)


def test_a_table_without_measurements_is_told_by_its_members(tmp_path):
    nothing = np.empty((6, 0))
    model = CohesiveClustering.from_labels(nothing, LABELS, apart=list("abcabc"))
    text, found = shown(model, nothing)
    assert "0 Has Ann, Bo and Cy." in text
    assert (found["columns"], found["clusters"][0]["central_row"]) == ([], None)
    assert "Scatter plot" not in page(model, nothing, tmp_path)


def test_costs_to_centres_alone_give_their_sum(tmp_path):
    model = CohesiveClustering(2, metric="precomputed", centers="columns").fit(X)
    text, found = shown(model)
    assert found["total_cost"] == pytest.approx(X.min(axis=1).sum())
    assert "mean cost" in text
    assert "abnormal" not in page(model, X, tmp_path)


def test_demands_that_could_only_be_evened_are_not_said_to_meet_bounds():
    model = CohesiveClustering(2, demand_tolerance="least").fit(X, demands=[9, 1, 1, 1, 1, 2])
    assert "as even as can be found (they have 6 to 9, within 20% of the mean)" in shown(model)[0]


def test_plans_that_share_no_name_keep_their_own_names():
    text, found = shown(CohesiveClustering.from_labels(X, LABELS, init=list("zzxxxy")))
    assert [(row["name"], row["from"], row["to"]) for row in found["moved"]] == [("Cy", "x", 0)]
    assert "0 (was z) 2 0 1 3" in text


def test_a_share_of_people_is_checked_apart_from_the_classes():
    model = CohesiveClustering.from_labels(
        X,
        LABELS,
        shares={"poor": ([1, 1, 1, 9, 0, 0], [2, 4, 4, 10, 5, 0])},
        classes={"sex": list("FMFMFM")},
        quota_max={"poor": 0.5, "sex": 2},
    )
    text, found = shown(model)
    assert "NOT MET: share of poor per cluster: at most 50% (they have 30% to 60%; 1 cl" in text
    assert [check["met"] for check in found["checks"]] == [True, False]
    assert [cluster["shares"]["poor"] for cluster in found["clusters"]] == [0.3, 0.6, None]


def test_vectors_are_described_without_reading_them_all_or_learning_what_is_normal(tmp_path):
    vectors = np.random.default_rng(0).normal(size=(6, 50)).astype(np.float16)
    measure = {"metric": "sqeuclidean", "alpha": (1, 0)}
    model = CohesiveClustering(2, method="quantized", **measure).fit(vectors)
    assert Partition(model, vectors).values is vectors
    with patch("cohesive_fast.model.vectors.describing.learn_normal", side_effect=AssertionError):
        assert "The rows are vectors of 50 numbers." in shown(model, vectors)[0]
        assert "Scatter plot" in page(model, vectors, tmp_path)


def test_a_fit_says_what_its_preferences_cost():
    points = np.array([[0.0], [1], [10], [11], [20], [21]])
    model = CohesiveClustering(3, size_min=2, metric="sqeuclidean", alpha=(1, 0), rounds=2)
    text, found = shown(model.fit(points, wishes=[[2], [], [], [], [], []]), points)
    assert found["loss"] == pytest.approx(200 / 3 + 1 / 3 - 1)
    assert "The objective is 6600% worse than that of the same fit without preferences" in text
