"""Decoding of oFEC and staircase codes, through a sliding window."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import (
    SAFE_HIGH,
    SAFE_LOW,
    Array,
    Bits,
    as_bits,
    chunks,
    real,
    require_signed,
    soft_samples,
    split,
    unpack,
)
from ._code import StreamCode, native_code
from ._fork import ForkGuard
from ._receiver import Demapped
from ._review import review_outcome
from ._settings import Config, check_sign, config_in_use, config_json, fitted, plan
from ._warn import warn

REPORT_FIELDS = 7
# Fewer samples than this can lack a sign, or have an odd size, by chance.
FEWEST_TELLING_SAMPLES = 64


class DecodedSteps:
    """The steps that left the window, and a report on each."""

    def __init__(
        self, code: StreamCode, packed: Bits, reports: Array, flat: bool
    ) -> None:
        self._code, self._flat = code, flat
        columns = reports.reshape(-1, REPORT_FIELDS).T
        self.packed: Bits = packed.reshape(-1, code.message_bytes)
        """Each step's message, highest bit first, padded to a whole byte."""
        self.step: NDArray[np.int64] = columns[0]
        """Its number in the stream."""
        self.success: NDArray[np.bool_] = columns[1].astype(bool)
        """Whether it was corrected. If not, its message is a best guess."""
        self.corrected_bits: NDArray[np.int64] = columns[2]
        """How many of its bits differ from the channel's hard decisions."""
        self.open_lines: NDArray[np.int64] = columns[3]
        """How many of its lines ended as no codeword."""
        self.gave_back: NDArray[np.bool_] = columns[4].astype(bool)
        """Whether decoding had collapsed, so that the channel's decisions were put out."""
        self.head: NDArray[np.bool_] = columns[5].astype(bool)
        """Whether it is one of the first of oFEC, or after `join`, so is less protected."""
        self.tail: NDArray[np.bool_] = columns[6].astype(bool)
        """Whether it was flushed before it had been through the window, so is less protected."""

    @cached_property
    def messages(self) -> Bits:
        """A byte per bit: flat if the samples were, and otherwise a row for each step."""
        bits = unpack(self.packed, self._code.message_shape)
        return bits.reshape(-1) if self._flat else bits

    @property
    def input_ber(self) -> float:
        """The share of corrected bits in the steps that succeeded, or NaN without any."""
        corrected = self.corrected_bits[self.success]
        if corrected.size == 0:
            return math.nan
        return float(corrected.mean()) / self._code.step_bits

    def __len__(self) -> int:
        return len(self.step)

    def __repr__(self) -> str:
        return f"<DecodedSteps: {self.success.sum()} of {len(self)} steps succeeded>"


class StreamDecoder:
    """Decodes a stream of any length in constant memory, however it is cut into pushes."""

    _has_begun: bool

    def __init__(
        self,
        code: StreamCode,
        config: Config | None = None,
        *,
        threads: int | None = None,
        pin: bool = False,
    ) -> None:
        config = fitted(config, native_code(code))
        settings = native_code(code), config_json(config), plan(threads, "frames", pin)
        self._native = _native.StreamDecoder(*settings)
        self._fork = ForkGuard(threads, pin)
        self.code = code
        self.config = config_in_use(config, self._native)
        """The settings in use, with the defaults filled in."""
        if config and config.iterations is not None:
            warn(
                "a stream code has no use for iterations; "
                "window, spacing and repeats set its passes"
            )
        self.threads = self._native.threads
        self.latency_bits = self._native.latency_bits
        """The most samples that are pushed from one sample until its step comes out."""
        self.reset()

    def reset(self) -> None:
        """Forgets the stream. The next sample is the first that an encoder sent."""
        self._restart(joined=False)

    def join(self) -> None:
        """Forgets the stream. The next sample begins a step of one that started earlier."""
        self._restart(joined=True)

    def push(
        self, samples: ArrayLike, *, positive_is: int = 0, hard: bool = False
    ) -> DecodedSteps:
        """Takes any number of flat samples, or rows of a step each, and gives what came out.

        A stream's samples are all int8, all other numbers, or with `hard` all bits. It joins
        a stream by itself if that starts with the result of `demap`, and `sync` says so.
        """
        self._push(samples, positive_is, hard)
        return self._take()

    def flush(self) -> DecodedSteps:
        """Ends the stream, and gives its remaining steps. The next push starts another.

        In the middle of a step it raises `ValueError`, and changes nothing.
        """
        self._fork.check()
        self._native.flush()
        self._has_begun = False
        return self._take()

    def decode(
        self,
        samples: ArrayLike,
        *,
        positive_is: int = 0,
        hard: bool = False,
        review: bool = True,
    ) -> DecodedSteps:
        """`push` and `flush` in one. A partial last step is dropped with a warning.

        With `review`, a whole stream of samples that look wrong gets a `CaptureWarning`.
        """
        review = review and not (hard or self._has_begun)
        values = self._push(samples, positive_is, hard)
        if left := self.drop_partial_step():
            warn(
                f"the last {left} samples were dropped, as a step has {self.code.step_bits}"
            )
        decoded = self.flush()
        if review:
            # The last steps lack lines, so their failures mean nothing.
            count, size = max(len(decoded) - self.code.memory, 0), self.code.step_bits
            outcome = decoded.packed, decoded.success, decoded.corrected_bits
            steps = values[: count * size].reshape(count, size)
            review_outcome(self.code, self.config, steps, outcome, positive_is, hard)
        return decoded

    def drop_partial_step(self) -> int:
        """Drops the samples after the last whole step, and counts them."""
        return self._native.drop_partial_step()

    def _restart(self, joined: bool) -> None:
        self._fork.check()
        self._native.restart(joined)
        self._flat, self._has_begun = True, False

    def _take(self) -> DecodedSteps:
        return DecodedSteps(self.code, *self._native.take(), self._flat)

    def _push(self, samples: ArrayLike, positive_is: int, hard: bool) -> Array:
        self._fork.check()
        check_sign(positive_is, hard, self.config)
        is_cut = isinstance(samples, Demapped) and samples.alignment.mid_stream
        if is_cut and not self._has_begun:
            self.join()
        array = real(samples, "samples")
        if array.ndim > 1:
            split(array, self.code.codeword_shape, "samples")
        values = array.reshape(-1)
        if hard:
            values = as_bits(values, "hard bits")
        elif values.dtype.kind in "bu" or values.size >= FEWEST_TELLING_SAMPLES:
            require_signed(values)
            _require_float32_range(values)
        self._flat, self._has_begun = array.ndim <= 1, True
        for part in chunks(values.size, 1):
            if hard:
                self._native.push(values[part].view(np.uint8))
            else:
                negate = positive_is == 1
                flat, _ = soft_samples(values[None, part], negate, rescale=False)
                self._native.push(flat)
        return values


def _require_float32_range(values: Array) -> None:
    """A frame can be rescaled by itself, but a stream's result would depend on its cuts."""
    if values.dtype.kind != "f" or values.dtype.itemsize <= 4:
        return
    sizes = np.abs(values[:4096])
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)]
    if sizes.size and not SAFE_LOW <= np.median(sizes) <= SAFE_HIGH:
        raise ValueError(
            f"the samples' magnitudes are about {np.median(sizes):.0e}: scale them nearer to 1"
        )
