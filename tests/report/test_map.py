"""The map, measured against pyproj and shapely."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from pyproj import Geod, Proj
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from cohesive_fast.estimator import CohesiveClustering
from cohesive_fast.maps.projections import EqualEarth
from cohesive_fast.report import plot_clusters, plot_map
from cohesive_ref.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

GLOBE = Geod(a=6_371_008.8, f=0)


def scattered(lat, lon, radius_km, n):
    rng = np.random.default_rng(0)
    metres = 1000 * radius_km * np.sqrt(rng.random(n))
    lons, lats, _ = GLOBE.fwd(np.full(n, lon), np.full(n, lat), rng.uniform(0, 360, n), metres)
    return np.column_stack([lats, lons])


def cells(X, k):
    """Each row joins the nearest of the first k."""
    return KDTree(X[:k]).query(X)[1]


def draw(X, labels, ax, **params):
    params = params or {"coordinates": (0, 1)}
    return plot_map(CohesiveClustering.from_labels(X, labels, **params), X, ax)


def part(ax, gid):
    return next(artist for artist in ax.get_children() if artist.get_gid() == gid)


def dots(ax):
    return np.asarray(part(ax, "dots").get_offsets())


def shapes(ax):
    return [shapely.Polygon(path.vertices) for path in part(ax, "outlines").get_paths()]


@pytest.mark.parametrize(("lat", "lon"), [(0, 0), (65, 20), (-17, 180), (90, 0)])
def test_distances_and_the_scale_bar_are_true(ax, lat, lon):
    X = scattered(lat, lon, 100, 40)
    draw(X, cells(X, 5), ax)
    km = [GLOBE.inv(a[1], a[0], b[1], b[0])[2] / 1000 for a, b in combinations(X, 2)]
    ax.figure.draw_without_rendering()
    pixels = pdist(ax.transData.transform(dots(ax)))
    (bar,) = pdist(ax.transData.transform(part(ax, "scale-bar").get_xydata()))
    (stated,) = [int(t.get_text()[:-3]) for t in ax.texts if t.get_text().endswith(" km")]
    assert np.sort(pixels) / bar * stated == pytest.approx(np.sort(km), rel=1e-3)
    assert shapely.union_all(shapes(ax)).covers(shapely.multipoints(dots(ax)))


def test_north_is_up_and_the_ticks_name_their_lines(ax):
    X = np.array([[-17, 179], [-17, -179], [-16, 180], [-18, 180]])
    draw(X, [0, 1, 2, 3], ax)
    west, east, north, south = (t.xy for t in ax.texts[:4])
    x = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    y = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    assert (x["179°E"], x["180°"], x["179°W"]) == pytest.approx((west[0], 0, east[0]), abs=2)
    assert (y["16°S"], y["18°S"]) == pytest.approx((north[1], south[1]), abs=2)
    assert west[0] < east[0]
    assert south[1] < north[1]


def test_the_whole_globe_is_drawn_in_equal_earth(ax):
    X = scattered(0, 0, 19_000, 400)
    draw(X, cells(X, 6), ax)
    assert shapely.union_all(shapes(ax)).covers(shapely.multipoints(dots(ax)))
    assert any("along the equator" in text.get_text() for text in ax.texts)
    theirs = np.column_stack(Proj(proj="eqearth", lon_0=30, R=1)(X[:, 1], X[:, 0]))
    per_degree = Proj(proj="eqearth", R=1)(1, 0)[0]
    expected = theirs / per_degree * GLOBE.inv(0, 0, 1, 0)[2] / 1000
    assert EqualEarth(30).project(X[:, ::-1]) == pytest.approx(expected)


@pytest.mark.parametrize("k", [5, 11, 500])
def test_neighbours_differ_in_colour(ax, k):
    X = np.random.default_rng(0).uniform((4e5, 5e6), (409e3, 5009e3), (max(1000, 12 * k), 2))
    draw(X, cells(X, k), ax, shared_scale=(0, 1))
    assert sorted(dots(ax).tolist()) == sorted(X.tolist())
    assert ax.get_aspect() == 1
    outlines, colours = shapes(ax), part(ax, "outlines").get_edgecolor()
    gap = 2000 / np.sqrt(k)
    first, second = shapely.STRtree(outlines).query(outlines, "dwithin", distance=gap)
    first, second = first[first < second], second[first < second]
    assert len(first) > k
    assert (colours[first] != colours[second]).any(axis=1).all()


def test_a_far_row_left_out_does_not_shrink_the_map(ax):
    X = np.vstack([scattered(48, 2, 10, 30), [[10, 10]]])
    model = CohesiveClustering.from_labels(X, [0] * 30 + [-1], coordinates=(0, 1), n_outliers=1)
    plot_clusters(model, X, ax)
    assert len(dots(ax)) == 30
    assert np.ptp(ax.get_xlim()) < 40
    assert ax.get_legend_handles_labels()[1] == ["left out (1 beyond the map)"]


@pytest.mark.parametrize("params", [{"coordinates": (0, 1)}, {"shared_scale": (0, 1)}])
@pytest.mark.parametrize("step", [(0, 0), (0, 0.1), (0.1, 0)])
def test_places_at_one_spot_or_on_a_line(ax, params, step):
    X = 10 + np.outer(np.arange(12), step)
    draw(X, np.arange(12), ax, **params)
    view = shapely.box(*np.transpose([ax.get_xlim(), ax.get_ylim()]).flat)
    assert [shape.area > 0 and view.covers(shape) for shape in shapes(ax)] == [True] * 12


def test_tangled_outlines_are_left_off(ax):
    X = scattered(48, 2, 10, 1500)
    draw(X, np.arange(1500) % 70, ax)
    assert (len(dots(ax)), shapes(ax)) == (1500, [])


def test_a_model_without_places_has_no_map(model, table, ax):
    with pytest.raises(InputError, match="coordinates="):
        plot_map(model, table, ax)
