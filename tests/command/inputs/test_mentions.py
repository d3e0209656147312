import pytest

from cohesive_fast.command.inputs.mentions import Directory, listed_in

NAMES = ["Ann Lee", "Lee, Bo", "Ann", "Zoë", "1", "2", "12", "Sam", "SAM", "R&D"]


@pytest.mark.parametrize(
    ("cell", "matches"),
    [
        ("ann  LEE", [[0]]),
        ("AnnLee", [[0]]),
        ("lee, bo", [[1]]),
        ("Lee, Bo; ann", [[1], [2]]),
        ("Ann Lee, ZOE\u0308", [[0], [3]]),
        ("Ann and Zoë", [[2], [3]]),
        ("r&d|Ann", [[9], [2]]),
        ("1 2", [[4], [5]]),
        ("012.0", [[6]]),
        ("SAM", [[8]]),
        ("sam", [[7, 8]]),
        ("Ann; Nobody Else", [[2], []]),
        ("Ann Other", [[]]),
    ],
)
def test_a_cell_is_read_as_its_writer_meant_it(cell, matches):
    assert [list(m.matches) for m in Directory(NAMES).read([cell])[cell]] == matches


def test_commas_part_new_names_only_if_nothing_else_does():
    assert listed_in(["a, b", "c"]) == {"a, b": ["a", "b"], "c": ["c"]}
    assert listed_in(["a, b", "c;d"]) == {"a, b": ["a, b"], "c;d": ["c", "d"]}
