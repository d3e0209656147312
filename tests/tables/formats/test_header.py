import re

import pytest

from cohesive_fast import tables
from cohesive_fast.tables import TableError

BODY = "run,2024-03-02,5.5\nrun,2024-03-03,6\nstop,2024-03-04,7\nrun,2024-03-05,9\n"


@pytest.mark.parametrize("header", ["state,day,limit", ",day,limit"])
def test_a_word_in_the_first_row_of_data_does_not_make_it_the_header(read, header):
    table = read(f"{header}\nrun,2024-03-01,UNLIMITED\n{BODY}")
    assert table.headers == tuple(header.split(","))
    assert table.cells.height == 5


@pytest.mark.parametrize("header", ["town,area,people,2020", "town,2022,2021,2020"])
def test_years_among_the_names(read, header):
    assert read(f"{header}\na,1.5,20,7\nb,2.5,30,8\n").headers == tuple(header.split(","))


def test_a_table_without_numbers_whose_first_column_has_no_name(read):
    table = read("Fleet\n,colour,make\na,red,Fiat\nb,blue,Saab\nc,red,Fiat\n")
    assert table.headers == ("", "colour", "make")
    assert table.cells.height == 3


@pytest.mark.parametrize(
    ("content", "height"),
    [("0,12,30\n12,0,25\n30,25,0\n", 3), ("id,12,30\n12,0,25\n30,25,0\n", 2)],
)
def test_a_symmetric_matrix_has_labels_only_if_its_corner_is_no_number(read, content, height):
    assert read(content).cells.height == height


def options_in(flags):
    header, skipped = (
        re.search(rf"--{f} ([0-9,]*[0-9])", flags) for f in ("header-row", "skip-rows")
    )
    return {
        "header_row": int(header[1]) if header else 0,
        "skip_rows": tuple(map(int, skipped[1].split(","))) if skipped else (),
    }


@pytest.mark.parametrize(
    ("content", "flags", "rows"),
    [
        ("name,x\na,oops\nb,2\nc,3\n", "--header-row 1 if row 2 is data", [2, 3]),
        ("name,x\na,oops\nb,2\nc,3\n", "--header-row 1 --skip-rows 2", [2, 3]),
        ("Some title\n\n0,1\n5.5,7\n6,8\n", "--no-header --skip-rows 1", [0, 5.5, 6]),
        ("Some title\n\n0,1\n5.5,7\n6,8\n", "--header-row 3", [5.5, 6]),
    ],
)
def test_the_advice_works_when_followed(features, content, flags, rows):
    with pytest.raises(TableError, match=flags):
        features(content)
    found = features(content, na=("oops",), missing="drop", **options_in(flags))
    assert found.values[:, 0].tolist() == rows


@pytest.mark.parametrize(("row", "message"), [(2, "an empty row"), (9, "past the last row, 3")])
def test_a_header_row_that_is_not_there(read, row, message):
    with pytest.raises(TableError, match=message):
        read("x,y\n\n1,2\n", header_row=row)


def test_a_nameless_index_may_be_the_only_column_of_numbers(tmp_path):
    (tmp_path / "roster.csv").write_text(",name,friend\n1,Ann,Bob\n2,Bob,Cy\n3,Cy,Ann\n")
    table = tables.read_table(tmp_path / "roster.csv", tables.ReadOptions(), print)
    assert table.headers == ("", "name", "friend")
