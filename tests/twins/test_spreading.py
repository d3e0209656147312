"""One search on a local Dask cluster of processes gives the local result."""

import os
import signal
from contextlib import suppress
from unittest import mock

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import cohesive_fast as fast
from cases import CENTRES
from cohesive_fast import spreading

DATA = np.random.default_rng(0).random((1200, 2))


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def batches_run(client):
    def count(dask_scheduler):
        prefixes = dask_scheduler.task_prefixes.items()
        return sum(
            tasks.state_counts["memory"] for name, tasks in prefixes if "search_batch" in name
        )

    return client.run_on_scheduler(count)


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [CENTRES, {"demands": DATA[:, 0], "demand_max": 3, "n_outliers": 9, "must_link": [(0, 1)]}],
    ids=["centres", "constraints"],
)
def test_workers_give_the_local_result_in_few_batches(client, arguments):
    problem = fast.Problem(DATA, 300, objective="pooled", **arguments)
    before = batches_run(client)
    with joblib.parallel_config(backend="dask"):
        spread = fast.regional_search(problem, passes=3, trace=True)
    assert 4 <= batches_run(client) - before <= 4 * 6
    assert spread == fast.regional_search(problem, passes=3, trace=True)


@pytest.mark.long
def test_the_estimator_spreads_its_fit(client):
    model = fast.CohesiveClustering(
        300, size_min="equal", method="regional", rounds=2, random_state=0
    )
    local, before = model.fit_predict(DATA).tolist(), batches_run(client)
    with joblib.parallel_config(backend="dask"):
        assert model.fit_predict(DATA).tolist() == local
    assert batches_run(client) > before


@pytest.mark.long
def test_a_worker_lost_in_the_middle_of_a_batch(client, tmp_path):
    victim, caller = tmp_path / "victim", os.getpid()
    client.wait_for_workers(2)

    def die_once(regions):
        if os.getpid() != caller:  # with one worker left, joblib runs a batch here
            with suppress(FileExistsError), victim.open("x") as file:
                print(os.getpid(), file=file, flush=True)
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return spreading._native.search_regions(regions)

    problem = fast.Problem(DATA, 300, objective="pooled", **CENTRES)
    with (
        joblib.parallel_config(backend="dask"),
        mock.patch.object(spreading, "search_batch", die_once),
    ):
        spread = fast.regional_search(problem, passes=3)
    client.wait_for_workers(2)
    assert int(victim.read_text()) not in client.run(os.getpid).values()
    assert spread == fast.regional_search(problem, passes=3)


def test_an_error_on_a_worker_reaches_the_caller(client):
    def fail(regions):
        return len(regions) / 0

    failing = mock.patch.object(spreading, "search_batch", fail)
    with joblib.parallel_config(backend="dask"), failing, pytest.raises(ZeroDivisionError):
        fast.regional_search(fast.Problem(DATA, 300))
