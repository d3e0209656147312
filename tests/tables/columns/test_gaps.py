import random

import numpy as np
import pytest

from cohesive_fast.tables import TableError

GAPS = "Title\n\nx,y\n1,10\n\n2,{}\n3,20\n4,90\n"


@pytest.mark.parametrize("blank", ["", " ", "n/a", "NaN", "#N/A", "-"])
def test_an_empty_cell_stops_the_run_with_its_place(features, blank):
    with pytest.raises(TableError, match=r"row 6, column 'y' is empty.*--missing drop"):
        features(GAPS.format(blank))


def test_dropping_is_not_offered_when_it_would_leave_no_row(features):
    with pytest.raises(TableError, match="--missing available") as error:
        features("x,y,z\n1.5,2.5,\n3.5,,0.5\n,7.5,4.5\n9.5,,1.5\n,0.5,8.5\n6.5,4.5,\n")
    assert "--missing drop" not in str(error.value)


def test_missing_drop(features):
    found = features(GAPS.format(""), missing="drop")
    assert found.values.tolist() == [[1, 10], [3, 20], [4, 90]]
    assert found.positions.tolist() == [0, 2, 3]


@pytest.mark.parametrize("word", ["Unknown", "-999"])
def test_missing_median_with_a_word_of_ones_own(features, word):
    found = features(GAPS.format(word), missing="median", na=(word,))
    assert found.values[:, 1].tolist() == [10, 20, 20, 90]


def lines(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def refusal(features, content, **options):
    with pytest.raises(TableError) as caught:
        features(content, **options)
    return str(caught.value), list(caught.value.remedy)


def as_options(remedy):
    given = list(zip(remedy[::2], remedy[1::2], strict=True))
    flags = dict(given)
    return {
        "ignore": flags["--ignore"].split(",") if "--ignore" in flags else (),
        "skip_rows": tuple(int(n) for n in flags.get("--skip-rows", "").split(",") if n),
        "na": tuple(value for flag, value in given if flag == "--na"),
        "missing": flags.get("--missing", "error"),
    }


FULL = [f"{n * 7 % 31}.5" for n in range(30)]


def with_cells(cells):
    return [cells.get(n, cell) for n, cell in enumerate(FULL)]


def test_a_column_that_would_cost_many_rows_is_ignored_first(features):
    content = lines("a,b,rebate", FULL, FULL, with_cells(dict.fromkeys(range(0, 30, 3), "")))
    message, remedy = refusal(features, content)
    assert remedy == ["--ignore", "rebate"]
    assert "--ignore rebate keeps all 30 rows, where --missing drop would leave 20" in message


def test_dropping_rows_for_such_a_column_tells_the_cheaper_way(features, notes):
    content = lines("a,rebate", FULL, with_cells(dict.fromkeys(range(0, 30, 3), "")))
    assert len(features(content, missing="drop").values) == 20
    assert "--ignore rebate would keep 10 of them" in notes[0]


def test_one_run_names_every_problem_and_its_remedy_settles_them(features):
    content = lines(
        "a,b,c,d,e",
        with_cells({3: ""}),
        with_cells({5: "unknown", 6: "unknown"}),
        with_cells(dict.fromkeys(range(20), "")),
        with_cells({8: "5%"}),
        FULL,
    )
    content += "\nSource: our books,,,,"
    message, remedy = refusal(features, content)
    for named in ("row 5, column 'a'", "'unknown'", "--ignore c", "units differ", "--skip-rows 32"):
        assert named in message
    found = features(content, **as_options(remedy))
    assert (found.names, len(found.values)) == (["a", "b", "e"], 30)


@pytest.mark.parametrize("seed", range(25))
def test_the_remedy_of_any_mess_gets_the_run_through(features, seed):
    draw = random.Random(seed)
    columns = [
        with_cells({draw.randrange(30): draw.choice(odd) for _ in range(draw.choice([1, 3, 14]))})
        for odd in draw.choices([[""], ["oops"], ["", "x", "y", "z", "w"], ["3 kg"]], k=3)
    ]
    content = lines("a,b,c,d", *columns, FULL)
    _, remedy = refusal(features, content)
    assert len(features(content, **as_options(remedy)).values) >= 15


def test_gaps_in_many_columns_are_told_briefly(features):
    columns = [with_cells({n % 30: f"w{n}"}) for n in range(200)]
    message, _ = refusal(features, lines(",".join(f"c{n}" for n in range(200)), *columns))
    assert len(message.splitlines()) < 15


@pytest.mark.parametrize(
    ("code", "others"),
    [
        (-200, FULL),
        (-200, [n * 53 % 1500 for n in range(30)]),
        (9999, FULL),
        (-999.9, [n - 15.5 for n in range(30)]),
        (99, [n % 7 + 1 for n in range(30)]),
        (-1, [n % 20 + 40 for n in range(30)]),
    ],
)
def test_a_number_that_stands_for_missing_gets_a_note(features, notes, code, others):
    content = lines("co,t", [code, *others, code, code], [*FULL, 1, 2, 3])
    assert len(features(content).values) == 33
    [note] = notes
    assert note.startswith(f"{code} in 'co' (3 cells)")
    assert note.endswith(f"pass --na {code} --missing available.")
    assert len(features(content, na=(str(code),), missing="drop").values) == 30


@pytest.mark.parametrize("codes", [(98, 99), (97, 98), (77, 88, 99), (99, 998, 999), (-9, -8)])
def test_codes_that_lie_side_by_side_share_one_note(features, notes, codes):
    answers = [*codes, *codes, *(n % 7 + 1 for n in range(30 - 2 * len(codes)))]
    features(lines("co,t", answers, FULL))
    [note] = notes
    assert note.startswith(f"{' or '.join(map(str, codes))} in 'co' ({2 * len(codes)} cells)")
    assert " ".join(f"--na {code}" for code in codes) in note


@pytest.mark.parametrize(
    "cells",
    [
        [99 - n * 7 % 15 for n in range(30)],
        [n * 7 % 15 - 9 for n in range(30)],
        [0] * 10 + [n + 500 for n in range(20)],
        [n % 6 - 1 for n in range(30)],
        [*FULL[:29], 9999],
        [*(n * 3 + 20 for n in range(26)), 99, 99, 99, 99],
        [2 ** (n % 10) for n in range(30)],
        [n % 2 * 999 for n in range(30)],
    ],
)
def test_zeros_scales_outliers_and_ceilings_get_none(features, notes, cells):
    features(lines("co,t", cells, FULL))
    assert notes == []


def test_a_number_in_na_matches_however_it_is_written(features):
    found = features("a;b\n1,5;-200\n-200,0;2\n3,5;4\n", na=("-200",), missing="drop")
    assert found.values.tolist() == [[3.5, 4]]


def test_a_named_column_of_text_is_pointed_to_categories(features):
    content = lines("a,kind", FULL, ["red", "blue"] * 15)
    assert refusal(features, content, columns=["a", "kind"])[1] == ["--categories", "kind"]


def blank(*rows):
    return with_cells(dict.fromkeys(rows, ""))


def test_a_few_gaps_stay_in_their_rows_with_a_note(features, notes):
    content = lines("a,b,kind", blank(3), blank(4, 9), ["red", "blue", "red"] * 9 + ["", "x", "x"])
    found = features(content, missing="auto", categories=["kind"])
    assert np.argwhere(np.isnan(found.values)).tolist() == [[3, 0], [4, 1], [9, 1], [27, 2]]
    assert found.frame["kind"].to_list()[26:] == ["red", None, "x", "x"]
    [note] = notes
    assert note.startswith("Kept 4 rows with 4 empty cells (2 in 'b', 1 in 'a', 1 in 'kind')")


def test_many_gaps_stop_the_run_with_each_columns_own_count(features):
    content = lines("a,b,c", FULL, blank(*range(7)), blank(*range(5, 30)))
    message, remedy = refusal(features, content, missing="auto")
    assert "of 30 rows, 25 in 'c', 7 in 'b'" in message
    assert "--missing zero" in message
    assert remedy == ["--ignore", "b,c"]
    assert features(content, missing="zero").values[5, 1:].tolist() == [0, 0]
    assert np.isnan(features(content, missing="available").values).sum() == 32


def test_gaps_that_are_few_in_each_column_can_be_many_in_all(features):
    content = lines("a,b", blank(*range(1, 6)), blank(*range(6, 11)))
    message, remedy = refusal(features, content, missing="auto")
    assert "10 empty cells in all: 5 in 'a', 5 in 'b'" in message
    assert remedy == ["--missing", "available"]


def test_where_totals_count_gaps_as_zero_the_advice_is_zero(features):
    parts = [FULL, FULL[::-1], blank(*range(12))]
    totals = [sum(float(cell or 0) for cell in row) for row in zip(*parts, strict=True)]
    content = lines("a,b,c,all", *parts, totals)
    assert refusal(features, content, missing="auto")[1] == ["--missing", "zero"]


@pytest.mark.parametrize("missing", ["auto", "available", "median", "zero"])
@pytest.mark.parametrize("names", ["lat,lon", "easting,northing"])
def test_a_row_without_its_place_is_left_out(recalled, features, notes, missing, names):
    content = lines(f"{names},sales", blank(2), FULL[::-1], FULL)
    assert features(content, missing=missing).owners[:4].tolist() == [0, 1, -1, 2]
    assert "Left out 1 row with no place (row 4)." in notes
    whole = lines(f"{names},sales", FULL, FULL[::-1], FULL)
    assert recalled(whole, content, missing=missing).owners[2] == -1


def test_a_bare_x_and_y_cost_no_row_its_cluster(features, recalled):
    content = lines("x,y", blank(2), FULL[::-1])
    assert len(features(content, missing="auto").values) == 30
    assert len(recalled(lines("x,y", FULL, FULL[::-1]), content, missing="auto").values) == 30


def test_a_row_with_no_value_is_left_out_unless_that_is_one_gap(features):
    names = [f"n{n}" for n in range(30)]
    assert features(lines("who,a,b", names, blank(2), blank(2)), missing="auto").owners[2] == -1
    assert features(lines("who,a", names, blank(2)), missing="auto").owners[2] == 2


@pytest.mark.parametrize("missing", ["auto", "available"])
def test_a_demand_is_not_guessed(features, missing):
    content = lines("a,b,parcels", FULL, FULL[::-1], blank(2))
    message, _ = refusal(features, content, missing=missing, demand="parcels")
    assert message.startswith("row 4, column 'parcels' is empty")
    assert features(content, missing="zero", demand="parcels").demands[2] == 0


def test_a_model_remembers_that_gaps_are_zeros(recalled):
    content = lines("a,b", FULL, blank(*range(12)))
    assert recalled(content, content, {"missing": "zero"}, missing="auto").values[0, 1] == 0
