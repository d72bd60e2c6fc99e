"""A decoder's settings, and the checks of plain arguments."""

import json
import math
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np


@dataclass(frozen=True)
class Config:
    """The decoder options of the command line. `None` stands for the default."""

    decoder: str = "drsd"
    _: KW_ONLY
    iterations: int | None = None
    erasure_threshold: float | None = None
    anchor_threshold: int | None = None
    effort: int | None = None
    ranking: str | None = None
    boundaries: Sequence[int] | None = None
    amplitude: float | None = None
    input_bits: int | None = None
    seed: int | None = None
    backend: str = "auto"


def config_json(config: Config | None) -> str:
    if not isinstance(config, Config | None):
        raise TypeError(f"config must be a drsd.Config, not {config!r}")
    given = {}
    for name, value in vars(config or Config()).items():
        plain = np.asarray(value).tolist()
        if isinstance(plain, float) and not math.isfinite(plain):
            raise ValueError(f"invalid {name}: {plain} is not finite")
        if plain is not None:
            given[name] = plain
    return json.dumps(given)


def whole(name: str, value: float, bits: int = 63) -> int:
    """Accepts NumPy's integers, and floats such as 1e6."""
    if not (
        isinstance(value, numbers.Real) and 0 <= value < 2**bits and value == int(value)
    ):
        raise ValueError(
            f"{name} must be a whole number from 0 to 2^{bits} - 1, not {value!r}"
        )
    return int(value)


def plan(threads: int | None, schedule: str, pin: bool) -> tuple[int | None, str, bool]:
    return None if threads is None else whole("threads", threads), schedule, bool(pin)
