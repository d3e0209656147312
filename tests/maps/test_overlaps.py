import numpy as np
import pytest
import shapely

from cohesive_fast.maps import overlap
from cohesive_ref.errors import InputError

SQUARE = [(-1, -1), (-1, 1), (1, 1), (1, -1)]


def test_projected_points_agree_with_shapely():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1000, (1500, 2)) + np.array([500_000, 5_000_000])
    seeds = points[:12] + rng.normal(0, 60, (1500, 12, 2))
    labels = np.linalg.norm(points[:, None] - seeds, axis=2).argmin(axis=1)
    expected = np.zeros(1500, dtype=bool)
    for cluster in range(12):
        hull = shapely.MultiPoint(points[labels == cluster]).convex_hull
        expected |= shapely.contains_xy(hull, *points.T) & (labels != cluster)
    assert 0.1 < expected.mean() < 0.9
    assert (overlap(*points.T, labels, degrees=False).inside == expected).all()


@pytest.mark.parametrize("size", [1e-4, 1, 20])
@pytest.mark.parametrize("centre", [(0, 0), (48, 2), (-17, 180)])
def test_a_place_is_inside_at_any_size_and_across_the_antimeridian(centre, size):
    lat, lon = (np.array([*SQUARE, (0.2, 0.1), (0, 2)]) * size + centre).T
    assert overlap(lat, lon, [0, 0, 0, 0, 1, 1]).inside.tolist() == [0, 0, 0, 0, 1, 0]


def test_edges_follow_great_circles():
    around_the_pole = overlap([80, 80, 80, 90, 81], [0, 120, -120, 0, 60], [0, 0, 0, 1, 1])
    assert around_the_pole.inside.tolist() == [0, 0, 0, 1, 0]


def test_a_cluster_wider_than_a_hemisphere_has_an_inside():
    lat, lon = [-40, 40, -40, 40, 0, 0, 70], [-120, -120, 120, 120, 0, 50, 0]
    lat, lon = [*lat, 0, 0], [*lon, -70, 70]
    assert np.flatnonzero(overlap(lat, lon, [0, 0, 0, 0, 0, 1, 1, 0, 0]).inside).tolist() == [5]


def test_shared_corners_lines_and_rows_left_out_do_not_count():
    lat, lon = np.array([*SQUARE, (1, 1), (0, 0), (5, 0), (6, 0), (8, 0), (7, 0)]).T
    assert not overlap(lat, lon, [0, 0, 0, 0, 1, -1, 2, 2, 2, 3]).inside.any()
    assert overlap([1], [1], [-1]).share() == 0


def test_shares_are_of_the_clustered_rows():
    lat, lon = np.array([*SQUARE * 5, (0, 0), (9, 9)]).T
    found = overlap(lat, lon, [0] * 20 + [1, -1])
    heavy = [1] * 20 + [5, 1000]
    assert found.share() == 1 / 21
    assert found.share(heavy) == pytest.approx(0.2)
    assert found.share([0] * 22) == 0
    assert not found.is_high([1] * 22)
    assert found.is_high([1] * 22, heavy)


def test_bad_input_is_named():
    with pytest.raises(InputError, match="nan in row 1 is not a finite number"):
        overlap([0, np.nan], [0, 0], [0, 0], degrees=False)
    with pytest.raises(InputError, match="has 1 entries; give one per row, 2"):
        overlap([0, 1], [0, 0], [0, 0]).share([1])
