"""The command's warnings about a capture that has been decoded."""

from dataclasses import dataclass
from functools import lru_cache
from time import monotonic

import numpy as np

from . import _native
from ._arrays import CHUNK_VALUES, Array, decoder_input
from ._code import AnyCode, native_code
from ._settings import Config, config_json
from ._warn import warn

# Searching for the cause of failures takes far longer than decoding. After this many searches in
# vain the cause is taken to be noise, and each is followed by a pause of many times its length.
FREE_SEARCHES = 3
PAUSE_FACTOR = 20
CAUSES = "misread", "slipped", "lost"


class CaptureWarning(UserWarning):
    """Something about the samples looks wrong. The text names the likely remedy."""

    kind = ""
    """What it is about, such as "nan", "clipped" or "misread"."""


@dataclass
class _Searches:
    in_vain: int = 0
    pause_ends: float = 0.0


@lru_cache
def _searches(code: AnyCode, config: str) -> _Searches:
    """Shared by equal decoders, as `drsd.decode` makes one for each call."""
    return _Searches()


def review_outcome(
    code: AnyCode,
    config: Config,
    frames: Array,
    outcome: tuple[Array, Array, Array],
    positive_is: int,
    hard: bool,
) -> None:
    """`outcome` has each frame's or step's packed message, success and corrected bits."""
    count = min(len(frames), CHUNK_VALUES // code.codeword_bits)
    packed, success, corrected = (column[:count] for column in outcome)
    settings = config_json(config)
    is_search = _native.needs_diagnosis(count, int((success == 0).sum()))
    searches, begun = _searches(code, settings), monotonic()
    is_paused = searches.in_vain >= FREE_SEARCHES and begun < searches.pause_ends
    if count == 0 or (is_search and is_paused):
        return
    rescale = config.amplitude is None
    samples, _ = decoder_input(frames[:count], hard, positive_is, rescale)
    counts = success.astype(bool), corrected.astype(np.uint32)
    warnings = _native.review(
        native_code(code), settings, samples, packed.ravel(), *counts
    )
    if is_search:
        found = any(kind in CAUSES for kind, _ in warnings)
        searches.in_vain = 0 if found else searches.in_vain + 1
        searches.pause_ends = begun + PAUSE_FACTOR * (monotonic() - begun)
    for kind, text in warnings:
        # That was said before decoding.
        if kind == "no-sign":
            continue
        if positive_is:
            text = text.replace("positive_is=1", "positive_is=0")
        if count < len(frames):
            text = f"in the first {count * code.codeword_bits} samples, {text}"
        warning = CaptureWarning(text)
        warning.kind = kind
        warn(warning)
