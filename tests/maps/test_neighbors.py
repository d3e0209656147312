import numpy as np
import pytest
import shapely

from cohesive_fast import InputError
from cohesive_fast.maps import point_neighbors, polygon_neighbors
from cohesive_fast.maps.borders import find_borders, nearest_links
from cohesive_fast.maps.graphs import components
from cohesive_fast.maps.polygons import dissolve

X, Y = np.indices((4, 3)).reshape(2, -1)
GRID = shapely.box(X, Y, X + 1, Y + 1)


def as_set(pairs):
    return set(map(tuple, pairs.tolist()))


def within(steps):
    apart = np.hypot(X - X[:, None], Y - Y[:, None])
    return as_set(np.argwhere(np.triu((apart > 0) & (apart <= steps))))


@pytest.mark.parametrize("corners", [False, True])
def test_a_clean_layer_has_the_neighbours_that_libpysal_finds(corners):
    from libpysal.weights import Queen, Rook

    points = np.random.default_rng(0).random((150, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points)))
    cells = np.delete(cells[shapely.within(cells, shapely.box(0, 0, 1, 1))], np.s_[::7])
    layer = [*cells, *shapely.box(X + 2, Y, X + 3, Y + 1)]
    expected = (Queen if corners else Rook).from_iterable(layer, silence_warnings=True).neighbors
    assert as_set(polygon_neighbors(layer, corners=corners)) == {
        (row, other) for row in expected for other in expected[row] if row < other
    }


@pytest.mark.parametrize("flaw", ["gaps", "overlaps", "jitter"])
def test_borders_that_were_drawn_twice_count_and_corners_still_do_not(flaw):
    rng = np.random.default_rng(1)
    drawn = {
        "gaps": shapely.buffer(GRID, -0.005),
        "overlaps": shapely.buffer(GRID, 0.005),
        "jitter": [
            shapely.Polygon(shapely.get_coordinates(cell)[:4] + rng.normal(0, 0.003, (4, 2)))
            for cell in GRID
        ],
    }[flaw]
    borders = find_borders(np.array(drawn))
    assert as_set(borders.pairs) == within(1)
    assert borders.n_inexact == len(borders.pairs)
    assert as_set(polygon_neighbors(drawn, corners=True)) == within(1.5)
    assert not len(polygon_neighbors(np.array(drawn)[(X + Y) % 2 == 0]))


def test_a_border_needs_no_common_vertex():
    bricks = shapely.box([0, 1, 0.99], [0, 0, 1], [1, 2, 3], [1, 1, 2])
    borders = find_borders(bricks)
    assert (as_set(borders.pairs), borders.n_inexact) == ({(0, 1), (0, 2), (1, 2)}, 0)


def test_a_narrow_polygon_parts_its_neighbours_and_a_street_does_unless_asked():
    river = shapely.box([0, 1.0001, 1.0009], 0, [1, 1.0008, 2], 1)
    assert as_set(polygon_neighbors(river, max_gap=0.01)) == {(0, 1), (1, 2)}
    blocks = shapely.buffer(GRID, -0.05, join_style="mitre")
    assert not len(polygon_neighbors(blocks))
    assert as_set(polygon_neighbors(blocks, max_gap=0.15)) == within(1)


def test_enclaves_parts_and_damaged_polygons():
    bow_tie = shapely.Polygon([(3, 0), (4, 3), (4, 0), (3, 3)])
    exclave = shapely.multipolygons(shapely.box([8, 4], 0, [9, 5], 3))
    layer = [shapely.box(0, 0, 3, 3), None, shapely.box(1, 1, 2, 2), bow_tie, exclave]
    assert as_set(polygon_neighbors(layer)) == {(0, 2), (0, 3), (3, 4)}
    with pytest.raises(InputError, match="point_neighbors"):
        polygon_neighbors(shapely.centroid(GRID))


def test_an_island_is_linked_to_the_nearest_shore_and_not_the_nearest_centroid():
    shore = [shapely.box(0, 0, 40, 1), *shapely.box([0, 5, 10, 15], 1, [5, 10, 15, 36], 2)]
    layer = np.array([*shore, shapely.box(41, 1, 42, 2), shapely.box(44, 1, 45, 2)])
    links = nearest_links(layer, components(7, find_borders(layer).pairs))
    assert as_set(links) == {(0, 5), (5, 6)}


def test_dissolving_closes_slivers_and_keeps_lakes_and_enclaves():
    holes = shapely.box([2, 4, 6], 2, [2.001, 4.001, 8], 4)
    land = shapely.difference(shapely.box(0, 0, 10, 10), shapely.union_all(holes))
    layer = np.array([land, shapely.box(10, 0, 20, 10), holes[1], shapely.box(30, 0, 31, 1)])
    district, enclave, empty = dissolve(layer, np.array([0, 0, 1, -1]), 3)
    assert district.equals(
        shapely.difference(shapely.box(0, 0, 20, 10), shapely.union_all(holes[1:]))
    )
    assert (enclave, empty) == (holes[1], None)


def test_points_around_a_bay_are_no_neighbours_across_it():
    x, y = np.indices((20, 20)).reshape(2, -1) + np.random.default_rng(0).normal(0, 0.1, (2, 400))
    land = ~((x > 4.5) & (x < 14.5) & (y > 4.5))
    points = np.column_stack([x, y])[land]
    pairs = point_neighbors(*points.T, degrees=False)
    lengths = np.linalg.norm(np.diff(points[pairs], axis=1), axis=2)
    assert lengths.max() < 3
    close = np.argwhere(np.triu(np.linalg.norm(points - points[:, None], axis=2) < 1.1, 1))
    assert as_set(close) <= as_set(pairs)


def test_points_are_neighbours_across_180():
    pairs = point_neighbors([0, 0.1, 0, 0.1], [-179.5, 178.5, -178.5, 179.5])
    assert as_set(pairs) == {(0, 3), (0, 2), (1, 3)}


AWKWARD = {
    "one": [[1, 1]],
    "all alike": [[1, 1]] * 3,
    "a line": [[2, 2], [0, 0], [1, 1], [3, 3]],
    "repeats": [[0, 0], [0, 1], [1, 0], [0, 0], [0, 1], [1, 1 + 1e-15], [1, 1]],
    "a remote point": [*np.column_stack([X, Y]).tolist(), [80, 80]],
}


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("degrees", [False, True])
def test_the_graph_of_points_is_always_connected(case, degrees):
    pairs = point_neighbors(*np.transpose(AWKWARD[case]), degrees=degrees)
    assert not components(len(AWKWARD[case]), pairs).any()
    if case == "a remote point":
        assert (pairs == 12).sum() == 1
