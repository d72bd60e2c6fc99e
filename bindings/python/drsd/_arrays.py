"""Brings arrays of any shape, type and strides to the flat frames or steps that the library takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._warn import warn

Array: TypeAlias = NDArray[Any]
Bits: TypeAlias = NDArray[np.uint8]
Shape: TypeAlias = tuple[int, ...]
"""Of one frame, which is square, or of one step, which has one axis."""

# Work is done in pieces of about this many values, which bounds copies and the wait for Ctrl-C.
CHUNK_VALUES = 1 << 22
# Magnitudes that float32 holds with room to spare for the decoder's arithmetic.
SAFE_LOW, SAFE_HIGH = 1e-30, 1e30


@dataclass(frozen=True)
class Layout:
    """How the caller arranged the frames, so that results can be arranged alike."""

    batch: tuple[int, ...]
    frame_axes: int
    """2 for squares, 1 for rows, and 0 if all frames lie in one flat array."""

    def arrange(self, frames: Array, shape: Shape) -> Array:
        if self.frame_axes == 0:
            return frames.reshape(-1)
        return frames.reshape(
            self.batch + (shape if self.frame_axes == 2 else (math.prod(shape),))
        )


def numbers(values: ArrayLike, what: str) -> Array:
    if np.ma.is_masked(values):
        raise ValueError(f"the {what} have masked values: fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"the {what} must be numbers, not {array.dtype}")
    return array


def real(values: ArrayLike, what: str) -> Array:
    array = numbers(values, what)
    if array.dtype.kind == "c":
        raise ValueError(
            f"the {what} are complex: give one real value for each bit, "
            "as drsd.demap makes them from symbols"
        )
    return array


def split(values: ArrayLike, shape: Shape, what: str) -> tuple[Array, Layout]:
    """The array with its frames along the first axis."""
    array, area, is_square = real(values, what), math.prod(shape), len(shape) == 2
    if is_square and array.shape[-2:] == shape:
        return array.reshape(-1, *shape), Layout(array.shape[:-2], 2)
    if array.ndim > 1 and array.shape[-1] == area:
        return array.reshape(-1, area), Layout(array.shape[:-1], 1)
    if array.ndim == 1 and array.size % area == 0:
        return array.reshape(-1, area), Layout((array.size // area,), 0)
    squares = f"(..., {shape[0]}, {shape[0]}), " if is_square else ""
    frames_last = array.ndim > 1 and array.shape[: len(shape)] == shape
    raise ValueError(
        f"the {what} have shape {array.shape}, but this code needs {squares}"
        f"(..., {area}) or a flat multiple of {area}"
        + (
            "; put the frames first with np.moveaxis(array, -1, 0)"
            if frames_last
            else ""
        )
    )


def is_native(frames: Array) -> bool:
    """Whether the library can read the array where it lies."""
    return frames.dtype in (np.int8, np.float32) and frames.flags.c_contiguous


def chunks(frames: int, frame_size: int) -> Iterator[slice]:
    step = max(CHUNK_VALUES // frame_size, 1)
    return (slice(start, start + step) for start in range(0, frames, step))


def as_bits(values: Array, what: str) -> NDArray[np.bool_]:
    bits: NDArray[np.bool_] = values != 0
    if (wrong := bits != values).any():
        raise ValueError(f"the {what} must be 0 or 1, but one is {values[wrong][0]}")
    return bits


def pack(frames: Array, what: str) -> Bits:
    bits = as_bits(frames, what)
    return np.packbits(bits.reshape(len(frames), -1), axis=1).reshape(-1)


def unpack(packed: Bits, shape: Shape) -> Bits:
    return np.unpackbits(packed, axis=-1, count=math.prod(shape))


def require_signed(frames: Array) -> None:
    """Refuses what would silently decode to the all-zero message."""
    # Real samples show a negative one at once, which spares a pass over them.
    if frames.size == 0 or (frames[0] < 0).any():
        return
    has_one = has_other = False
    for part in chunks(len(frames), frames[0].size):
        values = frames[part]
        if (values < 0).any():
            return
        has_one |= bool((values == 1).any())
        has_other |= bool(((values > 0) & (values != 1)).any())
    if has_other and frames.dtype.kind == "u":
        raise ValueError(
            "the samples are unsigned, but the sign carries the bit: "
            "convert them to a signed type and subtract their midpoint"
        )
    if has_other:
        warn("no sample is negative, but the sign carries the bit")
    elif has_one:
        raise ValueError(
            "the samples are all 0 or 1, so they look like bits: pass hard=True"
        )


def soft_samples(
    frames: Array, negate: bool, rescale: bool
) -> tuple[Array, Array | float]:
    """Flat int8 or float32, copied only if need be, and what each frame was divided by."""
    divisors: Array | float = 1.0
    if frames.dtype.kind == "f" and frames.dtype.itemsize > 4:
        frames, divisors = _narrow(frames.reshape(len(frames), -1), rescale)
    is_bytes = frames.dtype == np.int8
    samples = np.require(
        frames, np.int8 if is_bytes else np.float32, ["C", "A"]
    ).reshape(-1)
    if negate:
        samples = -np.maximum(samples, -127) if is_bytes else -samples
    return samples, divisors


def decoder_input(
    frames: Array, hard: bool, positive_is: int, rescale: bool
) -> tuple[Array, Array | float]:
    """Packed bits, or as `soft_samples`."""
    if hard:
        return pack(frames, "hard bits"), 1.0
    return soft_samples(frames, positive_is == 1, rescale)


def _narrow(frames: Array, rescale: bool) -> tuple[Array, Array]:
    """Converts to float32 without making any value zero or infinite."""
    divisors = np.ones(len(frames), frames.dtype)
    limits = np.finfo(np.float32)
    with np.errstate(over="ignore", under="ignore"):
        narrowed = frames.astype(np.float32)
        magnitudes = np.abs(narrowed)
        safe = (magnitudes.min(axis=1) >= SAFE_LOW) & (
            magnitudes.max(axis=1) <= SAFE_HIGH
        )
        for frame in np.flatnonzero(~safe):
            ordinary = np.isfinite(frames[frame]) & (frames[frame] != 0)
            values = frames[frame][ordinary]
            sizes = np.abs(values)
            if ((sizes >= SAFE_LOW) & (sizes <= SAFE_HIGH)).all():
                continue
            median = np.partition(sizes, sizes.size // 2)[sizes.size // 2]
            if rescale and not SAFE_LOW <= median <= SAFE_HIGH:
                divisors[frame] = median
            sizes = np.clip(sizes / divisors[frame], limits.tiny, limits.max)
            narrowed[frame][ordinary] = np.copysign(sizes, values)
    return narrowed, divisors
