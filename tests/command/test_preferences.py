"""Wishes, choices, pairs, whole units and short borders, against enumeration or a known answer."""

import itertools
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

CLASS = "pupil,score,other\nAnn,10,Zed\nBob,20, zed \nCat,30,\nDan,40,\nEve,50,\nZed,60,\n"


def write(name, header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n", "utf-8")


def names_of(result):
    return [result["clusters"][label]["name"] for label in result["labels"]]


def least_cost(costs, seats):
    repeated = np.repeat(costs, seats, axis=1)
    return repeated[linear_sum_assignment(repeated)].sum()


def test_a_row_is_never_with_those_it_names(line):
    ann, bob, *_, zed = line("fit - -k 2 --equal --not-with other --json", CLASS).json["labels"]
    assert ann == bob != zed


@pytest.mark.parametrize(("flag", "right"), [("--apart", "--not-with"), ("--together", "--wishes")])
@pytest.mark.parametrize(
    "table",
    [
        CLASS,
        "id,score,other\n1,10,6\n2,20,\n3,30,\n4,40,\n5,50,\n6,60,1\n",
        "first,last,score,other\nA,Li,10,B Wu\nB,Wu,20,\nA,Wu,30,a li\nB,Li,40,\n",
    ],
    ids=["names", "numbers", "two columns"],
)
def test_a_column_that_names_rows_is_not_taken_for_labels(line, table, flag, right):
    run = line(f"fit - -k 2 --equal {flag} other", table)
    assert run.status == 2
    assert f"use {right} in place of {flag}" in run.err
    assert line(f"fit - -k 2 --equal {flag} other --id row", table).status == 0


@pytest.mark.parametrize(
    "table",
    [
        "name,age,head\nAnn,10,Zed\nBob,20,\nCat,30,\nZed,60,Zed\n",
        "id,age,head\n1,10,2\n2,20,1\n3,30,3\n4,60,2\n5,61,1\n6,62,3\n",
    ],
    ids=["head of a household", "numbered teams"],
)
def test_labels_that_are_also_names_keep_working(line, table):
    labels = line("fit - -k 2 --together head --json", table).json["labels"]
    assert labels[0] == labels[3]


def test_unknown_and_ambiguous_names_are_all_listed(line):
    table = "name,score,friend\nAnn,1,Sam\nSam,2,Sam\nSam,3,Robin\nRobyn,4,ann\nEve,5,\n"
    run = line("fit - -k 2 --wishes friend", table)
    assert run.status == 2
    assert "row 2 (Ann), column 'friend': 'Sam' could be rows 3 and 4" in run.err
    assert "row 4 (Sam), column 'friend': 'Robin' names no row (did you mean 'Robyn'?)" in run.err
    assert "2 names cannot be used" in run.err


def test_as_many_wishes_are_met_as_enumeration_finds(line):
    rng = random.Random(2)
    wishes = [rng.sample([o for o in range(9) if o != row], 1 + row % 2) for row in range(9)]
    rows = [(f"P {n}", n, ";".join(f"p{o}" for o in some)) for n, some in enumerate(wishes)]
    write("class.csv", "name,score,friends", rows)

    def alone(labels):
        return sum(all(labels[o] != labels[n] for o in some) for n, some in enumerate(wishes))

    plans = (p for p in itertools.product(range(3), repeat=9) if p.count(0) == p.count(1) == 3)
    found = line("fit class.csv -k 3 --equal --wishes friends --json").json["labels"]
    assert alone(found) == min(map(alone, plans))


@pytest.mark.parametrize("layout", ["ranks", "form", "names", "one cell"])
def test_choices_get_the_least_sum_of_ranks(line, layout):
    rng, projects = np.random.default_rng(0), ["Solar", "Robots", "Water", "Bridges"]
    ranks = np.argsort(rng.random((14, 4)) + np.array([0, 0.3, 0.5, 0.6])).argsort() + 1
    in_order = np.array(projects)[ranks.argsort()].tolist()
    headings, cells = {
        "ranks": (projects, ranks.tolist()),
        "form": ([f"Rank these [{name}]" for name in projects], ranks.tolist()),
        "names": (["1st", "2nd", "3rd", "4th"], in_order),
        "one cell": (["wanted"], [[";".join(names)] for names in in_order]),
    }[layout]
    write("s.csv", ",".join(["student", *headings]), [(f"s{n}", *c) for n, c in enumerate(cells)])
    got = names_of(line(f"fit s.csv --choices '{','.join(headings)}' --size-max 4 --json").json)
    assert max(Counter(got).values()) <= 4
    assert sum(ranks[n, projects.index(p)] for n, p in enumerate(got)) == least_cost(ranks, 4)


def test_choices_take_their_seats_from_a_file_without_places(line):
    write("projects.csv", "project,seats", [("Solar", 1), ("Water", 2), ("Unloved", 5)])
    table = "student,grade,a,b\ns1,11,solar,water\ns2,17,SOLAR,\ns3,12.5,Solar,Water\n"
    flags = "--centers projects.csv --size-max seats --choices a,b --json"
    assert names_of(line(f"fit - {flags}", table).json) == ["Water", "Solar", "Water"]


def test_a_misspelt_choice_makes_no_cluster(line):
    table = "student,a\ns1,Robots\ns2,Robots\ns3,Robots\ns4,Robtos\ns5,Solar\n"
    assert "only row 5 (s4), column 'a' names 'Robtos'" in line("fit - --choices a", table).err


def test_a_row_goes_only_where_it_is_allowed(line):
    table = 'town,x,reps\na,1,Bo\nb,2,"ann, Bo"\nc,3,\nd,11,Ann\ne,12,\nf,13,Ann\n'
    got = names_of(line("fit - --allowed reps --equal --json", table).json)
    assert got == ["Bo"] * 3 + ["Ann"] * 3
    got = names_of(
        line("fit - --allowed reps --equal --json", table.replace("11,Ann", "11,Bo")).json
    )
    assert [got[0], got[3], got[5]] == ["Bo", "Bo", "Ann"]


def test_a_row_that_is_allowed_nowhere_is_named(line):
    write("reps.csv", "rep,x", [("Ann", 1), ("Bo", 9)])
    table = "town,x,was,reps\nAyr,1,Ann,Ann\nBray,5,Cy,Cy\nCork,9,Bo,\n"
    run = line("fit - --centers reps.csv --allowed reps --init was", table)
    assert "no cluster for row 3 (Bray)" in run.err
    assert (
        "row 3 (Bray), column 'reps': 'Cy'"
        in line("fit - --centers reps.csv --allowed reps", table).err
    )


def test_costs_to_the_centres_are_enough(line):
    minutes = np.random.default_rng(1).integers(1, 40, (12, 3)).astype(float)
    minutes[0, minutes[0].argmin()] = np.inf
    write("pupils.csv", "pupil,age", [(f"u{n}", 6 + n % 5) for n in range(12)])
    write("schools.csv", "school,seats", [("s0", 5), ("s1", 4), ("s2", 4)])
    trips = [(f"u{n}", f"s{s}", cost) for (n, s), cost in np.ndenumerate(minutes) if cost < np.inf]
    write("od.csv", "origin,destination,minutes", trips)
    run = line("fit pupils.csv --centers schools.csv --distances od.csv --size-max seats --json")
    assert minutes[range(12), run.json["labels"]].sum() == least_cost(minutes, [5, 4, 4])


def test_a_graph_is_cut_where_it_is_lightest(line):
    write("nodes.csv", "node", [(f"n{n}",) for n in range(12)])
    heavy = [(f"n{n}", f"n{n + 3}", 9) for n in range(9)]
    write(
        "edges.csv", "source,target,weight", heavy + [(f"n{n}", f"n{n + 1}", 1) for n in range(11)]
    )
    labels = line("fit nodes.csv -k 3 --pairs edges.csv --json").json["labels"]
    assert labels == labels[:3] * 4


def test_weights_decide_between_pairs(line):
    write(
        "pairs.csv",
        "first,second,kind,weight",
        [("Ann", "Zed", "prefer", 5), ("Ann", "Bob", "avoid", 2), ("Bob", "Zed", "prefer", 1)],
    )
    ann, bob, *_, zed = line("fit - -k 2 --equal --pairs pairs.csv --json", CLASS).json["labels"]
    assert ann == zed != bob


def test_a_table_without_measurements_goes_by_its_rules(line):
    write(
        "names.csv",
        "name,last_week",
        [(f"guest {c}", f"t{n // 3}") for n, c in enumerate("abcdefghi")],
    )
    labels = line("fit names.csv -k 3 --apart last_week --json").json["labels"]
    assert [sorted(labels[n : n + 3]) for n in (0, 3, 6)] == [[0, 1, 2]] * 3
    assert "no column holds measurements" in line("fit names.csv -k 3 --equal").err


@pytest.fixture
def strip():
    """Eight by four cells. The counties are its two long halves, which are far from compact."""
    cells = list(itertools.product(range(8), range(4)))
    write("cells.csv", "id,x,y,county", [(f"c{x}{y}", x, y, "AB"[y // 2]) for x, y in cells])
    return cells


@pytest.mark.parametrize(("loss", "parts"), [("", 2), ("--max-loss 300%", 2), ("--max-loss 1%", 4)])
def test_counties_stay_whole_as_far_as_the_loss_allows(line, strip, loss, parts):
    labels = line(
        f"fit cells.csv -k 2 --equal --columns x,y --keep-whole county {loss} --json"
    ).json["labels"]
    assert len({(y // 2, label) for (_, y), label in zip(strip, labels, strict=True)}) == parts


def test_short_borders_part_the_fewest_neighbours(line, strip):
    along = [(f"c{x}{y}", f"c{x + 1}{y}") for x, y in strip if x < 7]
    across = [(f"c{x}{y}", f"c{x}{y + 1}") for x, y in strip if y in (0, 2) or (x, y) == (0, 1)]
    write("edges.csv", "first,second", along + across)
    for more in ("", "--no-connected"):
        flags = f"-k 2 --equal --columns x,y --neighbors edges.csv --short-borders {more} --json"
        labels = line(f"fit cells.csv {flags}").json["labels"]
        assert labels == [labels[y // 2 * 2] for _, y in strip]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-k 2 --max-moved 3", "--max-moved needs --init"),
        ("--init queue --max-moved 2.5", "--max-moved takes fewest"),
        ("-k 2 --max-loss 5%", "--max-loss is what preferences may cost"),
        ("-k 2 --keep-whole queue --max-loss 5", "such as 5% or 0.05"),
        ("-k 2 --keep-whole queue --outliers 2", "--outliers cannot be combined with --keep-whole"),
        ("--choices queue --max-loss 5%", "without a measurement there is none"),
        ("-k 2 --short-borders", "--short-borders needs neighbours"),
        ("-k 2 --allowed queue", "name 3 clusters"),
        ("-k 2 --wishes queue", "no column names the rows so"),
    ],
)
def test_a_mistake_is_explained(line, flags, message):
    run = line(f"fit jobs.csv {flags}")
    assert run.status == 2
    assert message in run.err
