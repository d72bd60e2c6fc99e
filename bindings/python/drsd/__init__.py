"""Decoders for BCH product codes, on NumPy arrays. `drsd.cluster` simulates on Dask."""

from ._channel import Channel
from ._code import Code
from ._decoder import Decoded, Decoder, decode
from ._native import VERSION as __version__
from ._results import Point, Results
from ._settings import Config
from ._simulation import Interrupted, Threshold, simulate, threshold

__all__ = [
    "Channel",
    "Code",
    "Config",
    "Decoded",
    "Decoder",
    "Interrupted",
    "Point",
    "Results",
    "Threshold",
    "__version__",
    "decode",
    "simulate",
    "threshold",
]
