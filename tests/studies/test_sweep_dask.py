import contextlib
import os
import socket
import subprocess
import sys
import time
from unittest import mock

import pytest
from distributed import Client, LocalCluster

import meshheat as mh
from meshheat.studies.sweep import cluster as sweep_dask
from tests.sweeps import assert_alike, environment, grid, whole


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The file of a scheduler on loopback, with its process and those of its two workers."""
    folder = tmp_path_factory.mktemp("dask")
    file, processes = folder / "scheduler.json", []
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file]
    scheduler = ["scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"]
    whole()
    try:
        for role in (scheduler, worker, worker):
            command = [sys.executable, "-m", "dask", *role, *shared]
            processes.append(subprocess.Popen(command, env=environment(JAX_ENABLE_X64="0"), cwd=folder))
        while not file.exists():
            assert processes[0].poll() is None
            time.sleep(0.1)
        with Client(scheduler_file=file, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield str(file), client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_two_workers_give_the_local_table_also_when_one_is_killed(cluster, tmp_path):
    file, client, (scheduler, first, _) = cluster
    database = grid(scheduler=client.scheduler.address)
    assert_alike(database, whole())

    def kill_the_worker(done, total):
        if first.poll() is None:
            assert done < total / 2
            first.kill()
            first.wait()

    assert len(client.nthreads()) == 2 and database.summary()["devices"] == 2
    assert_alike(grid(scheduler=file, progress=kill_the_worker), whole())
    assert len(client.nthreads()) == 1

    with pytest.raises(ConnectionError, match="has gone"):
        grid(scheduler=file, checkpoint=tmp_path / "part", progress=lambda *_: scheduler.kill())
    assert_alike(grid(checkpoint=tmp_path / "part"), whole())


def test_a_batch_is_sent_again_however_many_workers_die_under_it(tmp_path, caplog):
    def die_five_times(cases):
        if (count := len(list(tmp_path.iterdir()))) < 5:
            (tmp_path / str(count)).touch()
            os._exit(1)
        return cases

    class Doomed:
        solve = staticmethod(lambda remote, cases: die_five_times(cases))

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as workers,
        contextlib.closing(sweep_dask.Cluster(workers.scheduler_address)) as connection,
        mock.patch.object(sweep_dask, "_RemoteJob", Doomed),
    ):
        assert connection._submit(lambda: None, {"case": 7}).result(timeout=120) == {"case": 7}
    assert len(list(tmp_path.iterdir())) == 5 and "sent again" in caplog.text


def test_an_address_with_no_scheduler_is_bad_input(monkeypatch, tmp_path):
    monkeypatch.setattr(sweep_dask, "_CONNECT_SECONDS", 0.2)
    with contextlib.closing(socket.socket()) as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "", str(tmp_path / "none.json")):
            with pytest.raises(mh.InputError, match="No Dask scheduler answers"):
                grid(scheduler=address)
