"""A student with bare Python hears the paper's search told, as `cohesive explain` tells it."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cohesive_ref
from cohesive_fast import teaching
from cohesive_ref.narration import Table, narrate
from cohesive_ref.narration.command import main
from cohesive_ref.narration.reading import read_points
from cohesive_ref.problem import Instance
from cohesive_ref.scores import PointScores

ROOT = Path(__file__).parents[2]
DOZEN = read_points(ROOT / "examples" / "dozen.csv")
ROWS = [[0.5, 1.0], [2.0, 3.0], [4.0, 5.0], [9.0, 9.0]]


def test_the_readmes_command_runs_with_no_library_on_the_path():
    (line,) = re.findall(r"^python3? python/.*", (ROOT / "README.md").read_text("utf-8"), re.M)
    words = [sys.executable, "-I", "-S", *shlex.split(line, comments=True)[1:]]
    run = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    assert "c moves 0 -> 1: DelA +1.067, DelD -2.036, MoveVal -0.969." in run.stdout
    assert run.stdout.endswith("ObjVal (2.10) is 4.914.\n")


def test_explain_gives_the_same_narration():
    bounds = {"size_min": 3, "size_max": 5}
    story = narrate(cohesive_ref.Problem(DOZEN.rows, 3, **bounds), DOZEN.names)
    told = teaching.explain(
        np.array(DOZEN.rows), 3, names=DOZEN.names, normalize_scores=False, **bounds
    )
    assert told.parts[1:] == story.parts


@pytest.mark.parametrize("seed", range(4))
def test_the_narrated_search_is_the_papers(seed):
    problem, elite = cohesive_ref.Problem(DOZEN.rows, 4), seed % 2 == 0
    story = narrate(problem, seed=seed, rounds=3, patience=5, elite=elite)
    result = cohesive_ref.tabu_search(
        problem, seed=seed, loop_limit=3, tabu_loop_limit=5, elite=elite, trace=True
    )
    assert story.labels == result.labels
    moves = [(str(m.element), str(m.source), str(m.target)) for m in result.trace]
    assert re.findall(r"row (\d+) moves (\d) -> (\d)", str(story)) == moves


def test_a_bare_instance_is_narrated_and_a_constraint_is_refused():
    assert narrate(Instance(PointScores(ROWS), [2, 2], [2, 2])).labels == [0, 0, 1, 1]
    with pytest.raises(cohesive_ref.InputError, match="cannot take pinned"):
        narrate(cohesive_ref.Problem(ROWS, 2, pinned=[0, 1, -1, -1]))


def test_a_long_list_of_members_wraps():
    lines = str(Table(["members", "n"], [["member, " * 12, "12"]], text=(0,))).splitlines()
    assert max(map(len, lines)) < 50
    assert "".join(lines).count("member,") == 12


@pytest.mark.parametrize(
    ("text", "names", "note"),
    [
        ("x,y\n.5,1\n2,3\n4,5\n9,9", "row 2", None),
        ("\ufeffx;y\r\n\r\n.5;1\r\n2;3\r\n4;5\r\n9;9\r\n;\r\n", "row 3", None),
        ('who\tx\ty\n"a, b"\t.5\t1\nc\t2\t3\nd\t4\t5\ne\t9\t9\n', "a, b", None),
        (",0,1\n0,.5,1\n1,2,3\n2,4,5\n3,9,9\n", "0", None),
        (".5,1\n2,3\n4,5\n9,9\n", "row 1", "not a header"),
        ("x,y,kind\n.5,1,p\n2,3,p\n4,5,q\n9,9,q\n", "row 2", "not used: 'kind'"),
    ],
)
def test_the_usual_forms_of_csv_are_read(text, names, note, tmp_path):
    (tmp_path / "f.csv").write_bytes(text.encode())
    points = read_points(tmp_path / "f.csv")
    assert (points.rows, points.names[0]) == (ROWS, names)
    assert [note in said for said in points.notes] == [True] * bool(note)


def test_a_column_that_may_be_an_id_is_named(tmp_path):
    (tmp_path / "f.csv").write_text("id,x\n1,5\n2,3\n3,8\n4,1\n")
    assert "'id' only counts up" in read_points(tmp_path / "f.csv").notes[0]


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (None, "", "cannot read"),
        (b"", "", "no rows of numbers"),
        (b"x,y\n", "", "no rows of numbers"),
        (b"x,y\n1,2\n3\n", "", "line 3 has 1 cells"),
        (b"x,y\n1,2\n3,\n", "", "line 3 has '' in the column 'y'"),
        (b"x,y\n1,2\nnan,4\n", "", "line 3 has 'nan' in the column 'x'"),
        (b"x;y\n1,5;2,5\n", "", "write decimals with a point"),
        (b"who,x\na,1\nb,2\nTotal,3\n", "", "line 4 is a row of totals"),
        (b"caf\xe9\n1\n", "", "not CSV in UTF-8"),
        (b"x,y\n1,2\n3,4\n", "--columns z", "--columns has 'z'"),
        (b"x,y\n1,2\n3,4\n", "--size-min 3", "--size-min"),
        (b"x,y\n1,2\n3,4\n", "--rounds -1", "--rounds must be"),
    ],
)
def test_a_mistake_is_named(content, flags, words, tmp_path, capsys):
    if content is not None:
        (tmp_path / "f.csv").write_bytes(content)
    assert main([str(tmp_path / "f.csv"), "-k", "1", *flags.split()]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert words in printed.err
