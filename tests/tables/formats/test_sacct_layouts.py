import pytest

from cohesive_fast.tables import TableError

HEADER = ("JobID", "JobName", "State", "Elapsed", "MaxRSS", "AllocCPUS")
ROWS = [
    ("71_[1-9]", "fit a, b", "CANCELLED+", "00:00:00", "", "1"),
    ("72", "größe", "COMPLETED", "1-02:03:04", "", "4"),
    ("72.batch", "batch", "COMPLETED", "1-02:03:04", "2039M", "4"),
    ("73", '"x" y', "FAILED", "00:02:11", "", "16"),
    ("73.batch", "batch", "FAILED", "00:02:11", "276143K", "16"),
]
RULE = tuple("-" * 10 for _ in HEADER)


def barred(rows, end=""):
    return "".join("|".join(row) + end + "\n" for row in rows)


def aligned(rows):
    """As sacct prints: padded by bytes, the first column to the left, and a space after each."""
    lines = (b"%-10b %10b %10b %10b %10b %10b \n" % tuple(map(str.encode, row)) for row in rows)
    return b"".join(lines).decode()


FIXED = aligned([HEADER, RULE, *ROWS])
LAYOUTS = {
    "-P": barred([HEADER, *ROWS]),
    "-p": barred([HEADER, *ROWS], "|"),
    "-P, appended": barred([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "fixed": FIXED,
    "fixed, appended": aligned([HEADER, RULE, *ROWS[:3], HEADER, RULE, *ROWS[3:]]),
    "fixed, pasted": "$ sacct --starttime 2024-03-01\n" + FIXED.replace(" \n", "\r\n"),
    "fixed, padded by characters": FIXED.replace("größe", "  größe"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_cells(read, layout):
    table = read(LAYOUTS[layout])
    assert table.headers == HEADER
    assert table.cells.rows() == ROWS


@pytest.mark.parametrize("end", ["", "|"])
@pytest.mark.parametrize("width", [5, 6])
def test_no_job_is_lost_without_a_header(read, end, width):
    rows = [row[1:width] for row in ROWS]
    assert read(barred(rows, end)).cells.rows() == rows


def test_rows_are_numbered_by_line_and_written_as_csv(read, write):
    table = read(FIXED)
    assert table.row_numbers.to_list() == [3, 4, 5, 6, 7]
    line = write(table, "out.csv").read_text("utf-8").splitlines()[1]
    assert line == '71_[1-9],"fit a, b",CANCELLED+,00:00:00,,1,0'


def test_a_line_that_crosses_the_columns_is_refused_until_skipped(read):
    content = FIXED + "slurmstepd: error: exceeded memory\n"
    with pytest.raises(TableError, match=r"row 8 does not keep.*--skip-rows 8"):
        read(content)
    assert read(content, skip_rows=(8,)).cells.rows()[:5] == ROWS


def test_dashes_under_a_title_do_not_make_a_file_fixed_width(read):
    assert read("Jobs of May\n---- -- ---\nname,x\na,1\nb,2\n").cells.columns == ["name", "x"]


def test_a_time_of_ten_days_or_more_shifts_its_line(read):
    rows = [
        ("74", "größe", "TIMEOUT", "19-05:23:12", "", "64"),
        ("74.batch", "batch", "CANCELLED", "365-05:23:12", "1234567890", "64"),
        *ROWS,
    ]
    assert read(aligned([HEADER, RULE, *rows])).cells.rows() == rows


@pytest.mark.parametrize("header", [HEADER, ("a", "b", "c", "d", "e", "f")])
@pytest.mark.parametrize("separator", ["|", "\t"])
def test_quotes_in_two_names_do_not_join_the_rows_between_them(read, header, separator):
    names = ['"run', "a", "b", 'x"', "c"]
    rows = [(row[0], name, *row[2:]) for row, name in zip(ROWS, names, strict=True)]
    assert read(barred([header, *rows]).replace("|", separator)).cells.rows() == rows


def test_sacct_keeps_quotes_around_a_whole_name(read):
    assert read('JobID|JobName|NCPUS\n1|"a"|4\n2|b|8\n').cells["JobName"].to_list() == ['"a"', "b"]


def test_rows_that_quotes_join_in_a_csv_file_are_told(read, notes):
    assert read('id,name,x\n1,"a,3\n2,b,4\n3,c",5\n4,d,6\n5,e,7\n').cells.height == 3
    assert "take in 2 lines" in notes[0]


@pytest.mark.parametrize("content", [barred(ROWS[1:]), barred(ROWS[1:], "|"), aligned(ROWS[1:])])
def test_output_without_a_header_is_recognised_and_takes_names(read, features, content):
    with pytest.raises(TableError, match=r"sacct --noheader.*--names JobID"):
        read(content)
    assert read(content, names=HEADER).cells.rows() == ROWS[1:]
    found = features(content, names=("JobID%20", *HEADER[1:]))
    assert found.names == ["Elapsed", "MaxRSS", "AllocCPUS"]
    assert found.values.tolist() == [[93_784, 2039 * 2**20, 4], [131, 276_143 * 2**10, 16]]


@pytest.mark.parametrize("names", [HEADER[:5], (*HEADER, "User")])
def test_names_must_fit_the_columns(read, names):
    with pytest.raises(TableError, match=f"gives {len(names)} names, but the table has 6 columns"):
        read(barred(ROWS), names=names)


def test_names_replace_a_header_that_is_pointed_out_or_the_same(read):
    assert read("a,b\n1,2\n", names=("x", "y"), header_row=1).cells.rows(named=True) == [
        {"x": "1", "y": "2"}
    ]
    assert read(barred([HEADER, *ROWS]), names=HEADER).cells.rows() == ROWS
