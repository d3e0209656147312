import pytest

from cohesive_fast.tables import TableError, distance_matrix, is_distance_matrix


@pytest.mark.parametrize(
    ("content", "recognised"),
    [
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", True),
        ("city,C,A,B\na,2,0,1\nb,3,1,0\nc,0,2,3\n", True),
        (",a,b,c\na,,,\nb,1,,\nc,2,3,\n", True),
        (",a,b,c\na,0,1,2\nb,,0,3\nc,,,0\n", True),
        ("id,7,8,9\n7,0,1,2\n8,1,0,3\n9,2,3,0\n", True),
        (",a,b,c,cluster\na,0,1,2,0\nb,1,0,3,0\nc,2,3,0,1\n", True),
        ("a,b,c\n0,1,2\n1,0,3\n2,3,0\n", False),
        ("0,1.0,2\n1,0,3\n2,3,0\n", False),
        ("a,0,1.0,2\nb,1,0,3\nc,2,3,0\n", False),
    ],
)
def test_distance_matrices(read, content, recognised):
    table = read(content)
    assert is_distance_matrix(table) == recognised
    assert distance_matrix(table, print).values.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",a,b\na,0,1\nb,1,0\nc,2,3\n", "square"),
        (",a,b\na,0,1\nz,1,0\n", "no column 'z'"),
        (",a,b\na,0,1\na,1,0\n", "labelled 'a'"),
        (",a,b,c\na,0,1,\nb,1,0,3\nc,,3,0\n", "row 2, column 'c' is empty"),
    ],
)
def test_bad_distance_matrices(read, content, message):
    with pytest.raises(TableError, match=message):
        distance_matrix(read(content), print)


def test_distances_in_several_units_are_converted(read):
    table = read(",a,b,c\na,0,900 m,2 km\nb,900 m,0,3 km\nc,2 km,3 km,0\n")
    assert distance_matrix(table, print).values.tolist() == [
        [0, 900, 2000],
        [900, 0, 3000],
        [2000, 3000, 0],
    ]
