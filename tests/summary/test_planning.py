"""Several demands, row weights, fixed centres, limits on distance and replanning."""

import json
from unittest.mock import patch

import numpy as np
import pytest
from matplotlib.figure import Figure

from cohesive_fast import CohesiveClustering, report
from cohesive_ref.errors import InputError

# Along the equator a degree is 111.2 km.
PLACES = np.array([[0, 0.0], [0, 0.1], [0, 0.2], [0, 1.0], [0, 1.3]])
DEPOTS = {"west": (0, 0.0), "east": (0, 1.0), "idle": (2, 0.5)}


def said(view):
    return " ".join(repr(view).split())


def test_fixed_centres_give_names_distances_and_an_empty_cluster(tmp_path):
    model = CohesiveClustering(3, centers=DEPOTS, max_radius="40km", coordinates=(0, 1))
    view = model.fit(PLACES, sample_weight=[1, 1, 1, 1, 3]).summary(PLACES)
    found = json.loads(json.dumps(view.to_dict(), allow_nan=False))
    west, east, idle = found["clusters"]
    assert (west["name"], west["mean_distance"]) == ("west", pytest.approx(11.12, abs=0.01))
    assert [east["mean_distance"], east["max_distance"]] == pytest.approx([25.02, 33.36], abs=0.01)
    assert (idle["size"], idle["central_row"], idle["description"]) == (0, None, "Has no rows.")
    assert "met: distance to the centre: at most 40km (the farthest is 33.36 km)" in said(view)
    assert "19.1 km from its centre on weighted average. 1 centre serves no row." in said(view)
    ax = report.plot_map(model, PLACES, Figure().add_subplot())
    (diamonds,) = [drawn.get_offsets() for drawn in ax.collections if drawn.get_gid() == "centers"]
    assert len(diamonds) == 3
    assert ax.get_ylim()[1] > diamonds[2, 1]
    with patch("cohesive_fast.report.page.inline_figure", return_value=""):
        report.write_report(tmp_path / "r.html", model, PLACES)
    assert "2 (idle)" in (tmp_path / "r.html").read_text("utf-8")


def test_each_demand_and_the_diameter_are_checked():
    model = CohesiveClustering.from_labels(
        PLACES,
        [0, 0, 0, 1, 1],
        coordinates=(0, 1),
        demands={"kg": [1, 2, 3, 4, 5], "litres": [9, 9, 9, 1, 1]},
        demand_max={"kg": 9, "litres": 20},
        max_diameter=30,
    )
    found = model.summary(PLACES).to_dict()
    assert [(check["asked"], check["met"]) for check in found["checks"]] == [
        ("kg per cluster: at most 9", True),
        ("litres per cluster: at most 20", False),
        ("clusters at most 30 km across", False),
    ]
    first = found["clusters"][0]
    assert (first["demand"], first["demands"]["litres"]) == (6, {"sum": 27, "min": 0, "max": 20})
    ax = report.plot_demands(model, Figure().add_subplot(), demand="litres")
    assert (ax.get_ylabel(), [bar.get_height() for bar in ax.containers[0]]) == ("litres", [27, 2])
    with pytest.raises(InputError, match="'kg', 'litres'"):
        report.plot_demands(model, ax, demand="tons")


def test_replanning_tells_how_many_rows_moved():
    model = CohesiveClustering(2, init=["a", "a", "b", "b", None], random_state=0).fit(PLACES)
    view = model.summary(PLACES)
    assert "1 of 4 rows changed cluster. 1 new row was placed." in said(view)
    assert (view.to_dict()["rows_moved"], view.to_dict()["clusters"][1]["name"]) == (1, "b")


def test_the_shares_of_the_variance_follow_the_row_weights():
    X = np.array([[0, 0], [0, 50], [1, 0], [1, 0]])
    model = CohesiveClustering.from_labels(X, [0, 0, 1, 1], sample_weight=[1, 0, 1, 1])
    assert model.summary(X).to_dict()["decided_by"][0] == {"columns": ["x0"], "share": 1}


@pytest.mark.parametrize(("limit", "is_exact"), [({}, True), ({"max_diameter": 500}, False)])
def test_only_size_bounds_leave_an_assignment_to_centres_exact(limit, is_exact):
    model = CohesiveClustering(3, centers=DEPOTS, size_max=2, coordinates=(0, 1), **limit)
    text = said(model.fit(PLACES).summary(PLACES))
    assert ("the exact optimum" in text, "Found by the" in text) == (is_exact, not is_exact)


@pytest.mark.parametrize(
    ("given", "labels", "remedy"),
    [
        ("strata", np.arange(121) % 2, "merge the strata that lie among each other"),
        ("classes", np.arange(121) // 11 // 2 * 6 + np.arange(121) % 11 // 2, "widen the quotas"),
    ],
)
def test_an_overlap_is_put_down_to_the_constraint_that_forces_it(given, labels, remedy):
    grid = np.mgrid[:11, :11].reshape(2, -1).T / 100
    model = CohesiveClustering(2, coordinates=(0, 1), rounds=2, random_state=0)
    assert f"To lower that, {remedy}" in said(model.fit(grid, **{given: labels}).summary(grid))


@pytest.mark.parametrize(("unit", "shown"), [(1, "10 to 11"), (0.5, "4.725 to 5.775")])
def test_bounds_on_whole_demands_are_shown_as_whole_numbers(unit, shown):
    demands = unit * np.array([3, 3, 4, 5, 6])
    model = CohesiveClustering(2, demand_tolerance=0.1).fit(PLACES, demands=demands)
    assert f"demand per cluster: {shown} (" in said(model.summary(PLACES))


@pytest.mark.parametrize("limits", [{}, {"centers": DEPOTS, "max_radius": "40km"}])
def test_no_later_change_of_a_parameter_changes_the_summary_or_the_report(limits, tmp_path):
    model = CohesiveClustering(3, coordinates=(0, 1), rounds=1, history=True, **limits).fit(PLACES)

    def shown():
        with patch("cohesive_fast.report.page.inline_figure", return_value=""):
            report.write_report(tmp_path / "r.html", model, PLACES)
        view = model.summary(PLACES)
        return repr(view), view.to_dict(), (tmp_path / "r.html").read_text("utf-8")

    before = shown()
    model.set_params(**dict.fromkeys(model.get_params().keys() - {"n_jobs"}, 0.001))
    assert shown() == before


def test_the_summary_names_the_search_that_ran():
    view = CohesiveClustering(2, maximize=True, rounds=1).fit(PLACES).summary(PLACES)
    assert "Found by the group search" in said(view)
    assert view.to_dict()["search"] == "groups"


def test_an_overlap_that_an_earlier_plan_forces_is_put_down_to_the_moves():
    grid = np.mgrid[:6, :6].reshape(2, -1).T / 100
    model = CohesiveClustering(2, coordinates=(0, 1), init=np.arange(36) % 2, max_moved=1, rounds=1)
    assert "To lower that, allow more moves with max_moved" in said(model.fit(grid).summary(grid))
