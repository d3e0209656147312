import datetime
import io
import re
import tempfile
import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from cohesive_fast.tables import TableError
from cohesive_fast.tables.formats import limits

TABLE = [["name", "x"], ["a", 1.5], ["b", 2.5]]


def edited(content, pattern, replacement):
    """An xlsx file with its XML changed, as no library would write it."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        parts = {name: re.subn(pattern, replacement, old.read(name)) for name in old.namelist()}
        for name, (part, _) in parts.items():
            new.writestr(name, part)
    assert any(count for _, count in parts.values())
    return packed.getvalue()


def formatted(values, number_format, year=1900):
    """A workbook whose second column holds these values in one format."""
    book = openpyxl.Workbook()
    if year == 1904:
        book.epoch = CALENDAR_MAC_1904
    book.active.append(["x", "took"])
    for value in values:
        book.active.append([1.5, value])
        book.active.cell(book.active.max_row, 2).number_format = number_format
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()


def test_a_workbook_keeps_full_precision_and_its_types(read, features, workbook):
    day = datetime.date(2024, 1, 2)
    content = workbook(
        Jobs=[
            ["Title"],
            [],
            ["code", "x", "day", "ok"],
            ["007", 1.23456789012e-12, day, True],
            [],
            ["008", 5, day, False],
        ]
    )
    table = read(content)
    assert table.cells.rows() == [("007", 1.23456789012e-12, day, True), ("008", 5, day, False)]
    assert table.row_numbers.to_list() == [4, 6]
    assert features(content).names == ["x"]


def test_a_stored_number_is_not_reread_in_its_neighbours_notation(features, workbook):
    content = workbook(Jobs=[["x"], [1.234], ["2,5"], ["1.234"]])
    assert features(content).values[:, 0].tolist() == [1.234, 2.5, 1234]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("oops", "holds 'oops'"),
        (datetime.date(2024, 5, 1), "holds '2024-05-01"),
        ("5 kg", "holds '5 kg'"),
        ("#DIV/0!", "is empty"),
    ],
)
def test_a_stray_cell_far_down_a_sheet_is_found(features, workbook, cell, message):
    rows = [["x", "y"], *([n % 7, 1.5] for n in range(1200)), [1, cell]]
    with pytest.raises(TableError, match=f"row 1202, column 'y' {message}"):
        features(workbook(Jobs=rows))


def test_the_only_sheet_with_a_table_is_taken(features, workbook, notes):
    assert features(workbook(Cover=[["Report"]], Jobs=TABLE, Spare=[])).names == ["x"]
    assert "'Jobs'" in notes[0]


@pytest.mark.parametrize("sheet", ["april", "2"])
def test_several_tables_need_a_choice(features, workbook, sheet):
    content = workbook(March=TABLE, April=[["y"], [3], [4]])
    with pytest.raises(TableError, match=r"'March', 'April'.*--sheet"):
        features(content)
    with pytest.raises(TableError, match="no sheet 'May'"):
        features(content, sheet="May")
    assert features(content, sheet=sheet).names == ["y"]


def test_an_empty_or_damaged_workbook(read, workbook):
    with pytest.raises(TableError, match="empty"):
        read(workbook(Jobs=[]))
    with pytest.raises(TableError, match="damaged"):
        read(workbook(Jobs=TABLE)[:-100])


def test_a_sheet_with_one_far_off_cell_is_refused_before_loading(read, workbook):
    with pytest.raises(TableError, match="over the limit"):
        read(workbook(Jobs=[*TABLE, *[[]] * 20_000, {"XFD": 1}]))


@pytest.mark.parametrize("year", [1900, 1904])
@pytest.mark.parametrize(
    ("number_format", "days"),
    [
        ("[h]:mm:ss", [0, 0.25, 1.25, 59, 60.5, 61, 4000, -0.5]),
        ("[h]:mm", [0.25, 0.5]),
        ("[mm]:ss", [0.25, 2]),
        ("h:mm:ss", [0.25, 1.25, 2, 58.5, 61.5]),
        ("mm:ss", [0, 90 / 86400]),
        ("mm:ss.000", [1.25 / 86400, 90 / 86400]),
    ],
)
def test_durations_are_exact_in_both_date_systems(read, year, number_format, days):
    cells = read(formatted(days, number_format, year)).cells["took"]
    assert cells.to_list() == [datetime.timedelta(days=day) for day in days]


@pytest.mark.parametrize("year", [1900, 1904])
@pytest.mark.parametrize(
    ("number_format", "values"),
    [
        ("h:mm", [datetime.time(0), datetime.time(6, 30)]),
        ("yyyy-mm-dd", [datetime.date(1904, 5, 6), datetime.date(2024, 2, 29)]),
        ("d/m/yy h:mm", [datetime.datetime(1904, 1, 2, 6), datetime.datetime(1905, 3, 4, 12)]),
        ('"shift" d mmm', [datetime.datetime(1904, 7, 2, 6), datetime.datetime(1904, 8, 4, 12)]),
        ("d/m/yy h:mm", [datetime.datetime(2024, 1, 2), datetime.datetime(2024, 1, 2, 3, 4)]),
    ],
)
def test_dates_and_times_of_day_are_no_durations(read, year, number_format, values):
    assert read(formatted(values, number_format, year)).cells["took"].to_list() == values


def test_durations_beside_words_are_hours_minutes_and_seconds(read):
    cells = read(formatted([1.25, "UNLIMITED", -1.5 / 86400], "[h]:mm:ss")).cells["took"]
    assert cells.to_list() == ["30:00:00", "UNLIMITED", "-0:00:01.5"]


@pytest.mark.parametrize("error", [b"#SPILL!", b"#CALC!", b"#GETTING_DATA", b"#BLOCKED!"])
def test_the_newer_errors_are_empty_cells(read, workbook, error):
    content = edited(workbook(Jobs=[*TABLE, ["c", "#N/A"]]), b"#N/A", error)
    assert read(content).cells["x"].to_list() == [1.5, 2.5, None]


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (b'ref="A1:B3"', b'ref="A1:XFD1048576"'),
        (b'ref="A1:B3"', b'ref="A1"'),
        (b"</sheetData>", b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'),
        (b"</sheetData>", b'<row r="1048576"><c r="XFD1048576" s="0"></c></row></sheetData>'),
    ],
)
def test_only_cells_with_values_count_towards_the_size(read, workbook, pattern, replacement):
    content = edited(workbook(Jobs=TABLE), pattern, replacement)
    assert read(content).cells.rows() == [("a", 1.5), ("b", 2.5)]


def test_the_size_of_another_sheet_does_not_matter(read, workbook, monkeypatch):
    content = workbook(Log=[[1, 2, 3]] * 1000, Jobs=TABLE)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    assert read(content, sheet="Jobs").cells.height == 2
    with pytest.raises(TableError, match="choose one with --sheet"):
        read(content)
    with pytest.raises(TableError, match="over the limit"):
        read(content, sheet="Log")


def test_a_table_away_from_the_corner_keeps_its_row_numbers(read, workbook):
    table = read(workbook(Jobs=[[], [], *([None, *row] for row in TABLE)]))
    assert table.row_numbers.to_list() == [4, 5]
    assert table.cells["x"].to_list() == [1.5, 2.5]


def test_an_old_xls_is_read_or_named(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Jobs")
    hours = xlwt.easyxf(num_format_str="[h]:mm:ss")
    for row, (name, x, took) in enumerate([("name", "x", "took"), ("Zoë", 0.1, 1.25), ("b", 2, 0)]):
        sheet.write(row, 0, name)
        sheet.write(row, 1, x)
        sheet.write(row, 2, took, hours)
    packed = io.BytesIO()
    book.save(packed)
    assert read(packed.getvalue()).cells.rows() == [
        ("Zoë", 0.1, datetime.timedelta(hours=30)),
        ("b", 2, datetime.timedelta(0)),
    ]
    with pytest.raises(TableError, match=r"old \.xls"):
        read(packed.getvalue()[:700])


def test_an_open_document_sheet(read):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = [text.format("name") + text.format("x"), text.format("a") + number.format(1.5)]
    cells = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Jobs">{cells}</table:table>')
    assert read(packed.getvalue()).cells.rows(named=True) == [{"name": "a", "x": 1.5}]


def test_a_workbook_over_calamines_own_limit_is_not_called_damaged(read):
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>'
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="a">{row}</table:table>')
    with pytest.raises(TableError, match="over the limit of 100,000,000 cells"):
        read(packed.getvalue())


@pytest.mark.parametrize("rows", [2, 3000])
def test_a_full_temporary_folder_is_named_and_left_empty(read, write, tmp_path, monkeypatch, rows):
    resource = pytest.importorskip("resource")
    table, folder = read("x,y\n" + "1.5,2.5\n" * rows), tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(TableError) as caught:
            write(table, "out.xlsx")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert caught.match("folder for temporary files.*TMPDIR")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["input", "temporary"]
