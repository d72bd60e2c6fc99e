"""Decoding of frames and batches."""

import os
import time
from functools import cached_property, partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import (
    CHUNK_VALUES,
    Array,
    Bits,
    Layout,
    decoder_input,
    is_native,
    require_signed,
    split,
    unpack,
)
from ._code import AnyCode, Code, StreamCode, native_code
from ._review import review_outcome
from ._settings import Config, check_sign, config_in_use, config_json, plan, whole
from ._stream import DecodedSteps, StreamDecoder

# Python sees Ctrl-C between calls into the library, so each should take about this long.
CALL_SECONDS = 0.1
MOST_VALUES_IN_PLACE = 1 << 28
REPORT_FIELDS = 6


class Decoded:
    """The messages, and a report on each frame. A frame that failed holds the best guess."""

    def __init__(self, packed: Bits, reports: Array, layout: Layout, k: int) -> None:
        self._layout, self._shape = layout, (k, k)
        columns = reports.T.reshape(REPORT_FIELDS, *layout.batch)
        self.packed: Bits = packed.reshape(*layout.batch, packed.shape[1])
        """The messages, highest bit first, each padded to a whole byte."""
        self.success: NDArray[np.bool_] = columns[0].astype(bool)
        """Whether every row and column ended as a codeword."""
        self.iterations: NDArray[np.int64] = columns[1].astype(np.int64)
        self.half_iterations: NDArray[np.int64] = columns[2].astype(np.int64)
        self.corrected_bits: NDArray[np.int64] = columns[3].astype(np.int64)
        """How many of the n² bits differ from the channel's hard decisions."""
        self.fallback: NDArray[np.bool_] = columns[4].astype(bool)
        """Whether the fallback took the frame. Its iterations are then counted too."""
        self.amplitude: NDArray[np.float64] = columns[5]
        """What a soft decoder took for the amplitude, in the input's units; otherwise NaN."""

    @cached_property
    def messages(self) -> Bits:
        """The messages, a byte per bit, arranged as the samples were. Unpacked on first use."""
        return self._layout.arrange(unpack(self.packed, self._shape), self._shape)

    def __repr__(self) -> str:
        return (
            f"<Decoded: {self.success.sum()} of {self.success.size} frames succeeded>"
        )


class Decoder:
    """A reusable decoder with its own threads: by default, one for each allowed core."""

    def __init__(
        self,
        code: Code,
        config: Config | None = None,
        *,
        threads: int | None = None,
        schedule: str = "frames",
        pin: bool = False,
    ) -> None:
        settings = native_code(code), config_json(config), plan(threads, schedule, pin)
        self._start = partial(_native.Pool, *settings)
        self._remake = partial(
            Decoder, code, config, threads=threads, schedule=schedule, pin=pin
        )
        self._pool, self._process = self._start(), os.getpid()
        self.code = code
        self.config = config_in_use(config, self._pool)
        """The settings in use, with the defaults filled in."""
        self.threads = self._pool.threads
        self._frames_per_call = self.threads

    def decode(
        self,
        samples: ArrayLike,
        *,
        first_frame: int = 0,
        positive_is: int = 0,
        hard: bool = False,
        review: bool = True,
    ) -> Decoded:
        """Decodes samples of any scale, with shape (..., n, n), (..., n²) or flat.

        The frames are numbered from `first_frame`; a frame's number seeds its erasure fills.
        `positive_is` is the bit that a positive sample stands for. With `hard`, the values are
        bits. With `review`, samples that look wrong get a `CaptureWarning`.
        """
        check_sign(positive_is, hard, self.config)
        n, first = self.code.n, whole("first_frame", first_frame)
        frames, layout = split(samples, (n, n), "samples")
        if not hard:
            require_signed(frames)
        if self._process != os.getpid():
            # Threads do not survive a fork.
            self._pool, self._process = self._start(), os.getpid()

        values = (
            MOST_VALUES_IN_PLACE
            if is_native(frames) and not (hard or positive_is)
            else CHUNK_VALUES
        )
        packed = np.empty((len(frames), self.code.message_bytes), np.uint8)
        reports = np.empty((len(frames), REPORT_FIELDS))
        start, rescale = 0, self.config.amplitude is None
        while start < len(frames):
            count = max(min(self._frames_per_call, values // n**2), self.threads)
            part = slice(start, min(start + count, len(frames)))
            flat, divisors = decoder_input(frames[part], hard, positive_is, rescale)
            begun = time.perf_counter()
            self._pool.decode(
                flat, first + start, packed[part].ravel(), reports[part].ravel()
            )
            seconds = max(time.perf_counter() - begun, 1e-6)
            self._frames_per_call = int((part.stop - start) * CALL_SECONDS / seconds)
            reports[part, -1] *= divisors
            start = part.stop
        if review:
            outcome = packed, reports[:, 0], reports[:, 3]
            review_outcome(self.code, self.config, frames, outcome, positive_is, hard)
        return Decoded(packed, reports, layout, self.code.k)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._remake, ()


@overload
def decode(
    code: Code,
    samples: ArrayLike,
    config: Config | None = None,
    *,
    first_frame: int = 0,
    positive_is: int = 0,
    hard: bool = False,
    review: bool = True,
) -> Decoded: ...
@overload
def decode(
    code: StreamCode,
    samples: ArrayLike,
    config: Config | None = None,
    *,
    positive_is: int = 0,
    hard: bool = False,
    review: bool = True,
) -> DecodedSteps: ...
def decode(
    code: AnyCode,
    samples: ArrayLike,
    config: Config | None = None,
    *,
    first_frame: int = 0,
    positive_is: int = 0,
    hard: bool = False,
    review: bool = True,
) -> Decoded | DecodedSteps:
    """`Decoder.decode` or `StreamDecoder.decode`, with a decoder made for this one call."""
    if isinstance(code, StreamCode):
        if first_frame:
            raise ValueError("a stream has no first_frame: see StreamDecoder.join")
        stream = StreamDecoder(code, config)
        return stream.decode(samples, positive_is=positive_is, hard=hard, review=review)
    decoder = Decoder(code, config)
    return decoder.decode(
        samples,
        first_frame=first_frame,
        positive_is=positive_is,
        hard=hard,
        review=review,
    )
