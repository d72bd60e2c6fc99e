import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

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


def cluster_without_workers():
    return LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@contextmanager
def worker_process(cluster):
    """A worker on loopback that nothing restarts."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker"]
    options = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard"
    options += " --dashboard-address 127.0.0.1:0"
    worker = subprocess.Popen([*command, cluster.scheduler_address, *options.split()])
    try:
        yield worker
    finally:
        worker.kill()
        worker.wait()


@pytest.fixture
def client():
    """A scheduler on loopback, and two worker processes."""
    with (
        cluster_without_workers() as cluster,
        worker_process(cluster) as first,
        worker_process(cluster) as second,
        Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        client.processes = {worker.pid: worker for worker in (first, second)}
        yield client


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


def test_a_worker_that_would_give_other_counts_is_refused(client):
    def draw_other_noise():
        import json

        import drsd

        genuine = drsd._native.fingerprint

        def reseeded(settings, backend):
            changed = json.loads(settings)
            changed["decoder"]["seed"] += 1
            return genuine(json.dumps(changed), backend)

        drsd._native.fingerprint = reseeded

    client.run(draw_other_noise)
    with pytest.raises(RuntimeError, match="same build"):
        drsd.cluster.simulate(CODE, 3.0, client=client)


def test_a_run_outlives_all_its_workers(cli, counts, tmp_path):
    """As when a batch job ends, and the next starts later. Dask gives up on their tasks."""
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        cluster_without_workers() as cluster,
        Client(cluster, set_as_default=False) as client,
        ExitStack() as stack,
    ):
        first = stack.enter_context(worker_process(cluster))

        def replace_the_worker(point):
            if first.poll() is None and any(client.processing().values()):
                first.kill()
                first.wait()
                stack.enter_context(worker_process(cluster))

        drsd.cluster.simulate(
            CODE,
            4.0,
            client=client,
            max_frames=3000,
            path=tmp_path / "dask.json",
            progress=replace_the_worker,
            task_seconds=0.05,
        )
        assert first.poll() is not None
    cli("simulate --code 63,51 --ebn0 4 --max-frames 3000 -o", tmp_path / "cli.json")
    assert counts(tmp_path / "dask.json") == counts(tmp_path / "cli.json")


def test_chains_give_the_counts_of_the_command(cli, counts, tmp_path):
    results = drsd.cluster.simulate(
        drsd.StreamCode("staircase:64,51"),
        input_ber=[0.08, 0.01],
        chain_bits=1e4,
        max_bits=2e5,
        path=tmp_path / "dask.json",
    )
    assert results["frame_errors"].tolist() == [10, 0]
    points = "--input-ber 0.08,0.01 --chain-bits 1e4 --max-bits 2e5"
    cli(f"simulate --code staircase:64,51 {points} -o", tmp_path / "cli.json")
    assert counts(tmp_path / "dask.json") == counts(tmp_path / "cli.json")
