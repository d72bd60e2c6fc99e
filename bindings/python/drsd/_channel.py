"""Noisy channels."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arrays import Array, chunks, pack, split
from ._code import AnyCode, native_code
from ._modulation import constellation_json, prior_list
from ._settings import Config, config_json, whole


class Channel:
    """Noise at an Eb/N0 or an input BER: "awgn", or "bsc", which keeps only the signs.

    A frame's or step's noise depends only on the seed, its index and the type of the samples.
    With a `modulation` other than BPSK, or a `constellation`, the samples are the bits' LLRs.
    `priors` shape its points, behind a scrambler.
    With `noise="v2"`, int8 samples are those of a simulation, and are drawn faster.
    """

    def __init__(
        self,
        code: AnyCode,
        ebn0_db: float | None = None,
        *,
        input_ber: float | None = None,
        model: str = "awgn",
        modulation: str | None = None,
        constellation: ArrayLike | None = None,
        priors: ArrayLike | None = None,
        seed: int = 1,
        noise: str = "v1",
    ) -> None:
        link = _native.Link(
            native_code(code),
            config_json(Config(seed=seed)),
            model,
            constellation_json(modulation, constellation),
            prior_list(priors),
            noise,
        )
        if ebn0_db is None and input_ber is not None:
            ebn0_db = link.ebn0_db_at(input_ber)
        elif ebn0_db is None or input_ber is not None:
            raise TypeError("give either ebn0_db or input_ber")
        self._native = _native.Channel(link, ebn0_db)
        self._remake = partial(
            Channel,
            code,
            ebn0_db,
            model=model,
            modulation=modulation,
            constellation=constellation,
            priors=priors,
            seed=seed,
            noise=noise,
        )
        self.code = code
        self.ebn0_db = ebn0_db
        self.input_ber = self._native.input_ber
        """The error rate of the hard decisions."""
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
        """The received samples: float32 at amplitude 1, or int8."""
        if np.dtype(dtype) not in (np.float32, np.int8):
            raise ValueError(f"dtype must be float32 or int8, not {np.dtype(dtype)}")
        shape, first = self.code.codeword_shape, whole("first_frame", first_frame)
        frames, layout = split(codewords, shape, "codeword bits")
        samples = np.empty((len(frames), self.code.codeword_bits), dtype)
        for part in chunks(*samples.shape):
            packed = pack(frames[part], "codeword bits")
            self._native.transmit(packed, first + part.start, samples[part].reshape(-1))
        return layout.arrange(samples, shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._remake, ()
