"""Simulation on a Dask cluster."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache

from numpy.typing import ArrayLike

from . import _native
from ._code import AnyCode
from ._modulation import constellation_json
from ._results import FilePath, Results
from ._settings import Config
from ._simulation import (
    ErrorLimit,
    Interrupted,
    Progress,
    limits,
    reporter,
    start,
    sweep_points,
)

try:
    from distributed import Client, Future, KilledWorker, LocalCluster, as_completed
except ImportError as error:
    raise ImportError(
        "drsd.cluster needs Dask: pip install 'dask[distributed]'"
    ) from error

__all__ = ["simulate"]

_MOST_GROWTH = 4.0
# One task runs while the next waits at the worker.
_TASKS_PER_THREAD = 2
# Dask blames a task for the workers that die under it, though a batch queue ends them routinely.
_MOST_RESUBMISSIONS = 10


def simulate(
    code: AnyCode,
    ebn0_db: ArrayLike | None = None,
    config: Config | None = None,
    *,
    client: Client | None = None,
    input_ber: ArrayLike | None = None,
    channel: str = "awgn",
    modulation: str | None = None,
    constellation: ArrayLike | None = None,
    priors: ArrayLike | None = None,
    noise: str | None = None,
    chain_bits: float | None = None,
    frame_errors: ErrorLimit = "default",
    max_frames: float | None = None,
    max_bits: float | None = None,
    max_seconds: float | None = None,
    path: FilePath | None = None,
    progress: Progress | None = None,
    task_seconds: float = 2.0,
) -> Results:
    """`drsd.simulate` on the workers of `client`, or on a local cluster, with the same counts.

    Tasks grow until each takes about `task_seconds`. Only this process touches `path`.
    """
    if not 0 < task_seconds < float("inf"):
        raise ValueError(
            f"task_seconds must be positive and finite, not {task_seconds}"
        )
    simulation = start(
        code,
        config,
        "drsd.cluster.simulate",
        channel=channel,
        points=constellation_json(modulation, constellation),
        priors=priors,
        noise=noise,
        chain_bits=chain_bits,
        path=path,
    )
    sweep = (
        sweep_points(simulation, ebn0_db, input_ber),
        limits(simulation, frame_errors, max_frames, max_bits, max_seconds),
    )
    dispatcher = _native.Dispatcher(simulation, *sweep)
    try:
        if not dispatcher.is_done():
            with _or_local(client) as connected:
                backend = (config or Config()).backend
                _dispatch(dispatcher, connected, backend, task_seconds, progress)
    except KeyboardInterrupt:
        raise Interrupted(Results(dispatcher.results())) from None
    finally:
        dispatcher.save()
    return Results(dispatcher.results())


@contextmanager
def _or_local(client: Client | None) -> Iterator[Client]:
    if client is not None:
        yield client
        return
    # Tasks release the GIL, so threads will do, and scripts need no `__main__` guard.
    with (
        LocalCluster(
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            # Dask warns of each task that is dropped because its point has ended.
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as local,
    ):
        yield local


def _dispatch(
    dispatcher: _native.Dispatcher,
    client: Client,
    backend: str,
    task_seconds: float,
    progress: Progress | None,
) -> None:
    report, task_frames = reporter(progress), 1
    # Each future's task, and how often it has been submitted again.
    pending: dict[Future[str], tuple[str, int]] = {}
    finished = as_completed(loop=client.loop)

    def submit(task: str, resubmissions: int) -> None:
        # This machine may lack the workers' back end, and all give the same bits.
        build = _build(task, "auto")
        future = client.submit(_run, task, backend, build, pure=False, retries=2)
        pending[future] = task, resubmissions
        finished.add(future)

    try:
        while not dispatcher.is_done():
            # Workers come and go, and a batch queue may not have started any yet.
            wanted = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
            while len(pending) < wanted and (task := dispatcher.next_task(task_frames)):
                submit(task, 0)
            for future in finished.next_batch():
                task, resubmissions = pending.pop(future)
                try:
                    frames, seconds, estimate = dispatcher.add(future.result())
                except KilledWorker:
                    if resubmissions == _MOST_RESUBMISSIONS:
                        raise
                    submit(task, resubmissions + 1)
                    continue
                growth = min(_MOST_GROWTH, task_seconds / max(seconds, 1e-9))
                task_frames = max(1, int(frames * growth))
                if estimate is not None:
                    report(estimate)
    finally:
        # A lost scheduler must not hide the error that ended the run.
        with suppress(OSError):
            client.cancel(list(pending))


def _build(task: str, backend: str) -> str:
    """The version, and a digest of what this installation makes of the task's settings."""
    settings = json.dumps(json.loads(task)["settings"])
    return f"{_native.VERSION}+{_fingerprint(settings, backend):016x}"


@lru_cache(maxsize=64)
def _fingerprint(settings: str, backend: str) -> int:
    return _native.fingerprint(settings, backend)


def _run(task: str, backend: str, build: str) -> str:
    if (own := _build(task, backend)) != build:
        raise RuntimeError(
            f"a worker has drsd {own}, but the client has {build}, so their counts "
            "could differ: install the same build on every node"
        )
    return _native.run_task(task, backend)
