import os

import dask.array as da
import dask.dataframe as dd
import joblib
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster, get_task_stream
from sklearn.base import clone

from cohesive_fast.estimator import CohesiveClustering, choose_k
from cohesive_ref.errors import InputError

METHODS = ["predict", "transform", "abnormality"]


@pytest.fixture(
    scope="module", params=["threads", pytest.param("processes", marks=pytest.mark.long)]
)
def client(request):
    """Each worker process takes seconds to import the libraries."""
    with (
        LocalCluster(
            n_workers=2,
            processes=request.param == "processes",
            protocol="tcp://",
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_sweep_spreads_over_the_workers(client, jobs, tmp_path):
    def sign(state):
        (tmp_path / str(os.getpid())).touch()

    jobs, options = jobs[:200], {"scale": "auto", "size_min": 0.05, "rounds": 5}
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as tasks:
        spread = choose_k(jobs, range(2, 7), progress=sign, **options)
    assert tasks.data
    assert spread == choose_k(jobs, range(2, 7), **options)
    signed = {int(path.name) for path in tmp_path.iterdir()}
    assert signed
    assert signed <= set(client.run(os.getpid).values())


def test_an_array_is_classified_chunk_by_chunk(client, jobs, job_model):
    X = jobs.to_numpy()
    model = clone(job_model).fit(X)
    chunked = da.from_array(X, chunks=((700, 0, 1, 799), (2, 1)))
    for method in METHODS:
        lazy, local = getattr(model, method)(chunked), getattr(model, method)(X)
        assert (lazy.chunks[0], lazy.shape, lazy.dtype) == (
            (700, 0, 1, 799),
            local.shape,
            local.dtype,
        )
        assert np.array_equal(client.compute(lazy).result(), local)


def test_a_frame_is_classified_partition_by_partition(client, jobs, job_model):
    frame = dd.from_pandas(jobs, npartitions=4)
    frame, kept = frame[frame.index.to_series() >= 500], jobs[500:]  # leaves one partition empty
    for method in METHODS:
        lazy = getattr(job_model, method)(frame)
        result = client.compute(lazy).result()
        assert lazy.npartitions == 4
        assert result.index.equals(kept.index)
        assert np.array_equal(result, getattr(job_model, method)(kept))
    labelled = frame.assign(cluster=job_model.predict(frame)).compute()
    assert np.array_equal(labelled["cluster"], job_model.predict(kept))


def test_mistakes_are_found_before_any_work(jobs, job_model):
    frame = dd.from_pandas(jobs, npartitions=2)
    with pytest.raises(InputError, match="memory"):
        job_model.predict(frame[["cpu", "io"]])
    with pytest.raises(InputError, match="compute"):
        job_model.predict(frame, size_min=5)


def test_a_lazy_result_keeps_the_model_that_it_was_made_with(jobs, job_model):
    model = clone(job_model).fit(jobs)
    lazy = model.predict(dd.from_pandas(jobs, npartitions=2))
    model.set_params(n_clusters=5).fit(jobs)
    assert np.array_equal(lazy.compute(scheduler="sync"), job_model.predict(jobs))


@pytest.mark.parametrize("method", ["predict", "classify", "score", "assignment_costs"])
def test_the_names_of_a_frame_are_recorded_and_checked(jobs, job_model, method):
    frame = dd.from_pandas(jobs[:100], npartitions=2)
    model = clone(job_model).fit(frame)
    assert model.columns_ == ("cpu", "memory", "io")
    with pytest.raises(InputError, match="same order"):
        getattr(model, method)(frame[["io", "cpu", "memory"]])


def test_a_regional_fit_on_the_workers_gives_the_local_labels(client, jobs):
    model = CohesiveClustering("auto", size_min=5, scale="log", rounds=2, random_state=0)
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as tasks:
        spread = model.fit_predict(jobs)
    assert tasks.data
    assert np.array_equal(spread, clone(model).fit_predict(jobs))


@pytest.mark.parametrize("container", ["pandas", "polars"])
@pytest.mark.parametrize("as_frame", [False, True])
def test_set_output_leaves_a_transform_lazy(container, as_frame):
    X = np.random.default_rng(0).random((20, 2))
    model = CohesiveClustering(2, rounds=1, random_state=0).fit(X)
    expected, computed = model.transform(X), []
    rows = da.from_array(X, chunks=(8, 2))
    rows = rows.map_blocks(lambda block: computed.append(1) or block, meta=X[:0], name=container)
    rows = rows.to_dask_dataframe() if as_frame else rows
    lazy = model.set_output(transform=container).transform(rows)
    assert not computed
    assert list(lazy.columns) == list(model.get_feature_names_out())
    for result in (lazy, model.fit_transform(rows)):
        np.testing.assert_array_equal(result.compute(scheduler="sync"), expected)
    assert type(model.transform(X)).__module__.startswith(container)
