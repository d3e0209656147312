import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer

from cohesive_fast.maps.layers import Layer
from cohesive_fast.maps.measures import areas_and_perimeters, border_lengths, polsby_popper

# In km: two squares side by side, a strip above both, and a square that meets it at a corner.
PLAN = shapely.box([0, 1, 0, 2], [0, 0, 1, 2], [1, 2, 2, 3], [1, 1, 2, 3])
PAIRS = np.array([[0, 1], [0, 2], [1, 2], [2, 3], [0, 3]])


def drawn_in(code, longitude=10):
    local = f"+proj=aeqd +lat_0=60 +lon_0={longitude} +units=km +ellps=WGS84"
    convert = Transformer.from_crs(local, code, always_xy=True).transform
    return Layer(shapely.transform(PLAN, convert, interleaved=False), CRS(code))


@pytest.mark.parametrize("code", [None, 4326, 3857, 32632])
def test_measures_are_those_on_the_ground_in_any_system(code):
    layer = drawn_in(code) if code else Layer(PLAN, None)
    areas, perimeters = areas_and_perimeters(layer)
    assert areas == pytest.approx([1, 1, 2, 1], rel=1e-3)
    assert perimeters == pytest.approx([4, 4, 6, 4], rel=1e-3)
    assert border_lengths(layer, PAIRS) == pytest.approx([1, 1, 1, 0, 0], abs=0.01)
    scores = polsby_popper(layer, np.array([0, 0, 2, -1]), 3)
    assert scores == pytest.approx([2 * np.pi / 9, np.nan, 2 * np.pi / 9], rel=1e-3, nan_ok=True)
    if code:
        assert shapely.area(layer.in_metres()) == pytest.approx(areas * 1e6, rel=0.01)


def test_a_hole_takes_from_the_area_and_adds_to_the_perimeter():
    ring = shapely.box(0, 0, 3000, 3000) - shapely.box(1000, 1000, 2000, 2000)
    measures = areas_and_perimeters(Layer(np.array([ring]), CRS(6933)))
    assert measures[0] == pytest.approx(8, rel=1e-6)
    assert measures[1] == pytest.approx(16, rel=0.02)


def test_a_border_that_was_drawn_twice_counts_once():
    for shift in (0.005, -0.005):
        pair = Layer(shapely.box([0, 1 + shift], 0, [1, 2], [1, 0.5]), None)
        assert border_lengths(pair, PAIRS[:1]) == pytest.approx([0.5], rel=0.12)
    apart = Layer(shapely.box([0, 105], 0, [100, 200], 100), None)
    assert border_lengths(apart, PAIRS[:1]) == [0]
    assert border_lengths(apart, PAIRS[:1], max_gap=6) == pytest.approx([100], rel=0.05)
