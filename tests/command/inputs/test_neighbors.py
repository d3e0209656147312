from pathlib import Path

import pytest

from cohesive_fast import tables
from cohesive_fast.command.inputs.neighbor_file import read_neighbors

TOWNS = "name,code,people\nAsh,01,5\nBirch,02,5\nCedar,03,7\nDale,04,5\n"
GAL = "{0} 2\n{1} {2}\n{1} 1\n{0}\n{3} 0\n\n{2} 1\n{0}\n"
NAMES = ("Ash", "Birch", "Cedar", "Dale")
SAVED_AS = {
    "names": "first,second\nAsh,Birch\nCedar,Ash\n",
    "names without a header": "Ash,Birch\nCedar,Ash\n",
    "codes that lost their zeros": "a;b\n1;2\n3;1\n",
    "codes without a header": "01,02\n03,01\n",
    "positions from 0": "0,1\n2,0\n",
    "spaces": "Ash Birch 1.0\nCedar Ash 1.0\n",
    "libpysal's list": ",focal,neighbor,weight\n0,Ash,Birch,1\n1,Ash,Cedar,1\n2,Dale,Dale,0\n",
    "ArcGIS": "OBJECTID,src_name,nbr_name,LENGTH\n1,Ash,Birch,9.5\n2,Ash,Cedar,3\n3,Ash,Dale,0\n",
    "GAL": "0 4 towns name\n" + GAL.format(*NAMES),
    "GAL from Windows": "\ufeff" + ("4\n" + GAL.format(*NAMES)).replace("\n", "\r\n"),
    "GAL by position": "4\n" + GAL.format(0, 1, 2, 3),
    "GAL with its ids on one line": "0 4 towns code\n1 2 2 3\n2 1 1\n4 0\n3 1 1\n",
}


@pytest.fixture
def neighbors(jobs):
    Path("towns.csv").write_text(TOWNS, "utf-8")
    table = tables.read_table("towns.csv", tables.ReadOptions(), print)

    def neighbors(text):
        Path("neighbors").write_bytes(text.encode())
        ends = read_neighbors("neighbors", table, None, print).positions.reshape(2, -1).T
        return {tuple(sorted(pair)) for pair in ends.tolist()}

    return neighbors


@pytest.mark.parametrize("way", SAVED_AS)
def test_lists_of_pairs_and_gal_files(neighbors, way):
    assert neighbors(SAVED_AS[way]) == {(0, 1), (0, 2)}


REFUSED = {
    "by column 'name': 'Brich'": "a,b\nAsh,Brich\nCedar,Ash\nDale,Ash\n",
    "by column 'name': 'Ahs'": "Ahs,Birch\nCedar,Ash\nDale,Ash\n",
    "row 3, column 'b' is empty": "a,b\nAsh,Birch\nCedar,\n",
    "each line needs two ids": "name\nAsh\nBirch\n",
    "cut short at the record 'Cedar'": SAVED_AS["GAL"].removesuffix("Ash\n"),
    "announces 5 records and holds 4": "5\n" + GAL.format(*NAMES),
}


@pytest.mark.parametrize("message", REFUSED)
def test_mistakes_are_named(neighbors, message):
    with pytest.raises(tables.TableError, match=message):
        neighbors(REFUSED[message])
