import os
import subprocess
import sys

import dask
import drsd
import drsd.cluster
import pytest
from distributed import Client, LocalCluster

CODE = drsd.Code(63, 51)


@pytest.fixture(autouse=True)
def short_timeout():
    """Dask may try for 30 s to fetch a result from the worker that was killed."""
    with dask.config.set({"distributed.comm.timeouts.connect": "5s"}):
        yield


@pytest.fixture
def client():
    """A scheduler on loopback, and two worker processes that nothing restarts."""
    with LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
        ]
        options = [
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
        ]
        options += ["--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command + options) for _ in range(2)]
        try:
            with Client(cluster, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
                client.processes = {worker.pid: worker for worker in workers}
                yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_losing_a_worker_changes_no_count(client, cli, counts, tmp_path):
    pids, killed_at = client.run(os.getpid), []

    def kill_a_busy_worker(point):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if not killed_at and point.frames > 2000 and busy:
            client.processes[pids[busy[0]]].kill()
            killed_at.append(point.frames)

    # The first point ends on its frame errors, and the second on its frames.
    results = drsd.cluster.simulate(
        CODE,
        [3.0, 4.0],
        client=client,
        max_frames=90_000,
        path=tmp_path / "dask.json",
        progress=kill_a_busy_worker,
        task_seconds=0.03,
    )
    assert killed_at[0] < 90_000 and len(client.nthreads()) == 1
    assert results.points[0].frame_errors == 100 and results.points[1].frames == 90_000
    cli(
        "simulate --code 63,51 --ebn0 3.0,4.0 --max-frames 90000 -o",
        tmp_path / "cli.json",
    )
    assert counts(tmp_path / "dask.json") == counts(tmp_path / "cli.json")


def test_the_default_cluster_resumes_after_ctrl_c(cli, counts, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    path = tmp_path / "dask.json"
    with pytest.raises(drsd.Interrupted):
        drsd.cluster.simulate(CODE, 3.0, path=path, progress=interrupt)
    assert drsd.Results.load(path).points[0].frame_errors < 100
    drsd.cluster.simulate(CODE, 3.0, path=path)
    cli("simulate --code 63,51 --ebn0 3.0 -o", tmp_path / "cli.json")
    assert counts(path) == counts(tmp_path / "cli.json")
