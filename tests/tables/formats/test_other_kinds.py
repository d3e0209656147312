import io
import random
import zipfile

import pytest

from cohesive_fast.tables import TableError

GRID = [(n, n + step) for n in range(20) for step in (1, 5) if n + step < 20]


def lines(form, rows=GRID):
    return "".join(form.format(*row) + "\n" for row in rows)


def archive(*names):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as files:
        for name in names:
            files.writestr(name, "a,b\n1,2\n")
    return packed.getvalue()


KINDS = [
    ("list of a graph's edges", lines("{} {}")),
    ("list of a graph's edges", lines("{},{},0.5")),
    ("list of a graph's edges", "# FromNodeId\tToNodeId\n30\t14\n3\t28\n"),
    ("edges from 'first' to 'second'", "first,second\n" + lines("{},{}")),
    ("edges from 'Source' to 'Target'", "Source,Target,Type,Weight\n" + lines("n{0},n{1},U,{0}.5")),
    ("DIMACS", "c a graph\np edge 20 34\n" + lines("e {} {}")),
    ("GAL file", "3\n1 1\n2\n2 2\n1 3\n3 1\n2\n"),
    ("VRPLIB", "NAME : A-n3\nTYPE : CVRP\nNODE_COORD_SECTION\n 1 82 76\n 2 96 44\nEOF\n"),
    ("GPX", '<?xml version="1.0"?>' + "<!-- a -->\n" * 40 + '<gpx><wpt lat="1" lon="2"/></gpx>'),
    ("HTML or XML", "<!-- a -->\n" * 40 + "<data/>"),
    ("TopoJSON", '{"type": "Topology", "objects": {}, "arcs": []}'),
    ("routing server's matrix", '{"code": "Ok", "durations": [[0]]}'),
    ("zip archive is damaged or cut short", archive("map.shp", "map.dbf")[:-30]),
    ("zip archive of several files .'a.csv', 'b.csv'", archive("a.csv", "b.csv")),
    ("holds the arrays", archive("a.npy", "b.npy")),
]


@pytest.mark.parametrize(("kind", "content"), KINDS, ids=[kind for kind, _ in KINDS])
def test_a_file_of_another_kind_is_called_what_it_is(features, kind, content):
    with pytest.raises(TableError, match=kind) as refusal:
        features(content)
    assert not refusal.value.remedy


def test_points_with_whole_coordinates_are_no_edges(features):
    for seed in range(30):
        rng = random.Random(seed)
        side, n = rng.choice([8, 20, 100]), rng.choice([12, 40, 300])
        points = sorted((rng.randrange(side), rng.randrange(side)) for _ in range(n))
        assert len(features("a,b\n" + lines("{},{}", points)).values) == n
    assert len(features(lines("{},{}"), header_row=0).values) == len(GRID)


def test_counts_and_colours_are_no_measurements(features):
    rows = [(10 * n, 3.5 + n % 3, 240 - 7 * n) for n in range(1, 7)]
    assert features(lines("{},{}", rows)).names == ["column_2"]
    assert features(lines("{}", rows)).names == ["column_1"]
    text = "size,fill,sales\n" + lines('{1},"{2},203,{0}","{0},{2},000"', rows)
    assert features(text).names == ["size", "sales"]
