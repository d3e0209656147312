import csv
import datetime
import io
import os
import subprocess
import sys
from decimal import Decimal

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cohesive_fast.tables import TableError
from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.formats import limits
from cohesive_fast.tables.formats.arrow_cells import cells_of

MOMENT = 1_700_000_000_123_456_789
LONG = "123456789012345678901234567890123456789012.5"

# A value, its type, and the text that stands for it.
TYPES = {
    "offset": (MOMENT, pa.timestamp("ns", "+05:30"), "2023-11-15 03:43:20.123456789+05:30"),
    "western offset": (0, pa.timestamp("ms", "-03:30"), "1969-12-31 20:30:00-03:30"),
    "zone": (MOMENT, pa.timestamp("ns", "Asia/Tokyo"), "2023-11-15 07:13:20.123456789+09:00"),
    "unknown zone": (0, pa.timestamp("us", "Mars/Base"), "1970-01-01 00:00:00+00:00"),
    "nanoseconds": (MOMENT, pa.timestamp("ns"), "2023-11-14 22:13:20.123456789"),
    "never": (2**63 - 1, pa.timestamp("us"), "294247-01-10 04:00:54.775807"),
    "far date": (3_000_000, pa.date32(), "10183-09-21"),
    "time": (1_500_000_001, pa.time64("ns"), "00:00:01.500000001"),
    "duration": (-108_000_000_000_010, pa.duration("ns"), "-30:00:00.00000001"),
    "decimal256": (Decimal(LONG), pa.decimal256(76, 20), LONG),
    "map": ([("a", 1)], pa.map_(pa.string(), pa.int8()), "[{'key': 'a', 'value': 1}]"),
    "nested zone": ([0], pa.list_(pa.timestamp("ms", "+05:30")), "['1970-01-01 05:30:00+05:30']"),
    "fixed list": ([1.5, 2], pa.list_(pa.float64(), 2), "[1.5, 2.0]"),
    "struct": ({"a": [True]}, pa.struct({"a": pa.list_(pa.bool_())}), "{'a': [True]}"),
}
if hasattr(pa, "json_"):  # since pyarrow 19
    TYPES["uuid"] = (bytes(16), pa.uuid(), "00000000-0000-0000-0000-000000000000")
    TYPES["json"] = ("{}", pa.json_(), "{}")


def packed(table, **options):
    file = io.BytesIO()
    pq.write_table(table, file, **options)
    return file.getvalue()


def beside_numbers(column):
    return packed(pa.table({"x": [1.5, 2.5], "cell": column}))


def test_parquet_types(features, parquet):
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
def test_parquet_cells_that_are_no_numbers(features, parquet, value, message):
    with pytest.raises(TableError, match=f"row 2, column 'x' {message}"):
        features(parquet(pl.DataFrame({"x": [1.0, value]})))


def test_a_damaged_or_oversized_parquet_file(read, parquet, monkeypatch):
    content = parquet(pl.DataFrame({"x": [0] * 10_000}))
    with pytest.raises(TableError, match="damaged"):
        read(content[:-20])
    monkeypatch.setattr(limits, "MAX_ROWS", 9_999)
    with pytest.raises(TableError, match="over the limit"):
        read(content)


@pytest.mark.parametrize("kind", TYPES)
def test_every_type_comes_through_whole(read, features, write, kind):
    value, arrow_type, text = TYPES[kind]
    content = beside_numbers(pa.array([None, value], arrow_type))
    try:
        pq.read_table(io.BytesIO(content))
    except pa.ArrowInvalid:
        pytest.skip("this pyarrow cannot read what it wrote")
    assert features(content, ignore=["cell"]).names == ["x"]
    table = read(content)
    written = pq.read_table(write(table, "out.parquet")).drop_columns("cluster")
    assert written.equals(pq.read_table(io.BytesIO(content)))
    with write(table, "out.csv", verbatim=True).open(newline="") as file:
        assert [row[1] for row in csv.reader(file)] == ["cell", "", text]
    assert openpyxl.load_workbook(write(table, "out.xlsx")).active["B3"].value == text


def test_a_wide_decimal_is_a_number(features):
    cells = pa.array([Decimal("1.234"), Decimal("-20")], pa.decimal256(76, 38))
    assert features(beside_numbers(cells)).values[:, 1].tolist() == [1.234, -20]


def test_durations_arrive_as_durations(read):
    cells = read(beside_numbers(pa.array([108_000, 5], pa.duration("s")))).cells["cell"]
    assert cells.dt.total_seconds().to_list() == [108_000, 5]


@pytest.mark.parametrize(
    "frequency", ["M", "Q", "Q-MAR", "Y", "Y-JUN", "W", "W-WED", "D", "h", "15min", "s", "ns"]
)
def test_pandas_periods(read, frequency):
    periods = pd.PeriodIndex(["1969-11-05 01:02:03", "2024-08-15", None], freq=frequency)
    content = pd.DataFrame({"when": periods}).to_parquet()
    *texts, last = as_text(read(content).cells["when"])
    assert last is None
    if frequency[0] in "MQ":
        assert texts == list(map(str, periods[:2]))
    else:
        assert list(map(pd.Timestamp, texts)) == list(periods[:2].start_time)


def test_periods_of_an_unknown_frequency_are_no_measurement():
    details = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "Z"}'}
    field = pa.field("when", pa.int64(), metadata=details)
    assert cells_of(pa.chunked_array([[5]]), field).to_list() == ["period 5"]


def test_pandas_gets_its_frame_back(read, write):
    frame = pd.DataFrame(
        {
            "month": pd.period_range("2024-01", periods=2, freq="M"),
            "band": pd.interval_range(0, 2),
            "kind": pd.Categorical(["b", "a"], ["b", "a"], ordered=True),
        },
        index=pd.Index(["p", "q"], name="key"),
    )
    written = pd.read_parquet(write(read(frame.to_parquet()), "out.parquet"))
    pd.testing.assert_frame_equal(written, frame.assign(cluster=[0, 1]))


def test_sparks_timestamps_neither_overflow_nor_lose_nanoseconds(read):
    far = datetime.datetime(9999, 12, 31)
    stored = pa.table({"far": [far], "fine": pa.array([MOMENT], pa.timestamp("ns"))})
    cells = read(packed(stored, use_deprecated_int96_timestamps=True, store_schema=False)).cells
    assert (cells["far"].item(), cells["fine"].to_physical().item()) == (far, MOMENT)


def test_repeated_names(read):
    assert read(packed(pa.table([[1], [2]], names=["x", "x"]))).cells.columns == ["x", "x_2"]


def test_neither_pandas_nor_a_database_of_zones_is_needed(tmp_path):
    moments = pd.date_range("2024-07-01", periods=1, tz="Europe/Berlin")
    frame = pd.DataFrame({"at": moments, "month": pd.period_range("2024-01", periods=1, freq="M")})
    frame.to_parquet(tmp_path / "in.parquet")
    program = """
import sys
class Absent:
    def find_spec(self, name, *_):
        if name in ("pandas", "tzdata", "pytz"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent())
import polars
from cohesive_fast.tables import ReadOptions, read_table, write_table
table = read_table(sys.argv[1] + "/in.parquet", ReadOptions(), print)
for name in ("out.csv", "out.xlsx", "out.parquet"):
    write_table(f"{sys.argv[1]}/{name}", table, polars.DataFrame({"cluster": [0]}), print)
"""
    environment = {**os.environ, "PYTHONTZPATH": ""}
    subprocess.run([sys.executable, "-c", program, tmp_path], env=environment, check=True)
    assert (tmp_path / "out.csv").read_text().splitlines()[
        1
    ] == "2024-07-01 00:00:00+02:00,2024-01,0"
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "out.parquet"), frame.assign(cluster=0)
    )


@pytest.mark.parametrize(
    "column",
    [
        pa.array(["x" * 1000] * 2000),
        pa.array([["x" * 1000] * 1000] * 2),
        pa.array([{"note": "x" * 1000}] * 2000),
        pa.array([[0] * 1000] * 250),
    ],
    ids=["texts", "lists of texts", "structs", "lists of numbers"],
)
@pytest.mark.parametrize("dictionary", [True, False])
def test_the_unpacked_size_counts(read, monkeypatch, column, dictionary):
    packed = io.BytesIO()
    pq.write_table(pa.table({"cell": column}), packed, use_dictionary=dictionary)
    monkeypatch.setattr(limits, "MAX_BYTES", 1_500_000)
    with pytest.raises(TableError, match="over the limit"):
        read(packed.getvalue())
    monkeypatch.setattr(limits, "MAX_BYTES", 2_500_000)
    assert read(packed.getvalue()).cells.height == len(column)


def test_the_long_integers_of_polars_keep_every_digit(read, features, write, parquet):
    frame = pl.DataFrame({"n": pl.Series([-(2**100), 7], dtype=pl.Int128), "x": [1.5, 2.5]})
    try:
        content = parquet(frame)
    except pl.exceptions.ComputeError:
        pytest.skip("this polars cannot write them")
    table = read(content)
    assert features(content, columns=["n"]).values.tolist() == [[-(2.0**100)], [7]]
    assert pl.read_parquet(write(table, "out.parquet")).drop("cluster").equals(frame)
    assert f"{-(2**100)},1.5,0" in write(table, "out.csv").read_text("utf-8")
