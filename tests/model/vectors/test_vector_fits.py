import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import cohesive_fast as fast
from cohesive_fast.model.vectors import SlowMeasureWarning, choice, sources


@pytest.fixture(scope="module")
def fitted(quantized, vectors):
    return quantized().fit(vectors)


CONTAINERS = {
    "doubles": lambda X: X.astype(np.float64),
    "halves": lambda X: X.astype(np.float16),
    "integers": lambda X: X.astype(np.int16),
    "by columns": np.asfortranarray,
    "big-endian": lambda X: X.astype(">f4"),
    "lists": lambda X: X.tolist(),
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "polars arrays": lambda X: pl.Series("v", X),
    "polars lists": lambda X: pl.DataFrame({"v": X.tolist()}),
    "pandas arrays": lambda X: pd.DataFrame({"v": list(X)}),
    "pandas lists": lambda X: pd.Series(X.tolist()),
    "pandas with Arrow": lambda X: pd.Series(list(X), dtype=pd.ArrowDtype(pa.list_(pa.float32()))),
    "Arrow": lambda X: pa.chunked_array([list(X[:5]), list(X[5:])]),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_the_container_changes_nothing(quantized, vectors, fitted, container, monkeypatch):
    monkeypatch.setattr(sources, "BLOCK_CELLS", 10_000)
    X = CONTAINERS[container](vectors)
    model = quantized().fit(X)
    assert np.array_equal(model.labels_, fitted.labels_)
    assert model.inertia_ == fitted.inertia_
    assert np.array_equal(model.predict(X), fitted.predict(vectors))


def test_a_file_too_large_for_memory_is_rounded_in_every_pass(
    quantized, vectors, fitted, tmp_path, monkeypatch
):
    np.save(tmp_path / "rows.npy", vectors)
    monkeypatch.setattr(sources, "BLOCK_CELLS", 10_000)
    monkeypatch.setattr(sources, "memory_limit", lambda: 1000)
    model = quantized().fit(np.load(tmp_path / "rows.npy", mmap_mode="r"))
    assert np.array_equal(model.labels_, fitted.labels_)


@pytest.mark.parametrize(
    "options",
    [{}, {"metric": "cosine"}, {"scale": "standard"}, {"feature_weights": np.linspace(1, 3, 50)}],
)
def test_the_figures_are_those_of_the_labels(quantized, vectors, options):
    X = vectors.astype(np.float64)
    model = quantized(normalize_scores=False, **options).fit(X)
    plain = {**model.get_params(), "method": "auto", "rounds": None}
    given = type(model).from_labels(X, model.labels_, **plain)
    assert model.cluster_sizes_.tolist() == [50] * 18
    for name in ("cluster_centers_", "inertia_", "cluster_fv_", "objective_", "medoids_"):
        np.testing.assert_allclose(getattr(model, name), getattr(given, name), 1e-9, 1e-9)
    assert model.similarity_ == pytest.approx(given.similarity_, rel=0.15)
    assert "cluster_var_" in model.estimates_
    replay = fast.quantized_search(fast.Problem(**model.problem_arguments(X)), passes=3)
    assert replay.labels == model.labels_.tolist()


def test_objectives_compare_with_those_of_other_searches(vectors, fitted):
    given = type(fitted).from_labels(vectors, fitted.labels_, metric="sqeuclidean", alpha=(1, 0))
    assert fitted.objective_ == pytest.approx(given.objective_, rel=0.01)
    np.testing.assert_allclose(fitted.transform(vectors[:9]), given.transform(vectors[:9]), 1e-6)


def test_the_reference_gives_the_same_labels(quantized, vectors):
    X = vectors[:60, :5]
    assert np.array_equal(quantized(3, engine="ref").fit(X).labels_, quantized(3).fit(X).labels_)


@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine"])
def test_without_bounds_predict_repeats_the_labels(quantized, vectors, metric):
    model = quantized(size_min=None, metric=metric, rounds=0).fit(vectors)
    assert np.array_equal(model.predict(vectors), model.labels_)


def test_the_count_can_follow_from_a_size(quantized, vectors):
    model = quantized("auto", size_min=None, size_max=64).fit(vectors)
    assert model.cluster_sizes_.tolist() == [60] * 15


def test_what_is_normal_is_learnt_on_first_use_and_kept(quantized, vectors, tmp_path):
    model = quantized().fit(vectors)
    assert "learnt" not in vars(model._model.normal)
    copy = pickle.loads(pickle.dumps(model))
    model.save(tmp_path / "model")
    new = np.vstack([vectors[:20] + 1, 9 * vectors[:1]])
    for other in (copy, type(model).load(tmp_path / "model")):
        assert np.array_equal(other.abnormality(new), model.abnormality(new))
        assert np.array_equal(other.predict(new), model.predict(new))
    assert model.classify(new).abnormal.tolist()[-2:] == [False, True]


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
def test_rows_are_not_copied_whole(quantized, dtype, monkeypatch):
    monkeypatch.setattr(sources, "BLOCK_CELLS", 1 << 16)
    X = np.random.default_rng(0).standard_normal((40_000, 128), np.float32).astype(dtype)
    model = quantized(4, rounds=0, n_jobs=1)
    tracemalloc.start()
    model.fit(X).predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * X.size


def test_auto_chooses_by_the_shape_and_the_arguments(quantized, vectors, monkeypatch):
    monkeypatch.setattr(choice, "LEAST_ROWS", 200)
    X = vectors[:200]

    def method(X, k=4, fit=None, **options):
        return quantized(k, method="auto", rounds=0, **options).fit(X, **fit or {}).method_

    assert method(X) == method(pl.Series(X)) == "quantized"
    others = [method(X[1:]), method(X[:, :9]), method(X, 20), method(X, order_by=0)]
    assert "quantized" not in [*others, method(X, fit={"must_link": [(0, 1)]})]
    with pytest.warns(SlowMeasureWarning, match="sqeuclidean") as caught:
        method(X, metric="euclidean", alpha=(0.4, 0.6))
    assert caught[0].filename == __file__


def with_cell(X, value):
    X = X.astype(np.float64)
    X[700, 3] = value
    return X


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda X: with_cell(X, np.nan), {}, "NaN at row 700, column 3"),
        (lambda X: with_cell(X, np.inf), {"scale": "standard"}, "infinity at row 700"),
        (lambda X: with_cell(X, 1e200), {}, "row 700 is so large"),
        (lambda X: with_cell(X, 1e80), {}, "row 700 is so large"),
        (lambda X: X * (np.arange(900) != 9)[:, None], {"metric": "cosine"}, "row 9 is all zeros"),
        (lambda X: pd.Series([*X[:7], X[7, :9], *X[8:]]), {}, "row 7 of X has 9 numbers.* 50"),
        (lambda X: pl.Series([*X[:4].tolist(), None]), {}, "no vector in row 4"),
        (lambda X: pl.Series([[1.0, 2.0]] * 20 + [[1.0, None]]), {}, "NaN at row 20"),
        (lambda X: pl.DataFrame({"id": range(900), "v": X}), {}, "'v' .* pass that column alone"),
        (sparse.csr_matrix, {}, r"X.toarray\(\)"),
        (lambda X: X, {"metric": "euclidean"}, "needs metric 'sqeuclidean'"),
        (lambda X: X, {"n_outliers": 2, "order_by": 0}, "cannot take n_outliers.*order_by"),
    ],
)
def test_bad_input_names_its_cause(quantized, vectors, spoil, options, message):
    with pytest.raises(fast.InputError, match=message):
        quantized(**options).fit(spoil(vectors))


@pytest.mark.parametrize("options", [{}, {"metric": "cosine"}])
def test_one_row_gets_the_label_that_it_has_in_a_batch(quantized, vectors, options):
    model = quantized(**options).fit(vectors)
    centres = model.cluster_centers_
    rows = np.vstack([vectors[:20], (centres[:-1] + centres[1:]) / 2])
    assert [model.predict(row[None])[0] for row in rows] == model.predict(rows).tolist()
