import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.spatial.distance import cdist, pdist
from sklearn.decomposition import PCA

from cohesive_fast import report
from cohesive_fast.estimator import CohesiveClustering, format_number
from cohesive_ref.errors import InputError


def fit(X, k=3, **params):
    return CohesiveClustering(k, rounds=1, random_state=0, **params).fit(X)


def dots(ax):
    return np.asarray(ax.collections[0].get_offsets())


def test_two_columns_keep_their_units_and_a_colour_per_cluster(table, ax):
    X = table[["cpu", "io"]]
    model = fit(X, scale="log")
    assert report.plot_clusters(model, X, ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale()) == ("cpu", "io", "log")
    label_at = dict(zip(map(tuple, X.to_numpy()), model.labels_, strict=True))
    colours = map(tuple, ax.collections[0].get_facecolors())
    pairs = {(label_at[tuple(dot)], colour) for dot, colour in zip(dots(ax), colours, strict=True)}
    assert len(dots(ax)) == 300
    assert len(pairs) == len({colour for _, colour in pairs}) == 3
    assert np.array_equal([text.xy for text in ax.texts], model.medoids_)


def test_an_axis_of_bytes_is_named_in_multiples(ax):
    X = pd.DataFrame({"input_bytes": np.geomspace(500, 2e9, 9), "cpu": np.arange(9.0) + 1})
    report.plot_clusters(fit(X, scale="log"), X, ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1 KiB", "1 MiB", "1 GiB"]
    assert ax.get_xticks().tolist() == [2**10, 2**20, 2**30]


def test_more_columns_are_projected(model, table, ax):
    expected = PCA(2).fit_transform(model.scale_rows(table))
    drawn = dots(report.plot_clusters(model, table, ax))
    assert np.sort(np.abs(drawn), axis=0) == pytest.approx(np.sort(np.abs(expected), axis=0))


def test_a_matrix_is_laid_out_at_its_distances(ax):
    points = np.random.default_rng(0).normal(size=(40, 2))
    matrix = cdist(points, points)
    report.plot_clusters(fit(matrix, metric="precomputed"), matrix, ax)
    assert np.sort(pdist(dots(ax))) == pytest.approx(np.sort(pdist(points)))


def test_sizes_stand_against_their_bounds(model, ax):
    report.plot_sizes(model, ax)
    assert [bar.get_height() for bar in ax.containers[0]] == model.cluster_sizes_.tolist()
    lines, names = ax.get_legend_handles_labels()
    assert names == ["upper bound", "lower bound"]
    assert [set(line.get_data().values) for line in lines] == [{90}, {60}]


def test_profiles_show_the_typical_values(model, table, ax):
    report.plot_profiles(model, table, ax)
    rules = model.rules()
    assert [text.get_text() for text in ax.texts] == [format_number(r.typical) for r in rules]
    inside = [model.labels_ == rule.cluster for rule in rules]
    columns = [table[rule.column].to_numpy() for rule in rules]
    cliffs_delta = [
        np.sign(x[own, None] - x[~own]).mean() for x, own in zip(columns, inside, strict=True)
    ]
    assert np.asarray(ax.images[0].get_array()).ravel() == pytest.approx(cliffs_delta)


@pytest.mark.parametrize("categories", [[], ["churned"]])
def test_the_heat_map_keeps_the_one_column_that_parts_two_clusters(ax, categories):
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(6), 50)
    levels = np.minimum(labels, 4)[:, None] + rng.normal(0, 0.1, (300, 15))
    X = pd.DataFrame(levels).add_prefix("spend_")
    X["churned"] = ((labels == 5) & (np.arange(300) != 299)).astype(int)
    model = CohesiveClustering.from_labels(X, labels, categorical_features=categories or None)
    report.plot_profiles(model, X, ax)
    assert ax.get_xticklabels()[-1].get_text() == f"churned = {0 if categories else 1}"
    shares = [text.get_text() for text in ax.texts[9::10]]
    assert shares[4:] == (["100%", "2%"] if categories else ["0%", "98%"])


def test_repeated_rows_make_a_larger_dot_with_a_ring_for_each_cluster(ax):
    X = np.array([[0, 0]] * 9 + [[1, 5]])
    report.plot_clusters(CohesiveClustering.from_labels(X, [0] * 6 + [1] * 4), X, ax)
    areas, colours = ax.collections[0].get_sizes(), ax.collections[0].get_facecolors()
    repeated = dots(ax)[:, 0] == 0
    assert (areas[repeated] / areas[~repeated]).tolist() == list(range(9, 0, -1))
    assert (colours[repeated] == colours[0]).all(axis=1).tolist() == [True] * 3 + [False] * 6


def test_history_is_normalised(model, table, ax):
    compactness, variance, _ = report.plot_history(model, ax).lines
    history = model.history_
    assert compactness.get_ydata() == pytest.approx(history.compactness / history.compactness.max())
    assert variance.get_ydata() == pytest.approx(history.similarity / history.similarity.max())
    with pytest.raises(InputError, match="history=True"):
        report.plot_history(fit(table), ax)


def test_the_sweep_marks_its_suggestion_on_a_figure_of_its_own(sweep):
    ax = report.plot_sweep(sweep)
    pyplot.close(ax.figure)
    silhouette, marker = ax.lines
    assert list(silhouette.get_ydata()) == sweep.silhouette
    assert marker.get_xdata()[0] == sweep.suggested_k


def test_other_rows_are_refused(model, table, ax):
    with pytest.raises(InputError, match="fitted on 300 rows"):
        report.plot_clusters(model, table[:10], ax)
    with pytest.raises(InputError, match="same order"):
        report.plot_profiles(model, table[["io", "cpu", "memory"]], ax)


def test_demands_stand_against_their_bounds(model, ax):
    with pytest.raises(InputError, match="no demands"):
        report.plot_demands(model, ax)
    loaded = CohesiveClustering.from_labels(
        np.eye(4), [0, 0, 1, 1], demands=[1, 2.5, 3, 4], demand_max=[4, 8]
    )
    report.plot_demands(loaded, ax)
    assert [bar.get_height() for bar in ax.containers[0]] == [3.5, 7]
    (line,), names = ax.get_legend_handles_labels()
    assert (names, line.get_data().values.tolist()) == (["upper bound"], [4, 8])


def test_many_sizes_make_a_histogram(ax):
    labels = np.repeat(np.arange(100), [3] * 70 + [5] * 30)
    report.plot_sizes(CohesiveClustering.from_labels(labels[:, None], labels, size_max=6), ax)
    bars = {round(bar.get_center()[0], 6): bar.get_height() for bar in ax.containers[0]}
    assert bars == {3: 70, 4: 0, 5: 30}
    assert [line.get_xdata()[0] for line in ax.lines] == [6]


def test_many_clusters_of_unlike_capacity_show_how_full_they_are(ax):
    labels = np.arange(100)
    model = CohesiveClustering.from_labels(
        labels[:, None], labels, demands=3 * (labels + 1), demand_max=4 * (labels + 1)
    )
    (bar,) = report.plot_demands(model, ax).containers[0]
    assert (bar.get_center()[0], bar.get_height()) == pytest.approx((75, 100))
