"""A worker that dies costs time, or at most its own rows."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import pytest

import adalloc
from adalloc.algorithms.runtime.cluster import Cluster
from references.seeds import mostly_long


@pytest.fixture
def dask():
    """A client, and its two worker processes by their addresses."""
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as local, distributed.Client(local) as client:
        start = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, "--host", "127.0.0.1"]
        start += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=60)
            by_id = {worker.pid: worker for worker in workers}
            yield client, {address: by_id[pid] for address, pid in client.run(os.getpid).items()}
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def last_holder(client):
    """Waits until Dask has dropped all copies of the shared data but one."""
    while True:
        [holders] = [found for key, found in client.who_has().items() if str(key).startswith("_Box")]
        if len(holders) == 1:
            return holders[0]
        time.sleep(0.1)


@pytest.mark.parametrize("is_busy", mostly_long([False, True], quick=1))
def test_jobs_outlive_the_last_holder_of_their_data(dask, is_busy):
    client, workers = dask
    cluster, shared = Cluster(client), 7
    assert cluster.submit(pow, shared, 2).result() == 49
    holder = last_holder(client)
    running = [cluster.submit(lambda base, power: time.sleep(1) or base**power, shared, 3)] if is_busy else []
    time.sleep(0.3)
    workers[holder].kill()
    running += [cluster.submit(pow, shared, 3) for _ in range(4)]
    assert {future.result(60) for future in running} == {343}
    cluster.close()


def test_a_broken_pool_fails_rows_and_not_the_call():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with suppress(Exception):
            pool.submit(os._exit, 1).result()
        table = adalloc.sweep(adalloc.example("reach"), budget=[1, 2], store=False, executor=pool)
        assert table["status"].tolist() == ["failed", "failed"]
        with pytest.raises(adalloc.SolverError, match="lost a worker"):
            adalloc.solve(adalloc.example("social"), "greedy", executor=pool)
