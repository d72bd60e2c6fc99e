"""The framed line: from payload bits to the symbols of both polarisations, and back."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Bits, chunks, numbers, pack, split
from ._code import StreamCode, native_code
from ._fork import ForkGuard
from ._settings import Config, config_json, fitted, plan


class LineSender:
    """Sends frames on `code`, which is oFEC with a line. It runs on from call to call."""

    def __init__(self, code: StreamCode, frame: str = "openroadm") -> None:
        self._native = _native.LineSender(native_code(code), frame)
        self.payload_bits = 8 * self._native.payload_bytes
        """The payload of one frame."""

    def send(self, payload: ArrayLike) -> NDArray[np.complex64]:
        """Whole frames of bits, to symbols of shape (N, 2) at the levels 1 and 3."""
        frames, _ = split(payload, (self.payload_bits,), "payload bits")
        values = self._native.send(pack(frames, "payload bits"))
        return values.view(np.complex64).reshape(-1, 2)


@dataclass(frozen=True)
class ReceivedFrames:
    """The frames that left a receiver."""

    packed: Bits
    """A row of payload for each frame, highest bit first, whether or not its CRCs hold."""
    reports: list[dict[str, Any]]
    """Each frame's outcome. Its `failed_spans` has a bit for each CRC that fails."""
    summary: dict[str, Any] | None
    """Once the capture has ended, its totals, as `decode --frame --json` names them."""

    @property
    def payload(self) -> Bits:
        """The same, with a byte for each bit."""
        return np.unpackbits(self.packed, axis=1)


class LineReceiver:
    """Receives one capture after another. Each may start anywhere and have any scale.

    Without a `config`, the decoder is "drsd-list".
    """

    def __init__(
        self,
        code: StreamCode,
        config: Config | None = None,
        frame: str = "openroadm",
        *,
        threads: int | None = None,
        pin: bool = False,
    ) -> None:
        native = native_code(code)
        settings = config_json(fitted(config or Config("drsd-list"), native))
        workers = plan(threads, "frames", pin)
        self._native = _native.LineReceiver(native, frame, settings, workers)
        self._fork = ForkGuard(threads, pin)

    def push(self, symbols: ArrayLike) -> ReceivedFrames:
        """Takes the next complex symbols, of shape (N, 2) or (2, N)."""
        self._push(symbols)
        return self._take(None)

    def finish(self) -> ReceivedFrames:
        """Ends the capture, so that the next push starts another.

        It raises `ValueError` if the capture held no whole frame.
        """
        self._fork.check()
        return self._take(json.loads(self._native.finish()))

    def decode(self, symbols: ArrayLike) -> ReceivedFrames:
        """`push` and `finish` in one."""
        self._push(symbols)
        return self.finish()

    def _push(self, symbols: ArrayLike) -> None:
        self._fork.check()
        array = numbers(symbols, "symbols")
        if array.dtype.kind != "c" or array.ndim != 2 or 2 not in array.shape:
            raise ValueError(
                "the symbols must be complex, of shape (N, 2) or (2, N), "
                f"not {array.dtype} of shape {array.shape}"
            )
        rows = array if array.shape[1] == 2 else array.T
        for part in chunks(len(rows), 4):
            values = np.require(rows[part], np.complex64, ["C", "A"])
            self._native.push(values.view(np.float32).reshape(-1))

    def _take(self, summary: dict[str, Any] | None) -> ReceivedFrames:
        packed, reports = self._native.take()
        rows = packed.reshape(-1, self._native.payload_bytes)
        return ReceivedFrames(rows, json.loads(reports), summary)
