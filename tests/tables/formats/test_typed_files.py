import datetime
import io
from decimal import Decimal

import polars as pl
import pytest

from cohesive_fast.tables import TableError
from cohesive_fast.tables.formats import limits

TABLE = [["name", "x"], ["a", 1.5], ["b", 2.5]]


def parquet(frame):
    packed = io.BytesIO()
    frame.write_parquet(packed)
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


def test_parquet_types(features):
    frame = pl.DataFrame(
        {
            "price": [Decimal("1.50"), Decimal("2.25")],
            "count": pl.Series([3, 9], dtype=pl.UInt8),
            "written": ["1,5", "2,5"],
            "ok": [True, False],
            "at": [datetime.datetime(2024, 1, 1), None],
            "took": [datetime.timedelta(seconds=3), datetime.timedelta(days=1)],
            "tags": [["a"], []],
            "kind": pl.Series(["a", "b"], dtype=pl.Categorical),
            "blob": [b"\x12", b"\x34"],
            "void": [None, None],
        }
    )
    found = features(parquet(frame))
    assert found.names == ["price", "count", "written", "took"]
    assert found.values.tolist() == [[1.5, 3, 1.5, 3], [2.25, 9, 2.5, 86400]]


@pytest.mark.parametrize(
    ("value", "message"), [(None, "is empty"), (float("nan"), "is empty"), (1e999, "holds 'inf'")]
)
def test_parquet_cells_that_are_no_numbers(features, value, message):
    with pytest.raises(TableError, match=f"row 2, column 'x' {message}"):
        features(parquet(pl.DataFrame({"x": [1.0, value]})))


def test_a_damaged_or_oversized_parquet_file(read, monkeypatch):
    content = parquet(pl.DataFrame({"x": [0] * 10_000}))
    with pytest.raises(TableError, match="damaged"):
        read(content[:-20])
    monkeypatch.setattr(limits, "MAX_ROWS", 9_999)
    with pytest.raises(TableError, match="over the limit"):
        read(content)
