import gzip
import io
import tracemalloc

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cohesive_fast.tables import TableError, distance_matrix
from cohesive_fast.tables.formats import parquet_vectors

X = np.random.default_rng(0).normal(size=(6, 8)).astype(np.float32)


def npy(array):
    packed = io.BytesIO()
    np.save(packed, array)
    return packed.getvalue()


def stored(**columns):
    packed = io.BytesIO()
    pq.write_table(pa.table(columns), packed, row_group_size=4)
    return packed.getvalue()


def lists(rows, kind=None):
    return pa.array(
        [row if row is None else list(row) for row in rows], kind or pa.list_(pa.float32())
    )


@pytest.mark.parametrize(
    "array", [X, X.astype(np.float16), np.asfortranarray(X), X.astype(">f8"), X.astype(np.int8)]
)
def test_an_array_is_mapped_in_its_own_type(features, array):
    found = features(npy(array))
    assert isinstance(found.values, np.memmap)
    assert (found.values.dtype, found.values.tolist()) == (array.dtype, array.tolist())
    assert (found.vectors, found.names[-1]) == ("vector", "x7")


def test_a_packed_array_is_read_and_its_rows_are_numbered_from_0(features, read, write):
    assert features(gzip.compress(npy(X)), skip_rows=(0,)).values.tolist() == X[1:].tolist()
    assert write(read(npy(X[:2])), "out.csv").read_text() == "row,cluster\n0,0\n1,1\n"
    assert distance_matrix(read(npy(1 - np.eye(3))), print).values[0].tolist() == [0, 1, 1]


REFUSED = {
    "pickled objects": npy(np.array([[1.0], [2.0, 3.0]], dtype=object)),
    "cut short": npy(X)[:-4],
    "damaged": npy(X)[:20],
    r"shape \(6, 2, 4\)": npy(X.reshape(6, 2, 4)),
    "values of complex64": npy(X * 1j),
    "row 2 has nan in its vector, at index 3": npy(np.where(X[2, 3] == X, np.nan, X)),
    "row 6, column 'v' has a vector of 7 numbers, where most rows have 8": stored(
        v=lists([*X[:5], X[5, :7]])
    ),
    "row 1, column 'v' has no vector": stored(v=lists([None, *X])),
    "row 2, column 'v' has no vector, or one": stored(v=pa.array([[1, 2], [3, None], [5, 6]])),
    "could be 'a', 'b'; choose one with --columns": stored(a=lists(X), b=lists(X)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_no_matrix_of_numbers_is_refused(features, message):
    with pytest.raises(TableError, match=message):
        features(REFUSED[message])


@pytest.mark.parametrize("kind", [pa.list_, pa.large_list, lambda item: pa.list_(item, 8)])
def test_a_parquet_column_of_vectors_is_the_features(features, read, write, monkeypatch, kind):
    monkeypatch.setattr(parquet_vectors, "_BATCH_VALUES", 24)
    content = stored(id=list("abcdef"), v=lists(X, kind(pa.float32())), score=X[:, 0], load=[2] * 6)
    found = features(content, demand="load")
    assert (found.values.dtype, found.values.tolist()) == (np.float32, X.tolist())
    assert (found.demands.tolist(), list(found.skipped)) == ([2] * 6, ["id", "score", "load"])
    assert features(content, columns=["score"]).names == ["score"]
    with pytest.raises(TableError, match="clustered alone"):
        features(content, columns=["v", "score"])
    assert pl.read_parquet(write(read(content), "out.parquet"))["v"].to_list() == X.tolist()
    text = pl.read_csv(write(read(content), "out.csv"))["v"]
    assert text.str.json_decode(pl.List(pl.Float32)).to_list() == X.tolist()


def test_short_lists_are_vectors_only_if_nothing_else_is_a_measurement(features):
    assert features(stored(box=lists(X[:, :4]), score=X[:, 0])).names == ["score"]
    assert features(stored(point=lists(X[:, :4]), name=list("abcdef"))).vectors == "point"
    found = features(stored(v=lists([None, *X, X[0, :3]])), missing="drop")
    assert (found.values.tolist(), found.owners.tolist()) == (X.tolist(), [-1, *range(6), -1])


def test_later_vectors_may_come_in_the_other_format(recalled):
    assert recalled(stored(v=lists(X)), npy(X[:2])).values.tolist() == X[:2].tolist()
    assert recalled(npy(X), stored(e=lists(X[:1]))).values.tolist() == X[:1].tolist()
    with pytest.raises(TableError, match="have 7 numbers, but the model was fitted on 8"):
        recalled(npy(X), npy(X[:, :7]))


def test_vectors_are_never_widened(features, monkeypatch):
    monkeypatch.setattr(parquet_vectors, "_BATCH_VALUES", 2**16)
    large = np.zeros((8000, 512), np.float32)
    packed = io.BytesIO()
    pq.write_table(pa.table({"v": pa.FixedSizeListArray.from_arrays(large.ravel(), 512)}), packed)
    for content, most in ((npy(large), 0.3), (packed.getvalue(), 1.4)):
        tracemalloc.start()
        shape, peak = features(content).values.shape, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert shape == large.shape
        assert peak < most * large.nbytes
