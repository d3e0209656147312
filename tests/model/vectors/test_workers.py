import os
import pickle
import signal

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.callbacks import Callback
from dask.distributed import Client, LocalCluster

from cohesive_fast import CohesiveClustering, InputError
from cohesive_fast.model.vectors import workers


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(workers, "LEAST_BLOCK_CELLS", 10_000)
    monkeypatch.setattr(workers.DaskRows, "whole", None)


def column_of(X):
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(pd.DataFrame({"v": list(X)}), npartitions=3)


COLLECTIONS = {
    "uneven": lambda X: da.from_array(X, chunks=((300, 0, 1, 450, 149), (20, 30))),
    "one chunk": da.from_array,
    "unknown chunks": lambda X: (A := da.from_array(X, chunks=(400, -1)))[A[:, 0] < 1e9],
    "frame": lambda X: dd.from_pandas(pd.DataFrame(X), npartitions=4),
    "column": column_of,
}


@pytest.mark.parametrize("collection", COLLECTIONS)
def test_the_chunks_change_nothing(quantized, vectors, collection):
    X = COLLECTIONS[collection](vectors)
    local, spread = quantized(rounds=1).fit(vectors), quantized(rounds=1).fit(X)
    assert np.array_equal(spread.labels_, local.labels_)
    assert np.array_equal(spread.cluster_centers_, local.cluster_centers_)
    assert spread.objective_ == local.objective_
    assert np.array_equal(spread.predict(X).compute(), local.predict(vectors))


def test_nor_do_they_for_unrounded_rows_or_free_sizes(quantized, vectors):
    X = vectors + np.float32(1e6) * (np.arange(900) % 2)[:, None]
    model = quantized(rounds=1, size_min=None, metric="sqeuclidean")
    local = model.fit(X).labels_
    assert np.array_equal(model.fit(da.from_array(X, chunks=(250, -1))).labels_, local)


def received(value):
    """As from another worker: each array is read-only, and begins at an odd address."""
    buffers = []
    data = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[memoryview(b"." + bytes(b.raw()))[1:] for b in buffers])


@pytest.mark.parametrize("size_min", ["equal", None])
def test_blocks_may_arrive_misaligned(quantized, vectors, size_min):
    def send_on(key, result, graph, state, worker):
        state["cache"][key] = received(result)

    model = quantized(rounds=1, size_min=size_min)
    local = model.fit(vectors).labels_
    with Callback(posttask=send_on), dask.config.set(scheduler="synchronous"):
        assert np.array_equal(model.fit(da.from_array(vectors, chunks=(250, -1))).labels_, local)


@pytest.mark.parametrize("measure", [{}, {"metric": "sqeuclidean", "alpha": (1, 0)}])
@pytest.mark.parametrize("width", [2, 20])
def test_so_may_a_model_and_its_new_rows(quantized, vectors, measure, width):
    X = vectors[:200, :width].copy()
    for model in (CohesiveClustering(3, rounds=1, **measure).fit(X), quantized(rounds=1).fit(X)):
        for method in ("predict", "transform", "abnormality"):
            there = getattr(received(model), method)(received(X))
            assert np.array_equal(there, getattr(model, method)(X))


def test_a_bad_row_is_named_by_its_place_in_the_whole(quantized, vectors):
    X = vectors.copy()
    X[777, 2] = np.nan
    with pytest.raises(InputError, match="NaN at row 777, column 2"):
        quantized().fit(da.from_array(X, chunks=(250, -1)))


def test_a_dask_series_serves_as_classes_or_strata(vectors):
    X, kinds = vectors[:40, :2], pd.Series(["a", "b"] * 20)
    model = CohesiveClustering(4, rounds=1, random_state=0)
    for keyword in ("classes", "strata"):
        local = model.fit(X, **{keyword: kinds}).labels_
        lazy = {keyword: dd.from_pandas(kinds, npartitions=2)}
        assert np.array_equal(model.fit(X, **lazy).labels_, local)


@pytest.mark.long
def test_a_killed_worker_changes_nothing(quantized, vectors):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill(state):
            if state.rounds and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        spread = quantized(rounds=6, progress=kill).fit(da.from_array(vectors, chunks=(200, -1)))
    assert not victims
    assert np.array_equal(spread.labels_, quantized(rounds=6).fit(vectors).labels_)
