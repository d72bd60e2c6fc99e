"""Sweeps and threshold searches on this machine."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._code import Code, native_code
from ._results import FilePath, Point, Results, point_from
from ._settings import Config, config_json, plan, whole

Progress: TypeAlias = Callable[[Point], object]

# As in the command, these end a point where errors never come.
DEFAULT_MESSAGE_BITS = 10**11
DEFAULT_SECONDS = 600.0


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a simulation. `results` holds the counts so far."""

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self.results = results


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """Where the bit error rate meets a target."""

    target_ber: float
    ebn0_db: float
    uncertainty_db: float
    """Half the width of the 95% interval."""
    results: Results
    """The points that the search visited."""


def points(ebn0_db: ArrayLike) -> list[float]:
    values = np.asarray(ebn0_db)
    if values.dtype.kind not in "iuf" or values.ndim > 1 or values.size == 0:
        raise ValueError(
            f"ebn0_db must be a real number or a list of them, not {ebn0_db!r}"
        )
    return [float(value) for value in values.flat]


def limits(
    code: Code,
    frame_errors: int | None,
    max_frames: float | None,
    max_seconds: float | None,
) -> tuple[int | None, int | None, float | None]:
    if max_frames is None and max_seconds is None:
        max_frames, max_seconds = -(-DEFAULT_MESSAGE_BITS // code.k**2), DEFAULT_SECONDS
    errors = None if frame_errors is None else whole("frame_errors", frame_errors)
    frames = None if max_frames is None else whole("max_frames", max_frames)
    return errors or None, frames, max_seconds


def reporter(progress: Progress | None) -> Callable[[str], object]:
    return lambda estimate: (
        progress is None or progress(point_from(json.loads(estimate)))
    )


def simulate(
    code: Code,
    ebn0_db: ArrayLike,
    config: Config | None = None,
    *,
    channel: str = "awgn",
    frame_errors: int | None = 100,
    max_frames: float | None = None,
    max_seconds: float | None = None,
    path: FilePath | None = None,
    shard: str | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    schedule: str = "frames",
    pin: bool = False,
) -> Results:
    """Measures error rates, as `drsd simulate` does. Each point ends at the first of its limits.

    `path` is the result file, which is kept up to date and resumed. `progress` is called with the
    current point some 20 times a second; an exception from it ends the run.
    """
    settings = native_code(code), config_json(config), channel
    sweep = points(ebn0_db), limits(code, frame_errors, max_frames, max_seconds)
    simulation = _native.Simulation(*settings, shard, path, "Python: drsd.simulate")
    try:
        simulation.run(*sweep, plan(threads, schedule, pin), reporter(progress))
    except KeyboardInterrupt:
        raise Interrupted(Results(simulation.results())) from None
    return Results(simulation.results())


def threshold(
    code: Code,
    target_ber: float,
    config: Config | None = None,
    *,
    tolerance_db: float = 0.01,
    channel: str = "awgn",
    path: FilePath | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    schedule: str = "frames",
    pin: bool = False,
) -> Threshold:
    """Finds the Eb/N0 that gives `target_ber`, as `drsd threshold` does."""
    settings = native_code(code), config_json(config), channel
    simulation = _native.Simulation(*settings, None, path, "Python: drsd.threshold")
    try:
        ebn0_db, uncertainty_db = simulation.threshold(
            target_ber, tolerance_db, plan(threads, schedule, pin), reporter(progress)
        )
    except KeyboardInterrupt:
        raise Interrupted(Results(simulation.results())) from None
    return Threshold(
        target_ber=target_ber,
        ebn0_db=ebn0_db,
        uncertainty_db=uncertainty_db,
        results=Results(simulation.results()),
    )
