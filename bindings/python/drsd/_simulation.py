"""Sweeps and threshold searches on this machine."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._code import AnyCode, native_code
from ._modulation import constellation_json, prior_list
from ._results import FilePath, Point, Results, point_from
from ._settings import Config, config_json, fitted, plan, whole

Progress: TypeAlias = Callable[[Point], object]
ErrorLimit: TypeAlias = int | Literal["default"] | None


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
    is_lower_bound: bool = False
    """Whether it is a stream code's cliff, above which chains may still collapse, rarely."""


def start(
    code: AnyCode,
    config: Config | None,
    caller: str,
    *,
    channel: str,
    points: str | None,
    priors: ArrayLike | None,
    noise: str | None,
    chain_bits: float | None,
    path: FilePath | None,
    shard: str | None = None,
) -> _native.Simulation:
    """Opens `path`, which goes on with its own ranking and noise unless they are named."""
    config = fitted(config, native_code(code))
    link = _native.Link(
        native_code(code),
        config_json(config),
        channel,
        points,
        prior_list(priors),
        noise or "v2",
    )
    bits = None if chain_bits is None else whole("chain_bits", chain_bits)
    simulation = _native.Simulation(link, bits, shard, path, f"Python: {caller}")
    stored = Results(simulation.results())
    for name, old, new in [
        ("ranking", stored.config.ranking, config and config.ranking),
        ("noise", stored.noise, noise),
    ]:
        if new is not None and old != new:
            raise ValueError(f'the settings differ: {name} is "{old}" against "{new}"')
    return simulation


def points(given: ArrayLike | None, name: str = "ebn0_db") -> list[float]:
    values = np.asarray(given)
    if values.dtype.kind not in "iuf" or values.ndim > 1 or values.size == 0:
        raise ValueError(
            f"{name} must be a real number or a list of them, not {given!r}"
        )
    return [float(value) for value in values.flat]


def sweep_points(
    simulation: _native.Simulation,
    ebn0_db: ArrayLike | None,
    input_ber: ArrayLike | None,
) -> list[float]:
    if input_ber is None:
        return points(ebn0_db)
    if ebn0_db is not None:
        raise ValueError("give the points as ebn0_db or as input_ber, not both")
    rates = points(input_ber, "input_ber")
    if not all(0 < rate < 0.5 for rate in rates):
        raise ValueError(f"input_ber must lie between 0 and 0.5, not {input_ber!r}")
    return [simulation.ebn0_at(rate) for rate in rates]


def limits(
    simulation: _native.Simulation,
    frame_errors: ErrorLimit,
    max_frames: float | None,
    max_bits: float | None,
    max_seconds: float | None,
) -> tuple[int | None, int | None, float | None]:
    errors = None
    if frame_errors != "default":
        errors = 0 if frame_errors is None else whole("frame_errors", frame_errors)
    if max_bits is not None and max_frames is not None:
        raise ValueError("give max_frames or max_bits, not both")
    frames = None if max_frames is None else whole("max_frames", max_frames)
    bits = None if max_bits is None else whole("max_bits", max_bits)
    return simulation.limits(errors, frames, bits, max_seconds)


def reporter(progress: Progress | None) -> Callable[[str], object]:
    return lambda estimate: (
        progress is None or progress(point_from(json.loads(estimate)))
    )


def simulate(
    code: AnyCode,
    ebn0_db: ArrayLike | None = None,
    config: Config | None = None,
    *,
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
    shard: str | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    schedule: str = "frames",
    pin: bool = False,
) -> Results:
    """Measures error rates, as `drsd simulate` does. Each point ends at the first of its limits.

    The points are `ebn0_db` or `input_ber`. A stream code's frames are chains of `chain_bits`
    message bits (1e8). `frame_errors` is 100 frames or 10 chains by default; `None` lifts it.
    `noise` is "v2", or that of the file; "v1" repeats the runs of result versions 1 and 2.

    `path` is the result file, which is kept up to date and resumed. `progress` is called with the
    current point some 20 times a second; an exception from it ends the run.
    """
    simulation = start(
        code,
        config,
        "drsd.simulate",
        channel=channel,
        points=constellation_json(modulation, constellation),
        priors=priors,
        noise=noise,
        chain_bits=chain_bits,
        path=path,
        shard=shard,
    )
    sweep = (
        sweep_points(simulation, ebn0_db, input_ber),
        limits(simulation, frame_errors, max_frames, max_bits, max_seconds),
    )
    try:
        simulation.run(*sweep, plan(threads, schedule, pin), reporter(progress))
    except KeyboardInterrupt:
        raise Interrupted(Results(simulation.results())) from None
    return Results(simulation.results())


def threshold(
    code: AnyCode,
    target_ber: float,
    config: Config | None = None,
    *,
    tolerance_db: float = 0.01,
    channel: str = "awgn",
    modulation: str | None = None,
    constellation: ArrayLike | None = None,
    priors: ArrayLike | None = None,
    noise: str | None = None,
    chain_bits: float | None = None,
    path: FilePath | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    schedule: str = "frames",
    pin: bool = False,
) -> Threshold:
    """Finds the Eb/N0 that gives `target_ber`, as `drsd threshold` does."""
    simulation = start(
        code,
        config,
        "drsd.threshold",
        channel=channel,
        points=constellation_json(modulation, constellation),
        priors=priors,
        noise=noise,
        chain_bits=chain_bits,
        path=path,
    )
    try:
        ebn0_db, uncertainty_db, is_lower_bound = simulation.threshold(
            target_ber, tolerance_db, plan(threads, schedule, pin), reporter(progress)
        )
    except KeyboardInterrupt:
        raise Interrupted(Results(simulation.results())) from None
    return Threshold(
        target_ber=target_ber,
        ebn0_db=ebn0_db,
        uncertainty_db=uncertainty_db,
        results=Results(simulation.results()),
        is_lower_bound=is_lower_bound,
    )
