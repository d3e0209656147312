"""Pieces, shapes and gaps of clusters on a map, and the clusters' names in the pictures."""

import math

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from cohesive_fast import CohesiveClustering, report
from cohesive_fast.maps.layers import Layer
from cohesive_fast.summary import Partition, Summary

SQUARES = np.mgrid[:4, :4].reshape(2, -1).T.astype(float)


def of_squares(labels, **params):
    model = CohesiveClustering.from_labels(SQUARES, labels, shared_scale=(0, 1), **params)
    layer = Layer(shapely.box(*SQUARES.T, *(SQUARES + 1).T), None)
    return Summary(Partition(model, SQUARES, layer=layer))


@pytest.mark.parametrize("maximize", [False, True])
def test_polygons_in_pieces_say_so_although_no_neighbours_were_given(maximize):
    summary = of_squares(np.repeat([0, 1, 1, 0], 4), maximize=maximize)
    assert summary.notes[0] == "1 of 2 clusters is not connected (0), so the plan is in 3 pieces."
    assert [cluster["pieces"] for cluster in summary.to_json()["clusters"]] == [2, 1]


def test_districts_get_their_polsby_popper_scores():
    summary = of_squares(np.repeat([0, 1, 1, 1], 4))
    scores = [cluster["polsby_popper"] for cluster in summary.to_json()["clusters"]]
    assert scores == pytest.approx([4 * math.pi * 4 / 10**2, 4 * math.pi * 12 / 14**2])
    assert summary.notes == []


@pytest.mark.parametrize(("label", "is_noted"), [(0, True), (4, False)])
def test_a_territory_that_spans_a_wide_gap_is_noted(label, is_noted):
    mainland = np.mgrid[:8, :8].reshape(2, -1).T / 2
    X = np.vstack([mainland, [[0, -9], [0.2, -10], [0, -11]]])
    labels = [*(mainland >= 2) @ [1, 2], *[label] * 3]
    model = CohesiveClustering.from_labels(X, labels, coordinates=(0, 1))
    notes = [note for note in model.summary(X).to_dict()["notes"] if "gap" in note]
    assert len(notes) == is_noted
    for note in notes:
        assert "Cluster 0 spans a gap of 1,001 km, with 3 places beyond it: rows 64, 65" in note
        assert "strata" in note


def test_a_few_places_beyond_a_gap_are_named():
    X = np.vstack([np.mgrid[:8, :8].reshape(2, -1).T / 2, [[0, -9], [0.2, -10]]])
    model = CohesiveClustering.from_labels(X, (X >= 2) @ [1, 2], coordinates=(0, 1))
    notes = model.summary(X, row_names=[*map(str, range(64)), "Arn", "Bute"]).to_dict()["notes"]
    assert "rows 64 and 65 (Arn and Bute)" in " ".join(notes)


def test_maps_and_charts_show_the_clusters_names():
    centers = {"Ann": (0, 0), "Bo $1": (3, 3)}
    model = CohesiveClustering(2, centers=centers, shared_scale=(0, 1))
    model.fit(SQUARES, demands=np.ones(16))
    names = ["Ann", r"Bo \$1"]
    ax = report.plot_map(model, SQUARES, Figure().add_subplot())
    assert [text.get_text() for text in ax.texts][:2] == names
    for plot in (report.plot_sizes, report.plot_demands, report.plot_spreads):
        ax = plot(model, Figure().add_subplot())
        assert [text.get_text() for text in ax.get_xticklabels()] == names


def test_each_demand_has_its_deviation():
    labels = np.repeat([0, 1], [6, 10])
    view = CohesiveClustering.from_labels(SQUARES, labels, demands=np.ones(16)).summary(SQUARES)
    assert [c["demand_deviation"] for c in view.to_dict()["clusters"]] == [-0.25, 0.25]
    assert "-25.00%" in repr(view)
