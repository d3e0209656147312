import numpy as np
import pytest

from cohesive_fast.maps.far_places import far_places


def region(west, east, south, north, n=33):
    return np.random.default_rng(0).uniform([west, south], [east, north], size=(n, 2))


CITY, GERMANY = region(9.0, 9.3, 45.3, 45.6), region(6, 15, 47.5, 54.5)
STATES = region(-123, -70, 26, 48, 100)


@pytest.mark.parametrize(
    ("rest", "mistyped"),
    [
        (CITY, [(9.1, 4.55), (9.2, 54.4), (9.15, 46.5)]),
        (CITY, [(45.4, 9.1), (-9.2, 45.5), (0.91, 4.54)]),
        (GERMANY, [(9.1, 5.21), (11.2, -50.4), (13.4, 25.5)]),
        (GERMANY, [(9.1, 42.1), (11.2, 40.4), (13.4, 62.5)]),
        (STATES, [(87.6, 41.9)]),
    ],
)
def test_typing_errors_are_found(rest, mistyped):
    found = far_places(np.vstack([rest, mistyped]), degrees=True)
    assert found.tolist() == list(range(len(rest), len(rest) + len(mistyped)))


@pytest.mark.parametrize(
    ("rest", "remote"),
    [
        (STATES, [(-157.8, 21.3), (-155.1, 19.7), (-149.9, 61.2), (-66.1, 18.4)]),
        (region(-123, -70, 25, 48, 1000), [(-157.8, 21.3), (-149.9, 61.2)]),
        (region(-123, -117, 33, 40), [(-157.8, 21.3)]),
        (region(-8, 2, 37, 43), [(-15.4, 28.1), (-16.3, 28.5)]),
        (region(9.0, 9.03, 45.3, 45.33, 300), region(8.5, 9.5, 44.8, 45.8, 40)),
        (region(177, 179.9, -19, -17), [(-179.5, -18)]),
    ],
)
def test_islands_and_farms_are_not(rest, remote):
    assert not len(far_places(np.vstack([rest, remote]), degrees=True))


def test_on_a_grid_a_lost_digit_is_found():
    grid = region(500_000, 520_000, 5_000_000, 5_030_000)
    assert far_places(np.vstack([grid, [(510_000, 501_000)]]), degrees=False).tolist() == [33]
