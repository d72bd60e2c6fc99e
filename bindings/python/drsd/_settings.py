"""A decoder's settings, and the checks of plain arguments."""

import json
import math
import numbers
from collections.abc import Sequence
from dataclasses import field, make_dataclass
from typing import Any

import numpy as np

from . import _native
from ._warn import warn


class _FromPreset(int):
    """A number that a preset filled in for a product code. It is not the user's choice."""


def _fill_in(config: "Config") -> None:
    preset = json.loads(_native.preset(config.preset, None)) if config.preset else {}
    for name, value in ({"decoder": "drsd", "backend": "auto"} | preset).items():
        if _is_unset(getattr(config, name)):
            marked = _FromPreset(value) if isinstance(value, int) else value
            object.__setattr__(config, name, marked)


_TYPES: dict[str, Any] = {
    "name": str,
    "whole": int,
    "real": float,
    "wholes": Sequence[int],
    "reals": Sequence[float],
}
_Options: Any = make_dataclass(
    "_Options",
    [
        (name, _TYPES[kind] | None, field(default=None, kw_only=name != "decoder"))
        for name, kind in _native.options()
    ],
    namespace={"__post_init__": _fill_in},
    frozen=True,
)


class Config(_Options):  # type: ignore[misc]
    """The decoder options of the command line. `None` stands for the default.

    A `preset` fills in the options that are not given. Without one, `decoder` becomes "drsd".
    The fields show a product code's values; a decoder of oFEC takes those for oFEC instead.
    """


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value)


def fitted(config: Config | None, code: _native.Code) -> Config | None:
    """`config`, with its preset as that is for `code`."""
    if not isinstance(config, Config) or not config.preset:
        return config
    given = {
        name: value
        for name, value in vars(config).items()
        if name != "preset" and value is not None and not isinstance(value, _FromPreset)
    }
    return Config(**(json.loads(_native.preset(config.preset, code)) | given))


def config_from(stored: dict[str, Any]) -> Config:
    """The settings that a file or the library states."""
    return Config(**stored)


def config_in_use(
    given: Config | None, decoder: _native.Pool | _native.StreamDecoder
) -> Config:
    """Warns, as the command does, of the options that the decoder or the code lacks."""
    used = Config(**json.loads(decoder.config), backend=decoder.backend)
    for name, value in vars(given or Config()).items():
        dropped = value is not None and getattr(used, name) is None
        # The default rule is not stored.
        if dropped and name not in ("preset", "list_rule"):
            warn(f"{used.decoder} on this code has no use for {name}")
    return used


def config_json(config: Config | None) -> str:
    if not isinstance(config, Config | None):
        raise TypeError(f"config must be a drsd.Config, not {config!r}")
    given = {}
    for name, value in vars(config or Config()).items():
        plain = np.asarray(value).tolist()
        items = plain if isinstance(plain, list) else [plain]
        if any(isinstance(item, float) and not math.isfinite(item) for item in items):
            raise ValueError(f"invalid {name}: {plain} is not finite")
        if plain is not None and name != "preset":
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


def check_sign(positive_is: int, hard: bool, config: Config) -> None:
    if positive_is not in (0, 1):
        raise ValueError(f"positive_is must be 0 or 1, not {positive_is!r}")
    if hard and (positive_is or config.amplitude is not None):
        raise ValueError(
            "hard bits have no sign or amplitude: drop positive_is and amplitude"
        )
