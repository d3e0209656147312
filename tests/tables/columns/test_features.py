import numpy as np
import pytest

from cohesive_fast.tables import TableError, column_numbers


def test_columns_are_found_in_any_case_and_override_the_guess(features):
    found = features("ID,CPU Time,Größe\n1,2,3\n4,5,6\n", columns=["GRÖSSE", "cpu_time", "id"])
    assert found.names == ["Größe", "CPU Time", "ID"]
    assert found.values.tolist() == [[3, 2, 1], [6, 5, 4]]


def test_names_that_look_like_patterns_are_only_names(features):
    found = features("*,^a.*$,ab\n1.5,2,3\n4,5,6\n7,8,8\n", ignore=["ab"], skip_rows=(4,))
    assert found.values.tolist() == [[1.5, 2], [4, 5]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["memroy"]}, "did you mean 'memory'"),
        ({"ignore": ["nope"]}, "no column 'nope'"),
        ({"columns": ["memory", "MEMORY"]}, "named twice"),
        ({"columns": ["Ab"]}, "could be 'ab', 'AB'"),
        ({"ignore": ["memory", "ab", "AB"]}, "no column holds measurements"),
        ({"skip_rows": (9,)}, "numbered 2 to 3"),
    ],
)
def test_bad_choices(features, options, message):
    with pytest.raises(TableError, match=message):
        features("memory,ab,AB\n1,2,3\n4,5,6\n", **options)


SHOPS = "shop,kind,area,load,team\na,food,10.5,2 kg,7\nb,None,20.5,500 g,7\nc,food,30.5,{},9\n"


def test_all_unknown_names_are_told_at_once(features):
    with pytest.raises(TableError, match=r"no column 'aera' .*, nor 'laod'"):
        features(SHOPS.format("1 kg"), columns=["aera"], demand="laod")


def test_reserved_columns_and_demands_are_features_only_if_named(features):
    asked = {"demand": "load", "reserved": {"TEAM": "gives the teams"}}
    found = features(SHOPS.format("1 kg"), **asked)
    assert found.names == ["area"]
    assert found.demands.tolist() == [2000, 500, 1000]
    assert found.skipped["team"] == "gives the teams"
    named = features(SHOPS.format("1 kg"), columns=["load", "team"], **asked)
    assert named.names == ["load", "team"]


def test_an_empty_demand_is_an_empty_cell(features):
    with pytest.raises(TableError, match="row 4, column 'load' is empty"):
        features(SHOPS.format(""), demand="load")
    found = features(SHOPS.format(""), demand="load", missing="drop")
    assert (found.demands.tolist(), found.owners.tolist()) == ([2000, 500], [0, 1, -1])


def test_categories_are_features_beside_the_named_columns(features):
    found = features(SHOPS.format(""), columns=["area"], categories=["kind", "team"])
    assert found.frame.rows() == [(10.5, "food", "7"), (20.5, "None", "7"), (30.5, "food", "9")]


def test_a_subset_keeps_owners_and_demands_in_step(features):
    found = features(SHOPS.format("1 kg"), demand="load")
    part = found.subset(found.values[:, 0] > 15)
    assert (part.owners.tolist(), part.demands.tolist()) == ([-1, 0, 1], [500, 1000])


def test_any_column_can_be_had_as_numbers(features, read):
    content = SHOPS.format("1 kg")
    found = features(content, columns=["area"], skip_rows=(3,))
    table = read(content, skip_rows=(3,))
    assert column_numbers(table, found, "Team", print).tolist() == [7, 9]
    with pytest.raises(TableError, match="'food', which is not a number"):
        column_numbers(table, found, "kind", print)


def test_a_wide_table_gets_few_notes(features, notes):
    header = ";".join(f"c{n}" for n in range(300))
    rows = [";".join(["0,5"] + [f"{row}.234 MB"] * 299) for row in range(1, 13)]
    assert features("\n".join([header, *rows])).values[0, :2].tolist() == [0.5, 1234]
    assert len(notes) == 3
    assert max(map(len, notes)) < 200


def test_a_place_can_stand_alone_whatever_gaps_the_other_columns_have(features, notes):
    text = "lat,lon,revenue,load\n48.11,9.12,,1\n48.25,9.21,,2\n48.84,9.93,7.5,2\n"
    found = features(text, place_alone=True, demand="load")
    assert (found.names, found.demands.tolist()) == (["lat", "lon"], [1, 2, 2])
    assert "without 'revenue'; to use more, name all with --columns lat,lon,revenue" in notes[0]


@pytest.mark.parametrize("demand", [None, "load"])
def test_a_table_may_have_no_measurement(features, demand):
    ignore = [] if demand else ["load"]
    found = features("name,load\na,4\nb,2\nc,9\n", may_be_empty=True, demand=demand, ignore=ignore)
    assert (found.values.shape, found.owners.tolist()) == ((3, 0), [0, 1, 2])
    assert not found.has_gaps


def test_filled_cells_are_marked(features):
    text = "a,b\n1.5,2.5\n,3.5\n2.5,4.5\n"
    assert np.argwhere(features(text, missing="median").filled).tolist() == [[1, 0]]
    assert features(text, missing="available").filled is None
