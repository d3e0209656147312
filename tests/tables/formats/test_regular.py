"""The quick ways of reading a large file must give what the careful ones give."""

import csv
import io
from unittest import mock

import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cohesive_fast.tables import ReadOptions, Table, TableError
from cohesive_fast.tables.cells import notation, scanning
from cohesive_fast.tables.cells.numbers import NumberReader
from cohesive_fast.tables.formats import delimited, regular

SEEDED = settings(derandomize=True, deadline=None, database=None)
CELLS = st.one_of(
    st.sampled_from(["", "1", "2.5", "x", "NA", " ", "#", "\ufeffa", "é"]),
    st.text('a1 ,;|\t"\\\0', max_size=4),
)
BLEMISHES = ['"', '""', ' "', '" ', "\n", "\r", "\r\n", "\n\n", ",", "|", "\t", '"\n"']


@st.composite
def files(draw):
    separator, width = draw(st.sampled_from(",;\t|")), draw(st.integers(1, 4))
    rows = draw(st.lists(st.lists(CELLS, min_size=width, max_size=width), min_size=8, max_size=12))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=separator,
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows([list("abcd")[:width], *rows])
    title, foot = (draw(st.sampled_from(["", "", "Note\n", "\n", "1,2,3,4,5"])) for _ in range(2))
    return title + text.getvalue() + foot, separator


def outcome(content, separator, edge_bytes):
    notes = []
    with (
        mock.patch.object(delimited, "_EDGE_BYTES", edge_bytes),
        mock.patch.object(regular, "_BLOCK_BYTES", 16),
    ):
        options = ReadOptions(separator=separator, header_row=1)
        try:
            table = delimited.read_delimited(content.encode(), options, notes.append)
        except TableError as error:
            return str(error)
    return table.headers, table.cells.rows(), table.row_numbers.to_list(), notes


@settings(SEEDED, max_examples=100)
@given(files(), st.lists(st.tuples(st.floats(0, 1), st.sampled_from(BLEMISHES)), max_size=2))
@example((' "a,b\n' + ",\n" * 7 + ',","\n', ","), [])
def test_both_paths_split_a_file_alike(file, blemishes):
    content, separator = file
    for share, blemish in blemishes:
        at = int(share * len(content))
        content = content[:at] + blemish + content[at:]
    assert outcome(content, separator, 8) == outcome(content, separator, 10**6)


@pytest.mark.parametrize("row", ["1,2\n", "1,\r\n", '"a,""b""",2\n'])
def test_polars_reads_all_but_the_ends_of_a_regular_file(read, row):
    with mock.patch.object(delimited, "_careful_grid", side_effect=AssertionError):
        table = read("Title\n\nx,y\n" + row * 50_000 + "Source: ours\n", header_row=3)
    assert table.cells.height == 50_001
    assert table.cells[:-1].unique().rows() == [tuple(next(csv.reader([row])))]


BARE = st.from_regex(r"-?[0-9]{1,4}(\.[0-9]{1,4})?", fullmatch=True)
OTHERS = st.sampled_from(["", "NA", " 7 ", "1,5", "1e3", "−2", "3 kg", "oops", "-200", "1.234"])


def numbers(cells, na):
    table = Table(
        cells=pl.DataFrame({"x": cells}),
        headers=("x",),
        row_numbers=pl.int_range(len(cells), eager=True),
        options=ReadOptions(na=na),
    )
    reader = NumberReader(table)
    found = reader.read("x")
    return (
        found.values.tobytes(),
        found.strays.tolist(),
        (found.unit, found.fault, found.mark_remark, reader.decimal_mark),
    )


@settings(SEEDED, max_examples=25)
@given(
    st.lists(BARE, min_size=1, max_size=6),
    st.lists(OTHERS, max_size=1),
    st.sampled_from([(), ("-200",)]),
)
def test_bare_numbers_are_read_as_the_full_patterns_read_them(bare, others, na):
    with mock.patch.object(scanning, "_SAMPLE_ROWS", 4):
        quick = numbers(bare + others, na)
    with mock.patch.object(notation, "BARE", "^never$"):
        assert numbers(bare + others, na) == quick


def test_a_long_column_is_judged_by_rows_from_all_over_it(features):
    rows = (f"{'new' if n < 2000 else n % 9 + 0.5},job {n},{n % 7}.5\n" for n in range(12_000))
    found = features("late,name,x\n" + "".join(rows), na=("new",), missing="drop")
    assert (found.names, len(found.values)) == (["late", "x"], 10_000)
    assert found.skipped == {"name": "text, such as 'job 0'"}
