from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Channel",
    "Code",
    "Dispatcher",
    "Pool",
    "Results",
    "Simulation",
    "run_task",
]

_Bytes: TypeAlias = NDArray[np.uint8]
_Path: TypeAlias = str | PathLike[str]
_Plan: TypeAlias = tuple[int | None, str, bool]
_Limits: TypeAlias = tuple[int | None, int | None, float | None]
_Progress: TypeAlias = Callable[[str], object]

VERSION: str

@final
class Code:
    def __new__(cls, spec: str) -> Code: ...
    @staticmethod
    def sizes() -> list[tuple[int, int]]: ...
    def describe(self) -> str: ...
    def random_messages(self, seed: int, first: int, messages: _Bytes) -> None: ...
    def encode(self, messages: _Bytes, codewords: _Bytes) -> None: ...

@final
class Channel:
    def __new__(
        cls, code: Code, model: str, ebn0_db: float, config: str
    ) -> Channel: ...
    def sigma(self) -> float: ...
    def i8_amplitude(self) -> float: ...
    def transmit(
        self, codewords: _Bytes, first: int, samples: NDArray[Any]
    ) -> None: ...

@final
class Pool:
    def __new__(cls, code: Code, config: str, plan: _Plan) -> Pool: ...
    @property
    def config(self) -> str: ...
    @property
    def backend(self) -> str: ...
    @property
    def threads(self) -> int: ...
    def decode(
        self,
        samples: NDArray[Any],
        first: int,
        messages: _Bytes,
        reports: NDArray[np.float64],
    ) -> None: ...

@final
class Results:
    @staticmethod
    def load(path: _Path) -> Results: ...
    def save(self, path: _Path) -> None: ...
    def merged(self, other: Results) -> Results: ...
    def to_json(self) -> str: ...
    def to_csv(self) -> str: ...
    def extrapolate(self) -> str: ...

@final
class Simulation:
    def __new__(
        cls,
        code: Code,
        config: str,
        model: str,
        shard: str | None,
        path: _Path | None,
        command: str,
    ) -> Simulation: ...
    def run(
        self,
        ebn0_db: Sequence[float],
        limits: _Limits,
        plan: _Plan,
        progress: _Progress,
    ) -> None: ...
    def threshold(
        self, ber: float, tolerance_db: float, plan: _Plan, progress: _Progress
    ) -> tuple[float, float]: ...
    def results(self) -> Results: ...

@final
class Dispatcher:
    def __new__(
        cls, simulation: Simulation, ebn0_db: Sequence[float], limits: _Limits
    ) -> Dispatcher: ...
    def next_task(self, most_frames: int) -> str | None: ...
    def add(self, batch: str) -> tuple[int, float, str | None]: ...
    def is_done(self) -> bool: ...
    def save(self) -> None: ...
    def results(self) -> Results: ...

def run_task(task: str, backend: str) -> str: ...
