import csv
import datetime
import io
import random

import openpyxl
import polars as pl
import pytest

from cohesive_fast.tables import TableError, write_table
from cohesive_fast.tables.formats import stacks, xlsx

FORMULAS = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", "\t=A1", "{=1}", "<r><t>x</t></r>"]


def sheet_rows(path):
    return list(openpyxl.load_workbook(path).active.values)


def test_cells_and_header_come_back_as_they_were(read, write):
    lines = [" id ,,x,x", '007,"a,""b""\nc", 1.50 ,1e3', "008,,-5,+4"]
    written = write(read("\n".join(lines)), "out.csv").read_text()
    assert written == f"{lines[0]},cluster\n{lines[1]},0\n{lines[2]},1\n"


def test_no_column_is_overwritten(read, write, notes):
    written = write(read("Cluster,cluster_2\n7,8\n"), "out.csv").read_text()
    assert written == "Cluster,cluster_2,cluster_3\n7,8,0\n"
    assert "'cluster_3'" in notes[-1]


def test_a_european_file_opens_where_it_came_from(read, tmp_path):
    table = read("name;x\nZoë;1,5\n".encode("cp1252"))
    write_table(tmp_path / "o.csv", table, pl.DataFrame({"p": [0.25]}), print, decimal_mark=",")
    assert (tmp_path / "o.csv").read_bytes() == "name;x;p\nZoë;1,5;0,25\n".encode("utf-8-sig")


def test_tsv(read, write):
    assert write(read("x,y\n1,2\n"), "out.TSV").read_text() == "x\ty\tcluster\n1\t2\t0\n"


@pytest.mark.parametrize("verbatim", [False, True])
def test_text_does_not_become_a_formula_in_csv(read, write, verbatim):
    harmless = ["-5", "+1.5e-3", "-", "--", "-$3.50", "-12%", "a=b"]
    table = read("=h,x\n" + "".join(f"{text},1\n" for text in FORMULAS[:5] + harmless))
    with write(table, "out.csv", verbatim=verbatim).open(newline="") as file:
        written = [row[0] for row in csv.reader(file)]
    guard = "" if verbatim else "'"
    assert written == [guard + text for text in ["=h", *FORMULAS[:5]]] + harmless


def test_text_does_not_become_a_formula_in_xlsx(read, write):
    table = read("=h,x\n" + "".join(f"{text},1\n" for text in FORMULAS))
    cells = openpyxl.load_workbook(write(table, "out.xlsx")).active["A"]
    assert [cell.value for cell in cells] == ["=h", *FORMULAS]
    assert {cell.data_type for cell in cells} == {"s"}


def test_typed_formats_hold_numbers_as_numbers_and_codes_as_text(read, write):
    table = read("zip,key,x,n\n007,12345678901234567890,1.5,3\n008,98765432109876543210,-2,\n")
    rows = [
        ("007", "12345678901234567890", 1.5, 3, 0),
        ("008", "98765432109876543210", -2, None, 1),
    ]
    assert sheet_rows(write(table, "out.xlsx"))[1:] == rows
    assert pl.read_parquet(write(table, "out.parquet")).rows() == rows


def test_a_sheet_shows_the_zeros_that_end_a_number(read, write):
    cell = openpyxl.load_workbook(write(read("version\n1.10\n"), "out.xlsx")).active["A2"]
    assert (cell.value, cell.number_format) == (1.1, "0.00")


def test_durations_in_a_workbook_stay_durations(read, write, workbook):
    rows = [(1, datetime.timedelta(minutes=5)), (2, datetime.timedelta(hours=30))]
    table = read(workbook(Jobs=[["x", "took"], *rows]))
    assert [row[:-1] for row in sheet_rows(write(table, "out.xlsx"))[1:]] == rows


def test_a_workbook_comes_back_with_its_types(read, write, workbook):
    rows = [
        ("12", 1.25, datetime.datetime(2024, 1, 2, 3, 4), datetime.time(5, 6), True, 7),
        ("13", 2, datetime.datetime(2024, 1, 3), datetime.time(7, 8), None, "n/a"),
    ]
    table = read(workbook(Jobs=[list("abcdef"), *rows]))
    assert [row[:-1] for row in sheet_rows(write(table, "out.xlsx"))[1:]] == rows


def test_parquet_goes_to_every_format(read, write, tmp_path):
    moment = datetime.datetime(2024, 1, 2, tzinfo=datetime.UTC)
    frame = pl.DataFrame({"n": ["12"], "big": [2**62], "at": [moment], "tags": [[1, 2]]})
    frame.write_parquet(tmp_path / "in.parquet")
    table = read((tmp_path / "in.parquet").read_bytes())
    assert pl.read_parquet(write(table, "out.parquet")).drop("cluster").equals(frame)
    texts = ("12", str(2**62), "2024-01-02 00:00:00+00:00", "[1, 2]")
    assert sheet_rows(write(table, "out.xlsx"))[1] == (*texts, 0)
    assert pl.read_csv(write(table, "out.csv"), infer_schema=False).row(0) == (*texts, "0")


def test_what_excel_would_cut_off_is_refused(read, write, monkeypatch):
    with pytest.raises(TableError, match="row 2, column 'note' is over"):
        write(read(f"x,note\n1,{'a' * 40_000}\n"), "out.xlsx")
    monkeypatch.setattr(xlsx, "MAX_ROWS", 1)
    with pytest.raises(TableError, match="a sheet holds"):
        write(read("x\n1\n2\n"), "out.xlsx")


def test_an_unknown_format_is_refused(read, write):
    with pytest.raises(TableError, match=r"cannot write '\.json'"):
        write(read("x\n1\n"), "out.json")


def test_a_sheet_holds_every_digit_of_a_float(read, write, parquet):
    draw = random.Random(0)
    values = [0.1 + 0.2, 5e-324, 1.7976931348623157e308, 1e22]
    values += [draw.uniform(-1, 1) * 10 ** draw.randint(-12, 12) for _ in range(50)]
    for content in (parquet(pl.DataFrame({"x": values})), "x\n" + "\n".join(map(repr, values[4:]))):
        written = [row[0] for row in sheet_rows(write(read(content), "out.xlsx"))[1:]]
        assert list(map(float, written[-50:])) == values[4:]
    written = sheet_rows(write(read(parquet(pl.DataFrame({"x": values[:4]}))), "out.xlsx"))
    assert [row[0] for row in written[1:]] == values[:4]


def test_long_durations_and_early_dates_survive_a_sheet(read, write, parquet):
    took = [datetime.timedelta(hours=hours) for hours in (30, 59 * 24, 60 * 24 + 1, -2)]
    frame = pl.DataFrame({"x": 1.5, "took": took, "day": datetime.datetime(1900, 1, 1, 6)})
    cells = read(write(read(parquet(frame)), "out.xlsx").read_bytes()).cells
    assert cells["took"].to_list() == took
    assert cells["day"][0] == "1900-01-01 06:00:00"


@pytest.mark.parametrize("stack_cells", [1, 7, 1000])
def test_columns_keep_their_own_cells_however_many_are_worked_on_at_once(
    read, write, monkeypatch, stack_cells
):
    monkeypatch.setattr(stacks, "_STACK_CELLS", stack_cells)
    table = read("a,b,c,d,e\n1,=x,2.0,,1e-05\n,,,,\n,y,3,,2.5\n")
    lines = write(table, "out.csv").read_text().splitlines()
    assert lines[1:] == ["1,'=x,2.0,,1e-05,0", ",y,3,,2.5,1"]
    frame = pl.read_parquet(write(table, "out.parquet"))
    assert frame.rows() == [(1, "=x", 2, None, 1e-5, 0), (None, "y", 3, None, 2.5, 1)]
    assert frame.dtypes[:3] == [pl.Int64, pl.String, pl.Float64]


BREAKS = ["a\r\nb", "a\nb", "a\rb", "a \n\n b", '\n "a" \r\n', "_x000D_"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_line_break_in_a_cell_comes_out_as_it_went_in(read, write, separator, line_end):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=separator, lineterminator=line_end, quoting=csv.QUOTE_ALL)
    writer.writerows([("two\r\nlines", "x"), *((text, 1) for text in BREAKS)])
    table = read(file.getvalue(), separator=separator if separator == " " else None)
    expected = ["two\r\nlines", *BREAKS]
    with write(table, "out.csv").open(newline="") as written:
        assert [row[0] for row in csv.reader(written)] == expected
    assert pl.read_parquet(write(table, "out.parquet"))[expected[0]].to_list() == BREAKS
    sheet = write(table, "out.xlsx")
    assert read(sheet.read_bytes()).cells.to_series(0).to_list() == BREAKS
    # openpyxl does not undo Excel's escapes, of which only the last cell needs one.
    assert [row[0] for row in sheet_rows(sheet)][:-1] == expected[:-1]


def test_a_workbook_with_further_sheets_is_read_back_by_its_first(read, write):
    sheets = {"Members": [("Group", "Size"), ["=A1", 2], ["b", float("nan")]], "Summary": [["Hi"]]}
    path = write(read("a,b\n1.5,2\n2.5,3\n"), "out.xlsx", sheets=sheets)
    book = openpyxl.load_workbook(path)
    assert list(book["Members"].values) == [("Group", "Size"), ("=A1", 2), ("b", None)]
    assert (book["Members"]["A1"].font.bold, book["Members"]["A2"].data_type) == (True, "s")
    assert read(path.read_bytes()).cells.columns == ["a", "b", "cluster"]
