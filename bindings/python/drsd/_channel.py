"""Noisy channels."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arrays import Array, chunks, pack, split
from ._code import Code, native_code
from ._settings import Config, config_json, whole


class Channel:
    """BPSK over "awgn", or over "bsc", which keeps only the signs.

    A frame's noise depends only on the seed, the frame's index and the type of the samples.
    """

    def __init__(
        self, code: Code, ebn0_db: float, *, model: str = "awgn", seed: int = 1
    ) -> None:
        config = config_json(Config(seed=seed))
        self._native = _native.Channel(native_code(code), model, ebn0_db, config)
        self._remake = partial(Channel, code, ebn0_db, model=model, seed=seed)
        self.code = code
        self.sigma = self._native.sigma()
        """The noise's standard deviation, for an amplitude of 1."""
        self.i8_amplitude = self._native.i8_amplitude()
        """The amplitude of int8 samples."""

    def transmit(
        self,
        codewords: ArrayLike,
        *,
        dtype: DTypeLike = np.float32,
        first_frame: int = 0,
    ) -> Array:
        """The received samples: float32 at amplitude 1, or int8 as a simulation draws them."""
        if np.dtype(dtype) not in (np.float32, np.int8):
            raise ValueError(f"dtype must be float32 or int8, not {np.dtype(dtype)}")
        n, first = self.code.n, whole("first_frame", first_frame)
        frames, layout = split(codewords, n, "codeword bits")
        samples = np.empty((len(frames), n * n), dtype)
        for part in chunks(len(frames), n):
            packed = pack(frames[part], "codeword bits")
            self._native.transmit(packed, first + part.start, samples[part].reshape(-1))
        return layout.arrange(samples, n)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._remake, ()
