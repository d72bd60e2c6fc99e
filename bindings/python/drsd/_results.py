"""What a simulation counted: the content of a result file."""

import json
import os
import tempfile
import warnings
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arrays import Array
from ._code import Code, code_from
from ._plot import Picture, plot
from ._settings import config_from

FilePath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Point:
    """The counts and rates at one Eb/N0, named as in the result file. Intervals are at 95%.

    For a stream code a frame is a chain. The fields that default to `None` are only a stream's.
    """

    ebn0_db: float
    esn0_db: float
    channel_ber: float
    frames: int
    bit_errors: int
    frame_errors: int
    undetected_frame_errors: int
    ber: float
    ber_low: float
    ber_high: float
    fer: float
    fer_low: float
    fer_high: float
    mean_iterations: float
    seconds: float
    info_gbps: float
    bits: int = 0
    fallback_frames: int = 0
    steps: int | None = None
    step_errors: int | None = None
    undetected_step_errors: int | None = None
    bursts: int | None = None
    collapses: int | None = None
    collapsed_chains: int | None = None
    collapse_steps: int | None = None
    collapse_bit_errors: int | None = None
    ber_outside_collapses: float | None = None
    collapse_probability_low: float | None = None
    collapse_probability_high: float | None = None
    latency_bits: int | None = None
    lost_window_rate: float | None = None
    """Collapses begun, for each message bit outside them."""
    lost_window_rate_low: float | None = None
    lost_window_rate_high: float | None = None
    crc_spans: int | None = None
    """This and the next three are only a framed line's."""
    crc_failures: int | None = None
    missed_frames: int | None = None
    lock_losses: int | None = None


def point_from(stored: dict[str, Any]) -> Point:
    names = (field.name for field in fields(Point))
    return Point(**{name: stored[name] for name in names if name in stored})


class Results:
    """One curve. `results["ber"]` gives a field of every point, as an array."""

    def __init__(self, native: _native.Results) -> None:
        self._native = native
        stored = json.loads(native.to_json())
        self.code = code_from(stored["settings"]["code"])
        self.config = config_from(stored["settings"]["decoder"])
        self.channel: str = stored["settings"]["channel"]
        self.constellation: str | dict[str, Any] | None = stored["settings"].get(
            "constellation"
        )
        """A modulation's name, or the points as stored; `None` for BPSK."""
        self.noise: str = stored["settings"].get("noise", "v1")
        self.chain_bits: int | None = stored["settings"].get("chain_bits")
        self.points = tuple(point_from(point) for point in stored["points"])
        """In order of Eb/N0."""

    @staticmethod
    def load(path: FilePath) -> "Results":
        """Reads a result file, of this package or of the command."""
        return Results(_native.Results.load(path))

    def save(self, path: FilePath) -> None:
        """Writes a result file, atomically, over whatever is at `path`."""
        self._native.save(path)

    def merge(self, *others: "Results") -> "Results":
        """The sum of these results and others of the same settings, with no frame in common.

        It warns of shards that are missing or unfinished.
        """
        total, gaps = self._native.merged([other._native for other in others])
        for gap in gaps:
            warnings.warn(gap, stacklevel=2)
        return Results(total)

    def extrapolate(self) -> dict[str, float] | None:
        """The net coding gain at BER 1e-15, if enough of the waterfall was measured.

        It assumes that no floor comes first, which `drsd.floor` can check.
        """
        fit: dict[str, float] | None = json.loads(self._native.extrapolate())
        return fit

    def plot(self, path: FilePath | None = None, **options: Any) -> Picture:
        """Draws the curve, and saves an .svg, .png or .pdf at `path`. See `drsd.plot`."""
        return plot(self, path, **options)

    def _repr_svg_(self) -> str | None:
        return self.plot().svg if self.points else None

    def to_json(self) -> str:
        """The text of the result file."""
        return self._native.to_json()

    def to_csv(self) -> str:
        """A header, and a row for each point."""
        return self._native.to_csv()

    def __getitem__(self, field: str) -> Array:
        names = [known.name for known in fields(Point)]
        if field not in names:
            raise KeyError(f"{field!r} is not one of {', '.join(names)}")
        return np.array([getattr(point, field) for point in self.points])

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self.to_json(),)

    def __repr__(self) -> str:
        code = self.code
        size = f"({code.n},{code.k})" if isinstance(code, Code) else code
        return f"<Results of {self.config.decoder} on {size} at {self['ebn0_db'].tolist()} dB>"


def _from_json(text: str) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.json")
        path.write_text(text, encoding="utf-8")
        return Results.load(path)
