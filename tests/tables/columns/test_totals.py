import random

import pytest

from cohesive_fast import tables
from cohesive_fast.tables import TableError

ROWS = ["a,335,43.2,5.5%", "b,899,26.1,2.5%", "c,1934,80.4,4.7%", "d,279,39.3,6.3%", "e,84,2.2,1%"]
HEADER = "region,orders,revenue,rate"


@pytest.mark.parametrize("label", ["Total", "Ensemble", "", "United States"])
@pytest.mark.parametrize("sums", ["3531,191.2,4.9%", "3531,191.3,", "3531,38.2,20%"])
@pytest.mark.parametrize("position", [0, 5])
def test_totals_are_known_by_their_sums(features, notes, label, sums, position):
    rows = [*ROWS[:position], f"{label},{sums}", *ROWS[position:]]
    found = features("\n".join([HEADER, *rows]))
    assert found.values[:, 0].tolist() == [335, 899, 1934, 279, 84]
    assert found.owners[position] == -1
    assert notes == [f"Left out row {position + 2}, which holds totals; --keep-totals keeps it."]


def test_a_label_in_a_column_of_numbers_is_no_stray(features):
    content = "size,sales\n1.5,20\n2.5,31\n7.5,47\nTotal,98\n"
    assert features(content).values.tolist() == [[1.5, 20], [2.5, 31], [7.5, 47]]


def test_subtotals_and_an_average_are_left_out(features):
    content = (
        "shop,units,sales\na,1,20\nb,2,31\nNorth total,3,51\nc,5,47\nd,8,10\nSouth total,13,57\n"
        "Grand total,16,108\nAverage,4,27\n"
    )
    assert features(content).values[:, 0].tolist() == [1, 2, 5, 8]


@pytest.mark.parametrize(
    "content",
    [
        "name,sales,staff\nShell,380,86\nTotal,237,101\nBP,213,87\nEni,102,33\n",
        "grade,score\n" + "".join(f"{'Average' if n % 2 else 'Good'},{n % 7}\n" for n in range(40)),
        "cpus,memory,seconds\n1,1000,30\n1,1000,50\n2,2000,20\n4,4000,40\n",
        "a,b\n1.5,2\n2.5,7\n4,3\n",
        "size,rate\n" + "".join(f"{2**n},{n % 3}.5\n" for n in range(14)),
    ],
)
def test_rows_that_only_resemble_totals_stay(features, notes, content):
    assert len(features(content).values) == content.count("\n") - 1
    assert notes == []


def test_heavy_tails_are_not_taken_for_totals(features):
    draw = random.Random(0)
    for _ in range(60):
        values = sorted(int(draw.lognormvariate(3, 2)) for _ in range(draw.randint(4, 12)))
        content = "sales,rate\n" + "".join(f"{value},{draw.random():.2f}\n" for value in values)
        assert len(features(content).values) == len(values)


def test_a_doubtful_row_of_totals_is_asked_about(features):
    content = "n,x,y\na,2,5\nb,3,6\nc,4,7\nd,5,8\nTotal,5,5\n"
    with pytest.raises(TableError, match=r"--skip-rows 6.*--keep-totals"):
        features(content)
    assert len(features(content, skip_rows=(6,)).values) == 4
    assert len(features(content, keep_totals=True).values) == 5


@pytest.mark.parametrize("options", [{"skip_rows": (6,)}, {"missing": "drop"}])
def test_totals_are_found_above_a_footnote(features, options):
    content = "n,x\na,2\nb,7\nc,4\nTotal,13\nSource: our books,\n"
    assert features(content, **options).values.tolist() == [[2], [7], [4]]


def test_a_roster_without_measurements_may_end_in_totals_too(tmp_path):
    (tmp_path / "roster.csv").write_text("name,room\nAnn,A\nBob,B\nCy,A\nTotal,\n")
    table = tables.read_table(tmp_path / "roster.csv", tables.ReadOptions(), print)
    with pytest.raises(tables.TableError, match="row 5 may hold totals"):
        tables.select_features(table, print, may_be_empty=True)
