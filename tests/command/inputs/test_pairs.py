from pathlib import Path

import pytest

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
    ],
)
def test_a_bad_pair_is_named_by_its_line(broken, pairs, words):
    run = broken(pairs)
    assert run.status == 2
    assert run.err.splitlines()[-1].startswith("error: p.csv: ")
    assert words in run.err
