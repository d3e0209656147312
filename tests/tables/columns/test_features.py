import random

import pytest

from cohesive_fast.tables import TableError, distance_matrix, is_distance_matrix

SHUFFLED = random.Random(0).sample(range(1, 1000), 12)
RISING = sorted(SHUFFLED)


def beside_a_measurement(name, cells):
    return f"{name},x\n" + "".join(f"{cell},{n % 5}.5\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("who", ["ann", "bob", "cy"], "text"),
        ("room", ["12a", "lobby", "7"], "mostly text"),
        ("customerID", [5, 5, 9], "identifier"),
        ("user_id", [5, "x7", 9], "identifier"),
        ("job", SHUFFLED, "identifier"),
        ("Order No.", SHUFFLED, "identifier"),
        ("n", range(100, 112), "row counter"),
        ("", range(3), "identifier"),
        ("area", ["01234", "99501", "10001"], "leading zeros"),
        ("when", ["2024-01-02", "2024-01-03T04:05"], "dates"),
        ("when", ["31.01.2024", "01.02.2024"], "dates"),
        ("start_date", [20240102, 20240101], "dates"),
        ("submit_s", RISING, "clock"),
        ("started", [1_700_000_500, 1_700_000_000], "clock"),
        ("cluster", [0, 1, 0], "labels"),
        ("note", ["", "", ""], "empty"),
    ],
)
def test_columns_that_measure_nothing_are_skipped_with_a_reason(features, name, cells, reason):
    found = features(beside_a_measurement(name, cells))
    assert found.names == ["x"]
    assert reason in found.skipped[name or "column_1"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("paid", SHUFFLED),
        ("lines_of_code", SHUFFLED),
        ("number_of_tasks", SHUFFLED),
        ("heat_index", SHUFFLED),
        ("run_time", RISING),
        ("start_delay", SHUFFLED),
        ("user", [0.5, 1.25, 9]),
        ("bytes", ["07", "1200", "3"]),
        ("errors", [0, 0, 0]),
    ],
)
def test_measurements_that_resemble_them_are_kept(features, name, cells):
    assert features(beside_a_measurement(name, cells)).names == [name, "x"]


def test_a_sorted_column_is_kept_without_a_word(features, notes):
    assert features(beside_a_measurement("bytes", RISING)).names == ["bytes", "x"]
    assert notes == []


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


GAPS = "Title\n\nx,y\n1,10\n\n2,{}\n3,20\n4,90\n"


@pytest.mark.parametrize("blank", ["", " ", "n/a", "NaN", "#N/A", "-"])
def test_an_empty_cell_stops_the_run_with_its_place(features, blank):
    with pytest.raises(TableError, match=r"row 6, column 'y' is empty.*--missing drop"):
        features(GAPS.format(blank))


def test_missing_drop(features):
    found = features(GAPS.format(""), missing="drop")
    assert found.values.tolist() == [[1, 10], [3, 20], [4, 90]]
    assert found.positions.tolist() == [0, 2, 3]


@pytest.mark.parametrize("word", ["Unknown", "-999"])
def test_missing_median_with_a_word_of_ones_own(features, word):
    found = features(GAPS.format(word), missing="median", na=(word,))
    assert found.values[:, 1].tolist() == [10, 20, 20, 90]


def test_a_doubtful_row_of_totals_is_asked_about(features):
    content = "n,x,y\na,2,5\nb,3,6\nc,4,7\nd,5,8\nTotal,5,5\n"
    with pytest.raises(TableError, match=r"--skip-rows 6.*--keep-totals"):
        features(content)
    assert len(features(content, skip_rows=(6,)).values) == 4
    assert len(features(content, keep_totals=True).values) == 5


@pytest.mark.parametrize("options", [{"skip_rows": (6,)}, {"missing": "drop"}])
def test_totals_are_found_above_a_footnote(features, options):
    content = "n,x\na,2\nb,7\nc,4\nTotal,13\nSource: our books,\n"
    assert features(content, **options).values.tolist() == [[2], [7], [4]]


@pytest.mark.parametrize(
    ("content", "recognised"),
    [
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", True),
        ("city,C,A,B\na,2,0,1\nb,3,1,0\nc,0,2,3\n", True),
        (",a,b,c\na,,,\nb,1,,\nc,2,3,\n", True),
        (",a,b,c\na,0,1,2\nb,,0,3\nc,,,0\n", True),
        ("id,7,8,9\n7,0,1,2\n8,1,0,3\n9,2,3,0\n", True),
        (",a,b,c,cluster\na,0,1,2,0\nb,1,0,3,0\nc,2,3,0,1\n", True),
        ("a,b,c\n0,1,2\n1,0,3\n2,3,0\n", False),
        ("0,1.0,2\n1,0,3\n2,3,0\n", False),
        ("a,0,1.0,2\nb,1,0,3\nc,2,3,0\n", False),
    ],
)
def test_distance_matrices(read, content, recognised):
    table = read(content)
    assert is_distance_matrix(table) == recognised
    assert distance_matrix(table, print).values.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",a,b\na,0,1\nb,1,0\nc,2,3\n", "square"),
        (",a,b\na,0,1\nz,1,0\n", "no column 'z'"),
        (",a,b\na,0,1\na,1,0\n", "labelled 'a'"),
        (",a,b,c\na,0,1,\nb,1,0,3\nc,,3,0\n", "row 2, column 'c' is empty"),
    ],
)
def test_bad_distance_matrices(read, content, message):
    with pytest.raises(TableError, match=message):
        distance_matrix(read(content), print)
