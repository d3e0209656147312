from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def towns(jobs):
    rows = [f"t{n},{50 + n % 4 / 10},{8 + n // 4 / 10}\n" for n in range(12)]
    Path("towns.csv").write_text("name,lat,lon\n" + "".join(rows))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,4,5,must\n1,2,3,cannot\n", "name them with --ends"),
        ("a,b,c,kind\nt0,t1,t4,must\nt2,t3,,cannot\n", "name them with --ends"),
        ("a,b,conflict\nt0,t1,1\nt2,t3,2\n", "would draw its two rows together"),
    ],
)
def test_pairs_with_a_likelier_reading_are_refused(line, text, message):
    Path("pairs.csv").write_text(text)
    assert message in " ".join(line("fit towns.csv -k 2 --pairs pairs.csv").err.split())


def test_pairs_beside_the_index_of_a_sorted_frame_need_a_choice(line):
    Path("sorted.csv").write_text(",size\n2,1.5\n0,2.5\n3,3.5\n1,4.5\n")
    Path("pairs.csv").write_text("first,second,kind\n0,1,must\n")
    assert "column_1 or from-0" in line("fit sorted.csv -k 2 --pairs pairs.csv").err


def test_a_fault_among_the_centres_gets_no_flag_of_the_main_table(line):
    Path("depots.csv").write_text("depot,lat,lon\nA,about 50,8\nB,50.3,8.2\nC,50.1,8.1\n")
    error = line("fit towns.csv --centers depots.csv").err
    assert "'about 50'" in error
    assert "--skip-rows" not in error
    assert "try:" not in error


@pytest.mark.parametrize(("places", "is_noted"), [("8,50\nB,8.2,50.3", 1), ("50,8\nB,51,9", 0)])
def test_centres_with_swapped_coordinates_get_a_note(line, places, is_noted):
    Path("depots.csv").write_text(f"depot,lat,lon\nA,{places}\n")
    notes = " ".join(line("fit towns.csv --centers depots.csv --equal --rounds 1").err.split())
    assert notes.count("check for swapped coordinates") == is_noted
