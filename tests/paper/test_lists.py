"""Sections 2.2.1 and 2.2.2."""

import pytest

from cohesive_ref.partition import DUMMY, Partition


@pytest.fixture
def partition():
    """Cluster 1 is 2, 0, 3 from the front; cluster 0 is empty; 1 and 4 are in none."""
    partition = Partition(5, 2)
    for t in (3, 0, 2):
        partition.drop_an_element(t, DUMMY)
        partition.insert_an_element(t, 1)
    return partition


def assert_list(partition, s, members):
    padded = [DUMMY, *members, DUMMY]
    assert partition.F[s] == padded[1]
    assert [partition.B[t] for t in members] == padded[:-2]
    assert [partition.A[t] for t in members] == padded[2:]
    assert [partition.C_ID[t] for t in members] == [s] * len(members)
    assert partition.n[s] == len(members)


def test_all_start_in_the_dummy_cluster():
    partition = Partition(4, 2)
    assert_list(partition, DUMMY, [0, 1, 2, 3])
    assert_list(partition, 0, [])
    assert_list(partition, 1, [])


def test_loop_all_elements(partition):
    assert [list(partition.loop_all_elements(s)) for s in (0, 1, DUMMY)] == [[], [2, 0, 3], [1, 4]]


def test_insert_puts_the_element_first(partition):
    partition.drop_an_element(4, DUMMY)  # its B is still 1, which ruling 4 overwrites
    partition.insert_an_element(4, 1)
    assert_list(partition, 1, [4, 2, 0, 3])
    assert_list(partition, DUMMY, [1])


@pytest.mark.parametrize(("t", "left"), [(2, [0, 3]), (0, [2, 3]), (3, [2, 0])])
def test_drop_closes_the_gap(partition, t, left):
    partition.drop_an_element(t, 1)
    assert_list(partition, 1, left)
    assert_list(partition, DUMMY, [1, 4])


def test_dropping_the_only_element_empties_the_list():
    partition = Partition(1, 1)
    partition.drop_an_element(0, DUMMY)
    assert_list(partition, DUMMY, [])
