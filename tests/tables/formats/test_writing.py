import csv
import datetime

import openpyxl
import polars as pl
import pytest

from cohesive_fast.tables import TableError, write_table
from cohesive_fast.tables.formats import xlsx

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
