"""The command's warnings about a capture that has been decoded."""

import warnings

import numpy as np

from . import _native
from ._arrays import CHUNK_VALUES, NO_SIGN, Array, is_native, pack, soft_samples
from ._code import AnyCode, native_code
from ._settings import Config, config_json


class CaptureWarning(UserWarning):
    """Something about the samples looks wrong. The text names the likely remedy."""


class Reviewer:
    """Searches for the cause of failures only once, as that takes far longer than decoding."""

    def __init__(self, code: AnyCode, config: Config) -> None:
        self._code, self._config = code, config
        self._settings = native_code(code), config_json(config)
        self._has_searched = False

    def review(
        self,
        frames: Array,
        outcome: tuple[Array, Array, Array],
        positive_is: int,
        hard: bool,
    ) -> None:
        """`outcome` has each frame's or step's packed message, success and corrected bits."""
        count = len(frames)
        if hard or positive_is or not is_native(frames):
            count = min(count, CHUNK_VALUES // self._code.codeword_bits)
        packed, success, corrected = (column[:count] for column in outcome)
        searches = _native.needs_diagnosis(count, int((success == 0).sum()))
        if count == 0 or (searches and self._has_searched):
            return
        self._has_searched |= searches
        if hard:
            samples = pack(frames[:count], "hard bits")
        else:
            rescale = self._config.amplitude is None
            samples, _ = soft_samples(frames[:count], positive_is == 1, rescale)
        counts = success.astype(bool), corrected.astype(np.uint32)
        for text in _native.review(*self._settings, samples, packed.ravel(), *counts):
            # That was said before decoding.
            if text.startswith(NO_SIGN):
                continue
            if positive_is:
                text = text.replace("positive_is=1", "positive_is=0")
            if count < len(frames):
                text = (
                    f"in the first {count * self._code.codeword_bits} samples, {text}"
                )
            warnings.warn(text, CaptureWarning, stacklevel=3)
