"""What a simulation counted: the content of a result file."""

import json
import os
import tempfile
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arrays import Array
from ._code import Code
from ._settings import Config

FilePath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Point:
    """The counts and rates at one Eb/N0, named as in the result file. Intervals are at 95%."""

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


def point_from(stored: dict[str, Any]) -> Point:
    return Point(**{field.name: stored[field.name] for field in fields(Point)})


class Results:
    """One curve. `results["ber"]` gives a field of every point, as an array."""

    def __init__(self, native: _native.Results) -> None:
        self._native = native
        stored = json.loads(native.to_json())
        self.code = Code(**stored["settings"]["code"])
        self.config = Config(**stored["settings"]["decoder"])
        self.channel: str = stored["settings"]["channel"]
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
        """The sum of these results and others of the same settings, with no frame in common."""
        total = self._native
        for other in others:
            total = total.merged(other._native)
        return Results(total)

    def extrapolate(self) -> dict[str, float] | None:
        """The net coding gain at BER 1e-15, if enough of the waterfall was measured."""
        fit: dict[str, float] | None = json.loads(self._native.extrapolate())
        return fit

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
        size = f"({self.code.n},{self.code.k})"
        return f"<Results of {self.config.decoder} on {size} at {self['ebn0_db'].tolist()} dB>"


def _from_json(text: str) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.json")
        path.write_text(text, encoding="utf-8")
        return Results.load(path)
