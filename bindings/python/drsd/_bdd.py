"""The component code's bounded-distance decoder, to try a new decoder in NumPy."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Bits, as_bits, real
from ._code import Code, native_code


class DecodedLines(NamedTuple):
    """What `bdd` made of each line."""

    bits: Bits
    """In the shape of the input. A line that fails is as it was."""
    flips: NDArray[np.int8]
    """For each line: 0 to t, or -1 if no codeword lies within t bits."""


def bdd(code: Code, lines: ArrayLike, axis: int = -1) -> DecodedLines:
    """Corrects up to t errors in each line of n bits, which run along `axis`."""
    if not isinstance(code, Code):
        raise TypeError(
            f"code must be a drsd.Code, which names a component, not {code!r}"
        )
    array = np.moveaxis(real(lines, "lines"), axis, -1)
    if array.shape[-1] != code.n:
        raise ValueError(
            f"the lines have {array.shape[-1]} bits along axis {axis}, "
            f"but the component has {code.n}"
        )
    bits = as_bits(array, "bits of the lines").astype(np.uint8, order="C")
    flips = _native.bdd(native_code(code), bits.reshape(-1))
    return DecodedLines(np.moveaxis(bits, -1, axis), flips.reshape(bits.shape[:-1]))
