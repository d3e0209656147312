from pathlib import Path

import pytest

from cohesive_fast import tables
from cohesive_fast.command.inputs.dataset import Dataset
from cohesive_fast.command.inputs.neighbor_file import read_neighbors
from cohesive_fast.command.inputs.neighbors import border_weights, find_neighbors
from cohesive_fast.command.options.groups import Neighbors

TOWNS = "name,code,people\nAsh,01,5\nBirch,02,5\nCedar,03,7\nDale,04,5\n"
GAL = "{0} 2\n{1} {2}\n{1} 1\n{0}\n{3} 0\n\n{2} 1\n{0}\n"
NAMES = ("Ash", "Birch", "Cedar", "Dale")
SAVED_AS = {
    "names": "first,second\nAsh,Birch\nCedar,Ash\n",
    "names without a header": "Ash,Birch\nCedar,Ash\n",
    "codes that lost their zeros": "a;b\n1;2\n3;1\n",
    "codes without a header": "01,02\n03,01\n",
    "positions from 0": "2,0\n0,1\n",
    "NetworkX's positions": "# Nodes: 4\n# From To\n0 1\n2 0\n",
    "another letter case": "from,to\nASH,birch\ncedar , Ash\n",
    "pandas' header above names": "0,1\nAsh,Birch\nCedar,Ash\n",
    "pandas' header and index": ",0,1\n0,0,1\n1,2,0\n",
    "pandas' header above the same pair": "0,1\n2,0\n0,1\n",
    "two indexes": ",Unnamed: 0,a,b\n0,0,2,0\n1,1,0,1\n",
    "the weight first": "weight,a,b\n1,2,0\n2,0,1\n",
    "one named column": "town,people,neighbour\nAsh,5,Birch\nCedar,7,Ash\n",
    "totals": "a,b,length\nAsh,Birch,2\nCedar,Ash,3\nTotal,,5\n",
    "ids and names": "src_id,src_name,nbr_id,nbr_name\n12,Ash,13,Birch\n11,Cedar,12,Ash\n",
    "a column for each neighbour": "id,n1,n2\nAsh,Birch,Cedar\nBirch,Ash,NA\nDale,,\n",
    "the same without a header": "1,2,3\n2,1,\n3,1,\n",
    "a matrix": ",Cedar,Ash,Birch,Dale\nAsh,1,0,1,0\nBirch,0,1,0,0\nCedar,0,1,0,0\nDale,0,0,0,0\n",
    "a matrix without labels": "0,1,1,0\n1,0,0,0\n1,0,0,0\n0,0,0,0\n",
    "a short line first": "Birch,Ash\nCedar,Ash,Ash\nCedar,Ash,Ash\n",
    "R's row names": '"","from","to"\n"1","Ash","Birch"\n"2","Cedar","Ash"\n',
    "numbered edges": "edge_id,a,b\n0,2,0\n1,0,1\n",
    "u and v": "No,u,v\n1,3,1\n2,1,2\n",
    "a spatial join": "name_left,index_right,name_right\nAsh,1,Birch\nAsh,2,Cedar\n",
    "lists in cells": 'name,neighbors\nAsh,"Birch,Cedar"\nBirch,Ash\nDale,\n',
    "Python's lists": "name,neighbors\nAsh,\"['Birch', 'Cedar']\"\nBirch,['Ash']\nDale,[]\n",
    "all pairs, with a flag": "a,b,touches\nAsh,Birch,TRUE\nAsh,Cedar,TRUE\nAsh,Dale,FALSE\n",
    "a matrix of words": ",Ash,Birch,Cedar\nAsh,no,yes,yes\nBirch,yes,no,no\nCedar,yes,no,no\n",
    "NetworkX's empty attributes": "Ash Birch {}\nCedar Ash {}\n",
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

    def neighbors(text, by=None, ends=None, notify=print):
        table = tables.read_table("towns.csv", tables.ReadOptions(), print)
        Path("neighbors").write_bytes(text.encode())
        pairs = read_neighbors("neighbors", table, by, notify, ends).positions.reshape(2, -1).T
        return {tuple(sorted(pair)) for pair in pairs.tolist()}

    return neighbors


@pytest.mark.parametrize("way", SAVED_AS)
def test_lists_of_pairs_and_gal_files(neighbors, way):
    assert neighbors(SAVED_AS[way]) == {(0, 1), (0, 2)}


REFUSED = {
    "no rows below the header": "from,to\n",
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


def test_a_first_line_that_could_be_header_or_pair_needs_a_choice(neighbors):
    with pytest.raises(tables.TableError, match="--ends 0,1 if it is a header"):
        neighbors("0,1\n0,2\n")
    assert neighbors("0,1\n0,2\n", ends="0,1") == {(0, 2)}
    assert neighbors("0,1\n0,2\n", ends="column_1,column_2") == {(0, 1), (0, 2)}


def test_a_column_of_neighbours_or_of_weights_needs_a_choice(neighbors):
    text = "a,b,c\n1,2,3\n2,3,4\n"
    with pytest.raises(tables.TableError, match="--ends a,b,c for the first, or --ends a,b"):
        neighbors(text)
    assert neighbors(text, ends="a,b,c") == {(0, 1), (0, 2), (1, 2), (1, 3)}
    notes = []
    assert neighbors(text, ends="a,b", notify=notes.append) == {(0, 1), (1, 2)}
    assert notes == ["Of the columns of the neighbours, 'c' is not used."]


def test_positions_in_a_gal_file_are_not_taken_for_a_column_that_permutes_them(neighbors):
    Path("towns.csv").write_text("rank,size\n3,1.5\n1,2.5\n4,3.5\n2,4.5\n")
    records = GAL.format(1, 2, 3, 4)
    with pytest.raises(tables.TableError, match="choose one with --id rank or from-1"):
        neighbors("4\n" + records)
    assert neighbors("4\n" + records, by="from-1") == {(0, 1), (0, 2)}
    assert neighbors("0 4 towns RANK\n" + records) == {(1, 3), (0, 1)}


def test_the_index_of_a_sorted_frame_is_no_likelier_than_the_positions(neighbors):
    Path("towns.csv").write_text(",size\n2,1.5\n0,2.5\n3,3.5\n1,4.5\n")
    with pytest.raises(tables.TableError, match="choose one with --id column_1 or from-0"):
        neighbors("from,to\n0,1\n0,2\n")


@pytest.mark.parametrize(
    ("text", "weights"),
    [("a,b,length\n3,1,2.5\n1,2,4\n2,1,4\n", [4, 2.5]), ("a,b\n3,1\n1,2\n", [1, 1])],
)
def test_borders_weigh_what_their_file_says(neighbors, text, weights):
    Path("neighbors").write_text(text)
    table = tables.read_table("towns.csv", tables.ReadOptions(), print)
    dataset = Dataset("towns.csv", table, tables.select_features(table, print), "euclidean")
    graph = find_neighbors(Neighbors(neighbors="neighbors"), None, dataset, print)
    assert graph.pairs.tolist() == [[0, 1], [0, 2]]
    assert border_weights(graph, dataset).tolist() == weights
