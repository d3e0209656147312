from pathlib import Path

import pytest

from cohesive_fast import tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.pairs import read_pairs

# Row 4 is blank, so the spreadsheet's numbers and the positions part ways there.
TABLE = "name,x,seat\nann,1.5,11\nbob,2.5,12\n\ncy,8.5,13\ndee,9.5,14\neve,,15\n"


@pytest.fixture
def broken(cohesive):
    """What `evaluate` makes of some pairs, given that ann and bob are one cluster."""

    def run(pairs, flags="", table=TABLE):
        sides = iter(["side", "l", "l", "r", "r", "r"])
        lines = [line and f"{line},{next(sides)}" for line in table.splitlines()]
        Path("t.csv").write_text("\n".join(lines))
        Path("p.csv").write_text(pairs)
        flags = f"--labels side --columns x --missing drop --pairs p.csv --json {flags}"
        return cohesive("evaluate", "t.csv", *flags.split())

    return run


@pytest.mark.parametrize(
    ("pairs", "flags", "noted"),
    [
        (
            "first,second,kind\n1,2,must\n2,3,cannot\n",
            "",
            "from 0, so the first joins rows 3 and 5",
        ),
        ("1,2,must\n2,3,cannot\n", "", "from 0"),
        ("bob,cy,Must-Link\ncy,dee,apart\n", "", "by column 'name'"),
        ("type;a;b\nML;bob;cy\nCL;cy;dee\n", "", "by column 'name'"),
        (",first,second,kind\n0,1,2,must\n1,2,3,cannot\n", "", "from 0"),
        (",0,1,2\n0,1,2,must\n1,2,3,cannot\n", "", "from 0"),
        ("0,1,2\n1,2,must\n2,3,cannot\n", "", "from 0"),
        ("year,kind,second,first\n1,must,BOB,Cy \n2,cannot,cy,Dee\n", "", "'year' is not used"),
        ("a,b,kind\n2,3,must\n3,4,cannot\n", "--pairs-by from-1", ""),
        ("a,b,kind\n3,5,must\n5,6,cannot\n", "--pairs-by row", ""),
        ("a,b,kind\n12,13,must\n13,14,cannot\n", "--pairs-by seat", ""),
        ("a,b,kind\n1,2,must\n2,3,cannot\n0,4,must\n0,0,must\n", "", "Ignored 1 pair"),
    ],
)
def test_rows_are_named_in_any_of_the_usual_ways(broken, pairs, flags, noted):
    run = broken(pairs, flags)
    found = {violation["kind"]: violation["rows"] for violation in run.json["violations"]}
    assert found == {"must_link": [3, 5], "cannot_link": [5, 6]}
    assert noted in run.err


def test_numbers_in_a_first_column_of_ids_are_ids(broken):
    table = "id,x\n1,1.5\n2,2.5\n3,8.5\n4,9.5\n5,9.7\n"
    [violation] = broken("a,b,kind\n2,3,must\n", table=table).json["violations"]
    assert violation["rows"] == [3, 4]


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ("a,b\n0,1\n", "three columns"),
        ("a,b,kind\n0,1,must\n1,2,maybe\n", "row 3, column 'kind' holds 'maybe'"),
        ("a,b,kind\n0,1,must\n1,5,must\n", "row 3, column 'b' holds '5'"),
        ("a,b,kind\n0,-1,must\n", "row 2, column 'b' holds '-1'"),
        ("a,b,kind\n0,,must\n", "row 2, column 'b' holds ''"),
        ("a,b,kind\nann,bob,must\nzed,cy,must\n", "row 3, column 'a' holds 'zed'"),
        ("a,b,kind\n1,1,cannot\n", "row 2 keeps a row apart from itself"),
        ("a,b,kind\n0,1,1\n1,2,-1\n", "row 2, column 'kind' holds '1'"),
        ("a,b,kind,weight\n0,1,prefer,-2\n", "row 2, column 'weight' is below 0"),
        ("week,a,b,kind\n1,0,1,must\n2,1,3,must\n", "any two of 'week', 'a', 'b' could"),
        ("a,b,weight\n0,1,2\n1,2,\n", "row 3, column 'weight' needs a weight"),
        ("a,b,km,min\n0,1,2.5,3.5\n", "the weight could be 'km', 'min'"),
    ],
)
def test_a_bad_pair_is_named_by_its_line(broken, pairs, words):
    run = broken(pairs)
    assert run.status == 2
    assert run.err.splitlines()[-1].startswith("error: p.csv: ")
    assert words in run.err


@pytest.mark.parametrize(
    "text",
    [
        "first,second,kind,weight\nann,bob,prefer,2.5\ncy,dee,Avoid,\nann,cy,prefer,0\n",
        "ann;bob;prefer;2,5\ncy;dee;avoid;1\n",
        "source,target,weight\nann,bob,2.5\ncy,dee,-1\nann,ann,4\n",
        "calls,from,to\n2.5,ann,bob\n-1,cy,dee\n1.5,Total,\n",
        "0 1 2.5\n2 3 -1\n",
    ],
)
def test_preferences_with_and_without_kinds(text):
    Path("t.csv").write_text(TABLE)
    Path("p.csv").write_text(text)
    table = tables.read_table("t.csv", tables.ReadOptions(), print)
    features = tables.select_features(table, print, columns=["x"], missing="drop")
    pairs = read_pairs("p.csv", None, Dataset("t.csv", table, features, "euclidean"), print)
    assert (pairs.must, pairs.cannot, pairs.affinities) == ([], [], [(0, 1, 2.5), (2, 3, -1)])


def test_a_single_pair_needs_no_header(broken):
    assert [v["rows"] for v in broken("bob,cy,must\n").json["violations"]] == [[3, 5]]
