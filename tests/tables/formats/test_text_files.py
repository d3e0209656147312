import csv
import gzip
import io
import random
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cohesive_fast.tables import ReadOptions, TableError, read_table, select_features
from cohesive_fast.tables.formats import limits, unpacking
from cohesive_fast.tables.formats.delimited import read_delimited

CLEAN = "name,cpu,mémoire\nZoë,1234.5,12\nbob,2.25,15000\ncy,3.5,7\n"
VALUES = [[1234.5, 12], [2.25, 15000], [3.5, 7]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "big-endian utf-16": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r", 1).replace("\n", "\r\n", 1),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1234", "1.234").replace("15000", "15.000"),
    "thousands spaces": SEMICOLONS.replace("1234", "1\u202f234").replace("15000", "15\xa0000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("15000", '"15,000"'),
    "stray spaces": CLEAN.replace(",", " , "),
    "spaces around quotes": CLEAN.replace("1234.5", ' "1,234.5" '),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n , ,\n   \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "one trailing separator": CLEAN.replace("12\n", "12,\n"),
    "title": "Jobs of March\n\n" + CLEAN,
    "title with commas": "Jobs, March, all sites, draft\n\n" + CLEAN,
    "export details": "Exported,2024-03-01\nRows,3\nBy,ann\n" + CLEAN,
    "group names": ",Load,\n" + CLEAN,
    "separator hint": "sep=;\n" + SEMICOLONS,
    "quoted line break": CLEAN.replace("bob", '"bob\nsmith, ""jr"""'),
    "inch marks": CLEAN.replace("bob", '5" disk').replace("cy", '3" disk'),
    "tabs with bare quotes": CLEAN.replace(",", "\t").replace("bob", '"Big" bob'),
    "lists within cells": CLEAN.replace("Zoë", "x;1000;2000;x")
    .replace("bob", "x;3000;4000;x")
    .replace("cy", "x;5000;6000;x"),
    "appended exports": CLEAN.replace("cy,", "name,cpu,mémoire\ncy,"),
    "bars with bare quotes": CLEAN.replace(",", "|").replace("bob", '"Big" bob'),
    "totals": CLEAN + "Total,1240.25,15019\n",
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_the_clean_one(features, way):
    found = features(SAVED_AS[way])
    assert found.names == ["cpu", "mémoire"]
    assert found.values.tolist() == VALUES


@pytest.mark.parametrize("title", ["", "Jobs of March\n\n"])
def test_no_header_loses_no_row(features, notes, title):
    found = features(title + CLEAN.partition("\n")[2])
    assert found.names == ["column_2", "column_3"]
    assert found.values.tolist() == VALUES
    assert "no header" in notes[-1]


def test_no_header_with_decimal_commas(features):
    assert features("1,5;2,5\n3,5;4,5\n").values.tolist() == [[1.5, 2.5], [3.5, 4.5]]


@pytest.mark.parametrize(
    ("header", "names"),
    [("land,2019,2020", ["2019", "2020"]), (",0,1", ["0", "1"]), ("n,1h,24h", ["1h", "24h"])],
)
def test_columns_named_by_numbers(features, header, names):
    assert features(f"{header}\na,5.5,7\nb,6,8\n").names == names


def test_blank_and_repeated_names_become_unique(read):
    table = read("x,,x,x_2\n1,2,3,4\n5,6,7,8\n")
    assert table.cells.columns == ["x", "column_2", "x_3", "x_2"]
    assert table.headers == ("x", "", "x", "x_2")


def test_columns_aligned_by_spaces(features):
    assert features("  x   y\n  1  20 \n 30   4\n", separator=" ").values.tolist() == [
        [1, 20],
        [30, 4],
    ]


@pytest.mark.parametrize(
    ("content", "message", "settled_by"),
    [
        ("0,1\n5.5,7\n6,8\n", "--header-row 1 or --no-header", {"header_row": 1}),
        ("x,2019\n5.5,7\n6,8\n", "--header-row 1 or --no-header", {"header_row": 1}),
        ("x,y\ns,MB\n5.5,7\n6,8\n", "--skip-rows 2", {"header_row": 1, "skip_rows": (2,)}),
        ("n,x,y\n,s,MB\na,5.5,7\nb,6,8\n", "--skip-rows 2", {"skip_rows": (2,)}),
        ("x,y\n5.5,7\n1,234.5,9\n6,8\n", "row 3 has 3 cells", {"skip_rows": (3,)}),
    ],
)
def test_an_unclear_layout_names_the_flag_that_settles_it(features, content, message, settled_by):
    with pytest.raises(TableError, match=message):
        features(content)
    assert features(content, **settled_by).values.tolist() == [[5.5, 7], [6, 8]]


def test_a_column_may_be_named_after_one_of_its_values(features):
    content = "x,y,z,married\n5.5,7,1.5,married\n6,8,0.5,single\n4,2,2.5,married\n"
    assert features(content).values.tolist() == [[5.5, 7, 1.5], [6, 8, 0.5], [4, 2, 2.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("x,y\n", "no rows below the header"),
        ('x,note\n1,"open\n2,b\n3,c\n', "row 2 has a quote"),
        ("x,y,note\n1,2,\n1,234,5,\n3,4,\n", "row 3 has 4 cells"),
        ("name,x\na,oops\nb,2\nc,3\n", "could both be the header"),
        ("nm,400,410,420,430\na,1,5,2,7\nb,3,1,8,2\n", "could be the header"),
        ("x\n1,5\n2,5\n", "--separator"),
        ("vote\nfor\nagainst\nfor\n", "--categories"),
        ("tbd,tbd,tbd,web\n1,5,2,web\n3,1,8,web\n", "could be the header"),
        ('"x","y"\n"a",1,5\n"b",2,5\n', "add the 1 name that it lacks"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(32)) * 9, "not a table"),
        ("<html><table></table></html>", "HTML"),
        pytest.param(gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged", id="cut gzip"),
        (CLEAN.encode() + b"caf\xe9,1,2\n", "line 5 is not valid UTF-8.*--encoding"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(features, content, message):
    with pytest.raises(TableError, match=message):
        features(content)


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_refused(read, encoding):
    with pytest.raises(TableError, match="not a known text encoding"):
        read(CLEAN, encoding=encoding)


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_BYTES", 30), ("MAX_ROWS", 2), ("MAX_COLUMNS", 2), ("MAX_CELLS", 8)]
)
def test_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(TableError, match="over the limit"):
        read(CLEAN)


def test_the_size_limit_applies_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(TableError, match="over the limit"):
        read(gzip.compress(b"1,2\n" * 1000))


@settings(max_examples=40)
@given(
    st.lists(st.text(' ,;"\n\r\ta1é', max_size=8), min_size=1, max_size=6), st.sampled_from(",;\t")
)
def test_any_text_in_a_well_formed_file_survives(texts, separator):
    file = io.StringIO()
    rows = [(text, "1", text) for text in texts]
    csv.writer(file, delimiter=separator).writerows([("a", "x", "b"), *rows])
    options = ReadOptions(separator=separator, header_row=1)
    assert read_delimited(file.getvalue().encode(), options, print).cells.rows() == rows


@settings(max_examples=40)
@given(st.text(' ,;"\n\r\t.-%ax012', max_size=40))
def test_any_text_gives_finite_numbers_or_a_clear_error(text):
    try:
        found = select_features(read_delimited(text.encode(), ReadOptions(), print), print)
    except TableError:
        return
    assert (abs(found.values) < float("inf")).all()


def test_an_oversized_table_is_refused_before_all_of_it_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(unpacking, "_BLOCK_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_CELLS", 10_000)
    # Reading to the end would find the damage first.
    with pytest.raises(TableError, match="over the limit of 10,000 cells"):
        read(gzip.compress(b"1,2,3\n" * 100_000)[:-9])


def test_a_gzip_files_stated_size_counts_only_if_it_is_plausible(read, monkeypatch):
    draw = random.Random(0)
    content = gzip.compress(
        ("x\n" + "".join(f"{draw.random()}\n" for _ in range(200_000))).encode(), 1
    )
    monkeypatch.setattr(unpacking, "_BLOCK_BYTES", 200_000)
    with pytest.raises(TableError, match="damaged"):
        read(content[:-4] + b"\xff" * 4)
    monkeypatch.setattr(limits, "MAX_BYTES", 3_000_000)
    with pytest.raises(TableError, match="over the limit"):
        read(content[:1_200_000] + b"\xff" * (len(content) - 1_200_004) + content[-4:])


def test_thousands_of_repeated_names_make_one_note(read, notes):
    table = read("x,y," * 150 + "z\n" + ("1.5," * 300 + "2\n") * 3)
    assert table.cells.width == 301
    assert notes == [
        "To tell it apart, a column headed 'x' is called 'x_2', and likewise 297 more."
    ]


def test_a_folder_is_named_as_one(tmp_path):
    with pytest.raises(TableError, match="is a folder"):
        read_table(tmp_path, ReadOptions(), print)


def test_a_text_file_loads_no_library_of_another_format(tmp_path):
    (tmp_path / "in.csv").write_text("name,x\na,1.5\nb,2.5\n", encoding="utf-8")
    script = """
import sys, polars
from cohesive_fast import tables
table = tables.read_table("in.csv", tables.ReadOptions(), print)
tables.select_features(table, print)
tables.write_table("out.csv", table, polars.DataFrame({"cluster": [0, 1]}), print)
print({"pyarrow", "python_calamine", "xlsxwriter", "pyogrio", "shapely"} & set(sys.modules))
"""
    command = [sys.executable, "-c", script]
    assert subprocess.check_output(command, cwd=tmp_path).strip() == b"set()"


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_the_only_file_in_a_zip_archive_is_read(read, monkeypatch):
    content = zipped({"data/": "", "data/a.csv": CLEAN, "__MACOSX/data/._a.csv": "x"})
    assert read(content).cells.equals(read(CLEAN).cells)
    with pytest.raises(TableError, match="zip archive of several files"):
        read(zipped({"a.csv": CLEAN, "b.csv": CLEAN}))
    whole = zipped({"a.csv": CLEAN})
    with pytest.raises(TableError, match="zip archive is damaged"):
        read(whole[:40] + bytes(8) + whole[48:])
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(TableError, match="over the limit"):
        read(zipped({"a.csv": "1,2\n" * 1000}))


def test_spaces_part_columns_of_numbers_but_not_groups_of_thousands(features, notes):
    found = features('town age  votes\n"Old Ash" 36  -5\nElm  20.5 2\nOak 51 0\n')
    assert (found.names, found.values[1].tolist()) == (["age", "votes"], [20.5, 2])
    assert notes[0].startswith("Took spaces as the separator")
    found = features("sales in euro\n1 234 567\n2 000 100\n3 500 000\n")
    assert found.values[:, 0].tolist() == [1_234_567, 2_000_100, 3_500_000]
