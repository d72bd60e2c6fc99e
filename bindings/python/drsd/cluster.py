"""Simulation on a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numpy.typing import ArrayLike

from . import _native
from ._code import Code, native_code
from ._results import FilePath, Results
from ._settings import Config, config_json
from ._simulation import Interrupted, Progress, limits, points, reporter

try:
    from distributed import Client, Future, LocalCluster, as_completed
except ImportError as error:
    raise ImportError(
        "drsd.cluster needs Dask: pip install 'dask[distributed]'"
    ) from error

__all__ = ["simulate"]

_FIRST_TASK_FRAMES = 8
_MOST_GROWTH = 4.0
# One task runs while the next waits at the worker.
_TASKS_PER_THREAD = 2


def simulate(
    code: Code,
    ebn0_db: ArrayLike,
    config: Config | None = None,
    *,
    client: Client | None = None,
    channel: str = "awgn",
    frame_errors: int | None = 100,
    max_frames: float | None = None,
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
    settings = native_code(code), config_json(config), channel
    sweep = points(ebn0_db), limits(code, frame_errors, max_frames, max_seconds)
    simulation = _native.Simulation(
        *settings, None, path, "Python: drsd.cluster.simulate"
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
    report, task_frames = reporter(progress), _FIRST_TASK_FRAMES
    pending: set[Future[str]] = set()
    finished = as_completed(loop=client.loop)
    try:
        while not dispatcher.is_done():
            # Workers come and go, and a batch queue may not have started any yet.
            wanted = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
            while len(pending) < wanted and (task := dispatcher.next_task(task_frames)):
                future = client.submit(
                    _run, task, backend, _native.VERSION, pure=False, retries=2
                )
                pending.add(future)
                finished.add(future)
            done = finished.next_batch()
            for batch in client.gather(done):
                frames, seconds, estimate = dispatcher.add(batch)
                growth = min(_MOST_GROWTH, task_seconds / max(seconds, 1e-9))
                task_frames = max(1, int(frames * growth))
                if estimate is not None:
                    report(estimate)
            pending.difference_update(done)
    finally:
        # A lost scheduler must not hide the error that ended the run.
        with suppress(OSError):
            client.cancel(list(pending))


def _run(task: str, backend: str, version: str) -> str:
    if version != _native.VERSION:
        raise RuntimeError(
            f"a worker has drsd {_native.VERSION}, but the client has {version}"
        )
    return _native.run_task(task, backend)
